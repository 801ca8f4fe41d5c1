"""The Listeners tab: everyone's progress, and starting, resuming, merging and withdrawing."""

from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFileDialog,
    QHeaderView,
    QInputDialog,
    QLineEdit,
    QTableWidget,
    QTableWidgetItem,
)

from listening_app.errors import ListenlabError
from listening_app.study.authoring.summary import TEST_NAMES
from listening_app.study.results import sessions as results
from listening_app.study.results.store import SessionFile, listener_id
from listening_app.ui.experimenter.tab import Owner, Tab
from listening_app.ui.experimenter.tasks import Command, Reader
from listening_app.ui.widgets import ask, column, label, row

_REFRESH_MS = 5000


def _progress(session: SessionFile) -> str:
    done, planned = session.progress
    records = [*session.hearings.values(), *session.responses.values()]
    underruns = sum(response.get("underruns", 0) for response in session.responses.values())
    notes = {
        f"{len(session.cut_short)} cut short": session.cut_short,
        f"{underruns} underruns": underruns,
        "uncalibrated": any(record.get("calibrated") is False for record in records),
    }
    return ", ".join([f"{'✓ ' * session.finished}{done} of {planned}", *(note for note, on in notes.items() if on)])


class ListenersTab(Tab):
    def __init__(self, owner: Owner, folder: Path) -> None:
        super().__init__(owner, folder)
        self.command = Command(self)
        self.command.finished.connect(self._session_ended)
        self._reader = Reader(self)
        self._reader.done.connect(self._show)
        self._reader.failed.connect(self.status.setText)
        self._timer = QTimer(self, interval=_REFRESH_MS)
        self._timer.timeout.connect(lambda: self.attempt(self._read))
        self._timer.start()

        self.table = QTableWidget()
        self.table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.table.verticalHeader().hide()
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.table.cellClicked.connect(self._pick)
        self.listener = QLineEdit(placeholderText="Listener's id, such as L01")
        self.listener.returnPressed.connect(lambda: self.attempt(self.start))
        self.test = QComboBox()
        self._full_screen = QCheckBox("Full screen")
        self._full_screen.setChecked(True)
        self.start_button = self.control("Start or resume", self.start, "primary")
        self.clashes = label(role="problem")
        launch = row(self.listener, self.test, self._full_screen, self.start_button, grow=self.listener)
        upkeep = row(
            self.control("Merge another booth…", self._merge), self.control("Withdraw listener…", self.withdraw), None
        )
        self.setLayout(column(launch, self.status, self.table, self.clashes, upkeep, grow=self.table))

    def refresh(self) -> None:
        self.offer_tests(self.test)
        self._read()

    def _read(self) -> None:
        study = self.study

        def read() -> tuple[list[SessionFile], list[str]]:
            sessions = results.read_sessions(study)
            return sessions, results.clashes(study, sessions)

        if self.isVisible() and not self._reader.busy:
            self._reader.start(read)

    def _show(self, found: tuple[list[SessionFile], list[str]]) -> None:
        sessions, clashes = found
        tests = [self.test.itemData(k) for k in range(self.test.count())]
        cells = {(session.header.listener, session.header.test): _progress(session) for session in sessions}
        listeners = list(dict.fromkeys(listener for listener, _ in cells))
        self.table.setColumnCount(1 + len(tests))
        self.table.setHorizontalHeaderLabels(["Listener", *(TEST_NAMES[test] for test in tests)])
        self.table.setRowCount(len(listeners))
        for line, listener in enumerate(listeners):
            for place, text in enumerate([listener, *(cells.get((listener, test), "not started") for test in tests)]):
                self.table.setItem(line, place, QTableWidgetItem(text))
        self.table.resizeRowsToContents()
        self.clashes.setText("\n".join(f"⚠ {clash}" for clash in clashes))

    def _pick(self, line: int, place: int) -> None:
        if name := self.table.item(line, 0):
            self.listener.setText(name.text())
        if place:
            self.test.setCurrentIndex(place - 1)

    def start(self) -> None:
        listener = listener_id(self.listener.text())
        if not self.command.running and self.owner.save_design():
            # Its own process: nothing that this window does can disturb the sound.
            options = [f"--listener={listener}", "--test", self.test.currentData()]
            self.command.start("run", self.folder, *options, *["--full-screen"] * self._full_screen.isChecked())
            self.start_button.setEnabled(False)
            self.status.setText(f"{listener} is in a session.")

    def _session_ended(self, succeeded: bool, printed: str) -> None:
        self.start_button.setEnabled(True)
        self.status.setText(printed or "The session ended unexpectedly. Its answers are saved, and it can be resumed.")
        self.attempt(self._read)

    def _merge(self) -> None:
        if not (chosen := QFileDialog.getExistingDirectory(self, "The other booth's study or results folder")):
            return
        question = "If both booths used the same ids for different people, put this before the other booth's:"
        prefix, agreed = QInputDialog.getText(self, "Merge", question)
        if agreed:
            self.status.setText(f"Added or updated {results.merge(self.study, Path(chosen), prefix=prefix)} sessions.")
            self._read()

    def withdraw(self) -> None:
        if not (listener := self.listener.text().strip()):
            raise ListenlabError("Choose a listener in the table first.")
        if ask(self, f"Delete all data of listener {listener}? This cannot be undone.", "Delete"):
            results.withdraw(self.study, listener)
            self.status.setText(f"Deleted the data of {listener}. Exports, reports and backups may still hold them.")
            self._read()
