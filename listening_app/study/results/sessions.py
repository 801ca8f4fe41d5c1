"""The results folder as a whole: finding, starting, merging and withdrawing sessions."""

import dataclasses
import itertools
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path

from listening_app.errors import ListenlabError
from listening_app.study.design import comparability
from listening_app.study.design.model import TESTS, Test
from listening_app.study.folder import STUDY_FILE, Study
from listening_app.study.locks import hold
from listening_app.study.manifest import Manifest, Material
from listening_app.study.results.plan import make_plan
from listening_app.study.results.store import Header, SessionFile, listener_id, same_listener

COPY_ADVICE = "Undo the change, or carry it into a copy without results: `listenlab copy STUDY NEW`."
_LEAST_FREE_BYTES = 5_000_000


class Incomparable(ListenlabError):
    """The design cannot change in this way, because results were collected under it."""


def _files(folder: Path) -> list[Path]:
    return sorted(path for path in folder.glob("*.sqlite") if not path.name.startswith("."))


def _latest(sessions: list[SessionFile]) -> list[SessionFile]:
    """Drop copies of a session that another file carries on."""
    kept: list[SessionFile] = []
    for session in sorted(sessions, key=lambda s: (-len(s.responses), -len(s.hearings), len(s.path.name))):
        if not any(other.continues(session) for other in kept):
            kept.append(session)
    return sorted(kept, key=lambda session: (session.header.started, session.header.listener))


def read_sessions(study: Study, *, simulated: bool = False) -> list[SessionFile]:
    """The sessions of real listeners, or of simulated ones. A file's own mark decides, wherever it lies."""
    sessions = map(SessionFile.read, _files(study.results_folder(simulated=simulated)))
    return _latest([session for session in sessions if session.header.simulated == simulated])


def clashes(study: Study, sessions: list[SessionFile]) -> list[str]:
    """What keeps these sessions from being analysed together."""
    found = []
    for one, other in itertools.combinations(sessions, 2):
        if one.header.test == other.header.test and same_listener(one.header.listener, other.header.listener):
            found.append(
                f"{one.path.name} and {other.path.name} are different {one.header.test} sessions of listener "
                f"{one.header.listener!r}. If they are two people, keep one booth's files in a folder outside the "
                "study and add them with `listenlab merge STUDY FOLDER --prefix B-`."
            )
    expected = {test: (c.fingerprint, c.settings) for test, c in Manifest.read(study).tests.items()}
    for session in sessions:
        header = session.header
        fingerprint, settings = expected.setdefault(header.test, (header.fingerprint, header.settings))
        if header.fingerprint != fingerprint:
            changes = "; ".join(comparability.differences(header.settings, settings)) or "the stimuli differ"
            cure = "Run `listenlab simulate` again." if header.simulated else "Keep it in a study of its own."
            found.append(f"{session.path.name} was collected under another design ({changes}). {cure}")
    return found


def refuse_clashes(study: Study, sessions: list[SessionFile]) -> None:
    if found := clashes(study, sessions):
        raise ListenlabError("\n  ".join([f"The results of {study.folder} clash:", *found]))


def refuse_incomparable(study: Study) -> None:
    """Raise if the study's design is not the one that its real results were collected under."""
    for session in read_sessions(study):
        test = session.header.test
        now = comparability.settings(study.design, test)
        changes = comparability.differences(session.header.settings, now)
        if changes:
            told = "; ".join(changes) if test in study.design.tests else "the test is now switched off"
            raise Incomparable(
                f"There are {test} results ({session.path.name}) that could not be compared with later ones: "
                f"{told}. {COPY_ADVICE}"
            )


def check_writable(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
            probe.write(bytes(4096))
    except OSError as error:
        raise ListenlabError(f"Cannot save results in {folder}: {error.strerror}. Make it writable.") from error
    if shutil.disk_usage(folder).free < _LEAST_FREE_BYTES:
        raise ListenlabError(f"The disk that holds {folder} is full. Free some space.")


def _listener_lock(study: Study, listener: str) -> AbstractContextManager[None]:
    busy = f"Listener {listener!r} has a session open in another window. Close that one first."
    return hold(study, f"listener {listener.casefold()}", busy)


def new_session(material: Material, listener: str, others: list[SessionFile], *, simulated: bool) -> SessionFile:
    """A session that is not written yet, in the first place of the rotation that `others` leave free."""
    taken = {session.header.slot for session in others if session.header.test == material.test}
    slot = next(slot for slot in itertools.count() if slot not in taken)
    own = [session for session in others if same_listener(session.header.listener, listener)]
    given = {session.plan[step].kind for session in own for step in session.responses}
    listener = own[0].header.listener if own else listener
    plan = make_plan(
        material, listener, slot, consent="consent" not in given, questionnaire="questionnaire" not in given
    )
    design, catalogue = material.study.design.model_dump(mode="json"), material.catalogue
    header = Header(listener, material.test, slot, simulated, catalogue.fingerprint, catalogue.settings, design)
    return SessionFile(material.study.results_folder(simulated=simulated) / header.file_name, header, plan)


@contextmanager
def open_session(material: Material, listener: str) -> Iterator[SessionFile]:
    """Start or resume a real listener's session, and keep every other window away from that listener."""
    study, listener = material.study, listener_id(listener)
    check_writable(study.results_folder())
    with _listener_lock(study, listener):
        with hold(study, "rotation", "Another session is starting. Try again.", wait_s=20):
            sessions = read_sessions(study)
            own = [s for s in sessions if s.header.test == material.test and same_listener(s.header.listener, listener)]
            refuse_clashes(study, own)
            session = own[0] if own else new_session(material, listener, sessions, simulated=False)
            if not own:
                session.write_whole()
        try:
            yield session
        finally:
            # A mistyped id or a declined consent leaves no trace, and takes no place in the rotation.
            if not session.responses and not session.hearings:
                session.path.unlink(missing_ok=True)


def next_test(study: Study, listener: str) -> Test:
    """The first of the study's tests that this listener has not finished, or else its first."""
    listener = listener_id(listener)
    own = [session for session in read_sessions(study) if same_listener(session.header.listener, listener)]
    finished = {session.header.test for session in own if session.finished}
    return next((test for test in study.design.tests if test not in finished), study.design.tests[0])


def merge(study: Study, source: Path, *, prefix: str = "") -> int:
    """Add another booth's sessions from its study or results folder, all or none. Returns how many were new."""
    folder = source / "results" if (source / STUDY_FILE).exists() else source
    arriving = [s for s in map(SessionFile.read, _files(folder)) if not s.header.simulated]
    if not arriving:
        raise ListenlabError(f"{folder} holds no results of real listeners (*.sqlite).")
    here = read_sessions(study)
    known = {session.header.session_id: session for session in here}
    added = []
    for session in _latest(arriving):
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
    refuse_clashes(study, _latest(here + added))
    with ExitStack() as locks:
        for listener in {session.header.listener.casefold() for session in added}:
            locks.enter_context(_listener_lock(study, listener))
        for session in added:
            session.write_whole()
    return len(added)


def withdraw(study: Study, listener: str) -> list[Test]:
    """Delete everything that the study holds of one listener. Returns the tests that they had taken."""
    listener = listener_id(listener)
    with _listener_lock(study, listener):
        sessions = map(SessionFile.read, _files(study.results_folder()))
        own = [session for session in sessions if same_listener(session.header.listener, listener)]
        if not own:
            raise ListenlabError(f"{study.folder} has no results of listener {listener!r}.")
        for session in own:
            session.path.unlink()
    return [test for test in TESTS if any(session.header.test == test for session in own)]
