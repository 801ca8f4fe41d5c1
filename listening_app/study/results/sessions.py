"""The results folder as a whole: finding, checking and starting sessions."""

import glob
import itertools
import shutil
import uuid
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path

from listening_app.errors import ListenlabError
from listening_app.files import slug
from listening_app.kinds.registry import kind_of
from listening_app.study.design import comparability
from listening_app.study.folder import Study
from listening_app.study.locks import hold, is_held
from listening_app.study.manifest import Manifest, StimulusSet
from listening_app.study.results.plan import make_plan
from listening_app.study.results.profiles import same_group
from listening_app.study.results.remote import is_abandoned, is_remote
from listening_app.study.results.retest import waits_until
from listening_app.study.results.store import FORMAT, Header, SessionFile, Unreadable, listener_id, same_listener

COPY_ADVICE = "Undo the change, or carry it into a copy without results: `listenlab copy STUDY NEW`."
_LEAST_FREE_BYTES = 5_000_000


class Incomparable(ListenlabError):
    """The design cannot change in this way, because results were collected under it."""


@dataclass(frozen=True)
class Survey:
    """What a results folder holds. `unreadable` has a message for each damaged file, which the rest does without."""

    sessions: list[SessionFile]
    refusals: list[SessionFile]
    unreadable: dict[Path, str]

    def spelling_of(self, listener: str) -> str:
        """The id as it stands in this listener's refusal of consent, if there is one."""
        return next((s.header.listener for s in self.refusals if same_listener(s.header.listener, listener)), listener)

    def unreadable_of(self, listener: str) -> list[Path]:
        """The damaged files that are, by their names, this listener's."""
        return [path for path in self.unreadable if same_listener(path.name.partition(".")[0], slug(listener))]


def session_names(folder: Path) -> list[str]:
    """The names of the session files in a folder."""
    return sorted(glob.glob("*.sqlite", root_dir=folder))  # noqa: PTH207 (it is faster, and leaves hidden files out)


def is_named_for(file_name: str, test: str) -> bool:
    """Whether a session file is of this test, as far as its name tells."""
    return f".{test}." in file_name


def session_paths(folder: Path) -> list[Path]:
    """The session files in a folder."""
    return [folder / name for name in session_names(folder)]


def read_folder(folder: Path) -> tuple[list[SessionFile], dict[Path, str]]:
    """Every session that can be read, and a message for each file that cannot."""
    sessions, unreadable = [], {}
    for path in session_paths(folder):
        try:
            sessions.append(SessionFile.read(path))
        except Unreadable as error:
            unreadable[path] = str(error)
    return sessions, unreadable


def latest(sessions: list[SessionFile]) -> list[SessionFile]:
    """Drop copies of a session that another file carries on."""
    kept: list[SessionFile] = []
    for session in sorted(sessions, key=lambda s: (-len(s.responses), -len(s.hearings), len(s.path.name))):
        if not any(other.continues(session) for other in kept):
            kept.append(session)
    return sorted(kept, key=lambda session: (session.header.started, session.header.listener))


def survey(study: Study, *, simulated: bool = False) -> Survey:
    """The results of real listeners, or of simulated ones. A file's own mark decides, wherever it lies."""
    found, unreadable = read_folder(study.results_folder(simulated=simulated))
    found = latest([session for session in found if session.header.simulated == simulated])
    return Survey([s for s in found if not s.declined], [s for s in found if s.declined], unreadable)


def read_sessions(study: Study, *, simulated: bool = False) -> list[SessionFile]:
    """The sessions of a `survey`, for work that gives nobody a result."""
    return survey(study, simulated=simulated).sessions


def tests_with_results(study: Study) -> set[str]:
    """The tests that real listeners have begun. A damaged file counts, by its name: it may yet be restored."""
    found = survey(study)
    damaged = {test for test in study.design.tests for path in found.unreadable if is_named_for(path.name, test)}
    return {session.header.test for session in found.sessions} | damaged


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
            found.append(
                f"{session.path.name} was collected under another design ({changes}). Keep it in a study of its own."
            )
    return found


def refuse_clashes(study: Study, sessions: list[SessionFile]) -> None:
    """Raise if these sessions cannot be analysed together."""
    found = clashes(study, sessions)
    if found and all(session.header.simulated for session in sessions):
        raise ListenlabError(
            "The design has changed since these listeners were simulated. Run `listenlab simulate` again."
        )
    if found:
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
    """Raise unless a session could be saved in `folder`."""
    # Not tempfile: on Windows it takes a refusal for a clash of names, and tries again for hours.
    probe = folder / f".{uuid.uuid4().hex}.probe"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try:
            probe.write_bytes(bytes(4096))
        finally:
            probe.unlink(missing_ok=True)
    except OSError as error:
        raise ListenlabError(f"Cannot save results in {folder}: {error.strerror}. Make it writable.") from error
    if shutil.disk_usage(folder).free < _LEAST_FREE_BYTES:
        raise ListenlabError(f"The disk that holds {folder} is full. Free some space.")


def listener_lock(study: Study, listener: str) -> AbstractContextManager[None]:
    """Keep every other window away from one listener's sessions."""
    busy = f"Listener {listener!r} has a session open in another window. Close that one first."
    return hold(study, _lock_name(listener), busy)


def _lock_name(listener: str) -> str:
    return f"listener {listener.casefold()}"


def awaits_answer(study: Study, session: SessionFile) -> bool:
    """Whether the session's last sound can still be answered, in a window that is open now."""
    last = len(session.hearings) - 1
    if last < 0 or session.hearings[last].reason or session.hearings[last].step in session.responses:
        return False
    return is_held(study, _lock_name(session.header.listener))


def rotation_lock(study: Study) -> AbstractContextManager[None]:
    """Keep every other window from taking a place in the rotation."""
    return hold(study, "rotation", "Another session is starting. Try again.", wait_s=20)


def new_session(
    stimuli: StimulusSet,
    listener: str,
    others: list[SessionFile],
    *,
    simulated: bool,
    places: dict[str, int] | None = None,
) -> SessionFile:
    """A session that is not written yet, in the first place of the rotation that `others` leave free.

    If the `places` that listeners hold in this test are given, `others` need only have this listener's own sessions.
    """
    if places is None:
        holding = [s for s in others if s.header.test == stimuli.test and not is_abandoned(s, stimuli.study.design)]
        places = {session.header.listener: session.header.place for session in holding}
    taken = {places[name] for name in same_group(stimuli.study, listener, list(places), simulated=simulated)}
    place = next(place for place in itertools.count() if place not in taken)
    own = [session for session in others if same_listener(session.header.listener, listener)]
    given = {session.plan[step].kind for session in own for step in session.responses}
    listener = own[0].header.listener if own else listener
    plan = make_plan(
        stimuli, listener, place, consent="consent" not in given, questionnaire="questionnaire" not in given
    )
    plan = kind_of(stimuli.test).fit_plan(plan, stimuli.study, own)
    design, catalogue = stimuli.study.design.model_dump(mode="json"), stimuli.catalogue
    header = Header(listener, stimuli.test, place, simulated, catalogue.fingerprint, catalogue.settings, design)
    return SessionFile(stimuli.study.results_folder(simulated=simulated) / header.file_name, header, plan)


@contextmanager
def open_session(stimuli: StimulusSet, listener: str) -> Iterator[SessionFile]:
    """Start or resume a real listener's session, and keep every other window away from that listener."""
    study, listener = stimuli.study, listener_id(listener)
    check_writable(study.results_folder())
    with listener_lock(study, listener):
        with rotation_lock(study):
            session = _find_or_start(stimuli, listener)
        try:
            yield session
        finally:
            discard_if_empty(session)


def discard_if_empty(session: SessionFile) -> None:
    """A mistyped id leaves no trace, and takes no place in the rotation."""
    if not session.responses and not session.hearings:
        session.path.unlink(missing_ok=True)


def begun_session(stimuli: StimulusSet, listener: str, found: Survey) -> SessionFile | None:
    """The listener's session in this test, ready to be resumed, or None if they may start one."""
    own = [s for s in found.sessions if s.header.test == stimuli.test and same_listener(s.header.listener, listener)]
    if own:
        refuse_clashes(stimuli.study, own)
        if own[0].stored_format < FORMAT and not own[0].finished:
            own[0].write_whole()
        return own[0]
    for path in found.unreadable_of(listener):
        if is_named_for(path.name, stimuli.test):
            # Starting afresh would play sentences that this listener has heard.
            raise ListenlabError(f"{found.unreadable[path]} To start {listener!r} afresh, move it out of the folder.")
    return None


def _find_or_start(stimuli: StimulusSet, listener: str) -> SessionFile:
    found = survey(stimuli.study)
    session = begun_session(stimuli, listener, found)
    if session is None:
        session = new_session(stimuli, found.spelling_of(listener), found.sessions, simulated=False)
        session.write_whole()
    elif is_remote(session) and not session.finished:
        raise ListenlabError(
            f"{listener!r} began the {stimuli.test} test in a browser, and must finish it in one, so that it is heard "
            "in one way. `listenlab links` gives their link."
        )
    return session


def next_test(study: Study, listener: str) -> str:
    """The first of the study's tests that this listener has not finished and need not wait for, or else its first."""
    listener = listener_id(listener)
    own = [session for session in read_sessions(study) if same_listener(session.header.listener, listener)]
    finished = {session.header.test for session in own if session.finished or waits_until(session, study.design)}
    return next((test for test in study.design.tests if test not in finished), study.design.tests[0])
