"""A list of pages, beside the one that is chosen."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QListWidget, QStackedWidget, QWidget

from listening_app.study.results.overview import VERDICTS, Piece
from listening_app.ui.experimenter.results.page import Page
from listening_app.ui.widgets import row

_LIST_WIDTH = 150


class PageBrowser(QWidget):
    """The pages of an analysis, between the owner's own widgets, which are `before` and `after` them by title."""

    turned = Signal(str)

    def __init__(self, before: Mapping[str, QWidget], after: Mapping[str, QWidget]) -> None:
        super().__init__()
        self._before, self._after = before, after
        self.pages: Mapping[str, Sequence[Piece]] = {}
        self.page = Page()
        self.titles = QListWidget()
        self.titles.setAccessibleName("Pages")
        self.titles.setFixedWidth(_LIST_WIDTH)
        self.titles.setWordWrap(True)
        self.titles.setSpacing(2)
        self.titles.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.titles.currentRowChanged.connect(self._turn)
        self._stack = QStackedWidget()
        for widget in (self.page, *before.values(), *after.values()):
            self._stack.addWidget(widget)
        self.setLayout(layout := row(self.titles, self._stack, grow=self._stack))
        layout.setContentsMargins(0, 0, 0, 0)
        self._entries: list[tuple[str, QWidget]] = []

    @property
    def title(self) -> str:
        """The title of the page that is shown."""
        return self._entries[self.titles.currentRow()][0] if self._entries else ""

    def set_pages(self, pages: Mapping[str, Sequence[Piece]]) -> None:
        """Replace the pages of the analysis, and stay on the same page if it is still there."""
        shown = self._entries[self.titles.currentRow()] if self._entries else None
        self.pages = pages
        self._entries = [*self._before.items(), *((title, self.page) for title in pages), *self._after.items()]
        self.titles.blockSignals(True)
        self.titles.clear()
        self.titles.addItems([title for title, _ in self._entries])
        if shown in self._entries:
            self.titles.setCurrentRow(self._entries.index(shown))
        else:
            self.titles.setCurrentRow(len(self._before) if shown else 0)
        self.titles.blockSignals(False)
        self._show()

    def set_message(self, message: Piece) -> None:
        """Show a message on every page of the analysis, so that nothing out of date stays to be read."""
        self.set_pages({title: [message] for title in self.pages or [VERDICTS]})

    def go_to(self, title: str) -> None:
        """Show a page."""
        self.titles.setCurrentRow([own for own, _ in self._entries].index(title))

    def _show(self) -> None:
        title, widget = self._entries[self.titles.currentRow()]
        if widget is self.page:
            self.page.show_pieces(self.pages[title])
        self._stack.setCurrentWidget(widget)

    def _turn(self) -> None:
        self._show()
        self.turned.emit(self.title)
