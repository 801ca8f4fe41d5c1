"""Deleting all that a study holds of one listener."""

from pathlib import Path

from enhancer.files import left_behind
from listening_app.errors import ListenlabError
from listening_app.files import write_text
from listening_app.study.folder import Study
from listening_app.study.results.profiles import profile_path
from listening_app.study.results.review import read_decisions, typed_answers, write_decisions
from listening_app.study.results.sessions import (
    listener_lock,
    read_folder,
    survey,
)
from listening_app.study.results.store import journal_of, listener_id, same_listener
from listening_app.study.results.withdrawn_listeners import note_withdrawal


def _withdrawn_file(study: Study) -> Path:
    """Lists the random ids of withdrawn sessions, and nothing about their listeners."""
    return study.results_folder() / "withdrawn.txt"


def withdrawn_sessions(study: Study) -> list[str]:
    """The ids of the sessions that were deleted."""
    file = _withdrawn_file(study)
    return file.read_text(encoding="utf-8").split() if file.exists() else []


def set_aside(path: Path) -> Path:
    """Where a merge keeps a damaged session that it has replaced."""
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
        ids = [*withdrawn_sessions(study), *(session.header.session_id for session in own)]
        write_text(_withdrawn_file(study), "\n".join(ids) + "\n")
        note_withdrawal(study.results_folder(), listener)
        for session in own:
            for file in (session.path, journal_of(session.path), set_aside(session.path)):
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
