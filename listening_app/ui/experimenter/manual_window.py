"""The manual, read from the Markdown pages that come with the program."""

import itertools
import re
from pathlib import Path

from markdown_it import MarkdownIt
from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices, QGuiApplication, QImageReader, QKeySequence, QShortcut
from PySide6.QtWidgets import QDialog, QLineEdit, QTextBrowser, QWidget

import listening_app
from listening_app.ui.experimenter.appearance import fit_to_screen, is_dark
from listening_app.ui.widgets import button, column, row

FRONT_PAGE = "index.md"
_WIDEST_PICTURE = 720
_STYLE = "td, th { padding: 4px 8px; } table { border-collapse: collapse; } pre { margin-left: 16px; }"


def manual_folder() -> Path:
    """A wheel holds the pages inside the package, and a checkout beside it."""
    package = Path(listening_app.__file__).parent
    return package / "manual" if (package / "manual").is_dir() else package.parent / "docs"


def page_html(page: Path) -> str:
    """A page with an anchor at each heading, and pictures that fit the window."""
    text = page.read_text(encoding="utf-8")
    # The site fills these places in from the docstrings.
    text = re.sub(r"^::: (\S+)(\n +\S.*)*", r"In Python, `help(\1)` describes this.", text, flags=re.MULTILINE)
    parser = MarkdownIt("commonmark").enable("table")
    tokens = parser.parse(text)
    for token, following in itertools.pairwise(tokens):
        if token.type == "heading_open":
            token.attrSet("id", re.sub(r"[^\w -]", "", following.content).lower().replace(" ", "-"))
        if token.type == "table_open":
            token.attrSet("border", 1)
        for picture in (child for child in token.children or [] if child.type == "image"):
            file = page.parent / str(picture.attrs["src"])
            picture.attrSet("width", min(QImageReader(str(file)).size().width(), _WIDEST_PICTURE))
            picture.attrSet("src", QUrl.fromLocalFile(file).toString())
    return str(parser.renderer.render(tokens, parser.options, {}))


class ManualWindow(QDialog):
    """Follows links between the pages. Any other link goes to the system's browser."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("listenlab manual")
        self._history: list[str] = []
        self.text = QTextBrowser(openLinks=False)
        self.text.document().setDocumentMargin(16)
        self.text.anchorClicked.connect(self._follow)
        self._back = button("Back", self._go_back)
        contents = button("Contents", lambda: self.open_page(FRONT_PAGE))
        self._wanted = QLineEdit(placeholderText="Find on this page")
        self._wanted.returnPressed.connect(self._find)
        QShortcut(QKeySequence.StandardKey.Find, self).activated.connect(self._wanted.setFocus)
        for control in (self._back, contents):
            control.setAutoDefault(False)
        self.setLayout(column(row(self._back, contents, None, self._wanted), self.text))
        fit_to_screen(self, 840, 720)

    def open_page(self, target: str) -> None:
        """Show a page by its file's name, which may end with # and an anchor."""
        name, _, anchor = target.partition("#")
        name = name or self._history[-1].partition("#")[0]
        links = "#8ec5f5" if is_dark(QGuiApplication.palette()) else "#14549c"
        self.text.document().setDefaultStyleSheet(f"{_STYLE} a {{ color: {links}; }}")
        self.text.setHtml(page_html(manual_folder() / name))
        self._history.append(f"{name}#{anchor}")
        self._back.setEnabled(len(self._history) > 1)
        self.show()
        self.raise_()
        self.text.scrollToAnchor(anchor)

    def _follow(self, url: QUrl) -> None:
        if not url.isRelative():
            QDesktopServices.openUrl(url)
        elif (manual_folder() / url.path()).exists():
            self.open_page(url.toString())

    def _go_back(self) -> None:
        *self._history, earlier, _ = self._history
        self.open_page(earlier)

    def _find(self) -> None:
        if not self.text.find(self._wanted.text()):
            self.text.moveCursor(self.text.textCursor().MoveOperation.Start)
            self.text.find(self._wanted.text())
