"""Small widgets that both windows use. All of them show text as text, never as markup."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMessageBox,
    QPlainTextEdit,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from listening_app.ui.advice import in_window_words

Part = QWidget | QLayout | None


def label(text: str = "", role: str = "", *, wrap: bool = True, centred: bool = False) -> QLabel:
    """`role` selects a style in the window's style sheet."""
    widget = QLabel()
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setText(text)
    widget.setWordWrap(wrap)
    widget.setProperty("role", role)
    if centred:
        widget.setAlignment(Qt.AlignmentFlag.AlignCenter)
    return widget


def literal(text: str) -> str:
    """A button would take & as the mark of a shortcut."""
    return text.replace("&", "&&")


def button(text: str, action: Callable[[], object], role: str = "", *, checkable: bool = False) -> QPushButton:
    """A button that only Tab gives the focus to, so that a click leaves Enter as it was."""
    widget = QPushButton(literal(text))
    widget.setProperty("role", role)
    widget.setCheckable(checkable)
    widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    widget.clicked.connect(lambda: action())
    return widget


def _filled(layout: QBoxLayout, parts: tuple[Part, ...], grow: Part) -> QBoxLayout:
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part, part is grow)
        else:
            layout.addWidget(part, part is grow)
    return layout


def row(*parts: Part, grow: Part = None) -> QBoxLayout:
    """None is empty space; `grow` takes the room that is left."""
    return _filled(QHBoxLayout(), parts, grow)


def column(*parts: Part, grow: Part = None) -> QBoxLayout:
    """Like `row`, from top to bottom."""
    return _filled(QVBoxLayout(), parts, grow)


def narrow(box: QComboBox, characters: int) -> QComboBox:
    """The box, which asks for room for this many characters however long its texts are."""
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(characters)
    return box


def scrolled(content: QWidget) -> QScrollArea:
    """The content, which scrolls if the window is too small for it."""
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setWidget(content)
    for layer in (content, area.viewport()):
        layer.setAutoFillBackground(False)
    return area


def tell(parent: QWidget, title: str, text: str) -> None:
    """A text of any length, which can be copied."""
    dialog = QDialog(parent)
    dialog.setWindowTitle(title)
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok)
    buttons.accepted.connect(dialog.accept)
    dialog.setLayout(column(QPlainTextEdit(in_window_words(text), readOnly=True), buttons))
    buttons.setFocus()
    dialog.resize(680, 340)
    dialog.exec()


def choose(parent: QWidget, text: str, answers: Sequence[str], *, no: str = "Cancel") -> str:
    """The answer that is chosen, or empty for `no`, which is the default. An empty `no` has no button."""
    box = QMessageBox(QMessageBox.Icon.Warning, "listenlab", "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(in_window_words(text))
    buttons = {answer: box.addButton(literal(answer), QMessageBox.ButtonRole.AcceptRole) for answer in answers}
    if no:
        box.setDefaultButton(box.addButton(literal(no), QMessageBox.ButtonRole.RejectRole))
    box.exec()
    return next((answer for answer, widget in buttons.items() if box.clickedButton() is widget), "")


def ask(parent: QWidget, text: str, yes: str = "", *, no: str = "Cancel") -> bool:
    """A message. With `yes`, a question whose default answer is `no`."""
    return bool(choose(parent, text, [yes or "OK"], no=no if yes else ""))
