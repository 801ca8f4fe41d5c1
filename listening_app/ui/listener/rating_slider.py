"""The scale beside the sliders, and a slider that can be unrated."""

from PySide6.QtCore import QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QWheelEvent
from PySide6.QtWidgets import QSizePolicy, QSlider, QWidget

from listening_app.session.screens import SliderRange
from listening_app.ui.listener.style import ACCENT, FAINT, INK, LINE

_MARGIN = 16


def _y(widget: QWidget, share: float) -> float:
    """The height of the point that lies this share of the way up the scale."""
    return _MARGIN + (widget.height() - 2 * _MARGIN) * (1 - share)


def _share(score: int, scores: SliderRange) -> float:
    return (score - scores.lowest) / (scores.highest - scores.lowest)


def _marks(scores: SliderRange) -> range:
    return range(scores.lowest, scores.highest + 1, scores.mark_every)


class Scale(QWidget):
    """The names of the scale's bands from the bottom up, and the scores between them, or with `at_marks` beside."""

    def __init__(self, bands: tuple[str, ...], scores: SliderRange, *, at_marks: bool) -> None:
        super().__init__()
        self.bands, self._scores, self._at_marks = bands, scores, at_marks

    def minimumSizeHint(self) -> QSize:
        """Wide enough for the longest name beside the scores."""
        beside = " 0.00" if self._at_marks or len(self.bands) != len(_marks(self._scores)) - 1 else " 0"
        return QSize(max(self.fontMetrics().horizontalAdvance(band + beside) for band in self.bands), 0)

    def paintEvent(self, event: QPaintEvent) -> None:
        """Names on the left, scores on the right."""
        with QPainter(self) as painter:
            painter.setPen(QColor(INK))
            middle, count = Qt.AlignmentFlag.AlignVCenter, len(self.bands)
            for number, band in enumerate(self.bands):
                centre = number / (count - 1) if self._at_marks else (number + 0.5) / count
                painter.drawText(QRectF(0, _y(self, centre) - 30, self.width(), 60), middle, band)
            font = painter.font()
            font.setPixelSize(max(round(0.75 * font.pixelSize()), 12))
            painter.setFont(font)
            for score in _marks(self._scores):
                place = QRectF(0, _y(self, _share(score, self._scores)) - 30, self.width(), 60)
                painter.drawText(place, middle | Qt.AlignmentFlag.AlignRight, self._scores.written(score))


class RatingSlider(QSlider):
    """Has no handle until it is rated. A press anywhere puts the handle there, which also suits a finger."""

    rated = Signal(int)

    def __init__(self, scores: SliderRange) -> None:
        super().__init__(Qt.Orientation.Vertical)
        self._is_rated = False
        self._scores = scores
        self.setRange(scores.lowest, scores.highest)
        self.setTracking(False)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.valueChanged.connect(self.rated)

    def show_score(self, score: int | None) -> None:
        """Put the handle at a score, or take it away."""
        self._is_rated = score is not None
        self.blockSignals(True)
        self.setValue(score or 0)
        self.blockSignals(False)
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """Take the handle to the pointer."""
        self.setSliderDown(True)
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        """Drag the handle."""
        if self.isSliderDown():
            share = (event.position().y() - _MARGIN) / (self.height() - 2 * _MARGIN)
            self.setSliderPosition(round(self.maximum() - share * (self.maximum() - self.minimum())))
            self.sliderMoved.emit(self.sliderPosition())
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        """The score is given on release."""
        if self.isSliderDown():
            self.blockSignals(True)
            self.setSliderDown(False)
            self.blockSignals(False)
            self.rated.emit(self.sliderPosition())

    def wheelEvent(self, event: QWheelEvent) -> None:
        """A brush of the wheel must not change a score."""
        event.ignore()

    def paintEvent(self, event: QPaintEvent) -> None:
        """The track, and the handle if there is a score."""
        active, centre = self.isEnabled(), self.width() / 2
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if active:
                painter.fillRect(self.rect(), QColor("white"))
            painter.setPen(QColor(FAINT))
            for score in _marks(self._scores):
                mark = round(_y(self, _share(score, self._scores)))
                painter.drawLine(0, mark, self.width(), mark)
            painter.setPen(QPen(QColor(ACCENT if active else LINE), 8 if active else 3, c=Qt.PenCapStyle.RoundCap))
            painter.drawLine(round(centre), round(_y(self, 0)), round(centre), round(_y(self, 1)))
            if self._is_rated or self.isSliderDown():
                half, height = min(centre - 4, 36), _y(self, _share(self.sliderPosition(), self._scores))
                painter.setPen(QPen(QColor(INK if active else LINE), 2))
                painter.setBrush(QColor(ACCENT if active else FAINT))
                painter.drawRoundedRect(QRectF(centre - half, height - 12, 2 * half, 24), 6, 6)
