"""The experimenter's window: a start page, then one tab for each stage of a study."""

import functools
from collections.abc import Callable
from pathlib import Path

from PySide6.QtGui import QCloseEvent, QKeySequence
from PySide6.QtWidgets import QFileDialog, QMainWindow, QTabWidget, QWidget

from listening_app.errors import USER_ERRORS
from listening_app.study.authoring.presets import create_study
from listening_app.study.folder import Study
from listening_app.ui.experimenter.audition_tab import AuditionTab
from listening_app.ui.experimenter.browser_tab import BrowserTab
from listening_app.ui.experimenter.build_tab import BuildTab
from listening_app.ui.experimenter.design.tab import DesignTab
from listening_app.ui.experimenter.listeners_tab import ListenersTab
from listening_app.ui.experimenter.results_tab import ResultsTab
from listening_app.ui.experimenter.sound_tab import SoundTab
from listening_app.ui.widgets import ask, button, column, label, row

_STYLE = """
QLabel[role="title"] { font-size: 26pt; font-weight: 600; }
QLabel[role="heading"], QGroupBox, QPushButton[role="primary"] { font-weight: 600; }
QLabel[role="problem"] { color: #c0410c; }
QLabel[role="banner"] { background: #ffe9a8; color: #3d2c00; font-weight: 600; padding: 6px; }
QPushButton { padding: 6px 14px; }
QPushButton:checked { background: #1f4e79; color: white; }
"""


class StudyTabs(QTabWidget):
    """The tabs of one study, in the order of the work."""

    def __init__(self, window: "ExperimenterWindow", folder: Path) -> None:
        super().__init__()
        self.design = DesignTab(window, folder)
        self.build = BuildTab(window, folder)
        self.audition = AuditionTab(window, folder)
        self.sound = SoundTab(window, folder)
        self.listeners = ListenersTab(window, folder)
        self.browser = BrowserTab(window, folder)
        self.results = ResultsTab(window, folder)
        for title in ("&Design", "&Build", "&Audition", "&Sound", "&Listeners", "Br&owser", "&Results"):
            self.addTab(getattr(self, title.replace("&", "").lower()), title)


class ExperimenterWindow(QMainWindow):
    """Shows the start page until a study is opened."""

    def __init__(self, study: Study | None = None) -> None:
        super().__init__()
        self.setWindowTitle("listenlab")
        self.setStyleSheet(_STYLE)
        self.resize(1180, 700)
        self.tabs: StudyTabs | None = None
        ways: dict[str, Callable[[], None]] = {
            "New quick study (ten minutes of GRID sentences)…": lambda: self._new(preset="quick"),
            "New study as in the paper (660 sentences)…": lambda: self._new(preset="paper"),
            "New MUSHRA study on my own audio…": self._new_on_audio,
            "New study on my own sentences…": self._new_on_sentences,
            "Import a webMUSHRA configuration…": self._import,
            "Open a study…": self._open,
        }
        menu = self.menuBar().addMenu("&File")
        buttons = []
        for text, way in ways.items():
            buttons.append(button(text, functools.partial(self._attempt, way)))
            menu.addAction(text, functools.partial(self._attempt, way))
        menu.addSeparator()
        menu.addAction("Save the design", QKeySequence.StandardKey.Save, self.save_design)
        menu.addAction("Quit", QKeySequence.StandardKey.Quit, self.close)
        start = QWidget()
        purpose = label("Find out whether a speech enhancer helps listeners.", wrap=False)
        start.setLayout(row(None, column(None, label("listenlab", "title"), purpose, *buttons, None), None))
        self.setCentralWidget(start)
        if study:
            self.open_study(study.folder)

    def _attempt(self, action: Callable[[], None]) -> None:
        try:
            action()
        except USER_ERRORS as error:
            ask(self, str(error))

    def open_study(self, folder: Path) -> None:
        """Show a study, unless work on the present one is under way."""
        study = Study.open(folder)
        if self._may_leave():
            self.tabs = StudyTabs(self, study.folder)
            self.setCentralWidget(self.tabs)
            self.setWindowTitle(f"{study.title} – listenlab")

    def save_design(self) -> bool:
        """Save the Design tab's edits, or show why they cannot be saved."""
        if not (tabs := self.tabs) or not tabs.design.changes:
            return True
        tabs.design.attempt(tabs.design.save)
        if tabs.design.changes:
            tabs.setCurrentWidget(tabs.design)
        return tabs is self.tabs and not tabs.design.changes

    def _new_folder(self) -> Path | None:
        chosen, _ = QFileDialog.getSaveFileName(self, "A new folder for the study", "study")
        return Path(chosen) if chosen else None

    def _new(self, *, preset: str = "quick", audio: str | None = None) -> None:
        if folder := self._new_folder():
            self.open_study(create_study(folder, preset=preset, audio=audio).folder)

    def _new_on_audio(self) -> None:
        if audio := QFileDialog.getExistingDirectory(self, "The folder that holds reference/ and the conditions"):
            self._new(audio=audio)

    def _new_on_sentences(self) -> None:
        listed, _ = QFileDialog.getOpenFileName(self, "A table of recordings, with the columns file and text")
        if listed and (folder := self._new_folder()):
            self.open_study(create_study(folder, sentences=listed).folder)

    def _import(self) -> None:
        from listening_app.study.importers.webmushra import import_webmushra

        config, _ = QFileDialog.getOpenFileName(self, "A webMUSHRA configuration", filter="YAML (*.yaml *.yml)")
        if config and (folder := self._new_folder()):
            imported = import_webmushra(config, folder)
            self.open_study(imported.study.folder)
            if imported.left_out:
                ask(self, "\n\n".join(["Not carried over as it was:", *imported.left_out[:15]]))

    def _open(self) -> None:
        if chosen := QFileDialog.getExistingDirectory(self, "A study's folder"):
            self.open_study(Path(chosen))

    def _may_leave(self) -> bool:
        if not (tabs := self.tabs):
            return True
        if tabs.listeners.command.running:
            ask(self, "A listener is in a session. Close that window first.")
            return False
        if tabs.design.changes and not ask(self, "The design has edits that are not saved.", "Discard them"):
            return False
        if tabs.build.command.running and not ask(self, "A build is running. It can be resumed later.", "Stop it"):
            return False
        if tabs.browser.server.running and not ask(
            self, "The server is running. Listeners may be using it.", "Stop it"
        ):
            return False
        tabs.browser.stop()
        tabs.build.command.kill()
        tabs.results.command.kill()
        return True

    def closeEvent(self, event: QCloseEvent) -> None:
        """Ask first if work is under way."""
        event.setAccepted(self._may_leave())
