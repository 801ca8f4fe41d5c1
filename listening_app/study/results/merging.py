"""Adding another booth's sessions to a study."""

import dataclasses
import shutil
import tempfile
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from listening_app.errors import ListenlabError
from listening_app.study.folder import STUDY_FILE, Study
from listening_app.study.results.profiles import Profile, read_profile, write_profile
from listening_app.study.results.review import read_decisions, typed_answers, write_decisions
from listening_app.study.results.sessions import (
    latest,
    listener_lock,
    read_folder,
    refuse_clashes,
    session_paths,
    survey,
)
from listening_app.study.results.store import SessionFile, journal_of, listener_id
from listening_app.study.results.withdrawing import set_aside, withdrawn_sessions
from listening_app.study.results.wording import counted


@dataclass(frozen=True)
class Merged:
    """The listener of each session that was new or longer, and a message for each file that was left out."""

    listeners: list[str]
    left_out: list[str]

    def __str__(self) -> str:
        who = f" ({', '.join(dict.fromkeys(self.listeners))})" if self.listeners else ""
        left_out = [f"Left out: {message}" for message in self.left_out]
        return "\n".join([f"Added or updated {counted(len(self.listeners), 'session')}{who}.", *left_out])


def _read_copies(folder: Path) -> tuple[list[SessionFile], list[str]]:
    """Read copies of the files with their journals, so that a crash is mended even on a stick that is read-only."""
    with tempfile.TemporaryDirectory() as scratch:
        for path in session_paths(folder):
            for file in (path, journal_of(path)):
                if file.exists():
                    shutil.copyfile(file, Path(scratch) / file.name)
        sessions, unreadable = read_folder(Path(scratch))
    sessions = [dataclasses.replace(session, path=folder / session.path.name) for session in sessions]
    return sessions, [message.replace(scratch, str(folder)) for message in unreadable.values()]


def merge(study: Study, source: Path, *, prefix: str = "") -> Merged:
    """Add another booth's sessions from its study or results folder. If any of them clash, none is added."""
    folder = source / "results" if (source / STUDY_FILE).exists() else source
    arriving, unreadable = _read_copies(folder)
    arriving = [session for session in arriving if not session.header.simulated]
    if not arriving:
        raise ListenlabError("\n  ".join([f"{folder} holds no results of real listeners (*.sqlite).", *unreadable]))
    here = survey(study)
    known = {session.header.session_id: session for session in (*here.sessions, *here.refusals)}
    added, left_out, withdrawn = [], list(unreadable), withdrawn_sessions(study)
    for session in latest(arriving):
        if session.header.session_id in withdrawn:
            left_out.append(f"{session.path} is of a listener who has withdrawn. Delete it there too.")
            continue
        twin = known.get(session.header.session_id)
        if twin and twin.continues(session):
            continue
        if twin and not session.continues(twin):
            raise ListenlabError(
                f"The session in {session.path} was carried on in both booths, with different answers. Nothing was "
                f"merged. Keep either that file or {twin.path}."
            )
        listener = twin.header.listener if twin else listener_id(prefix + session.header.listener)
        header = dataclasses.replace(session.header, listener=listener)
        path = twin.path if twin else study.results_folder() / header.file_name
        added.append(dataclasses.replace(session, header=header, path=path))
    refuse_clashes(study, [session for session in latest(here.sessions + added) if not session.declined])
    kept = [session for session in arriving if session.header.session_id not in withdrawn]
    here_called = {session.header.session_id: session.header.listener for session in (*known.values(), *added)}
    names = {s.header.listener: here_called[s.header.session_id] for s in kept if s.header.session_id in here_called}
    profiles, theirs = _arriving_profiles(study, folder, names), read_decisions(folder)
    with ExitStack() as locks:
        for listener in {session.header.listener.casefold() for session in added}:
            locks.enter_context(listener_lock(study, listener))
        for session in added:
            if session.path in here.unreadable:
                # The damaged file may hold later answers than the one that arrives.
                session.path.replace(set_aside(session.path))
            session.write_whole()
    for profile in profiles:
        write_profile(study.results_folder(), profile)
    if decisions := {key: theirs[key] for key in typed_answers(kept) if key in theirs}:
        write_decisions(study.results_folder(), decisions | read_decisions(study.results_folder()))
    return Merged([session.header.listener for session in added], left_out)


def _arriving_profiles(study: Study, folder: Path, names: dict[str, str]) -> list[Profile]:
    """The other booth's groups and audiograms, joined with what is known here. Raises if the two disagree.

    `names` has the id here of each listener whose sessions arrive, by their id there.
    """
    joined = []
    for there, here in names.items():
        theirs, ours = read_profile(folder, there), read_profile(study.results_folder(), here)
        given = theirs.model_dump(exclude_defaults=True, exclude={"listener"})
        if any(getattr(ours, key) and getattr(ours, key) != value for key, value in given.items()):
            raise ListenlabError(
                f"{ours.listener} has another group or audiogram in {folder}. Nothing was merged. Correct one of the "
                "two or, if they are two people, merge with --prefix."
            )
        if given:
            joined.append(ours.model_copy(update=given))
    return joined
