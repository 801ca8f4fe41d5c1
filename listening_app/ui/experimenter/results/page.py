"""One page of an overview: its text, tables and figures, in a column that scrolls."""

import base64
import html
from collections.abc import Sequence

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QImage, QPainter, QPaintEvent, QPixmap, QResizeEvent
from PySide6.QtWidgets import QFrame, QLabel, QLayout, QScrollArea, QSizePolicy, QWidget

from listening_app.study.results.overview import Piece
from listening_app.ui.advice import in_window_words
from listening_app.ui.widgets import column, label

_ROLES = {"heading": "heading", "hint": "hint", "caution": "problem", "problem": "problem", "banner": "banner"}
# A picture has two pixels for each logical pixel of its printed size. These are the limits on its zoom.
_SMALLEST, _LARGEST = 0.8 / 2, 1.25 / 2


class Picture(QWidget):
    """A figure that follows the page's width, but never shrinks until it cannot be read."""

    def __init__(self, png: bytes, description: str) -> None:
        super().__init__()
        self.image = QImage.fromData(png)
        self._scaled, self._zoom = QPixmap(), _LARGEST
        self.setAccessibleName(description)
        policy = QSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Preferred)
        policy.setHeightForWidth(True)
        self.setSizePolicy(policy)
        self.setMinimumWidth(round(_SMALLEST * self.image.width()))

    def fit_into(self, height: int) -> None:
        """Shrink to be seen whole in this height, if the figure can then still be read."""
        zoom = height / max(self.image.height(), 1)
        self._zoom = zoom if _SMALLEST <= zoom < _LARGEST else _LARGEST
        self.updateGeometry()

    def _size_within(self, width: int) -> QSize:
        return self.image.size() * min(width / max(self.image.width(), 1), self._zoom)

    def heightForWidth(self, width: int) -> int:
        """The figure keeps its shape."""
        return self._size_within(width).height()

    def paintEvent(self, event: QPaintEvent) -> None:
        """Scale once for each size: a painter's own scaling breaks thin lines."""
        ratio = self.devicePixelRatio()
        width = round(self._size_within(self.width()).width() * ratio)
        if self._scaled.width() != width:
            smooth = Qt.TransformationMode.SmoothTransformation
            self._scaled = QPixmap.fromImage(self.image.scaledToWidth(width, smooth))
        self._scaled.setDevicePixelRatio(ratio)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._scaled)


def text_label(text: str, role: str = "") -> QLabel:
    """A paragraph that can be copied, and that names fields in place of flags."""
    widget = label(in_window_words(text), role)
    widget.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return widget


def simulated_banner() -> QLabel:
    """What stands above the pages of simulated listeners."""
    return label("SIMULATED LISTENERS: these pages show assumptions, not listening results.", "banner")


def table_label(rows: Sequence[Sequence[str]], left: Sequence[bool] = ()) -> QLabel:
    """A table, as a `Piece` holds it."""
    widget = text_label("")
    stripe = widget.palette().alternateBase().color().name()
    lines = []
    for number, cells in enumerate(rows):
        if number and len(cells) == 1 < len(rows[0]):
            lines.append(f'<tr><th align="left" colspan="{len(rows[0])}">{html.escape(cells[0])}</th></tr>')
            continue
        tag, line = "td" if number else "th", ""
        for position, cell in enumerate(cells):
            is_text = not left or left[position]
            style = (
                'align="left" style="padding-left: 12px"' if is_text else 'align="right" style="white-space: nowrap"'
            )
            line += f"<{tag} {style}>{html.escape(cell)}</{tag}>"
        lines.append(f'<tr bgcolor="{stripe}">{line}</tr>' if number % 2 else f"<tr>{line}</tr>")
    widget.setTextFormat(Qt.TextFormat.RichText)
    widget.setText(f'<table width="100%" cellspacing="0" cellpadding="3">{"".join(lines)}</table>')
    return widget


def _widgets(piece: Piece) -> list[QWidget]:
    if piece.kind == "figure":
        # The caption comes first, since the foot of a figure is often out of sight.
        return [text_label(piece.text, "hint"), Picture(base64.b64decode(piece.image), piece.text)]
    if piece.kind == "table":
        return [table_label(piece.rows, piece.left), text_label(piece.text, "hint")]
    text = f"Caution. {piece.text}" if piece.kind == "caution" else piece.text
    return [text_label(text, _ROLES.get(piece.kind, ""))]


def scrolling(layout: QLayout) -> QScrollArea:
    """A layout that scrolls where the window is too small for it."""
    area = Page()
    area.fill(layout)
    return area


class Page(QScrollArea):
    """Shows `pieces`."""

    def __init__(self) -> None:
        super().__init__()
        self.pieces: Sequence[Piece] = ()
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        # A bar that came and went would change the figures' width, and so their height, without end.
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)

    def fill(self, layout: QLayout) -> None:
        """Replace all that is shown."""
        layout.setContentsMargins(4, 0, 6, 0)
        content = QWidget()
        content.setLayout(layout)
        self.setWidget(content)

    def show_pieces(self, pieces: Sequence[Piece]) -> None:
        """Show these pieces, unless they are shown already."""
        if pieces != self.pieces:
            self.pieces = pieces
            self.fill(column(*(widget for piece in pieces for widget in _widgets(piece)), None))
            self._fit_pictures()

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Fit the figures to the new height."""
        super().resizeEvent(event)
        self._fit_pictures()

    def _fit_pictures(self) -> None:
        for picture in self.findChildren(Picture):
            picture.fit_into(self.height())
