"""The order of a test's pages, with groups that are shuffled."""

from collections.abc import Callable, Iterable
from enum import Enum
from typing import Any

from PySide6.QtWidgets import QCheckBox, QWidget

from listening_app.study.design.page_order import Group, is_shuffled, members_of
from listening_app.ui.experimenter.design.fields import Field
from listening_app.ui.experimenter.design.lists import arrow_button, fill, short_list
from listening_app.ui.widgets import button, column, row


class Mark(Enum):
    """A line of the list that is no page."""

    SHUFFLED = "In random order:"
    FIXED = "Together, in this order:"
    END = "(end of the group)"


Line = str | Mark


def lines_of(group: Group) -> list[Line]:
    """A group as a flat list, with its own marks."""
    lines: list[Line] = [Mark.SHUFFLED if is_shuffled(group) else Mark.FIXED]
    for member in members_of(group):
        lines += lines_of(member) if isinstance(member, list) else [str(member)]
    return [*lines, Mark.END]


def order_of(lines: list[Line]) -> Group:
    """The order that the lines stand for. A group without pages is left out."""
    groups: list[Group] = [[]]
    for line in lines:
        if line is Mark.END:
            if members_of(ended := groups.pop()):
                groups[-1].append(ended)
        elif isinstance(line, Mark):
            groups.append(["random"] if line is Mark.SHUFFLED else [])
        else:
            groups[-1].append(line)
    return groups[0]


def _depths(lines: list[Line]) -> list[int]:
    """How many groups are open after each line."""
    depths = [0]
    for line in lines:
        depths.append(depths[-1] + (-1 if line is Mark.END else isinstance(line, Mark)))
    return depths[1:]


def _is_balanced(lines: list[Line]) -> bool:
    return bool(lines) and min(_depths(lines)) >= 0 and _depths(lines)[-1] == 0


class Order(Field):
    """A page that is moved past a group's first or last line enters or leaves that group."""

    is_wide = True

    def __init__(self, pages: Callable[[], Iterable[str]]) -> None:
        self.own, self.list = QCheckBox("Set the order myself"), short_list()
        self.list.setSelectionMode(self.list.SelectionMode.ContiguousSelection)
        self.up = arrow_button("Move up", lambda: self._move(-1))
        self.down = arrow_button("Move down", lambda: self._move(1))
        self.shuffle, self.ungroup = button("Shuffle these", self._shuffle), button("Ungroup", self._ungroup)
        self._editor = QWidget()
        self._editor.setLayout(layout := column(self.list, row(self.shuffle, self.ungroup, self.up, self.down, None)))
        layout.setContentsMargins(0, 0, 0, 0)
        super().__init__(self.own, self._editor)
        self._lines: list[Line] = []
        self.own.clicked.connect(lambda: self._change(list(pages()) if self.own.isChecked() else []))
        self.list.itemSelectionChanged.connect(self._enable)

    def _selected(self) -> tuple[int, int]:
        rows = [index.row() for index in self.list.selectedIndexes()]
        return (min(rows), max(rows) + 1) if rows else (0, 0)

    def _moved(self, step: int) -> list[Line]:
        """The lines with the chosen ones a step further, or none if that would break a group."""
        (start, stop), lines = self._selected(), list(self._lines)
        if start == stop or start + step < 0 or stop + step > len(lines):
            return []
        chosen, lines[start:stop] = lines[start:stop], []
        lines[start + step : start + step] = chosen
        return lines if _is_balanced(lines) else []

    def _enable(self) -> None:
        start, stop = self._selected()
        self.up.setEnabled(bool(self._moved(-1)))
        self.down.setEnabled(bool(self._moved(1)))
        self.shuffle.setEnabled(stop - start > 1 and _is_balanced(self._lines[start:stop]))
        self.ungroup.setEnabled(start < stop and self._lines[start] in (Mark.SHUFFLED, Mark.FIXED))

    def _move(self, step: int) -> None:
        (start, stop), lines = self._selected(), self._moved(step)
        self._change(lines)
        self.list.clearSelection()
        for number in range(start + step, stop + step) if self._lines == lines else []:
            self.list.item(number).setSelected(True)

    def _shuffle(self) -> None:
        (start, stop), lines = self._selected(), self._lines
        self._change([*lines[:start], Mark.SHUFFLED, *lines[start:stop], Mark.END, *lines[stop:]])

    def _ungroup(self) -> None:
        start, lines = self._selected()[0], self._lines
        end = start + _depths(lines[start:]).index(0)
        self._change([*lines[:start], *lines[start + 1 : end], *lines[end + 1 :]])

    def _change(self, lines: list[Line]) -> None:
        self.show_value(order := order_of(lines))
        self.edited.emit(order)

    def show_value(self, value: Any) -> None:
        """Groups are indented."""
        self._lines = lines_of(value) if is_shuffled(value) else lines_of(value)[1:-1]
        self.own.setChecked(bool(value))
        self._editor.setVisible(bool(value))
        texts = []
        for line, depth in zip(self._lines, _depths(self._lines), strict=True):
            opens = line in (Mark.SHUFFLED, Mark.FIXED)
            texts.append("      " * (depth - opens) + (line.value if isinstance(line, Mark) else line))
        fill(self.list, texts)
        self._enable()
