"""The reference's waveform, with the position and the loop. It is the same whichever signal is playing."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from listening_app.playback.mixer import Frames
from listening_app.ui.listener.style import ACCENT, FAINT, INK, LINE

_POINTS = 400
_LEAST_DRAG = 0.01


class Waveform(QWidget):
    """Places are shares of the length, from 0 to 1. A drag selects a loop, and a click selects everything."""

    selected = Signal(float, float)

    def __init__(self, reference: Frames, name: str) -> None:
        super().__init__()
        starts = np.linspace(0, len(reference), _POINTS, endpoint=False).astype(int)
        peaks = np.maximum.reduceat(np.abs(reference), starts).max(axis=1)
        upper = [
            QPointF(k / (_POINTS - 1), 0.49 - 0.45 * peak) for k, peak in enumerate(peaks / max(peaks.max(), 1e-9))
        ]
        self._outline = QPolygonF(upper + [QPointF(point.x(), 1 - point.y()) for point in reversed(upper)])
        self._region = (0.0, 1.0)
        self._position: float | None = None
        self._pressed = 0.0
        self.setMinimumHeight(30)
        self.setAccessibleName(name)

    def show_region(self, start: float, end: float) -> None:
        """Mark the loop."""
        self._region = (start, end)
        self.update()

    def show_position(self, position: float | None) -> None:
        """Move the cursor, or hide it. It is redrawn only every few pixels."""
        rounded = position and round(position * self.width() / 4) * 4 / self.width()
        if rounded != self._position:
            self._position = rounded
            self.update()

    def _share(self, event: QMouseEvent) -> float:
        return min(max(event.position().x() / self.width(), 0), 1)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """Begin a selection."""
        self._pressed = self._share(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        """Show the selection so far."""
        self.show_region(*sorted((self._pressed, self._share(event))))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        """Send the selection."""
        start, end = sorted((self._pressed, self._share(event)))
        self.selected.emit(*((start, end) if end - start > _LEAST_DRAG else (0.0, 1.0)))

    def paintEvent(self, event: QPaintEvent) -> None:
        """The loop, the outline and the cursor."""
        start, end = (share * self.width() for share in self._region)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(FAINT))
            painter.setBrush(QColor("white"))
            painter.setPen(QPen(QColor(ACCENT), 2))
            painter.drawRect(QRectF(start + 1, 1, end - start - 2, self.height() - 2))
            painter.save()
            painter.scale(self.width(), self.height())
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(LINE))
            painter.drawPolygon(self._outline)
            painter.restore()
            if self._position is not None:
                painter.fillRect(QRectF(self._position * self.width() - 1, 0, 3, self.height()), QColor(INK))
