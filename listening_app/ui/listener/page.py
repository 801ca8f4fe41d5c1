"""What every page of the listener's window can do, and the parts that pages share."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, Generic, Protocol, TypeVar, cast

from PySide6.QtCore import QEvent, QObject, Qt, QUrl
from PySide6.QtGui import QImage, QKeyEvent, QMouseEvent, QTextDocument
from PySide6.QtWidgets import QAbstractButton, QLabel, QPushButton, QScroller, QTextBrowser, QWidget

from listening_app.errors import USER_ERRORS
from listening_app.session.actions import Action, Confirm, Press
from listening_app.session.screens import Button
from listening_app.ui.listener.player import Player
from listening_app.ui.widgets import Part, button, column, row

Shown = TypeVar("Shown")


class Host(Protocol):
    """The window, as a page sees it."""

    player: Player

    def send(self, action: Action) -> None:
        """Tell the runner, and show what follows."""

    def picture(self, picture_id: str) -> bytes:
        """The file of a picture in a text."""


class Page(QWidget, Generic[Shown]):
    """Shows one type of content, and turns clicks and keys into actions."""

    answered_by_keys = False
    """Whether typing takes the focus from a button, so that Enter then confirms what was typed."""

    def __init__(self, host: Host, content: Shown) -> None:
        super().__init__()
        self.host, self.content = host, content

    def control(self, text: str, action: Action, role: str = "", *, checkable: bool = False) -> QPushButton:
        """A button that sends an action."""
        return button(text, lambda: self.host.send(action), role, checkable=checkable)

    def named(self, described: Button, role: str = "", *, checkable: bool = False) -> QPushButton:
        """A button that a screen describes."""
        return self.control(described.label, Press(described.name), role, checkable=checkable)

    def show_content(self, content: Shown) -> None:
        """The same screen has changed, or a widget may have changed by itself."""
        self.content = content

    def enter(self) -> None:
        """Enter, while no button has the focus."""
        self.host.send(Confirm())

    def key(self, event: QKeyEvent, character: str) -> None:
        """A key other than Enter, Esc and F11. `character` is what it means on any layout, or empty."""

    def animate(self) -> None:
        """Called every few milliseconds."""


class RichText(QTextBrowser):
    """A screen's HTML. It scrolls, and loads nothing but the screen's own pictures."""

    def __init__(self, html: str, picture: Callable[[str], bytes]) -> None:
        super().__init__()
        self._picture = picture
        self.setOpenLinks(False)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.NoTextInteraction)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.document().setDocumentMargin(0)
        self.document().setDefaultStyleSheet("img { max-width: 100%; } td, th { padding: 4px 12px 4px 0; }")
        self.setHtml(html)
        QScroller.grabGesture(self.viewport(), QScroller.ScrollerGestureType.TouchGesture)

    def loadResource(self, resource_type: int, name: QUrl | str) -> QImage:
        """Qt's own version would read any file."""
        image = QImage()
        if resource_type == QTextDocument.ResourceType.ImageResource.value:
            with suppress(*USER_ERRORS):  # it was there when the session began; its place shows as broken
                image.loadFromData(self._picture(QUrl(name).toString()))
        return image

    def scroll_by_key(self, event: QKeyEvent) -> None:
        """Follow the arrow and page keys."""
        bar = self.verticalScrollBar()
        pages = {Qt.Key.Key_Down: 0.2, Qt.Key.Key_Up: -0.2, Qt.Key.Key_PageDown: 0.9, Qt.Key.Key_PageUp: -0.9}
        bar.setValue(bar.value() + round(pages.get(Qt.Key(event.key()), 0) * bar.pageStep()))


class PageText(RichText):
    """The user's text above a task. It takes the height that it needs, and scrolls if that is too much."""

    _MOST_SHARE = 0.25  # of the page's height

    def __init__(self, html: str, picture: Callable[[str], bytes], page: QWidget) -> None:
        super().__init__(html, picture)
        self._page = page
        self.setParent(page)
        self.setProperty("role", "small")
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setVisible(bool(html))

    def fit(self) -> None:
        """Follow the size of the page."""
        height = round(min(self.document().size().height() + 6, self._MOST_SHARE * self._page.height()))
        if height != self.maximumHeight():
            self.setFixedHeight(height)


class ArrowKeys(QObject):
    """Gives a page the arrows, which a button that has the focus would take to move it on."""

    _ARROWS = (Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_Left, Qt.Key.Key_Right)

    def __init__(self, page: Page[Any]) -> None:
        super().__init__(page)
        for widget in page.findChildren(QPushButton):
            widget.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Pass an arrow on to the page."""
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress and event.key() in self._ARROWS:
            cast(Page[Any], self.parent()).key(event, "")
            return True
        return False


class Caption(QLabel):
    """The text of a tick box or radio button. Unlike the button's own, it wraps."""

    def __init__(self, text: str, owner: QAbstractButton) -> None:
        super().__init__()
        self._owner = owner
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setText(text)
        self.setWordWrap(True)
        owner.setAccessibleName(text)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """A press on the text is a press on the button."""
        self._owner.click()


def captioned(owner: QAbstractButton, text: str) -> Part:
    """A tick box or radio button beside its text."""
    caption = Caption(text, owner)
    return row(owner, caption, grow=caption)


def reading_column(page: QWidget, *parts: Part, grow: Part) -> None:
    """Lay a page out with lines that stay short enough to read in a wide window."""
    layout = row(None, column(*parts, grow=grow), None)
    layout.setStretch(1, 10)
    page.setLayout(layout)
