"""The listener's window: shows the procedure's step, and pauses whenever sound or saving fails."""

import sys
from collections.abc import Callable

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCloseEvent, QKeyEvent, QResizeEvent
from PySide6.QtWidgets import QProgressBar, QStackedWidget, QWidget

from listening_app.errors import USER_ERRORS, ListenlabError
from listening_app.playback.mixer import Frames
from listening_app.playback.output import Output
from listening_app.procedures.base import NotAllowed, Procedure
from listening_app.procedures.grid import GridProcedure
from listening_app.procedures.mushra import MushraProcedure
from listening_app.study.manifest import Stimulus
from listening_app.study.results.plan import Step
from listening_app.ui.listener import texts
from listening_app.ui.listener.grid_page import GridPage
from listening_app.ui.listener.mushra_page import MushraPage
from listening_app.ui.listener.page import Page, TextPage, WelcomePage
from listening_app.ui.listener.questionnaire_page import QuestionnairePage
from listening_app.ui.listener.style import style_sheet
from listening_app.ui.widgets import ask, button, column, label, row

_TICK_MS = 10
_FETCH = "Please fetch the experimenter."


class ListenerWindow(QWidget):
    def __init__(self, procedure: Procedure, output: Output) -> None:
        super().__init__()
        self.procedure, self.output = procedure, output
        self.setWindowTitle("Listening test")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumSize(960, 540)
        self.resize(1280, 720)
        self._scale = 0.0

        self.stage = label(role="small", wrap=False)
        self._progress = QProgressBar()
        self._progress.setTextVisible(False)
        self._progress.setAccessibleName("Progress")
        level = label("" if output.calibration else "Level not calibrated", "small", wrap=False)
        pause = button("Pause (Esc)", self._pause_by_listener, "small")
        header = row(self.stage, self._progress, level, pause, grow=self._progress)
        header.setSpacing(20)
        self.hints = label(" ", "hint", centred=True)
        self._stack = QStackedWidget()
        self.setLayout(layout := column(header, self._stack, self.hints, grow=self._stack))
        layout.setContentsMargins(24, 12, 24, 6)
        layout.setSpacing(0)

        self.page: Page = WelcomePage(self, resumed=bool(procedure.session.responses))
        self.pause_page: TextPage | None = None
        self._page_is_current = True
        self._stack.addWidget(self.page)
        self._show_progress(None)
        self.setFocus()
        self._timer = QTimer(self, interval=_TICK_MS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        self._timer.start()

    def attempt(self, action: Callable[[], object]) -> None:
        try:
            action()
        except NotAllowed as refusal:
            self.hint(str(refusal))
        except USER_ERRORS as error:
            self._pause("The test has stopped", f"{_FETCH} Nothing is lost.\n\n{error}", str(error))

    def hint(self, text: str) -> None:
        self.hints.setText(text or " ")

    def load(self, stimulus: Stimulus) -> Frames:
        try:
            self.output.check([stimulus])
            return self.output.frames(*self.procedure.material.audio(stimulus))
        except USER_ERRORS as error:
            # The cause names the file, and the file's name gives its condition away.
            print(f"listenlab: {error}", file=sys.stderr)
            raise ListenlabError("A sound file is missing or has changed. Build the study to mend it.") from error

    def advance(self) -> None:
        """Show the procedure's next step. If that fails, it is tried again after the pause."""
        self.output.play(None)
        self._page_is_current = False
        step = self.procedure.next_step()
        previous, self.page = self.page, self._page_for(step)
        self._page_is_current = True
        self._show(self.page)
        self._discard(previous)
        self._show_progress(step)

    def _page_for(self, step: Step | None) -> Page:
        procedure, design = self.procedure, self.procedure.design
        if step is None:
            return TextPage(self, "Thank you", design.session.closing or texts.CLOSING, self.close, accept="Close")
        if isinstance(procedure, GridProcedure) and step.kind == "trial":
            return GridPage(self, procedure)
        if isinstance(procedure, MushraProcedure) and step.signals:
            return MushraPage(self, procedure)
        if step.kind == "questionnaire":
            return QuestionnairePage(self, procedure)
        if step.kind == "consent":
            decline = {"I do not agree": self.close}
            return TextPage(self, "Consent", step.text, self._proceed, accept="I agree", others=decline)
        test, (done, planned) = procedure.session.header.test, procedure.session.progress
        title, text = {
            "instructions": ("Instructions", design.section(test).instructions or texts.INSTRUCTIONS[test]),
            "break": ("Time for a break", f"You have done {done} of {planned}. Rest for as long as you like."),
        }.get(step.kind, (step.title, step.text))
        return TextPage(self, title, text, self._proceed)

    def _proceed(self) -> None:
        self.procedure.proceed()
        self.advance()

    def _show(self, page: Page) -> None:
        if self._stack.indexOf(page) < 0:
            self._stack.addWidget(page)
        self._stack.setCurrentWidget(page)
        self.hint("")
        self.setFocus()

    def _discard(self, page: Page) -> None:
        self._stack.removeWidget(page)
        page.deleteLater()

    def _show_progress(self, step: Step | None) -> None:
        done, planned = self.procedure.session.progress
        self._progress.setRange(0, planned)
        self._progress.setValue(done)
        if step and step.practice:
            self.stage.setText("Training" if step.kind == "training" else "Practice")
        else:
            self.stage.setText(f"{step.number} of {planned}" if step and step.scored else f"{done} of {planned} done")

    def _tick(self) -> None:
        if self.pause_page:
            return
        if self.output.stream.alive:
            self.attempt(self.page.tick)
        else:
            text = f"{_FETCH} Nothing is lost.\n\nThe sound device has stopped. Plug it in again, then continue."
            self._pause("The sound has stopped", text, "the sound device stopped")

    def _pause_by_listener(self) -> None:
        if not self.pause_page:
            self._pause("Paused", "Your answers so far are saved.", "the listener paused")

    def _suspend(self, reason: str) -> None:
        self.output.play(None)
        if self._page_is_current and not self.pause_page:
            self.page.suspend(reason)

    def _pause(self, title: str, text: str, reason: str) -> None:
        self._suspend(reason)
        earlier = self.pause_page
        self.pause_page = TextPage(self, title, text, self._resume, others={"Stop for now": self.close})
        self._show(self.pause_page)
        if earlier:
            self._discard(earlier)

    def _resume(self) -> None:
        if not self.output.stream.alive:
            self.output.reopen()
        if self._page_is_current:
            self.page.resume()
        else:
            self.advance()
        self._show(self.page)
        if self.pause_page:
            self._discard(self.pause_page)
        self.pause_page = None

    def keyPressEvent(self, event: QKeyEvent) -> None:
        page = self.pause_page or self.page
        if event.key() == Qt.Key.Key_Escape:
            self._pause_by_listener()
        elif event.key() == Qt.Key.Key_F11:
            self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen)
        elif event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.attempt(lambda: page.key(event))
        elif not event.isAutoRepeat():
            self.attempt(page.enter)

    def resizeEvent(self, event: QResizeEvent) -> None:
        scale = round(min(self.width() / 1280, self.height() / 720), 2)
        if scale != self._scale:
            self._scale = scale
            self.setStyleSheet(style_sheet(scale))

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.page.unsaved and not ask(self, "The last answer is not saved yet, and would be lost.", "Close anyway"):
            event.ignore()
            return
        self._timer.stop()
        self._suspend("the window was closed")
