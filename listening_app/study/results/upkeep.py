"""Adding another booth's sessions to a study, and withdrawing a listener's."""

import dataclasses
import shutil
import tempfile
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from enhancer.files import left_behind
from listening_app.errors import ListenlabError
from listening_app.files import write_text
from listening_app.study.folder import STUDY_FILE, Study
from listening_app.study.results.profiles import Profile, profile_path, read_profile, write_profile
from listening_app.study.results.review import read_decisions, typed_answers, write_decisions
from listening_app.study.results.sessions import (
    latest,
    listener_lock,
    read_folder,
    refuse_clashes,
    session_paths,
    survey,
)
from listening_app.study.results.store import SessionFile, journal_of, listener_id, same_listener
from listening_app.study.results.withdrawn_listeners import note_withdrawal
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


def _withdrawn_file(study: Study) -> Path:
    """Lists the random ids of withdrawn sessions, and nothing about their listeners."""
    return study.results_folder() / "withdrawn.txt"


def _withdrawn(study: Study) -> list[str]:
    file = _withdrawn_file(study)
    return file.read_text(encoding="utf-8").split() if file.exists() else []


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
    added, left_out, withdrawn = [], list(unreadable), _withdrawn(study)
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
                session.path.replace(_set_aside(session.path))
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


def _set_aside(path: Path) -> Path:
    return path.with_name(f"{path.name}.damaged")


def withdraw(study: Study, listener: str) -> list[str]:
    """Delete everything that the study holds of one listener, audiograms too. Returns the tests that they took."""
    listener = listener_id(listener)
    with listener_lock(study, listener):
        if damaged := survey(study).unreadable_of(listener):
            raise ListenlabError(
                f"{damaged[0]} cannot be read, and its name suggests that it is {listener!r}'s. Delete it by hand if "
                "it is, or else move it out of the folder, and withdraw again. Nothing was deleted."
            )
        sessions, _ = read_folder(study.results_folder())
        own = [session for session in sessions if same_listener(session.header.listener, listener)]
        profile = profile_path(study.results_folder(), listener)
        if not own and not profile.exists():
            raise ListenlabError(f"{study.folder} has no results of listener {listener!r}.")
        ids = [*_withdrawn(study), *(session.header.session_id for session in own)]
        write_text(_withdrawn_file(study), "\n".join(ids) + "\n")
        note_withdrawal(study.results_folder(), listener)
        for session in own:
            for file in (session.path, journal_of(session.path), _set_aside(session.path)):
                file.unlink(missing_ok=True)
        profile.unlink(missing_ok=True)
        for file in (profile, *(session.path for session in own)):
            for scratch in left_behind(file):
                scratch.unlink(missing_ok=True)
        if decisions := read_decisions(study.results_folder()):
            others = typed_answers(session for session in sessions if session not in own)
            theirs = typed_answers(own).keys() - others.keys()
            write_decisions(study.results_folder(), {key: decisions[key] for key in decisions.keys() - theirs})
    return sorted({session.header.test for session in own})
