"""The listener's colours and type. What is chosen is shown dark on light reversed, never by hue alone."""

from PySide6.QtCore import QSize

FULL_SIZE = QSize(1280, 720)
INK = "#1c2733"
PAPER = "#f6f4ef"
ACCENT = "#1f4e79"
LINE = "#76818c"
FAINT = "#d9d8d3"


def style_sheet(scale: float) -> str:
    """`scale` is 1 in a window of `FULL_SIZE`."""

    def px(size: float) -> str:
        return f"{round(size * scale)}px"

    return f"""
    QWidget {{ background: {PAPER}; color: {INK}; font-size: {px(22)}; }}
    QLabel[role="title"] {{ font-size: {px(32)}; font-weight: 600; margin: {px(6)} 0; qproperty-indent: 0; }}
    QLabel[role="heading"] {{ font-weight: 600; }}
    QLabel[role="small"], QTextBrowser[role="small"] {{ font-size: {px(17)}; color: #45505b; }}
    QLabel[role="banner"] {{ font-size: {px(17)}; font-weight: 600; background: #ffe9a8; color: #3d2c00; }}
    QLabel[role="hint"] {{ font-size: {px(20)}; font-weight: 600; color: #8a3b00; }}
    QPushButton {{
        background: white; border: 2px solid {LINE}; border-radius: {px(8)};
        min-height: {px(44)}; padding: 0 {px(14)};
    }}
    QPushButton[role="choice"] {{ font-size: {px(28)}; padding: 0; }}
    QPushButton[role="category"] {{ min-height: 0; max-height: {px(72)}; text-align: left; }}
    QPushButton[role="signal"] {{ padding: 0; }}
    QPushButton[tall="true"] {{ min-height: {px(140)}; margin-top: {px(40)}; }}
    QPushButton[role="small"] {{ font-size: {px(17)}; min-height: {px(40)}; }}
    QPushButton[role="primary"] {{ border: 3px solid {ACCENT}; font-weight: 600; padding: 0 {px(28)}; }}
    QPushButton:checked {{ background: {ACCENT}; border-color: {INK}; color: white; }}
    QPushButton:focus {{ border: 3px dashed {INK}; }}
    QPushButton:disabled {{ color: {LINE}; border-color: {FAINT}; }}
    QPushButton[role="sound"] {{ color: {INK}; font-weight: 600; padding: 0; }}
    QPushButton[role="sound"]:checked {{ color: white; }}
    QLineEdit {{ background: white; border: 2px solid {LINE}; border-radius: {px(8)}; min-height: {px(44)}; }}
    QLineEdit:focus {{ border: 3px solid {ACCENT}; }}
    QRadioButton, QCheckBox {{ min-height: {px(44)}; padding-left: {px(4)}; border: 3px solid {PAPER}; }}
    QRadioButton:focus, QCheckBox:focus, QTextBrowser:focus {{ border: 3px dashed {INK}; }}
    QRadioButton::indicator, QCheckBox::indicator {{
        width: {px(24)}; height: {px(24)}; border: 2px solid {LINE}; background: white;
    }}
    QRadioButton::indicator {{ border-radius: {px(12)}; }}
    QRadioButton::indicator:checked, QCheckBox::indicator:checked {{ background: {ACCENT}; }}
    QProgressBar {{ background: {FAINT}; border: none; border-radius: {px(4)}; max-height: {px(8)}; }}
    QProgressBar::chunk {{ background: {ACCENT}; border-radius: {px(4)}; }}
    QScrollBar:vertical {{ background: {FAINT}; width: {px(22)}; margin-left: {px(6)}; }}
    QScrollBar::handle:vertical {{ background: {ACCENT}; min-height: {px(24)}; }}
    QScrollBar::add-line, QScrollBar::sub-line {{ height: 0; }}
    QScrollBar::add-page, QScrollBar::sub-page {{ background: none; }}
    QScrollArea, QTextBrowser {{ border: none; }}
    """
