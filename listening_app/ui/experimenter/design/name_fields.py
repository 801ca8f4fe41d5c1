"""Fields whose values are the names of other things in the study, such as its conditions."""

from collections.abc import Callable, Mapping
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QComboBox, QGridLayout

from listening_app.study.design.declaring import Wording
from listening_app.ui.experimenter.design.fields import Field, shrinking, written
from listening_app.ui.experimenter.design.form import wrapping
from listening_app.ui.widgets import literal

Offer = Callable[[], Mapping[str, Wording]]

_WIDEST_NAME = 130


class Name(Field):
    """One name, which is typed or picked from those on offer. If it `must_exist`, any other gets a warning."""

    def __init__(self, offer: Offer, *, must_exist: bool) -> None:
        self.box = shrinking(QComboBox(editable=True))
        self.box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.box.setCompleter(None)  # type: ignore[arg-type]
        super().__init__(self.box)
        self.setFocusProxy(self.box)
        self._offer, self._must_exist = offer, must_exist
        self._offered: Mapping[str, Wording] = {}
        self.box.editTextChanged.connect(self._edit)

    def _edit(self, text: str) -> None:
        name = next((name for name, (shown, _) in self._offered.items() if shown == text), text.strip())
        self.edited.emit(name)

    def show_value(self, value: Any) -> None:
        """Offer the names that there are now. Text that is being typed is left alone."""
        offered, name = self._offer(), written(value)
        text = offered.get(name, (name, ""))[0]
        self.box.blockSignals(True)
        if offered != self._offered:
            self._offered = offered
            self.box.clear()
            self.box.addItems([shown for shown, _ in offered.values()])
        if self.box.currentText().strip() not in (text, name):
            self.box.setCurrentIndex(self.box.findText(text))
            self.box.setEditText(text)
        self.box.blockSignals(False)
        about = offered.get(name, ("", ""))[1]
        self.about = about and f"“{text}”: {about}"
        if self._must_exist and name and name not in offered:
            self.about = f"⚠ The study has nothing called “{name}”. Choose from the list."


class Ticks(Field):
    """Several of the names on offer, each explained, in the order in which they were ticked."""

    is_wide = True

    def __init__(self, offer: Offer, *, numbered: bool = False) -> None:
        self._grid = QGridLayout()
        self._grid.setColumnStretch(1, 1)
        self._grid.setHorizontalSpacing(10)
        super().__init__(self._grid)
        self._offer, self._numbered = offer, numbered
        self._offered: dict[str, Wording] = {}
        self._ticked: list[str] = []
        self.boxes: dict[str, QCheckBox] = {}

    def _fill(self) -> None:
        while item := self._grid.takeAt(0):
            if widget := item.widget():
                widget.hide()
                widget.deleteLater()
        self.boxes = {}
        for number, (name, (text, about)) in enumerate(self._offered.items()):
            box = self.boxes[name] = QCheckBox()
            box.setAccessibleName(text)
            box.clicked.connect(lambda _=False, name=name: self._toggle(name))
            self._grid.addWidget(box, number, 0, Qt.AlignmentFlag.AlignTop)
            self._grid.addWidget(wrapping("hint", about), number, 1)

    def _toggle(self, name: str) -> None:
        ticked = [other for other in self._ticked if other != name]
        self._tick([*ticked, name] if self.boxes[name].isChecked() else ticked)
        self.edited.emit(list(self._ticked))

    def _tick(self, names: list[str]) -> None:
        self._ticked = names
        for name, box in self.boxes.items():
            text = box.fontMetrics().elidedText(self._offered[name][0], Qt.TextElideMode.ElideMiddle, _WIDEST_NAME)
            box.setText(literal(f"{names.index(name) + 1}. {text}" if self._numbered and name in names else text))
            box.setChecked(name in names)

    def show_value(self, value: Any) -> None:
        """Tick these names. One that is not on offer gets a box too, so that it can be cleared."""
        offered = dict(self._offer())
        offered |= {name: (name, "The study does not have this.") for name in value if name not in offered}
        if offered != self._offered:  # a mere change of order would move the box under the pointer
            self._offered = offered
            self._fill()
        self._tick(list(value))
