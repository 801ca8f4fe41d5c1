"""What the tabs of the experimenter's window share."""

from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from PySide6.QtCore import Qt
from PySide6.QtGui import QHideEvent, QKeySequence, QShortcut, QShowEvent
from PySide6.QtWidgets import QComboBox, QLabel, QPushButton, QWidget

from listening_app.errors import USER_ERRORS, ListenlabError
from listening_app.kinds.registry import kind_of
from listening_app.playback.output import Output
from listening_app.study.authoring.staleness import edited_since_build
from listening_app.study.folder import Study
from listening_app.ui.advice import in_window_words
from listening_app.ui.level_question import ask_about_level
from listening_app.ui.widgets import ask, button, label


class Owner(Protocol):
    """The window, as a tab sees it."""

    def open_study(self, folder: Path) -> None:
        """Show another study."""

    def save_design(self) -> bool:
        """Save the Design tab's edits, and say whether that worked."""

    def is_playing(self) -> bool:
        """Whether a session or a preview has the headphones."""


class Tab(QWidget):
    """A tab reads the study afresh whenever it is shown, and says what went wrong in `status`."""

    def __init__(self, owner: Owner, folder: Path) -> None:
        super().__init__()
        self.owner, self.folder = owner, folder
        self.status: QLabel = label()
        self.status.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)

    @property
    def study(self) -> Study:
        """The study as its file stands now."""
        return Study.open(self.folder)

    def attempt(self, action: Callable[[], object]) -> None:
        """Run an action, and show a fault that the user can mend."""
        try:
            action()
        except USER_ERRORS as error:
            self.status.setText(in_window_words(str(error)))

    def control(self, text: str, action: Callable[[], object], role: str = "") -> QPushButton:
        """A button whose action is attempted."""
        return button(text, lambda: self.attempt(action), role)

    def offer_tests(self, box: QComboBox) -> None:
        """List the study's tests, keeping the choice if it is still among them."""
        chosen = box.currentData()
        box.clear()
        for test in self.study.design.tests:
            box.addItem(kind_of(test).title, test)
        box.setCurrentIndex(max(box.findData(chosen), 0))

    def agrees_to_build(self, test: str) -> bool:
        """Whether to play a test as it was built. It asks if a file has been edited since."""
        file = edited_since_build(self.study, test)
        question = f"{file} is newer than the build. To hear that change, press “Build” in the Build tab first."
        return file is None or ask(self, question, "Play the sounds as they were built")

    def refresh(self) -> None:
        """Show the study as it is now."""
        raise NotImplementedError

    def showEvent(self, event: QShowEvent) -> None:
        """Refresh when the tab is chosen."""
        if not event.spontaneous():
            self.attempt(self.refresh)


class SoundingTab(Tab):
    """Holds the sound device only while it is shown, so that a session can have it."""

    def __init__(self, owner: Owner, folder: Path) -> None:
        super().__init__(owner, folder)
        self._output: Output | None = None
        self._agreed_to: Output | None = None
        QShortcut(QKeySequence(Qt.Key.Key_Escape), self).activated.connect(self.silence)

    @property
    def output(self) -> Output:
        """The open output, which is opened again if its device was lost."""
        if self.owner.is_playing():
            raise ListenlabError("A session or a preview is using the headphones. Close its window first.")
        if self._output and not self._output.stream.alive:
            self.release()
        self._output = self._output or Output(self.study.design.playback)
        return self._output

    def output_for_ears(self) -> Output:
        """The output, once the experimenter has answered any doubt about its level."""
        output = self.output
        doubt = output.level_doubt()
        if doubt and output is not self._agreed_to:
            if not ask_about_level(output, doubt, self):
                raise ListenlabError(f"Nothing was played. {doubt}")
            self._agreed_to = output
        return output

    def silence(self) -> None:
        """Stop the sound."""
        if self._output:
            self._output.play(None)

    def release(self) -> None:
        """Give the device back."""
        if self._output:
            self._output.close()
        self._output = None

    def hideEvent(self, event: QHideEvent) -> None:
        """Give the device back when another tab is chosen."""
        self.release()
