"""One listener's session in one test: a SQLite file that is complete after every commit.

A connection lasts one transaction and the journal is a rollback journal, so between responses the session is a
single closed file that can be copied, and a folder that was full or read-only works again once it is mended.
"""

import json
import sqlite3
import unicodedata
import uuid
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Self

from listening_app import __version__
from listening_app.errors import ListenlabError
from listening_app.files import replacing, slug
from listening_app.study.design.model import Test
from listening_app.study.results.plan import Step

FORMAT = 1
_SCHEMA = f"""
PRAGMA user_version = {FORMAT};
CREATE TABLE session (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE plan (step INTEGER PRIMARY KEY, data TEXT NOT NULL);
CREATE TABLE hearings (number INTEGER PRIMARY KEY, data TEXT NOT NULL);
CREATE TABLE responses (step INTEGER PRIMARY KEY, data TEXT NOT NULL);
CREATE TABLE drafts (step INTEGER PRIMARY KEY, data TEXT NOT NULL);
"""

Record = dict[str, Any]


class WriteFailed(ListenlabError):
    """Nothing was stored, and the same call can be made again."""


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")


def listener_id(typed: str) -> str:
    name = unicodedata.normalize("NFC", typed).strip()
    if not name or len(name) > 64 or not name.isprintable():
        raise ListenlabError(f"{typed!r} cannot be a listener's id. Use 1 to 64 printable characters, such as L01.")
    return name


def same_listener(one: str, other: str) -> bool:
    """Ids that differ only in letter case are one person: a slip of the shift key must not start a new session."""
    return one.casefold() == other.casefold()


@dataclass(frozen=True)
class Header:
    """Who and what a session is. `slot` is the listener's place in the rotation; `design` is the whole design."""

    listener: str
    test: Test
    slot: int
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


@dataclass
class SessionFile:
    """A session's content, and the writes that add to it. The fields change only once a write is on the disk.

    A hearing is written before its sound starts, and a response names its hearing. So a hearing that no response
    names was cut short, even if the program died with no chance to say so.
    """

    path: Path
    header: Header
    plan: list[Step]
    hearings: dict[int, Record] = field(default_factory=dict)
    responses: dict[int, Record] = field(default_factory=dict)
    drafts: dict[int, Record] = field(default_factory=dict)

    @classmethod
    def read(cls, path: Path) -> Self:
        try:
            # Not read-only: after a kill, SQLite must be free to roll an unfinished transaction back.
            with closing(_connect(path)) as db:
                db.execute("BEGIN")
                if db.execute("PRAGMA user_version").fetchone()[0] > FORMAT:
                    raise ListenlabError(f"{path} was written by a later listenlab. Update the program.")
                header, plan, hearings, responses, drafts = (
                    {key: json.loads(data) for key, data in db.execute(f"SELECT * FROM {table} ORDER BY 1")}
                    for table in ("session", "plan", "hearings", "responses", "drafts")
                )
            return cls(path, Header(**header), [Step(**step) for step in plan.values()], hearings, responses, drafts)
        except (sqlite3.Error, ValueError, TypeError) as error:
            cure = "Copy it again from where it was made, or move it out of the folder."
            raise ListenlabError(f"{path} cannot be read as a result ({error}). {cure}") from error

    def write_whole(self) -> None:
        """Create or replace the file with this content, all at once."""
        tables: dict[str, dict[Any, Any]] = {
            "session": asdict(self.header),
            "plan": dict(enumerate(map(asdict, self.plan))),
            "hearings": self.hearings,
            "responses": self.responses,
            "drafts": self.drafts,
        }
        with self._failing_clearly(), replacing(self.path) as scratch, closing(sqlite3.connect(scratch)) as db, db:
            db.executescript(f"PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; {_SCHEMA}")
            for table, rows in tables.items():
                db.executemany(f"INSERT INTO {table} VALUES (?, ?)", [(k, json.dumps(v)) for k, v in rows.items()])

    def save_hearing(self, number: int, record: Record) -> None:
        self._put("hearings", number, record)

    def save_response(self, step: int, record: Record) -> None:
        self._put("responses", step, {**record, "time": now()})

    def save_draft(self, step: int, record: Record) -> None:
        self._put("drafts", step, record)

    def _put(self, table: str, key: int, record: Record) -> None:
        text = json.dumps(record)
        # A simulated session can be made again, so it is written once, at its end.
        if not self.header.simulated:
            with self._failing_clearly(), closing(_connect(self.path)) as db:
                db.execute("PRAGMA synchronous = EXTRA")
                db.execute("PRAGMA fullfsync = ON")
                with db:
                    db.execute(f"INSERT OR REPLACE INTO {table} VALUES (?, ?)", (key, text))
        getattr(self, table)[key] = json.loads(text)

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
    def cut_short(self) -> dict[int, Record]:
        answered = {response.get("hearing") for response in self.responses.values()}
        return {number: hearing for number, hearing in self.hearings.items() if number not in answered}

    @property
    def progress(self) -> tuple[int, int]:
        """Scored trials or pages done, and planned."""
        scored = [index for index, step in enumerate(self.plan) if step.scored]
        return sum(index in self.responses for index in scored), len(scored)

    @property
    def finished(self) -> bool:
        return len(self.responses) == len(self.plan)

    def continues(self, earlier: "SessionFile") -> bool:
        """Whether this is `earlier`, or a later state of it."""
        return (
            self.header.session_id == earlier.header.session_id
            and all(self.responses.get(step) == response for step, response in earlier.responses.items())
            and len(self.hearings) >= len(earlier.hearings)
        )


def _connect(path: Path) -> sqlite3.Connection:
    # mode=rw never creates a file. An empty authority keeps the //server/share of a network path in the path.
    location = path.resolve().as_uri().removeprefix("file:")
    location = location if location.startswith("///") else f"//{location}"
    return sqlite3.connect(f"file:{location}?mode=rw", uri=True, timeout=5)
