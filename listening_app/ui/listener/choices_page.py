"""A panel of buttons for each slot, or one keypad for all of them."""

import math

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QColor, QIcon, QKeyEvent, QPainter, QPixmap, QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QGridLayout, QPushButton, QSizePolicy

from listening_app.session.actions import Choose, Confirm, Type, Undo
from listening_app.session.screens import ChoicePanels, Option, Panel
from listening_app.session.sentence_screens import WordChoices
from listening_app.ui.listener.page import Host, Page
from listening_app.ui.listener.style import INK
from listening_app.ui.widgets import column, label, row

_MOST_ROWS = 5
_MOST_MATRIX_ROWS = 10


def _swatch(colour: str) -> QIcon:
    pixmap = QPixmap(96, 96)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QColor(INK))
        painter.setBrush(QColor(colour))
        painter.drawEllipse(4, 12, 72, 72)
    return QIcon(pixmap)


class ChoicesPage(Page[ChoicePanels]):
    """`buttons` is keyed by slot and choice. A keypad has `pad` instead, keyed by digit."""

    answered_by_keys = True

    def __init__(self, host: Host, content: ChoicePanels) -> None:
        super().__init__(host, content)
        self.buttons: dict[tuple[str, str], QPushButton] = {}
        self.pad: dict[str, QPushButton] = {}
        look = content.layout if isinstance(content, WordChoices) else ""
        panels = self._keypad(content) if look == "keypad" else self._panels(content, matrix=look == "matrix")
        self._prompt = label(role="title", centred=True)
        self._chosen = label(role="heading", wrap=False)
        self.confirm = self.control(content.confirm, Confirm(), "primary")
        keys = label(content.keys, "small")
        footer = row(keys, self._chosen, None, self.confirm, grow=keys)
        self.setLayout(layout := column(self._prompt, panels, footer, grow=panels))
        layout.setSpacing(8)

    def _panels(self, content: ChoicePanels, *, matrix: bool) -> QBoxLayout:
        panels = row()
        panels.setSpacing(12 if matrix else 28)
        for panel in content.panels:
            columns = math.ceil(len(panel.options) / (_MOST_MATRIX_ROWS if matrix else _MOST_ROWS))
            grid = QGridLayout()
            grid.setSpacing(3 if matrix else 6)
            for number, option in enumerate(panel.options):
                widget = self._button(panel, option)
                if matrix:  # ten rows share the height, and the words read downwards
                    widget.setProperty("role", "word")
                    widget.setStyleSheet("min-height: 0; padding: 0;")
                    widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
                    grid.addWidget(widget, *reversed(divmod(number, math.ceil(len(panel.options) / columns))))
                else:
                    grid.addWidget(widget, *divmod(number, columns))
            characters = max(len(option.label) + 2 * bool(option.swatch) for option in panel.options)
            headed = column(label(panel.heading, "heading", centred=True), grid, grow=grid)
            headed.setSpacing(6)
            panels.addLayout(headed, columns * (characters + 4))
        return panels

    def _keypad(self, content: ChoicePanels) -> QBoxLayout:
        """The keys stand as on a telephone. A digit that is never spoken keeps its place, and cannot be pressed."""
        assert isinstance(content, WordChoices)
        offered, grid = {option.choice for option in content.panels[0].options}, QGridLayout()
        for place, digit in enumerate("123456789 0"):
            if digit.strip():
                self.pad[digit] = self.control(digit, Type(digit), "choice")
                self.pad[digit].setEnabled(digit in offered)
                grid.addWidget(self.pad[digit], *divmod(place, 3))
        grid.addWidget(undo := self.control(content.undo, Undo()), 3, 2)
        for widget in (*self.pad.values(), undo):
            widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Expanding)
        return row(None, grid, None, grow=grid)

    def _button(self, panel: Panel, option: Option) -> QPushButton:
        widget = self.control(option.label, Choose(panel.slot, option.choice), "choice", checkable=True)
        widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Expanding)
        if option.swatch:
            widget.setIcon(_swatch(option.swatch))
        self.buttons[panel.slot, option.choice] = widget
        return widget

    def show_content(self, content: ChoicePanels) -> None:
        """The prompt, and what is chosen."""
        super().show_content(content)
        self._prompt.setText(content.prompt)
        labels = []
        for panel, chosen in zip(content.panels, content.chosen, strict=True):
            labels.append(next((option.label for option in panel.options if option.choice == chosen), "_"))
            for option in () if self.pad else panel.options:
                self.buttons[panel.slot, option.choice].setChecked(option.choice == chosen)
        self._chosen.setText("   ".join(labels))

    def key(self, event: QKeyEvent, character: str) -> None:
        """Type a choice, or take one back."""
        if event.key() == Qt.Key.Key_Backspace:
            self.host.send(Undo())
        elif character.strip() and not event.isAutoRepeat():
            self.host.send(Type(character))

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Swatches grow with the page."""
        side = self.height() // 15
        for widget in self.buttons.values():
            widget.setIconSize(QSize(side, side))


PAGE = ChoicesPage
