"""The Design tab: study.toml as forms that are checked as you type."""

import functools
import operator
from pathlib import Path
from typing import Any

from PySide6.QtCore import QFileSystemWatcher, Qt, QTimer
from PySide6.QtWidgets import QFileDialog, QFormLayout, QGroupBox, QScrollArea, QWidget

from listening_app.errors import ListenlabError
from listening_app.study.authoring import editing
from listening_app.study.authoring.summary import Summary, summarise
from listening_app.study.design.base import Keys
from listening_app.study.design.studyfile import InvalidDesign
from listening_app.study.folder import Study
from listening_app.study.results.sessions import COPY_ADVICE, Incomparable
from listening_app.ui.experimenter.design.condition_dialog import ConditionDialog
from listening_app.ui.experimenter.design.fields import Field, Switch, Ticks
from listening_app.ui.experimenter.design.form import sections
from listening_app.ui.experimenter.tab import Owner, Tab
from listening_app.ui.experimenter.tasks import Reader
from listening_app.ui.widgets import ask, column, label, row


def _unfold(layout: QFormLayout, shown: bool) -> None:
    for number in range(1, layout.rowCount()):
        layout.setRowVisible(number, shown)


class DesignTab(Tab):
    """Edits are held in `changes` until they are saved, and are then laid over the file as it is at that moment."""

    def __init__(self, owner: Owner, folder: Path) -> None:
        super().__init__(owner, folder)
        study = self.study
        self.changes: editing.Changes = {}
        self.fields: dict[Keys, Field] = {}
        form = QWidget()
        groups = sections(editing.starting_design(study), folder)
        form.setLayout(column(*(self._group(*section) for section in groups.items()), None))
        area = QScrollArea(widgetResizable=True)
        area.setWidget(form)

        self.summary = label()
        self.save_button = self.control("Save", self.save, "primary")
        add = self.control("Add a condition…", lambda: ConditionDialog(self, self.add_condition).exec())
        add.setEnabled(bool(study.design.mixture_tests))
        side = QWidget()
        side.setFixedWidth(330)
        buttons = row(self.control("Undo edits", self.revert), self.save_button)
        side.setLayout(column(label("For each listener", "heading"), self.summary, self.status, None, add, buttons))
        self.setLayout(row(area, side, grow=area))

        self._checker = QTimer(self, singleShot=True, interval=150)
        self._checker.timeout.connect(lambda: self.attempt(self.check))
        self._reader = Reader(self)
        self._reader.done.connect(self._show_summary)
        self._watcher = QFileSystemWatcher(self)
        self._watcher.fileChanged.connect(lambda: QTimer.singleShot(200, self, lambda: self.attempt(self.refresh)))
        self.refresh()

    def _group(self, title: str, rows: dict[Keys, tuple[str, Field]]) -> QGroupBox:
        group = QGroupBox(title)
        layout = QFormLayout(group)
        layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        for keys, (text, field) in rows.items():
            name = label(text, wrap=False)
            name.setMinimumWidth(130)
            name.setAlignment(Qt.AlignmentFlag.AlignVCenter)
            name.setBuddy(field)
            layout.addRow(name, field)
            field.edited.connect(functools.partial(self._edit, keys))
            self.fields[keys] = field
        first = next(iter(rows.values()))[1]
        if isinstance(first, Switch):  # a test that is not run shows only its switch
            first.box.toggled.connect(functools.partial(_unfold, layout))
            _unfold(layout, False)
        return group

    def refresh(self) -> None:
        """Show the file's values in every field that has no unsaved edit."""
        study = self.study
        # Editors save by replacing the file, which ends the watch.
        self._watcher.addPath(str(study.file))
        values = editing.starting_design(study).model_dump()
        for keys, field in self.fields.items():
            if isinstance(field, Ticks):
                field.offer(list(study.design.known_conditions))
            if keys not in self.changes:
                field.show_value(functools.reduce(operator.getitem, keys, values))  # type: ignore[arg-type]
        self.check()

    def _edit(self, keys: Keys, value: Any) -> None:
        self.changes[keys] = value
        self._checker.start()

    def check(self) -> None:
        """Show what is wrong with the edits, or what they amount to."""
        problems: dict[Keys, str] = {}
        try:
            draft = Study(self.folder, editing.preview(self.study, self.changes))
            self._reader.start(lambda: summarise(draft))
        except InvalidDesign as invalid:
            problems = invalid.problems
        for keys, field in self.fields.items():
            field.show_problem(next((text for at, text in problems.items() if at[: len(keys)] == keys), ""))
        self.status.setText("\n".join(f"⚠ {'.'.join(map(str, at))}: {text}" for at, text in problems.items()))
        self.save_button.setEnabled(bool(self.changes) and not problems)

    def _show_summary(self, summary: Summary) -> None:
        self.summary.setText("\n\n".join([*summary.lines, *(f"⚠ {problem}" for problem in summary.problems)]))

    def add_condition(self, name: str, settings: dict[str, Any]) -> None:
        """Define a condition, and offer it to every test."""
        if name in self.study.design.known_conditions:
            raise ListenlabError(f"There is already a condition called {name}.")
        try:
            editing.preview(self.study, {("conditions", name): settings})
        except InvalidDesign as invalid:
            raise ListenlabError(" ".join(invalid.problems.values())) from invalid
        self.changes["conditions", name] = settings
        for field in self.fields.values():
            if isinstance(field, Ticks):
                field.offer([name])
        self.check()

    def revert(self) -> None:
        """Drop the edits."""
        self.changes = {}
        self.refresh()

    def save(self) -> None:
        """Write the edits, or offer a copy if results forbid them."""
        try:
            editing.save(self.study, self.changes)
        except Incomparable as refusal:
            reason = str(refusal).removesuffix(COPY_ADVICE)
            self.status.setText(f"Not saved. {reason}")
            if ask(self, f"This change cannot be saved. {reason}\n\nMake it in a copy of the study?", "Make a copy…"):
                self._copy()
        else:
            self.revert()

    def _copy(self) -> None:
        chosen, _ = QFileDialog.getSaveFileName(self, "A new folder for the copy", f"{self.folder}-2")
        if chosen:
            copy = editing.copy_study(self.study, Path(chosen), self.changes)
            self.changes = {}
            self.owner.open_study(copy.folder)
