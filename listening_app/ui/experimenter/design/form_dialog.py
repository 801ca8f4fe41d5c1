"""A dialog that holds a form, and fits a small screen."""

from collections.abc import Mapping

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QKeyEvent, QShowEvent
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QWidget

from listening_app.study.design.base import Keys
from listening_app.ui.experimenter.design.form import Form, say, scrolling, wrapping
from listening_app.ui.widgets import ask, column

_WIDTH, _MOST_HEIGHT = 640, 420


class FormDialog(QDialog):
    """A subclass checks the values in `accept`, and stays open if they are wrong."""

    def __init__(self, parent: QWidget, title: str, form: Form) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.form, self.problem = form, wrapping("problem")
        self._content = QWidget()
        self._content.setLayout(column(form, None))
        self.area = scrolling(self._content)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.setLayout(column(self.area, self.problem, buttons, grow=self.area))
        self.problem.hide()
        self.resize(_WIDTH, _MOST_HEIGHT)
        self._is_edited = False
        form.edited.connect(self._note_edit)

    def _note_edit(self) -> None:
        """What was refused may be right now."""
        self._is_edited = True
        self.form.show_problems({})
        self.problem.hide()

    def showEvent(self, event: QShowEvent) -> None:
        """Typing starts in the first field."""
        super().showEvent(event)
        if not event.spontaneous():
            next(iter(self.form.rows.values())).field.setFocus()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Esc asks before it drops what was entered."""
        is_loss = event.key() == Qt.Key.Key_Escape and self._is_edited
        if not is_loss or ask(self, "What you entered here would be lost.", "Discard it", no="Go on editing"):
            super().keyPressEvent(event)

    def fit(self) -> None:
        """Be no taller than the form needs, unless it can unfold."""
        if self.form.more.isHidden():
            self.resize(_WIDTH, min(_MOST_HEIGHT, self._content.heightForWidth(_WIDTH - 40) + 110))

    def refuse(self, problems: Mapping[Keys, str]) -> None:
        """Show the problems beside their fields, and any others at the bottom."""
        others = self.form.show_problems(problems).values()
        say(self.problem, " ".join(f"⚠ {text[:1].upper()}{text[1:]}" for text in others))
        if wrong := [row for row in self.form.rows.values() if not row.problem.isHidden()]:
            QTimer.singleShot(0, self, lambda: self.area.ensureWidgetVisible(wrong[0]))
