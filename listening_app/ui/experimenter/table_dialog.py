"""Analysing tables of results that were collected elsewhere."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QCheckBox, QDialog, QFileDialog, QLineEdit, QPushButton, QWidget

from listening_app.errors import USER_ERRORS, ListenlabError
from listening_app.study.results.overview import VERDICTS, Names, Overview, Piece
from listening_app.ui.advice import in_window_words
from listening_app.ui.experimenter.appearance import fit_to_screen
from listening_app.ui.experimenter.results.browser import PageBrowser
from listening_app.ui.experimenter.results.columns import COLUMNS, ColumnsForm
from listening_app.ui.experimenter.results.options import OPTIONS, OptionsForm
from listening_app.ui.experimenter.results.page import Page, scrolling, simulated_banner, text_label
from listening_app.ui.experimenter.results.recognition import Recognition, recognise
from listening_app.ui.experimenter.results.work import Analyser, TaskBar
from listening_app.ui.experimenter.tasks import Reader
from listening_app.ui.widgets import button, column, row

TABLES = "Tables"
_FILES = "Tables (*.csv *.tsv *.txt *.xlsx);;All files (*)"
_ABOUT = (
    "Choose one or more tables of results: CSV files, Excel workbooks, or the files that webMUSHRA writes. They may "
    "hold ratings, grades, preferences, ABX trials or keywords, and they are never changed."
)


class TableDialog(QDialog):
    """Choose tables, say which column is which, see the verdicts, and write the report."""

    def __init__(self, parent: QWidget | None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Analyse a table")
        self.paths: list[Path] = []
        self.recognition: Recognition | None = None
        self.overview: Overview | None = None
        self._analysed: list[object] | None = None
        self._are_new, self._names = False, Names()
        self.status = text_label("")
        self.task = TaskBar(self.status)
        self._reader = Reader(self)
        self._reader.done.connect(self._recognised)
        self.analyser = Analyser(self)
        self.analyser.done.connect(self._show)
        self.analyser.failed.connect(self._show_problem)

        self.tables, self.outcome = Page(), text_label("")
        self.tables.show_pieces([Piece(kind="paragraph", text=_ABOUT)])
        self.columns = ColumnsForm()
        self.columns.changed.connect(self._read_otherwise)
        self.options = OptionsForm()
        # A factor can tell apart rows that are otherwise duplicates.
        self.options.factors.changed.connect(self._read)
        self.simulated = QCheckBox("Simulated listeners")
        self.report_folder = QLineEdit()
        folder = QWidget()
        folder.setLayout(line := row(self.report_folder, self._button("Choose…", self._choose_folder)))
        line.setContentsMargins(0, 0, 0, 0)
        form = self.options.form
        form.add("", self.simulated, "Tick this if no person gave these answers. Every page and figure then says so.")
        form.add("Report folder", folder)
        own = {
            TABLES: self.tables,
            COLUMNS: scrolling(column(self.outcome, self.columns, None)),
            OPTIONS: scrolling(column(self.options, None)),
        }
        self.browser = PageBrowser(own, {})
        self.browser.set_message(Piece(kind="paragraph", text="Press “Choose tables…” first."))
        self.browser.turned.connect(self._turned)

        self.banner = simulated_banner()
        self.banner.hide()
        self._actions = QWidget()
        buttons = row(
            self._button("Choose tables…", self._choose),
            self._button("Show the verdicts", lambda: self.browser.go_to(VERDICTS)),
            None,
            self._button("Write and open the report", self.write_report, "primary"),
        )
        buttons.setContentsMargins(0, 0, 0, 0)
        self._actions.setLayout(buttons)
        self.task.busy.connect(self._actions.setDisabled)
        foot = row(self.status, self.task, self._button("Close", self.reject), grow=self.status)
        self.setLayout(column(self._actions, self.banner, self.browser, foot, grow=self.browser))
        fit_to_screen(self, 1000, 640)

    def _button(self, text: str, action: Callable[[], object], role: str = "") -> QPushButton:
        def attempt() -> None:
            try:
                action()
            except USER_ERRORS as error:
                self.status.setText(in_window_words(str(error)))

        widget = button(text, attempt, role)
        widget.setAutoDefault(False)  # Enter in a field must not open a file dialog.
        return widget

    def _choose(self) -> None:
        chosen, _ = QFileDialog.getOpenFileNames(self, "Tables of results", filter=_FILES)
        if chosen:
            self.open_tables(chosen)

    def _choose_folder(self) -> None:
        if chosen := QFileDialog.getExistingDirectory(self, "A folder for the report"):
            self.report_folder.setText(chosen)

    def open_tables(self, paths: Sequence[str | os.PathLike[str]]) -> None:
        """Read these tables, in place of any others and of the choices that named their contents."""
        self.paths, self._names = [], Names()
        self.options.forget_names()
        self.paths, self._are_new = [Path(path).absolute() for path in paths], True
        self.report_folder.setText(str(self.paths[0].with_name(f"{self.paths[0].stem} report")))
        self.simulated.setChecked(False)
        self.columns.start({}, "")
        self.status.clear()
        self.tables.show_pieces([Piece(kind="paragraph", text="Reading the tables…")])
        self.browser.go_to(TABLES)
        self._read()

    def _read_otherwise(self) -> None:
        """Listeners without names are numbered, and another reading may give a number to someone else."""
        self.status.setText(self.options.forget_decisions())
        self._read()

    def _read(self) -> None:
        if not self.paths:
            return
        self.analyser.stop()
        self.recognition = self.overview = self._analysed = None
        self.browser.set_message(Piece(kind="paragraph", text="Reading the tables…"))
        paths, factors = self.paths, self.options.factors.ticked
        try:
            reading = self.columns.reading
        except ListenlabError as error:
            refused = Recognition(problem=str(error))
            self._reader.start(lambda: refused)
        else:
            self._reader.start(lambda: recognise(paths, reading, factors))

    def _recognised(self, recognition: Recognition) -> None:
        self.recognition = recognition
        if recognition.pieces:
            self.tables.show_pieces(recognition.pieces)
        self.outcome.setText(in_window_words(recognition.problem or recognition.summary))
        if recognition.simulated:
            self.simulated.setChecked(True)
        if self._are_new:
            self._are_new = False
            self.columns.start(recognition.examples, recognition.layout)
            if recognition.problem and recognition.examples and not recognition.layout:
                self.browser.go_to(COLUMNS)
        self.options.offer(self._names, recognition.factors)
        self._analyse()

    @property
    def _arguments(self) -> list[object]:
        simulated = ["--simulated"] if self.simulated.isChecked() else []
        return [*self.paths, *self.columns.reading.arguments(), *self.options.arguments(), *simulated]

    def _turned(self, title: str) -> None:
        # The options take effect when a page of the analysis is chosen.
        if title not in (TABLES, COLUMNS, OPTIONS):
            self._analyse()

    def _analyse(self) -> None:
        if self.recognition is None:
            return
        try:
            arguments = self._arguments
            if self.recognition.problem:
                raise ListenlabError(self.recognition.problem)
        except ListenlabError as error:
            self.analyser.stop()
            self._show_problem(str(error))
            return
        if arguments != self._analysed:
            self._analysed, self.overview = arguments, None
            self.browser.set_message(Piece(kind="paragraph", text="Analysing the tables…"))
            self.analyser.start(arguments)

    def _show_problem(self, problem: str) -> None:
        self.overview = self._analysed = None
        self.banner.hide()
        self.browser.set_message(Piece(kind="problem", text=problem))

    def _show(self, overview: Overview) -> None:
        self.overview = overview
        self.banner.setVisible(overview.simulated)
        self._names = overview.names
        self.options.offer(overview.names, self.recognition.factors if self.recognition else [])
        self.browser.set_pages(overview.pages)

    def write_report(self) -> None:
        """Write the report into the chosen folder, and open it."""
        if not self.paths:
            raise ListenlabError("Press “Choose tables…” first.")
        if not (folder := self.report_folder.text().strip()):
            raise ListenlabError(f"Give a “Report folder” in {OPTIONS}.")
        place = self.paths[0].parent / Path(folder).expanduser()
        self.task.write_report(self._arguments, place, quick=self.options.quick.isChecked())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Esc would forget the tables and every choice, so only the Close button closes them."""
        if event.key() != Qt.Key.Key_Escape or not self.paths:
            super().keyPressEvent(event)

    def done(self, result: int) -> None:
        """End the dialog's processes with it."""
        self.paths, self.recognition = [], None
        self._reader.blockSignals(True)
        self.analyser.stop()
        self.task.cancel()
        super().done(result)
