"""Buttons that play sounds, above the answers on offer."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent, QTextOption
from PySide6.QtWidgets import QBoxLayout, QPushButton, QSizePolicy

from listening_app.session.actions import Choose, Confirm, Nudge, Type
from listening_app.session.screens import Panel, Scales
from listening_app.ui.listener.page import ArrowKeys, Host, Page, PageText
from listening_app.ui.widgets import column, label, literal, row

_NUDGES = {Qt.Key.Key_Up: 1, Qt.Key.Key_Down: -1}


class ScalesPage(Page[Scales]):
    """`buttons` is keyed by slot and choice, and `sounds` are in the order of the screen's."""

    answered_by_keys = True

    def __init__(self, host: Host, content: Scales) -> None:
        super().__init__(host, content)
        self.body = PageText(content.html, host.picture, self)
        # The study's own text is often the question itself, so it is set like the rest of the task.
        self.body.setProperty("role", "")
        centred = QTextOption(Qt.AlignmentFlag.AlignHCenter)
        centred.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
        self.body.document().setDefaultTextOption(centred)
        self.sounds = [self.named(described, "sound", checkable=True) for described in content.sounds]
        for widget in self.sounds:
            widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.buttons: dict[tuple[str, str], QPushButton] = {}
        panels = row(*map(self._panel, content.panels))
        task = column(row(*self.sounds), panels, grow=panels)
        task.setSpacing(12)
        longest = max(len(option.label) for panel in content.panels for option in panel.options)
        middle = row(None, task, None)
        # A narrow column is easier to read, where the labels allow it.
        middle.setStretch(1, 2 + longest // 12 if len(content.panels) == 1 else 100)
        self.confirm = self.control(content.confirm, Confirm(), "primary")
        self._keys = label(role="small")
        self.stop = self.named(content.stop) if content.stop else None
        footer = row(self._keys, *([self.stop] if self.stop else []), self.confirm, grow=self._keys)
        title = label(content.title, "heading", centred=True)
        self.setLayout(layout := column(title, self.body, middle, footer, grow=middle))
        layout.setSpacing(6)
        ArrowKeys(self)

    def _panel(self, panel: Panel) -> QBoxLayout:
        layout = column(label(panel.heading, centred=True)) if panel.heading else column()
        layout.setSpacing(3)
        for option in panel.options:
            widget = self.control(option.label, Choose(panel.slot, option.choice), "category", checkable=True)
            widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Expanding)
            self.buttons[panel.slot, option.choice] = widget
            layout.addWidget(widget, 1)
        layout.addStretch(0)
        return layout

    def show_content(self, content: Scales) -> None:
        """What is playing and chosen, and what may be pressed."""
        super().show_content(content)
        self._keys.setText(content.keys)
        for widget, described in zip(self.sounds, content.sounds, strict=True):
            widget.setText(literal(described.label))
            widget.setEnabled(described.enabled)
            widget.setChecked(described.checked)
        for panel, chosen in zip(content.panels, content.chosen, strict=True):
            for option in panel.options:
                self.buttons[panel.slot, option.choice].setEnabled(content.answerable)
                self.buttons[panel.slot, option.choice].setChecked(option.choice == chosen)

    def animate(self) -> None:
        """The text follows the window's size."""
        self.body.fit()

    def key(self, event: QKeyEvent, character: str) -> None:
        """Play, stop or choose."""
        if change := _NUDGES.get(Qt.Key(event.key())):
            self.host.send(Nudge(change))
        elif (character.strip() or (character and self.stop)) and not event.isAutoRepeat():
            self.host.send(Type(character))


PAGE = ScalesPage
