"""The experimenter's window: a start page, then one tab for each stage of a study."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QEvent, QUrl
from PySide6.QtGui import QCloseEvent, QDesktopServices, QGuiApplication, QKeySequence
from PySide6.QtWidgets import QApplication, QFileDialog, QMainWindow, QWidget

from listening_app.errors import USER_ERRORS
from listening_app.study.authoring.editing import copy_study
from listening_app.study.folder import Study
from listening_app.ui.experimenter.appearance import WheelGuard, fit_to_screen, style_sheet
from listening_app.ui.experimenter.help_menu import HelpMenu
from listening_app.ui.experimenter.next_step import NextStepBar
from listening_app.ui.experimenter.start.new_study import NewStudyDialog
from listening_app.ui.experimenter.start.page import StartPage, Way
from listening_app.ui.experimenter.start.questions import ImportDialog, PaperDialog, QualityDialog, SentencesDialog
from listening_app.ui.experimenter.start.recent import recent_studies, remember_study
from listening_app.ui.experimenter.study_tabs import StudyTabs
from listening_app.ui.widgets import ask, column, literal, scrolled, tell

_NEW_STUDIES: list[tuple[str, str, Callable[[QWidget], NewStudyDialog]]] = [
    ("Repeat the paper's study", "GRID sentences in babble, enhanced. Its pilot needs no files of yours.", PaperDialog),
    ("Compare my algorithms' quality", "MUSHRA, P.835, MOS, preference, ABX or BS.1116.", QualityDialog),
    ("Measure intelligibility", "Your own sentences in noise, in any language.", SentencesDialog),
    ("Import from webMUSHRA", "Turn its configuration file into a study.", ImportDialog),
]


class ExperimenterWindow(QMainWindow):
    """Shows `start` until a study is opened, and then its `tabs` over the bar with its `next_step`."""

    start: StartPage
    next_step: NextStepBar

    def __init__(self, study: Study | None = None) -> None:
        super().__init__()
        self.tabs: StudyTabs | None = None
        self.setStyleSheet(style_sheet(QGuiApplication.palette()))
        fit_to_screen(self, 1180, 700)
        application = QApplication.instance()
        assert application
        application.installEventFilter(WheelGuard(self))
        self._ways = [Way(title, text, self._attempting(self._new, dialog)) for title, text, dialog in _NEW_STUDIES]
        self._ways.append(Way("Analyse a table", "A report on results that were collected elsewhere.", self._analyse))
        self._add_file_menu()
        self.help = HelpMenu(self, self._topic, lambda: [self.tabs.folder] if self.tabs else [])
        self.menuBar().addMenu(self.help)
        self._show_start()
        if study:
            self.open_study(study.folder)

    def _add_file_menu(self) -> None:
        menu, keys = self.menuBar().addMenu("&File"), QKeySequence.StandardKey
        for way in self._ways:
            menu.addAction(f"{way.title}…", way.begin)
        menu.addSeparator()
        menu.addAction("Open a study…", keys.Open, self._attempting(self._browse))
        self._recent = menu.addMenu("Recent studies")
        menu.addSeparator()
        self._need_a_study = [
            menu.addAction("Save the design", keys.Save, self.save_design),
            menu.addAction("Copy this study…", self._attempting(self._copy)),
            menu.addAction("Show the study's folder", self._show_folder),
            menu.addAction("Close this study", keys.Close, self.close_study),
        ]
        menu.addSeparator()
        menu.addAction("Quit", keys.Quit, self.close)

    def _attempting(self, action: Callable[..., object], *arguments: object) -> Callable[[], None]:
        """An action that shows a fault which the user can mend."""

        def attempt() -> None:
            try:
                action(*arguments)
            except USER_ERRORS as error:
                ask(self, str(error))

        return attempt

    def _show(self, page: QWidget, title: str) -> None:
        self.setCentralWidget(page)
        self.setWindowTitle(title)
        for action in self._need_a_study:
            action.setEnabled(self.tabs is not None)
        self._recent.clear()
        for folder in recent_studies():
            self._recent.addAction(literal(str(folder)), self._attempting(self.open_study, folder))
        self._recent.setEnabled(not self._recent.isEmpty())

    def _show_start(self) -> None:
        self.tabs = None
        self.start = StartPage(self._ways, self._open_recent, self._attempting(self._browse))
        self._show(scrolled(self.start), "listenlab")

    def _open_recent(self, folder: Path) -> None:
        self._attempting(self.open_study, folder)()

    def open_study(self, folder: Path) -> None:
        """Show a study, unless work on the present one is under way."""
        study = Study.open(folder)
        if not self._may_leave():
            return
        remember_study(study.folder)
        tabs = self.tabs = StudyTabs(self, study.folder)
        bar = self.next_step = NextStepBar(study.folder, tabs.go_to)
        tabs.currentChanged.connect(lambda: bar.visit(tabs.title))
        bar.visit(tabs.title)
        page = QWidget()
        page.setLayout(layout := column(tabs, bar, grow=tabs))
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        # A copy has the title of its original.
        folder_name = "" if study.folder.name == study.title else f" (in the folder {study.folder.name})"
        self._show(page, f"{study.title}{folder_name} – listenlab")

    def close_study(self) -> None:
        """Return to the start page, unless work on the study is under way."""
        if self._may_leave():
            self._show_start()

    def save_design(self) -> bool:
        """Save the Design tab's edits, or show why they cannot be saved."""
        if not (tabs := self.tabs) or not tabs.design.changes:
            return True
        tabs.design.attempt(tabs.design.save)
        if tabs.design.changes:
            tabs.setCurrentWidget(tabs.design)
        return tabs is self.tabs and not tabs.design.changes

    def is_playing(self) -> bool:
        """Whether a session or a preview that this window started has the headphones."""
        return self.tabs is not None and (self.tabs.listeners.command.running or self.tabs.preview.command.running)

    def _new(self, make_dialog: Callable[[QWidget], NewStudyDialog]) -> None:
        dialog = make_dialog(self)
        if dialog.exec() and dialog.study:
            remember_study(dialog.study.folder)  # it can then be found, even if the present study cannot be left
            self.open_study(dialog.study.folder)
            if dialog.notes:
                tell(self, dialog.windowTitle(), "\n".join(dialog.notes))

    def _analyse(self) -> None:
        from listening_app.ui.experimenter.table_dialog import TableDialog

        TableDialog(self).exec()

    def _browse(self) -> None:
        if chosen := QFileDialog.getExistingDirectory(self, "A study's folder"):
            self.open_study(Path(chosen))

    def _copy(self) -> None:
        if (tabs := self.tabs) and self.save_design():
            title = "A new folder for the copy, which will have no results"
            if chosen := QFileDialog.getSaveFileName(self, title, f"{tabs.folder}-2")[0]:
                self.open_study(copy_study(Study.open(tabs.folder), Path(chosen)).folder)

    def _show_folder(self) -> None:
        if self.tabs:
            QDesktopServices.openUrl(QUrl.fromLocalFile(self.tabs.folder))

    def _topic(self) -> str:
        return f"window.md#{self.tabs.title.lower() if self.tabs else 'the-start-page'}"

    def _may_leave(self) -> bool:
        return self.tabs is None or self.tabs.leave()

    def event(self, event: QEvent) -> bool:
        """Follow the system from light to dark and back."""
        if event.type() == QEvent.Type.ApplicationPaletteChange:
            self.setStyleSheet(style_sheet(QGuiApplication.palette()))
        return super().event(event)

    def closeEvent(self, event: QCloseEvent) -> None:
        """Ask first if work is under way."""
        event.setAccepted(self._may_leave())
