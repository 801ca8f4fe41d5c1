"""The fields that say how tables are read: which column is which, and who the listeners are."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QGridLayout, QSpinBox, QWidget

from analysis.reading.headers import names_of
from analysis.reading.meanings import FACTOR_COLUMNS, KINDS_OF_TABLE, MEANINGS, nearest_kind
from listening_app.errors import ListenlabError
from listening_app.ui.experimenter.results.options import Form, choice_box, offer
from listening_app.ui.widgets import column, label, row

COLUMNS = "Columns"
"""The title of the page."""


@dataclass(frozen=True)
class Reading:
    """How to read tables, in the terms of `analysis.read_tables`."""

    columns: dict[str, str] = field(default_factory=dict)
    listener_column: str | None = None
    pages_per_listener: int | None = None
    pool_tests: bool = False

    def arguments(self) -> list[str]:
        """The same as flags of ``analyse``."""
        arguments = [f"--column={ours}={theirs}" for ours, theirs in self.columns.items()]
        if self.listener_column:
            arguments.append(f"--listener-column={self.listener_column}")
        if self.pages_per_listener:
            arguments.append(f"--pages-per-listener={self.pages_per_listener}")
        return [*arguments, "--pool-tests"] if self.pool_tests else arguments


class ColumnsForm(QWidget):
    """A box of the tables' headings for each column that the chosen kind of table has."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.kind = choice_box()
        self.kind.addItems(list(KINDS_OF_TABLE))
        self.kind.setAccessibleName("Show the columns of")
        self.kind.currentIndexChanged.connect(self._show_fields)
        self.kind.activated.connect(self.changed)
        self.boxes: dict[str, QComboBox] = {}
        self._lines: dict[str, list[QWidget]] = {}
        grid = QGridLayout()
        grid.setVerticalSpacing(0)
        grid.setColumnStretch(1, 2)
        grid.setColumnStretch(2, 3)
        for line, (name, meaning) in enumerate(MEANINGS.items()):
            self.boxes[name] = box = choice_box()
            box.setAccessibleName(name)
            box.activated.connect(self.changed)
            self._lines[name] = [label(name, wrap=False), box, label(meaning, "hint")]
            for place, widget in enumerate(self._lines[name]):
                grid.addWidget(widget, line, place)

        self.listener_column = choice_box()
        self.listener_column.activated.connect(self.changed)
        self.pages_per_listener = QSpinBox(maximum=10_000)
        self.pages_per_listener.setSpecialValueText("Automatic")
        self.pages_per_listener.setKeyboardTracking(False)
        self.pages_per_listener.valueChanged.connect(self.changed)
        self.pool_tests = QCheckBox("Pool the tests")
        self.pool_tests.toggled.connect(self.changed)
        form = Form()
        form.add("Listener column", self.listener_column, "The question that tells listeners apart, if no id does.")
        form.add("Pages per listener", self.pages_per_listener, "Or else the number of pages in one session.")
        form.add("", self.pool_tests, "Treat results with different test ids as versions of one test.")
        kind = row(label("Show the columns of", wrap=False), self.kind, grow=self.kind)
        self.setLayout(layout := column(kind, grid, label("For webMUSHRA's files", "heading"), form))
        layout.setContentsMargins(0, 0, 0, 0)
        self.start({}, "")

    def start(self, examples: Mapping[str, str], layout: str) -> None:
        """Offer the headings of other tables, each with `examples` of its cells, and forget every choice.

        `layout` is the one that was recognised, if any.
        """
        headings = list(examples)
        self.blockSignals(True)
        found = dict(zip(names_of(headings), headings, strict=True))
        for name, box in self.boxes.items():
            box.clear()
            offer(box, f"Automatic: {found[name]}" if name in found else "Not chosen", headings)
            for index, heading in enumerate(headings, start=1):
                box.setItemText(index, f"{heading}  ({examples[heading]})" if examples[heading] else heading)
        self.listener_column.clear()
        offer(self.listener_column, "Automatic", headings)
        self.pages_per_listener.setValue(0)
        self.pool_tests.setChecked(False)
        self.kind.setCurrentText(nearest_kind(layout, list(found)))
        self._show_fields()
        self.blockSignals(False)

    @property
    def _shown(self) -> tuple[str, ...]:
        return (*KINDS_OF_TABLE[self.kind.currentText()].columns, *FACTOR_COLUMNS)

    def _show_fields(self) -> None:
        for name, widgets in self._lines.items():
            for widget in widgets:
                widget.setVisible(name in self._shown)

    @property
    def reading(self) -> Reading:
        """What the visible fields say. Raises if they contradict each other."""
        columns: dict[str, str] = {}
        for ours in self._shown:
            if theirs := self.boxes[ours].currentData():
                if other := next((name for name in columns if columns[name] == theirs), None):
                    raise ListenlabError(f"The column “{theirs}” is chosen as both {other} and {ours}. Change one.")
                columns[ours] = theirs
        listener_column, pages = self.listener_column.currentData(), self.pages_per_listener.value()
        if listener_column and pages:
            raise ListenlabError("Give “Listener column” or “Pages per listener”, and leave the other on Automatic.")
        return Reading(columns, listener_column, pages or None, self.pool_tests.isChecked())
