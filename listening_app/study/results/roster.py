"""An index of the results folder, for a server that cannot read every file whenever a listener arrives."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from listening_app.study.folder import Study
from listening_app.study.results.remote import can_lapse, has_lapsed, is_remote, last_active
from listening_app.study.results.sessions import Survey, latest, session_names
from listening_app.study.results.store import SessionFile, Tally, Unreadable, same_listener


@dataclass(frozen=True)
class Entry:
    """The outline of one session."""

    path: Path
    listener: str
    test: str
    place: int
    remote: bool
    started: bool
    finished: bool
    declined: bool
    can_lapse: bool
    tally: Tally
    last_active: datetime


def _entry(session: SessionFile) -> Entry:
    header = session.header
    return Entry(
        path=session.path,
        listener=header.listener,
        test=header.test,
        place=header.place,
        remote=is_remote(session),
        started=bool(session.responses),
        finished=session.finished,
        declined=session.declined,
        can_lapse=can_lapse(session),
        tally=session.tally,
        last_active=last_active(session),
    )


class Roster:
    """The real sessions of a study, as of the last `refresh`. For one thread at a time."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._folder = study.results_folder()
        # All by the file's name.
        self._stamps: dict[str, tuple[int, int]] = {}
        self._entries: dict[str, Entry] = {}
        self._unreadable: dict[str, str] = {}
        self._in_use: Collection[str] = ()

    @property
    def entries(self) -> list[Entry]:
        """Every session that can be read, refusals of consent included."""
        return list(self._entries.values())

    def refresh(self, in_use: Collection[str] = ()) -> None:
        """Read the files that have changed. Those whose names are `in_use` change all the time, and are read once."""
        self._in_use = in_use
        names = session_names(self._folder)
        for gone in {*self._stamps, *self._unreadable} - set(names):
            self._forget(gone)
        for name in names:
            if name not in in_use or name not in self._entries:
                with suppress(FileNotFoundError):  # withdrawn just now
                    self._read_if_changed(name)

    def _forget(self, name: str) -> None:
        for known in (self._stamps, self._entries, self._unreadable):
            known.pop(name, None)

    def _read_if_changed(self, name: str) -> None:
        path = self._entries[name].path if name in self._entries else self._folder / name
        status = path.stat()
        stamp = (status.st_mtime_ns, status.st_size)
        if self._stamps.get(name) == stamp:
            return
        self._forget(name)
        try:
            session = SessionFile.read(path)
        except Unreadable as error:
            self._unreadable[name] = str(error)  # with no stamp: it may only have been busy
            return
        self._stamps[name] = stamp
        if not session.header.simulated:
            self._entries[name] = _entry(session)

    def survey_of(self, listener: str) -> Survey:
        """One listener's sessions as they are on the disk now, and every damaged file."""
        own = latest([SessionFile.read(e.path) for e in self.entries if same_listener(e.listener, listener)])
        unreadable = {self._folder / name: message for name, message in self._unreadable.items()}
        return Survey([s for s in own if not s.declined], [s for s in own if s.declined], unreadable)

    def is_abandoned(self, entry: Entry) -> bool:
        """Whether this is a remote session that was left unfinished too long ago."""
        waiting = entry.can_lapse and entry.path.name not in self._in_use
        return waiting and has_lapsed(entry.last_active, self._study.design)

    def places(self, test: str) -> dict[str, int]:
        """The place that each listener holds in a test's rotation."""
        return {
            e.listener: e.place for e in self.entries if e.test == test and not (e.declined or self.is_abandoned(e))
        }

    def remote_listeners(self) -> set[str]:
        """The folded ids that count towards the limit: they began, and neither refused consent nor abandoned a test."""
        begun = {e.listener.casefold() for e in self.entries if e.remote and e.started and not e.declined}
        return begun - {entry.listener.casefold() for entry in self.entries if self.is_abandoned(entry)}


def lack_of_places(study: Study, invited: Collection[str]) -> str:
    """A warning if some of these listeners would be told that the study is full, or else empty."""
    roster = Roster(study)
    roster.refresh()
    known = {e.listener.casefold() for e in roster.entries if e.remote and e.started and not e.declined}
    new = {listener.casefold() for listener in invited} - known
    most = study.design.remote.most_listeners
    free = max(most - len(roster.remote_listeners()), 0)
    if len(new) <= free:
        return ""
    return (
        f"Places left: {free} of {most}. New listeners invited: {len(new)}. A personal link needs a free place too, "
        f"so raise remote.most_listeners in {study.file} and start the server again."
    )
