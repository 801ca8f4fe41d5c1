"""The pages that are mostly text: messages and consent."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QCheckBox

from listening_app.session.actions import Confirm, Press
from listening_app.session.screens import ConsentForm, Message
from listening_app.ui.listener.page import Host, Page, RichText, captioned, reading_column
from listening_app.ui.widgets import label, row


class MessagePage(Page[Message]):
    """A title, a text and buttons."""

    def __init__(self, host: Host, content: Message) -> None:
        super().__init__(host, content)
        self.body = RichText(content.html, host.picture)
        detail = label(content.detail, "small")
        self.buttons = {described.name: self.named(described) for described in content.buttons}
        self.confirm = self.control(content.confirm, Confirm(), "primary")
        footer = row(*self.buttons.values(), None, self.confirm)
        reading_column(self, label(content.title, "title"), self.body, detail, footer, grow=self.body)

    def key(self, event: QKeyEvent, character: str) -> None:
        """Scroll, or press a button by its key."""
        self.body.scroll_by_key(event)
        for described in self.content.buttons:
            if character and character == described.key:
                self.host.send(Press(described.name))


class ConsentPage(Page[ConsentForm]):
    """The text, the tick box, and two buttons of equal weight."""

    def __init__(self, host: Host, content: ConsentForm) -> None:
        super().__init__(host, content)
        self.body = RichText(content.html, host.picture)
        self.tick = QCheckBox()
        self.tick.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.tick.clicked.connect(lambda: host.send(Press(content.tick.name)))
        self.agree, self.decline = self.named(content.agree), self.named(content.decline)
        keys = label(content.keys, "small", centred=True)
        footer = row(self.decline, keys, self.agree, grow=keys)
        title, tick = label(content.title, "title"), captioned(self.tick, content.tick.label)
        reading_column(self, title, self.body, tick, footer, grow=self.body)

    def show_content(self, content: ConsentForm) -> None:
        """The runner decides whether the box is ticked."""
        super().show_content(content)
        self.tick.setChecked(content.tick.checked)

    def key(self, event: QKeyEvent, character: str) -> None:
        """Scroll."""
        self.body.scroll_by_key(event)
