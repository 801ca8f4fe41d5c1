"""Which step of a study comes next, and the bar that says so."""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QFrame

from listening_app.errors import USER_ERRORS
from listening_app.playback.calibrations import stored_calibrations
from listening_app.study.authoring.staleness import edited_since_build
from listening_app.study.folder import STUDY_FILE, Study
from listening_app.study.manifest import Manifest, manifest_path
from listening_app.study.results.sessions import session_names
from listening_app.ui.experimenter.tasks import Reader
from listening_app.ui.widgets import button, label, row

_LOOK_EVERY_MS = 1000


@dataclass(frozen=True)
class NextStep:
    """What to do, and the title of the tab where it is done. A step that leaves no trace names the tab for `then`."""

    text: str
    tab: str
    then: str = ""


def next_step(folder: Path, passed: Collection[str]) -> NextStep:
    """The step that the study's files ask for. One that leaves no trace is offered until its tab is `passed`."""
    try:
        study = Study.open(folder)
    except USER_ERRORS:
        return NextStep("Mend the design, which cannot be read.", "Design")
    if not _is_built(study):
        return NextStep("When the design is as you want it, build the sounds that listeners will hear.", "Build")
    if session_names(study.results_folder()):
        return NextStep("Take every listener through every test in the Listeners tab. Then see the results.", "Results")
    if "Sound" not in passed and not _has_calibration():
        return NextStep("Choose the device, and check the volume. Calibrate, if you have a meter.", "Sound", "Preview")
    if "Preview" not in passed:
        return NextStep(
            "Try each test yourself. Nothing is stored, so the design can still change.", "Preview", "Listeners"
        )
    return NextStep("Type an id for the first listener, and start their session.", "Listeners")


def _is_built(study: Study) -> bool:
    with suppress(*USER_ERRORS):  # the Build tab names the fault
        manifest = Manifest.read(study)
        tests = study.design.tests
        return not any(manifest.why_not_ready(study, test) or edited_since_build(study, test) for test in tests)
    return False


def _has_calibration() -> bool:
    with suppress(*USER_ERRORS):  # the Sound tab names the fault
        return bool(stored_calibrations())
    return False


class NextStepBar(QFrame):
    """Follows the study's files, whoever changes them. `go_to` is called with the title of a tab."""

    def __init__(self, folder: Path, go_to: Callable[[str], None]) -> None:
        super().__init__()
        self.setProperty("role", "next")
        self.step = NextStep("", "")
        self._folder, self._tab = folder, ""
        self._passed: set[str] = set()
        self._seen: object = None
        self.text, self.go = label(), button("", lambda: go_to(self._target), "primary")
        self.setLayout(layout := row(label("Next:", "heading", wrap=False), self.text, self.go, grow=self.text))
        layout.setContentsMargins(10, 3, 6, 3)
        policy = self.go.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self.go.setSizePolicy(policy)
        self.go.hide()
        self._reader = Reader(self)
        self._reader.done.connect(self._show)
        self._timer = QTimer(self, interval=_LOOK_EVERY_MS)
        self._timer.timeout.connect(self._look)
        self._timer.start()

    def visit(self, tab: str) -> None:
        """Note that this tab is shown. Leaving the tab of the step that was next counts as doing it."""
        if self.step.then and self.step.tab == self._tab:
            self._passed.add(self._tab)
        self._tab = tab
        self._show(self.step)
        self._look()

    def _look(self) -> None:
        """A large study is slow to read, so that is done only when something has changed.

        Another tab counts as a change: the user's own code and audio are not watched, and are looked at then.
        """
        folder, passed = self._folder, frozenset(self._passed)
        files = (folder / STUDY_FILE, manifest_path(folder))
        now = [_changed_at(file) for file in files], bool(session_names(folder / "results")), passed, self._tab
        if now != self._seen:
            self._seen = now
            self._reader.start(lambda: next_step(folder, passed))

    def _show(self, step: NextStep) -> None:
        self.step = step
        self.text.setText(step.text)
        self.go.setText(f"Go to {self._target}")
        self.go.setVisible(bool(self._target))

    @property
    def _target(self) -> str:
        return self.step.then if self.step.tab == self._tab else self.step.tab


def _changed_at(file: Path) -> int:
    with suppress(OSError):
        return file.stat().st_mtime_ns
    return 0
