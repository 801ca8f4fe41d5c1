"""Choosing a Python file, and then one of its functions."""

from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QComboBox, QFileDialog

from listening_app.errors import USER_ERRORS
from listening_app.study.authoring.python_files import copy_into_study, functions_in, module_name, place_for_copy
from listening_app.ui.experimenter.design.fields import Field, shrinking
from listening_app.ui.widgets import ask, button, row


class Function(Field):
    """``module:function``, which is typed, or picked from the functions of a chosen file."""

    def __init__(self, study_folder: Path) -> None:
        self.box, self.browse = shrinking(QComboBox(editable=True)), button("Browse…", self._browse)
        self.box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        super().__init__(row(self.box, self.browse))
        self.setFocusProxy(self.box)
        self._folder = study_folder
        self.box.editTextChanged.connect(lambda text: self.edited.emit(text.strip()))

    def _browse(self) -> None:
        chosen, _ = QFileDialog.getOpenFileName(self, "Choose a Python file", str(self._folder), "Python (*.py)")
        try:
            if chosen:
                self._offer(Path(chosen))
        except USER_ERRORS as error:
            ask(self, str(error))

    def _offer(self, file: Path) -> None:
        functions = functions_in(file)
        if not module_name(file, self._folder):
            question = (
                f"The study needs its own copy of {file.name}, which will be {place_for_copy(file, self._folder)}. "
                "Make any later changes to that copy, and put any files of yours that it imports beside it."
            )
            if not ask(self, question, "Copy it into the study"):
                return
            file = copy_into_study(file, self._folder)
        self.box.clear()
        self.box.addItems([f"{module_name(file, self._folder)}:{function}" for function in functions])
        if len(functions) > 1 and self.isVisible():
            self.box.showPopup()

    def show_value(self, value: Any) -> None:
        """Text that is being typed is left alone."""
        if self.box.currentText().strip() != value:
            self.box.blockSignals(True)
            self.box.setEditText(value)
            self.box.blockSignals(False)
