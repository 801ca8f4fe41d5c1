"""The listener's prompt to repeat a sentence, and the experimenter's own window for ticking its words."""

from typing import Any, cast

from PySide6.QtCore import Qt
from PySide6.QtGui import QCloseEvent, QGuiApplication, QKeyEvent
from PySide6.QtWidgets import QGridLayout, QPushButton, QWidget

from listening_app.errors import ListenlabError
from listening_app.session.actions import Action, Pause
from listening_app.session.sentence_screens import Mark, MarkNone, Score, SpokenAnswer, TickSheet
from listening_app.ui.listener.keyboard import character_of
from listening_app.ui.listener.page import Host, Page
from listening_app.ui.widgets import ask, button, column, label, row

_KEYS = "1234567890"
_IN_A_ROW = 5
_NO_TRIAL = TickSheet("No sentence is being played.", (), (), False)


def ask_about_one_screen() -> None:
    """Warn before a session whose sentences would show on the listener's screen. Raises if it is called off."""
    warning = (
        "This computer has only one screen. The experimenter's window shows each sentence on it, over the listener's "
        "page. Connect a second screen, or seat the listener where they cannot see this one."
    )
    if len(QGuiApplication.screens()) < 2 and not ask(QWidget(), warning, "The listener cannot see it"):
        raise ListenlabError("The session was not started, because the listener could have read the sentences.")


class TickWindow(QWidget):
    """Stays open from trial to trial, on another screen than the listener's if there is one."""

    def __init__(self, listeners_window: Any) -> None:
        super().__init__(listeners_window, Qt.WindowType.Window)
        self._host, self._sheet = listeners_window, _NO_TRIAL
        self.words: list[QPushButton] = []
        self.setWindowTitle("Experimenter: tick the words that were repeated")
        self._sentence, self._grid = label(role="title", centred=True), QGridLayout()
        self.all = button("All right (A)", self._mark_all)
        self.none = button("No word right (N)", lambda: self._send(MarkNone()), checkable=True)
        self.note = label(role="problem", centred=True)
        self.next = button("Next (Enter)", lambda: self._send(Score()), "primary")
        keys = label("Click a word or press its number. Esc pauses. Keep this out of the listener's sight.", "small")
        buttons = row(self.all, self.none, None, self.next)
        self.setLayout(column(self._sentence, self._grid, self.note, keys, buttons, grow=self._grid))
        self.resize(860, 360)
        if others := [screen for screen in QGuiApplication.screens() if screen is not listeners_window.screen()]:
            self.move(others[0].availableGeometry().topLeft())

    def show_sheet(self, sheet: TickSheet) -> None:
        """Show a trial's words and marks."""
        if sheet.keywords != self._sheet.keywords:
            for word in self.words:
                word.hide()
                word.deleteLater()
            self.words = [self._word(index, keyword) for index, keyword in enumerate(sheet.keywords)]
        self._sheet = sheet
        self._sentence.setText(sheet.sentence)
        for word, right in zip(self.words, sheet.right, strict=True):
            word.setChecked(right)
        self.none.setChecked(sheet.none_right)
        self.note.setText(sheet.note)
        for control in (*self.words, self.all, self.none):
            control.setEnabled(sheet.open)
        self.next.setEnabled(sheet.ready)

    def _word(self, index: int, keyword: str) -> QPushButton:
        word = button(f"{_KEYS[index : index + 1]}  {keyword}".strip(), lambda: self._toggle(index), checkable=True)
        self._grid.addWidget(word, *divmod(index, _IN_A_ROW))
        return word

    def _send(self, action: Action) -> None:
        if self._sheet.open:
            self._host.send(action)

    def _toggle(self, index: int) -> None:
        if index < len(self._sheet.right):
            self._send(Mark(index, not self._sheet.right[index]))

    def _mark_all(self) -> None:
        for index in range(len(self._sheet.right)):
            self._send(Mark(index, True))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Between trials, Enter moves the listener's page on."""
        character = character_of(event)
        if event.isAutoRepeat():
            return
        if event.key() == Qt.Key.Key_Escape:
            self._host.send(Pause())
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            if self._sheet is _NO_TRIAL:
                self._host.page.enter()
            else:
                self._send(Score())
        elif character == "a":
            self._mark_all()
        elif character == "n":
            self._send(MarkNone())
        elif character and character in _KEYS:
            self._toggle(_KEYS.index(character))

    def closeEvent(self, event: QCloseEvent) -> None:
        """A trial cannot go on without this window, so closing it pauses. It comes back with the trial."""
        if event.spontaneous() and self._sheet is not _NO_TRIAL:
            self._host.send(Pause())


class SpokenPage(Page[SpokenAnswer]):
    """Shows no word of the sentence. `ticks` is the experimenter's window."""

    def __init__(self, host: Host, content: SpokenAnswer) -> None:
        super().__init__(host, content)
        self._prompt = label(role="title", centred=True)
        self.setLayout(column(None, self._prompt, None))
        self._window = cast(Any, host)  # the real window: only it has the experimenter beside it
        self.ticks = self._window.findChild(TickWindow) or TickWindow(host)
        self.ticks.show()
        self.ticks.activateWindow()

    def show_content(self, content: SpokenAnswer) -> None:
        """The prompt, and the experimenter's sheet."""
        super().show_content(content)
        self._prompt.setText(content.prompt)
        self.animate()

    def animate(self) -> None:
        """The sheet opens when the sound starts, which changes nothing on the listener's screen."""
        self.ticks.show_sheet(self._window.runner.procedure.sheet)

    def hideEvent(self, event: object) -> None:
        """The trial is over, or paused."""
        self.ticks.show_sheet(_NO_TRIAL)


PAGE = SpokenPage
