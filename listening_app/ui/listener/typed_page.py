"""A line to type the answer in."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QLineEdit

from listening_app.session.actions import Submit
from listening_app.session.sentence_screens import TypedAnswer, Write
from listening_app.ui.listener.page import Host, Page
from listening_app.ui.widgets import button, column, label, row


class TypedPage(Page[TypedAnswer]):
    """`line` is a real text field, so that every keyboard layout and input method works."""

    def __init__(self, host: Host, content: TypedAnswer) -> None:
        super().__init__(host, content)
        self._prompt = label(role="title", centred=True)
        self.line = QLineEdit(content.text, maxLength=500, alignment=Qt.AlignmentFlag.AlignCenter)
        self.line.setAccessibleName(content.keys)
        self.line.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.line.setInputMethodHints(Qt.InputMethodHint.ImhNoPredictiveText)
        self.line.textEdited.connect(lambda text: host.send(Write(text)))
        self.confirm = button(content.confirm, self.enter, "primary")
        keys = label(content.keys, "small", centred=True)
        self.setLayout(column(self._prompt, None, self.line, keys, None, row(None, self.confirm)))
        QTimer.singleShot(0, self.line, self.line.setFocus)  # the window takes the focus after making a page

    def show_content(self, content: TypedAnswer) -> None:
        """Until the sound has started, the line is greyed out and says so."""
        self.line.setEnabled(content.open)
        self.line.setPlaceholderText("" if content.open else content.wait)
        if content.open and not self.content.open:
            self.line.setFocus()
        super().show_content(content)
        self._prompt.setText(content.prompt)

    def enter(self) -> None:
        """Send what is in the line."""
        self.host.send(Submit((self.line.text(),)))

    def key(self, event: QKeyEvent, character: str) -> None:
        """Typing after a click elsewhere still goes into the line. Typing too early brings a hint."""
        if character and self.content.open:
            self.line.setFocus()
            self.line.keyPressEvent(event)
        elif character:
            self.host.send(Write(self.line.text()))


PAGE = TypedPage
