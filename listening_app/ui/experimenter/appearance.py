"""How the experimenter's windows look and handle: colours, size, and the mouse wheel."""

from PySide6.QtCore import QEvent, QObject, QSize, Qt
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QAbstractSpinBox, QComboBox, QTabBar, QWidget

_FRAME = QSize(16, 40)  # room for the title bar and the borders
# Qt's own outline of an empty box is darker than a dark ground.
_EMPTY_BOXES_ON_DARK = """
    QCheckBox::indicator:unchecked, QRadioButton::indicator:unchecked {
        width: 12px; height: 12px; border: 1px solid #9aa1a8; background: palette(base);
    }
    QRadioButton::indicator:unchecked { border-radius: 7px; }
"""
_CHANGED_BY_WHEEL = (QComboBox, QAbstractSpinBox, QTabBar)


def is_dark(palette: QPalette) -> bool:
    """Whether windows have a dark ground."""
    return palette.window().color().lightness() < 128


def style_sheet(palette: QPalette) -> str:
    """The styles of the labels' and buttons' roles, readable on the palette's light or dark ground."""
    dark = is_dark(palette)
    problem, hint, next_step = ("#ffab85", "#c2c7cc", "#24405c") if dark else ("#a8350a", "#4a535c", "#d9e8f6")
    return f"""
    {_EMPTY_BOXES_ON_DARK if dark else ""}
    QLabel[role="title"] {{ font-size: 17pt; font-weight: 600; }}
    QLabel[role="heading"], QGroupBox, QPushButton[role="primary"] {{ font-weight: 600; }}
    QLabel[role="problem"] {{ color: {problem}; }}
    QLabel[role="hint"] {{ color: {hint}; }}
    QLabel[role="banner"] {{ background: #ffe9a8; color: #3d2c00; font-weight: 600; padding: 4px; }}
    QFrame[role="next"] {{ background: {next_step}; }}
    QPushButton {{ padding: 4px 12px; }}
    QPushButton:checked {{ background: #1f4e79; color: white; }}
    """


def fit_to_screen(window: QWidget, width: int, height: int) -> None:
    """Give a window this size, or as much of it as its screen has room for."""
    window.resize(QSize(width, height).boundedTo(window.screen().availableSize() - _FRAME))


class WheelGuard(QObject):
    """An event filter for the application. The wheel scrolls past a field, and does not change it.

    Only a number that has the focus follows the wheel. A list keeps the focus after a choice, when the user scrolls on.
    """

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """An ignored wheel event goes on to the field's parent."""
        kind = event.type()
        if kind == QEvent.Type.Polish and isinstance(watched, _CHANGED_BY_WHEEL):
            if watched.focusPolicy() == Qt.FocusPolicy.WheelFocus:  # or the wheel itself would give it the focus
                watched.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        elif kind == QEvent.Type.Wheel and isinstance(watched, _CHANGED_BY_WHEEL):
            if isinstance(watched, QAbstractSpinBox) and watched.hasFocus():
                return False
            event.ignore()
            return True
        return False
