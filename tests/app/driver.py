"""A listener at the real window, with a stand-in for the sound device and for the clock."""

import time
from contextlib import contextmanager

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLabel, QTextBrowser

from listening_app.playback.output import Output
from listening_app.session.runner import Runner
from listening_app.study.manifest import StimulusSet
from listening_app.study.results.sessions import open_session
from listening_app.ui.listener.window import ListenerWindow
from tests.app.fake_sound import FakeStream


class Driver:
    """Unless told to be `hasty`, the listener takes a moment before each key or click."""

    def __init__(self, session, stimuli, output, real_time):
        self.session, self.stimuli, self.real_time, self.now = session, stimuli, real_time, 100.0
        clock = time.monotonic if real_time else lambda: self.now
        self.window = ListenerWindow(Runner(session, stimuli, output.record, clock), output)

    @property
    def page(self):
        return self.window.page

    @property
    def content(self):
        return self.window.current.content

    @property
    def procedure(self):
        return self.window.runner.procedure

    @property
    def stream(self):
        return self.window.player.output.stream

    @property
    def text(self):
        QApplication.processEvents()
        shown = [label.text() for label in self.window.findChildren(QLabel) if label.isVisible()]
        return "\n".join(shown + [text.toPlainText() for text in self.page.findChildren(QTextBrowser)])

    def let_pass(self, seconds):
        self.now += seconds
        if self.real_time:
            QTest.qWait(round(1000 * seconds))

    def press(self, *keys, hasty=False):
        self.let_pass(0.05 if hasty else 0.6)
        for key in keys:
            target = self.window.focusWidget() or self.window
            QTest.keyClicks(target, key) if isinstance(key, str) else QTest.keyClick(target, key)

    def enter(self, hasty=False):
        self.press(Qt.Key.Key_Return, hasty=hasty)

    def click(self, widget, hasty=False):
        self.let_pass(0.05 if hasty else 0.6)
        QTest.mouseClick(widget, Qt.MouseButton.LeftButton)

    def wait(self, condition):
        for _ in range(2000):
            if condition():
                return
            self.now += 0.05
            self.window.tick()
            QTest.qWait(5 if self.real_time else 1)
        raise AssertionError(f"waited in vain at: {self.text}")

    def listen(self, seconds):
        """Let sound out, and let the window notice."""
        sound = self.stream.pump(seconds)
        for moment in (seconds, 0.001):
            self.now += moment
            self.window.tick()
        return sound

    def sound_starts(self):
        self.wait(lambda: self.window.current.playing)

    def hear_sentence(self):
        self.sound_starts()
        return self.listen(4)

    def reach_trial(self, scored=True):
        while True:
            if self.content.type != "choices":
                self.enter()
            elif scored and self.procedure.step.practice:
                self.answer()
            else:
                return

    def answer(self, keys="bf2"):
        self.hear_sentence()
        self.press(keys)
        self.enter()

    def hear_all(self):
        for position in self.page.buttons:
            self.click(self.page.buttons[position])
            self.listen(0.4)

    def reach_rating(self, scored=True):
        while True:
            if self.content.type != "sliders":
                self.enter()
            elif not self.content.bands:
                self.hear_all()
                self.enter()
            elif scored and self.procedure.step.practice:
                self.rate_page()
            else:
                return

    def rate_page(self):
        """Gives 100 to the first signal, 40 to the second, 30 to the third and so on."""
        self.hear_all()
        for position in self.page.sliders:
            self.click(self.page.buttons[position])
            self.press(*([Qt.Key.Key_Home] if position == 1 else [Qt.Key.Key_PageDown] * (position - 1)))
        self.enter()

    @property
    def scores(self):
        return [signal.score for signal in self.content.signals[1:]]


@contextmanager
def sitting(study, test, listener="L01", real_time=False, **sound):
    stimuli = StimulusSet.open(study, test)
    with open_session(stimuli, listener) as session:
        output = Output(study.design.playback, **{"open_stream": FakeStream, **sound})
        driver = Driver(session, stimuli, output, real_time)
        driver.window.show()
        driver.window.activateWindow()
        QApplication.processEvents()
        try:
            yield driver
        finally:
            assert not driver.window.runner.unsaved
            driver.window.close()
            driver.window.deleteLater()
            output.close()
