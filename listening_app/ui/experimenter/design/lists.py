"""The short lists that stand in forms."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QToolButton

_MOST_ROWS = 7


def short_list() -> QListWidget:
    """A list that cuts long lines short."""
    widget = QListWidget()
    widget.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    return widget


def fill(widget: QListWidget, texts: list[str]) -> None:
    """Show these lines, with room for a few. The selection stays if they are the same."""
    if texts != [widget.item(number).text() for number in range(widget.count())]:
        widget.clear()
        widget.addItems(texts)
    widget.setVisible(bool(texts))
    widget.setFixedHeight(min(len(texts), _MOST_ROWS) * max(widget.sizeHintForRow(0), 0) + 2 * widget.frameWidth() + 4)


def arrow_button(text: str, action: Callable[[], object]) -> QToolButton:
    """A button for "Move up" or "Move down"."""
    widget = QToolButton()
    widget.setToolTip(text)
    widget.setAccessibleName(text)
    widget.setArrowType(Qt.ArrowType.UpArrow if text.endswith("up") else Qt.ArrowType.DownArrow)
    widget.clicked.connect(lambda: action())
    return widget
