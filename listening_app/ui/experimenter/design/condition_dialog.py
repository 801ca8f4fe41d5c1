"""Defining a condition."""

from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QDoubleSpinBox, QFormLayout, QLineEdit, QWidget

import enhancer
from listening_app.errors import ListenlabError
from listening_app.ui.widgets import label

_OWN = {
    "function": ("My Python function", "module:function, with module.py in the study's folder"),
    "command": ("My command", "denoise {input} {output}"),
    "folder": ("A folder of processed mixtures", "processed/mine"),
}


class ConditionDialog(QDialog):
    """`add` is called with the name and the settings; the dialog stays open if it raises."""

    def __init__(self, parent: QWidget, add: Callable[[str, dict[str, Any]], None]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Add a condition")
        self.setMinimumWidth(520)
        self._add = add
        self.name, self.source, self.detail = QLineEdit(), QComboBox(), QLineEdit()
        for method in enhancer.METHODS:
            self.source.addItem(method, method)
        for kind, (text, _) in _OWN.items():
            self.source.addItem(text, kind)
        self.source.currentIndexChanged.connect(self._source_changed)
        self._source_changed()
        self.mix = QDoubleSpinBox(maximum=1, singleStep=0.05, value=1)
        self.problem = label(role="problem")
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        form = QFormLayout(self)
        for text, widget in (("Name", self.name), ("Method", self.source), ("", self.detail), ("Mix", self.mix)):
            form.addRow(text, widget)
        form.addRow(self.problem)
        form.addRow(buttons)

    def _source_changed(self) -> None:
        own = _OWN.get(self.source.currentData())
        self.detail.setEnabled(bool(own))
        self.detail.setPlaceholderText(own[1] if own else "")

    def accept(self) -> None:
        """Add the condition, or say what is wrong with it."""
        source, detail = self.source.currentData(), self.detail.text().strip()
        settings: dict[str, Any] = {source: detail} if source in _OWN else {"method": source}
        if self.mix.value() < 1:
            settings["mix"] = round(self.mix.value(), 2)
        try:
            if not all(settings.get(kind, True) for kind in _OWN) or not self.name.text().strip():
                raise ListenlabError("Fill in every box.")
            self._add(self.name.text().strip(), settings)
        except ListenlabError as error:
            self.problem.setText(str(error))
        else:
            super().accept()
