"""A listener at the real window, with a stand-in for the sound device."""

from contextlib import contextmanager

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLabel

from listening_app.playback.output import Output
from listening_app.procedures import procedure_for
from listening_app.study.manifest import Material
from listening_app.study.results.sessions import open_session
from listening_app.ui.listener.grid_page import GridPage
from listening_app.ui.listener.window import ListenerWindow
from tests.app.fake_sound import FakeStream


class Driver:
    def __init__(self, window):
        self.window, self.session = window, window.procedure.session

    @property
    def page(self):
        return self.window.page

    @property
    def stream(self):
        return self.window.output.stream

    @property
    def text(self):
        return "\n".join(label.text() for label in self.window.findChildren(QLabel) if label.isVisible())

    def press(self, *keys):
        for key in keys:
            target = self.window.focusWidget() or self.window
            QTest.keyClicks(target, key) if isinstance(key, str) else QTest.keyClick(target, key)

    def enter(self):
        self.press(Qt.Key.Key_Return)

    def click(self, widget):
        QTest.mouseClick(widget, Qt.MouseButton.LeftButton)

    def wait(self, condition):
        for _ in range(1000):
            if condition():
                return
            QTest.qWait(5)
        raise AssertionError(f"waited in vain at: {self.text}")

    def listen(self, seconds):
        """Let sound out, and let the window notice."""
        sound = self.stream.pump(seconds)
        self.window._tick()
        return sound

    def sound_starts(self):
        self.wait(lambda: self.page.state == "playing")

    def hear_sentence(self):
        self.sound_starts()
        sound = self.listen(4)
        assert self.page.state == "answering"
        return sound

    def reach_trial(self, scored=True):
        while True:
            if not isinstance(self.page, GridPage) or self.page.state == "feedback":
                self.enter()
            elif scored and self.window.procedure.step.practice:
                self.answer()
            else:
                return

    def answer(self, keys="bf2"):
        self.hear_sentence()
        self.press(keys)
        self.enter()

    def hear_all(self):
        for place in self.page.buttons:
            self.click(self.page.buttons[place])
            self.listen(0.4)

    def reach_rating(self, scored=True):
        while True:
            step = self.window.procedure.step
            if not hasattr(self.page, "sliders"):
                self.enter()
            elif step.kind == "training":
                self.hear_all()
                self.enter()
            elif scored and step.practice:
                self.rate_page()
            else:
                return

    def rate_page(self):
        """Gives 100 to the first signal, 40 to the second, 30 to the third and so on."""
        self.hear_all()
        for place in self.page.sliders:
            self.click(self.page.buttons[place])
            self.press(*([Qt.Key.Key_Home] if place == 1 else [Qt.Key.Key_PageDown] * (place - 1)))
        self.enter()


@contextmanager
def sitting(study, test, listener="L01", **sound):
    material = Material(study, test)
    with open_session(material, listener) as session:
        output = Output(study.design.playback, **{"open_stream": FakeStream, **sound})
        window = ListenerWindow(procedure_for(session, material), output)
        window.show()
        QApplication.processEvents()
        try:
            yield Driver(window)
        finally:
            window.page.unsaved = False
            window.close()
            window.deleteLater()
            output.close()
