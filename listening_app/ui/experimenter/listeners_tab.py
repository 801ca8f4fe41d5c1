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
from listening_app.kinds.registry import kind_of
from listening_app.study.results import merging, profile_sheet, withdrawing
from listening_app.study.results.profiles import Profile, read_profiles
from listening_app.study.results.records import Measured
from listening_app.study.results.retest import RETEST
from listening_app.study.results.review import Scorer
from listening_app.study.results.sessions import Survey, clashes, survey
from listening_app.study.results.store import SessionFile, listener_id
from listening_app.ui.advice import in_window_words
from listening_app.ui.experimenter.profile_dialog import ProfileDialog
from listening_app.ui.experimenter.review_dialog import ReviewDialog
from listening_app.ui.experimenter.tab import Owner, Tab
from listening_app.ui.experimenter.tasks import Command, Reader
from listening_app.ui.widgets import ask, column, label, row

_REFRESH_MS = 5000
_FIRST_SESSION = "A listener's first answer fixes the design of that test. To try a test yourself, use the Preview tab."


def _progress(session: SessionFile) -> str:
    if session.declined:
        return "did not consent"
    notes = [f"✓ {session.tally}" if session.finished else str(session.tally)]
    if not session.finished and session.plan[len(session.responses)].kind == RETEST:
        notes.append("the retest is next")
    if cut_short := session.cut_short:
        by_gap = sum(hearing.reason == "dropout" for hearing in cut_short)
        notes.append(f"{len(cut_short)} cut short" + (f" ({by_gap} of them by a gap in the sound)" if by_gap else ""))
    gaps = sum(response.dropout == "yes" for response in session.responses.values() if isinstance(response, Measured))
    if gaps:
        notes.append(f"{gaps} answered despite a gap in the sound")
    if not all(record.calibrated for record in session.played):
        notes.append("uncalibrated")
    return ", ".join(notes)


class ListenersTab(Tab):
    """A row for each listener, and a column for each test."""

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
        self._review = self.control("Review typed answers…", self.review)
        below = row(
            self.control("Group and audiogram…", self.edit_profile),
            self.control("Load groups and audiograms…", self._load_table),
            self._review,
            None,
            self.control("Merge another booth…", self._merge),
            self.control("Withdraw…", self.withdraw),
        )
        self._first = label(_FIRST_SESSION, "hint")
        self.setLayout(column(launch, self._first, self.status, self.table, self.clashes, below, grow=self.table))

    def refresh(self) -> None:
        """Read the results folder again."""
        self.offer_tests(self.test)
        self._review.setVisible(self.study.design.speech.response == "typed")
        self._read()

    def _read(self) -> None:
        study = self.study

        def read() -> tuple[Survey, list[str], list[Profile]]:
            found = survey(study)
            problems = [*found.unreadable.values(), *clashes(study, found.sessions)]
            return found, problems, read_profiles(study.results_folder())

        if self.isVisible() and not self._reader.busy:
            self._reader.start(read)

    def _show(self, read: tuple[Survey, list[str], list[Profile]]) -> None:
        found, problems, profiles = read
        sessions = [*found.refusals, *found.sessions]  # a later session takes the place of a refusal
        self._first.setVisible(not sessions)
        tests = [self.test.itemData(k) for k in range(self.test.count())]
        cells = {(session.header.listener, session.header.test): _progress(session) for session in sessions}
        listeners = list(dict.fromkeys(listener for listener, _ in cells))
        known = {profile.listener.casefold(): profile.summary for profile in profiles}
        begun = {listener.casefold() for listener in listeners}
        listeners += [profile.listener for profile in profiles if profile.listener.casefold() not in begun]
        headings = ["Listener", *(kind_of(test).title for test in tests), *(["Group and hearing"] if known else [])]
        self.table.setColumnCount(len(headings))
        self.table.setHorizontalHeaderLabels(headings)
        self.table.setRowCount(len(listeners))
        for line, listener in enumerate(listeners):
            texts = [listener, *(cells.get((listener, test), "not started") for test in tests)]
            for place, text in enumerate([*texts, known.get(listener.casefold(), "")][: len(headings)]):
                self.table.setItem(line, place, QTableWidgetItem(text))
        self.table.resizeRowsToContents()
        self.clashes.setText("\n".join(f"⚠ {in_window_words(problem)}" for problem in problems))

    def _pick(self, line: int, place: int) -> None:
        if name := self.table.item(line, 0):
            self.listener.setText(name.text())
        if 0 < place <= self.test.count():
            self.test.setCurrentIndex(place - 1)

    def start(self) -> None:
        """Start or resume the typed listener's session in the chosen test."""
        if not self.listener.text().strip():
            raise ListenlabError("Type an id for the listener first, such as L01.")
        listener = listener_id(self.listener.text())
        if not self.command.running and self.owner.save_design():
            if self.owner.is_playing():
                raise ListenlabError("A preview is open. Close its window first.")
            if not self.agrees_to_build(self.test.currentData()):
                return
            # Its own process: nothing that this window does can disturb the sound.
            options = [f"--listener={listener}", "--test", self.test.currentData()]
            if self._full_screen.isChecked():
                options.append("--full-screen")
            self.command.start("run", self.folder, *options)
            self.start_button.setEnabled(False)
            self.status.setText(f"{listener} is in a session.")

    def _session_ended(self, succeeded: bool, printed: str) -> None:
        self.start_button.setEnabled(True)
        if self.command.crashed:
            cause = printed.rpartition("\n")[2] if "Traceback" in printed else ""
            printed = f"The session ended unexpectedly. Its answers are saved, and it can be resumed. {cause}".strip()
        self.status.setText(printed)
        self.attempt(self._read)

    def edit_profile(self) -> None:
        """Enter the typed listener's group and audiograms."""
        if not self.listener.text().strip():
            raise ListenlabError("Type a listener's id, or choose one in the table, first.")
        if self.owner.save_design():
            self.status.clear()
            ProfileDialog(self, self.study, listener_id(self.listener.text())).exec()
            self._read()

    def _load_table(self) -> None:
        chosen, _ = QFileDialog.getOpenFileName(self, "A table of groups and audiograms")
        if chosen and self.owner.save_design():
            self.status.setText(" ".join(profile_sheet.load_table(self.study, Path(chosen))))
            self._read()

    def review(self) -> None:
        """Review the typed answers."""
        ReviewDialog(self, Scorer(self.study)).exec()

    def _merge(self) -> None:
        if not (chosen := QFileDialog.getExistingDirectory(self, "The other booth's study or results folder")):
            return
        question = "If both booths used the same ids for different people, put this before the other booth's:"
        prefix, agreed = QInputDialog.getText(self, "Merge", question)
        if agreed:
            self.status.setText(str(merging.merge(self.study, Path(chosen), prefix=prefix)))
            self._read()

    def withdraw(self) -> None:
        """Delete the typed listener's data, after asking."""
        if not (listener := self.listener.text().strip()):
            raise ListenlabError("Choose a listener in the table first.")
        if ask(self, f"Delete all data of listener {listener}? This cannot be undone.", "Delete"):
            withdrawing.withdraw(self.study, listener)
            self.status.setText(f"Deleted the data of {listener}. Exports, reports and backups may still hold them.")
            self._read()
