"""The Help menu."""

from collections.abc import Callable

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu

from listening_app import __version__
from listening_app.ui.experimenter.manual_window import FRONT_PAGE, ManualWindow
from listening_app.ui.experimenter.tasks import Command
from listening_app.ui.widgets import tell

_ABOUT = f"""listenlab {__version__}

Listening tests for speech enhancers: stimuli, sessions and statistics.

The program is under the MIT licence. “Licence and credits” in this menu names the paper that it follows, and the \
data and the voice that it uses."""


class HelpMenu(QMenu):
    """`topic` gives the manual's page on what the window shows, and `doctor_options` what a check should cover."""

    def __init__(
        self, window: QMainWindow, topic: Callable[[], str], doctor_options: Callable[[], list[object]]
    ) -> None:
        super().__init__("&Help", window)
        self._window, self._doctor_options = window, doctor_options
        self.manual: ManualWindow | None = None
        self.doctor = Command(self)
        self.doctor.finished.connect(self._checked)
        self.addAction("Help on this page", QKeySequence("F1"), lambda: self.open_page(topic()))
        self.addAction("Manual", lambda: self.open_page(FRONT_PAGE))
        self.addAction("Glossary", lambda: self.open_page("glossary.md"))
        self.addSeparator()
        self._check = self.addAction("Check this computer", self.check)
        self.addSeparator()
        self.addAction("Licence and credits", lambda: self.open_page("credits.md"))
        self.addAction("About listenlab", lambda: tell(window, "About listenlab", _ABOUT))

    def open_page(self, target: str) -> None:
        """Show a page of the manual."""
        self.manual = self.manual or ManualWindow(self._window)
        self.manual.open_page(target)

    def check(self) -> None:
        """Check the sound devices, and the open study's stimuli and results."""
        self._check.setEnabled(False)
        self._check.setText("Checking this computer…")
        self.doctor.start("doctor", *self._doctor_options())

    def _checked(self, _: bool, printed: str) -> None:
        self._check.setEnabled(True)
        self._check.setText("Check this computer")
        if self._window.isVisible():
            tell(self._window, "Check this computer", printed.replace("ok    ", "✓ ").replace("FAIL  ", "⚠ "))
