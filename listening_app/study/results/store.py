"""One listener's session in one test: a SQLite file that is complete after every commit.

A connection lasts one transaction and the journal is a rollback journal, so between responses the session is a
single closed file, and a folder that was full or read-only works again once it is mended. After a crash, the file
is whole only together with the journal beside it.
"""

import json
import sqlite3
import unicodedata
import uuid
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Self

from listening_app import __version__
from listening_app.errors import ListenlabError, refuse_later_format
from listening_app.files import replacing, slug
from listening_app.kinds.registry import kind_of
from listening_app.study.results import format1
from listening_app.study.results.plan import Step
from listening_app.study.results.records import (
    Choices,
    Consent,
    Hearing,
    PassedOver,
    Played,
    Record,
    Response,
    now,
    read_record,
)

FORMAT = 2
_TABLES = ("session", "plan", "hearings", "responses", "drafts")
_SCHEMA = f"""
PRAGMA user_version = {FORMAT};
CREATE TABLE session (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE plan (step INTEGER PRIMARY KEY, data TEXT NOT NULL);
CREATE TABLE hearings (number INTEGER PRIMARY KEY, data TEXT NOT NULL);
CREATE TABLE responses (step INTEGER PRIMARY KEY, data TEXT NOT NULL);
CREATE TABLE drafts (step INTEGER PRIMARY KEY, data TEXT NOT NULL);
"""


class WriteFailed(ListenlabError):
    """Nothing was stored, and the same call can be made again."""


class Unreadable(ListenlabError):
    """A session file is damaged."""


def listener_id(typed: str) -> str:
    """The id that a typed name stands for."""
    name = unicodedata.normalize("NFC", typed).strip()
    if not name or len(name) > 64 or not name.isprintable():
        raise ListenlabError(f"{typed!r} cannot be a listener's id. Use 1 to 64 printable characters, such as L01.")
    return name


def same_listener(one: str, other: str) -> bool:
    """Ids that differ only in letter case are one person: a slip of the shift key must not start a new session."""
    return one.casefold() == other.casefold()


@dataclass(frozen=True)
class Header:
    """Who and what a session is. `place` is the listener's place in the rotation; `design` is the whole design."""

    listener: str
    test: str
    place: int
    simulated: bool
    fingerprint: str
    settings: dict[str, Any]
    design: dict[str, Any]
    session_id: str = field(default_factory=lambda: uuid.uuid4().hex)
    started: str = field(default_factory=now)
    version: str = __version__
    simulation_seed: int | None = None

    @property
    def file_name(self) -> str:
        """Unique to the session, so that copying another booth's files in never overwrites one."""
        return f"{slug(self.listener)}.{self.test}.{self.session_id[:8]}.sqlite"


@dataclass(frozen=True)
class Tally:
    """Of a session's scored steps, how many were answered, how many were lost for want of a spare, and all."""

    answered: int
    lost: int
    planned: int

    def __str__(self) -> str:
        lost = f" ({self.lost} lost for want of spares)" if self.lost else ""
        return f"{self.answered} of {self.planned}{lost}"


@dataclass
class SessionFile:
    """A session's content, and the writes that add to it. The fields change only once a write is on the disk.

    A hearing is written before its sound starts, and a response names its hearing. So a hearing that no response
    names was cut short, even if the program died with no chance to say so.
    """

    path: Path
    header: Header
    plan: list[Step]
    hearings: dict[int, Hearing] = field(default_factory=dict)
    responses: dict[int, Response] = field(default_factory=dict)
    drafts: dict[int, Record] = field(default_factory=dict)
    stored_format: int = FORMAT

    @classmethod
    def read(cls, path: Path) -> Self:
        """Read a file of any format so far. Raises `Unreadable` if it is damaged."""
        try:
            version, tables = _read_tables(path)
            if version == 1:
                format1.upgrade(tables)
            facts = tables["session"]
            header = Header(place=facts.pop("slot"), **facts)
            kind_of(header.test)  # a kind's own records can be read once it is loaded
            session = cls(
                path,
                header,
                [Step(**step) for step in tables["plan"].values()],
                {key: read_record(row, Hearing) for key, row in tables["hearings"].items()},
                {key: read_record(row, Response) for key, row in tables["responses"].items()},
                {key: read_record(row, Record) for key, row in tables["drafts"].items()},
                version,
            )
            session._check_whole()
        except (sqlite3.Error, ValueError, TypeError, KeyError) as error:
            cause = str(error).partition("\n")[0]
            cure = "Restore it from a backup, or with `listenlab merge` from the booth that made it."
            raise Unreadable(f"{path} cannot be read as a result ({cause}). {cure}") from error
        return session

    def _check_whole(self) -> None:
        """A file that was copied in mid-write can be sound to SQLite and still lack rows."""
        in_order = all(list(rows) == list(range(len(rows))) for rows in (self.hearings, self.responses))
        if not in_order or len(self.responses) > len(self.plan) or not set(self.answers) <= set(self.hearings):
            raise ValueError("rows are missing")

    def write_whole(self) -> None:
        """Create or replace the file with this content, all at once and in the current format."""
        facts = asdict(self.header)
        facts["slot"] = facts.pop("place")
        tables: dict[str, dict[Any, Any]] = {"session": facts, "plan": dict(enumerate(map(Step.stored, self.plan)))}
        for table in ("hearings", "responses", "drafts"):
            tables[table] = {key: record.stored() for key, record in getattr(self, table).items()}
        with self._failing_clearly(), replacing(self.path) as scratch, closing(sqlite3.connect(scratch)) as db, db:
            db.executescript(f"PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; {_SCHEMA}")
            for table, rows in tables.items():
                db.executemany(f"INSERT INTO {table} VALUES (?, ?)", [(k, json.dumps(v)) for k, v in rows.items()])
        self.stored_format = FORMAT

    def save_hearing(self, number: int, record: Hearing) -> None:
        """Store a hearing, or raise `WriteFailed`."""
        self._put("hearings", number, record)

    def save_response(self, step: int, record: Response) -> None:
        """Complete a step, or raise `WriteFailed`."""
        self._put("responses", step, record)

    def save_draft(self, step: int, record: Record) -> None:
        """Store the latest state of an unfinished step, or raise `WriteFailed`."""
        self._put("drafts", step, record)

    def _put(self, table: str, key: int, record: Record) -> None:
        # A simulated session can be made again, so it is written once, at its end.
        if not self.header.simulated:
            with self._failing_clearly(), closing(_connect(self.path)) as db:
                db.execute("PRAGMA synchronous = EXTRA")
                db.execute("PRAGMA fullfsync = ON")
                with db:
                    db.execute(f"INSERT OR REPLACE INTO {table} VALUES (?, ?)", (key, json.dumps(record.stored())))
        getattr(self, table)[key] = record

    @contextmanager
    def _failing_clearly(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            raise WriteFailed(
                f"Cannot save to {self.path.parent} ({error}). Check that the folder is there, that it can be "
                "written to, and that the disk has room."
            ) from error

    @property
    def answers(self) -> dict[int, Choices]:
        """The answered hearings' responses, by the hearing's number."""
        return {response.hearing: response for response in self.responses.values() if isinstance(response, Choices)}

    @property
    def cut_short(self) -> list[Hearing]:
        """The hearings that have no answer."""
        answers = self.answers
        return [hearing for number, hearing in self.hearings.items() if number not in answers]

    @property
    def played(self) -> list[Played]:
        """Every record of how a sound was played."""
        return [record for record in (*self.hearings.values(), *self.responses.values()) if isinstance(record, Played)]

    @property
    def tally(self) -> Tally:
        """How far the listener has come."""
        done = [type(response) for index, response in self.responses.items() if self.plan[index].number]
        lost = done.count(PassedOver)
        return Tally(len(done) - lost, lost, next((step.number for step in reversed(self.plan) if step.scored), 0))

    @property
    def finished(self) -> bool:
        """Whether every step has its response."""
        return len(self.responses) == len(self.plan)

    @property
    def consent(self) -> Consent | None:
        """The listener's decision, if this session asked for it. It is always the first step."""
        first = self.responses.get(0)
        return first if isinstance(first, Consent) else None

    @property
    def declined(self) -> bool:
        """Whether the listener refused consent, which ends the session."""
        return self.consent is not None and not self.consent.agreed

    def continues(self, earlier: "SessionFile") -> bool:
        """Whether this is `earlier`, or a later state of it."""
        return (
            self.header.session_id == earlier.header.session_id
            and all(self.responses.get(step) == response for step, response in earlier.responses.items())
            and len(self.hearings) >= len(earlier.hearings)
        )


def _read_tables(path: Path) -> tuple[int, dict[str, dict[Any, Any]]]:
    # Not read-only: after a kill, SQLite must be free to roll an unfinished transaction back.
    with closing(_connect(path)) as db:
        db.execute("BEGIN")
        version = db.execute("PRAGMA user_version").fetchone()[0]
        refuse_later_format(path, version, FORMAT)
        if db.execute("PRAGMA integrity_check(1)").fetchone()[0] != "ok":
            raise ValueError("its pages do not fit together")
        return version, {
            table: {key: json.loads(data) for key, data in db.execute(f"SELECT * FROM {table} ORDER BY 1")}
            for table in _TABLES
        }


def journal_of(path: Path) -> Path:
    """The file that SQLite keeps beside a session during a write, and after a crash in one."""
    return path.with_name(f"{path.name}-journal")


def _connect(path: Path) -> sqlite3.Connection:
    # mode=rw never creates a file. An empty authority keeps the //server/share of a network path in the path.
    location = path.resolve().as_uri().removeprefix("file:")
    location = location if location.startswith("///") else f"//{location}"
    return sqlite3.connect(f"file:{location}?mode=rw", uri=True, timeout=5)
