"""A page of text."""

from PySide6.QtGui import QKeyEvent

from listening_app.session.actions import Confirm, Press
from listening_app.session.screens import Message
from listening_app.ui.listener.page import Host, Page, RichText, reading_column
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


PAGE = MessagePage
