"""Fields that choose several names from those in the results."""

from collections.abc import Sequence

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QPainter, QResizeEvent
from PySide6.QtWidgets import (
    QFormLayout,
    QLineEdit,
    QListView,
    QListWidget,
    QListWidgetItem,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QWidget,
)

from listening_app.ui.widgets import column, label

_MOST_LINES = 3


class _Outlined(QStyledItemDelegate):
    """Outlines each tick box, which the style draws dark on dark in a dark palette."""

    def paint(
        self, painter: QPainter, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> None:
        super().paint(painter, option, index)
        option = QStyleOptionViewItem(option)
        self.initStyleOption(option, index)
        box = option.widget.style().subElementRect(
            QStyle.SubElement.SE_ItemViewItemCheckIndicator, option, option.widget
        )
        if box.isValid():
            painter.save()
            painter.setPen(option.palette.placeholderText().color())
            painter.drawRect(box.adjusted(0, 0, -1, -1))
            painter.restore()


class Ticks(QListWidget):
    """Names with a tick box each, in lines that wrap."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setFlow(QListView.Flow.LeftToRight)
        self.setWrapping(True)
        self.setResizeMode(QListView.ResizeMode.Adjust)
        self.setSelectionMode(QListView.SelectionMode.NoSelection)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setSpacing(2)
        self.setItemDelegate(_Outlined(self))
        self.itemChanged.connect(self.changed)
        self.offer([])

    @property
    def _entries(self) -> list[QListWidgetItem]:
        return [self.item(index) for index in range(self.count())]

    @property
    def ticked(self) -> list[str]:
        """The names that are ticked."""
        return [entry.text() for entry in self._entries if entry.checkState() == Qt.CheckState.Checked]

    def offer(self, names: Sequence[str]) -> None:
        """List the names. One that is ticked stays, so that no choice is dropped unseen."""
        ticked = self.ticked
        names = list(dict.fromkeys((*names, *ticked)))
        if names and names == [entry.text() for entry in self._entries if self.isEnabled()]:
            return
        self.clear()
        for name in names:
            entry = QListWidgetItem(name)
            entry.setCheckState(Qt.CheckState.Checked if name in ticked else Qt.CheckState.Unchecked)
            self.addItem(entry)
        if not names:
            self.addItem("There are none to choose from.")
        self.setEnabled(bool(names))
        self._fit()

    def tick(self, names: Sequence[str]) -> None:
        """Tick these names, and no others."""
        for entry in self._entries if self.isEnabled() else ():
            entry.setCheckState(Qt.CheckState.Checked if entry.text() in names else Qt.CheckState.Unchecked)

    def _fit(self) -> None:
        self.doItemsLayout()
        first, last = (self.visualItemRect(self.item(index)) for index in (0, self.count() - 1))
        line = first.height() + self.spacing()
        height = min(last.top() - first.top() + line, _MOST_LINES * line)
        self.setFixedHeight(height + 2 * (self.frameWidth() + self.spacing()))

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Be as high as the lines need."""
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self._fit()


class Decisions(QWidget):
    """Listeners to tick, and a line for the reason of each one who is ticked."""

    def __init__(self) -> None:
        super().__init__()
        self.ticks = Ticks()
        self.ticks.changed.connect(self._ask_for_reasons)
        self.reasons: dict[str, QLineEdit] = {}
        self._lines = QFormLayout()
        self.setLayout(layout := column(self.ticks, self._lines))
        layout.setContentsMargins(0, 0, 0, 0)
        self.setFocusProxy(self.ticks)

    @property
    def given(self) -> dict[str, str]:
        """The reason for each ticked listener, which may still be empty."""
        return {listener: line.text().strip() for listener, line in self.reasons.items()}

    def _ask_for_reasons(self) -> None:
        ticked = self.ticks.ticked
        for listener in [name for name in self.reasons if name not in ticked]:
            self._lines.removeRow(self.reasons.pop(listener))
        for listener in [name for name in ticked if name not in self.reasons]:
            self.reasons[listener] = QLineEdit(placeholderText="The reason, which the report states")
            self.reasons[listener].setAccessibleName(f"Reason for {listener}")
            self._lines.addRow(label(listener, wrap=False), self.reasons[listener])
