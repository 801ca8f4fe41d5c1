"""The page that asks for consent."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QCheckBox

from listening_app.session.actions import Press
from listening_app.session.screens import ConsentForm
from listening_app.ui.listener.page import Host, Page, RichText, captioned, reading_column
from listening_app.ui.widgets import label, row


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
        # From the tick, Tab leads to what was ticked.
        self.setTabOrder(self.tick, self.agree)
        self.setTabOrder(self.agree, self.decline)

    def show_content(self, content: ConsentForm) -> None:
        """The runner decides whether the box is ticked."""
        super().show_content(content)
        self.tick.setChecked(content.tick.checked)

    def key(self, event: QKeyEvent, character: str) -> None:
        """Scroll."""
        self.body.scroll_by_key(event)


PAGE = ConsentPage
