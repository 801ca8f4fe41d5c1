"""The Preview tab: take any test as a listener would, storing nothing."""

from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QComboBox

from listening_app.errors import ListenlabError
from listening_app.kinds.registry import kind_of
from listening_app.study.manifest import Manifest
from listening_app.ui.experimenter.tab import Owner, Tab
from listening_app.ui.experimenter.tasks import Command
from listening_app.ui.widgets import column, label, row

_WHAT = (
    "A preview shows a test as a listener gets it, at the study's level. It stores no answer, takes no place in the "
    "rotation of lists, and leaves the design open to change. It shows every page of text, but only a few trials."
)
_HEARD = "Whoever takes a preview has heard some of the study's material, and should not be one of its listeners."


class PreviewTab(Tab):
    """A preview is its own process, as a session is."""

    def __init__(self, owner: Owner, folder: Path) -> None:
        super().__init__(owner, folder)
        self.command = Command(self)
        self.command.finished.connect(self._ended)
        self.test, self.whole = QComboBox(), QCheckBox("Every trial")
        self.test.setAccessibleName("Test")
        self.test.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.test.currentIndexChanged.connect(self._describe)
        self._about, self._gain = label(role="hint"), label("It plays without the gain for hearing loss.")
        self.start_button = self.control("Preview", self.start, "primary")
        launch = row(self.test, self.whole, self.start_button, None)
        self.setLayout(column(label(_WHAT), self._gain, launch, self._about, self.status, None, label(_HEARD, "hint")))

    def refresh(self) -> None:
        """List the study's tests."""
        self.offer_tests(self.test)
        self._gain.setVisible(self.study.design.listeners.gain != "none")

    def _describe(self) -> None:
        self._about.setText(kind_of(self.test.currentData()).about if self.test.currentData() else "")

    def start(self) -> None:
        """Open the chosen test in the listener's window."""
        if self.command.running or not self.owner.save_design():
            return
        study, test = self.study, self.test.currentData()
        if problem := Manifest.read(study).why_not_ready(study, test):
            raise ListenlabError(problem)
        if self.owner.is_playing():
            raise ListenlabError("A listener is in a session, and would hear the preview. Wait until it has ended.")
        if not self.agrees_to_build(test):
            return
        whole = ["--whole"] if self.whole.isChecked() else []
        self.command.start("preview", self.folder, "--test", test, *whole)
        self.start_button.setEnabled(False)
        self.status.setText("The preview opens in a window of its own.")

    def _ended(self, _: bool, printed: str) -> None:
        self.start_button.setEnabled(True)
        last_line = printed.rpartition("\n")[2]
        self.status.setText(f"The preview ended unexpectedly. {last_line}" if self.command.crashed else printed)
