"""The listener's window: shows the runner's screen, plays its sound, and tells it what happens."""

import importlib
from typing import Any

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QGuiApplication, QKeyEvent, QResizeEvent
from PySide6.QtWidgets import QAbstractButton, QProgressBar, QRadioButton, QStackedWidget, QWidget

from listening_app.errors import USER_ERRORS
from listening_app.playback.output import Output
from listening_app.session.actions import Action, Leave, Pause, PauseReason, Report, Shown
from listening_app.session.runner import Runner
from listening_app.session.screens import Screen
from listening_app.ui.listener.keyboard import character_of
from listening_app.ui.listener.page import Page
from listening_app.ui.listener.player import Player
from listening_app.ui.listener.style import FULL_SIZE, style_sheet
from listening_app.ui.widgets import ask, button, column, label, literal, row

_TICK_MS = 10
_HELD_WITHIN_MS = 10
_SMALLEST = QSize(720, 400)


class ListenerWindow(QWidget):
    """`current` is the screen that `page` shows. A `banner` stands above every page."""

    page: Page[Any]

    def __init__(self, runner: Runner, output: Output, banner: str = "") -> None:
        super().__init__()
        self.runner, self.player = runner, Player(output)
        self._device_lost = False
        self._scale = 0.0
        self._released_at_ms = 0
        # By default, macOS lets Tab reach only text fields and lists.
        QGuiApplication.styleHints().setTabFocusBehavior(Qt.TabFocusBehavior.TabFocusAllControls)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setMinimumSize(_SMALLEST)
        self.resize(FULL_SIZE.boundedTo(self.screen().availableSize() * 0.9))

        self._stage, self._notice = label(role="small", wrap=False), label(role="small", wrap=False)
        self._progress = QProgressBar(textVisible=False)
        self._pause = button("", lambda: self.send(Pause()), "small")
        self._pause.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # it has a key, and Tab should lead into the page
        header = row(self._stage, self._progress, self._notice, self._pause, grow=self._progress)
        header.setSpacing(20)
        self._hint = label(role="hint", centred=True)
        self._stack = QStackedWidget()
        self.setLayout(layout := column(header, self._stack, self._hint, grow=self._stack))
        if banner:
            layout.insertWidget(0, label(banner, "banner", centred=True))
        layout.setContentsMargins(16, 8, 16, 4)
        layout.setSpacing(0)

        self._turn_to(runner.screen())
        self._timer = QTimer(self, interval=_TICK_MS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self.tick)
        self._timer.start()

    def send(self, action: Action) -> None:
        """Tell the runner, and show what follows."""
        self.runner.act(action, self.current.number)
        screen = self.runner.screen()
        if screen.ended and self.close():
            return
        if screen.number != self.current.number:
            self._turn_to(screen)
        elif screen != self.current or not isinstance(action, Report):
            self._update(screen)

    def picture(self, picture_id: str) -> bytes:
        """The file of a picture in a text."""
        return self.runner.picture(picture_id)

    def tick(self) -> None:
        """Report on the sound."""
        if self.current.paused:
            return
        if self.player.output.stream.alive:
            self.send(self.player.tick())
            self.page.animate()
        else:
            self._device_lost = True
            self.send(Pause("device_lost"))

    def _turn_to(self, screen: Screen) -> None:
        """Show a new page, or a pause if its sounds cannot be made ready."""
        self.player.follow(None)
        if not screen.paused and (fault := self._prepare_sound(screen)):
            self.runner.act(fault, screen.number)
            screen = self.runner.screen()
        if previous := self._stack.currentWidget():
            self._stack.removeWidget(previous)
            previous.deleteLater()
        self.page = importlib.import_module(f"{__package__}.{screen.content.type}_page").PAGE(self, screen.content)
        self._stack.addWidget(self.page)
        self._update(screen)
        self.setFocus()
        self.runner.act(Shown(), screen.number)

    def _prepare_sound(self, screen: Screen) -> Pause | None:
        fault: PauseReason = "device_lost"
        try:
            if self._device_lost:
                self.player.output.reopen()
                self._device_lost = False
            fault = "sound_failed"
            self.player.load(map(self.runner.audio, screen.sounds))
        except USER_ERRORS as error:
            return Pause(fault, str(error))
        return None

    def _update(self, screen: Screen) -> None:
        self.current, frame = screen, screen.frame
        self.player.follow(screen.playing)
        self.setWindowTitle(frame.window_title)
        self._stage.setText(frame.stage)
        self._notice.setText(frame.notice)
        self._pause.setText(literal(frame.pause))
        self._progress.setAccessibleName(frame.progress_name)
        self._progress.setRange(0, frame.planned)
        self._progress.setValue(frame.done)
        self._hint.setText(screen.hint or " ")
        self.page.show_content(screen.content)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Esc and F11 work everywhere. Enter presses the button that has the focus, if one has."""
        focused = self.focusWidget()
        if event.key() == Qt.Key.Key_Escape:
            self.send(Pause())
        elif event.key() == Qt.Key.Key_F11:
            self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen)
        elif event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            character = character_of(event)
            if character.isalnum() and self.page.answered_by_keys:
                self.setFocus()
            self.page.key(event, character)
        elif self._is_held(event):
            return
        # Enter never chooses a radio button: the first one of a questionnaire has the focus unasked.
        elif isinstance(focused, QAbstractButton) and not isinstance(focused, QRadioButton):
            focused.click()
        else:
            self.page.enter()

    def _is_held(self, event: QKeyEvent) -> bool:
        """X11 and remote desktops repeat a held key as a release and a press at once, and Qt may not mark them."""
        if event.isAutoRepeat():
            return True
        return bool(self._released_at_ms) and 0 <= event.timestamp() - self._released_at_ms < _HELD_WITHIN_MS

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        """Note when Enter came up."""
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._released_at_ms = event.timestamp()

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Everything grows and shrinks with the window."""
        scale = round(min(self.width() / FULL_SIZE.width(), self.height() / FULL_SIZE.height()), 2)
        if scale != self._scale:
            self._scale = scale
            self.setStyleSheet(style_sheet(scale))

    def closeEvent(self, event: QCloseEvent) -> None:
        """Ask first if an answer would be lost."""
        texts = self.runner.texts
        if self.runner.unsaved and not ask(self, texts("unsaved"), texts("close_anyway"), no=texts("cancel")):
            event.ignore()
            return
        self._timer.stop()
        self.player.follow(None)
        self.runner.act(Leave(), self.current.number)
