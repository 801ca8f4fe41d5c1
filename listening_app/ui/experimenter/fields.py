"""Form fields, each bound to one setting of study.toml. They pass on what was typed; the design judges it."""

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QFileDialog, QGridLayout, QLineEdit, QPlainTextEdit, QWidget

from listening_app.study.folder import written_path
from listening_app.ui.widgets import Part, button, column, label, literal, row


class Field(QWidget):
    """`edited` carries the new value, and is sent for the user's edits only."""

    edited = Signal(object)

    def __init__(self, editor: Part) -> None:
        super().__init__()
        self.problem = label(role="problem")
        self.problem.hide()
        self.setLayout(layout := column(editor, self.problem))
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)

    def show_value(self, value: Any) -> None:
        """Show the setting's value, without sending `edited`."""
        raise NotImplementedError

    def show_problem(self, problem: str) -> None:
        """Say under the field what is wrong with it, or nothing."""
        self.problem.setText(f"⚠ {problem[:1].upper()}{problem[1:]}")
        self.problem.setVisible(bool(problem))


def _number(text: str) -> float | str:
    """Text that is no number is passed on as it is, to be refused by name."""
    with suppress(ValueError):
        return float(text.replace("−", "-").replace(",", "."))
    return text


class Text(Field):
    """One line of text."""

    def __init__(self, placeholder: str = "", *beside: Part) -> None:
        self.line = QLineEdit(placeholderText=placeholder)
        super().__init__(line := row(self.line, *beside))
        line.setSpacing(8)
        self.setFocusProxy(self.line)
        self.line.textEdited.connect(lambda text: self.edited.emit(self.parse(text.strip())))

    def parse(self, text: str) -> Any:
        """The value that the typed text stands for."""
        return text

    def show_value(self, value: Any) -> None:
        """A list is shown with commas."""
        values = value if isinstance(value, list) else [value]
        self.line.setText(", ".join(f"{v:g}" if isinstance(v, float) else str(v) for v in values))


class Number(Text):
    """A number, with a note after it."""

    def __init__(self, note: str = "") -> None:
        super().__init__("", label(note, wrap=False), None)
        self.line.setMaximumWidth(90)

    def parse(self, text: str) -> Any:
        """A decimal comma is accepted."""
        return _number(text)


class Words(Text):
    """A list of words."""

    def parse(self, text: str) -> Any:
        """Split at spaces, commas and semicolons."""
        return re.findall(r"[^\s,;]+", text)


class Numbers(Words):
    """A list of numbers."""

    def parse(self, text: str) -> Any:
        """Each word as a number."""
        return [_number(word) for word in super().parse(text)]


class Place(Text):
    """A file or folder, written relative to the study."""

    def __init__(self, study_folder: Path, placeholder: str, *, folder: bool) -> None:
        super().__init__(placeholder, button("Browse…", self._browse))
        self._start, self._folder = study_folder, folder

    def _browse(self) -> None:
        if self._folder:
            chosen = QFileDialog.getExistingDirectory(self, "Choose a folder", str(self._start))
        else:
            chosen, _ = QFileDialog.getOpenFileName(self, "Choose a file", str(self._start))
        if chosen:
            self.line.setText(written_path(Path(chosen), self._start))
            self.edited.emit(self.line.text())


class Paragraphs(Field):
    """Several lines of text."""

    def __init__(self, placeholder: str) -> None:
        self.text = QPlainTextEdit(placeholderText=placeholder, tabChangesFocus=True)
        self.text.setFixedHeight(64)
        super().__init__(self.text)
        self.text.textChanged.connect(lambda: self.edited.emit(self.parse(self.text.toPlainText())))

    def parse(self, text: str) -> Any:
        """The value that the typed text stands for."""
        return text.strip()

    def show_value(self, value: Any) -> None:
        """Replace the text."""
        self.text.blockSignals(True)
        self.text.setPlainText(value)
        self.text.blockSignals(False)


class Questions(Paragraphs):
    """One question a line, with its choices in square brackets."""

    _LINE = re.compile(r"(?P<label>.+?)\s*(?:\[(?P<choices>[^\]]*)\])?\s*(?P<optional>\(optional\))?")

    def __init__(self) -> None:
        super().__init__("One a line, such as:\nAge (optional)\nDo you wear hearing aids? [yes | no]")
        self._names: dict[str, str] = {}
        self._ranges: dict[str, dict[str, Any]] = {}

    def parse(self, text: str) -> Any:
        """A question keeps its name, and its range of numbers, for as long as its label stays."""
        return [
            {
                "name": self._names.get(found["label"], found["label"]),
                "label": found["label"],
                "choices": [choice.strip() for choice in (found["choices"] or "").split("|") if choice.strip()],
                "optional": bool(found["optional"]),
                **self._ranges.get(found["label"], {}),
            }
            for line in text.splitlines()
            if (found := self._LINE.fullmatch(line.strip()))
        ] or None

    def show_value(self, value: Any) -> None:
        """One line for each question."""
        self._names = {question["label"] or question["name"]: question["name"] for question in value}
        lines = []
        for question in value:
            line = question["label"] or question["name"]
            given = {key: question[key] for key in ("number", "lowest", "highest")}
            self._ranges[line] = {
                key: limit for key, limit in given.items() if limit is not None and limit is not False
            }
            if question["choices"]:
                line += f" [{' | '.join(question['choices'])}]"
            lines.append(f"{line} (optional)" if question["optional"] else line)
        super().show_value("\n".join(lines))


class OwnScales(Paragraphs):
    """One scale a line: its name, a colon, its question, and in square brackets its labels from the worst up."""

    _LINE = re.compile(r"(?P<name>[^:\[]+?)\s*(?::\s*(?P<text>.*?))?\s*(?:\[(?P<labels>[^\]]*)\])?")

    def __init__(self, otherwise: str) -> None:
        super().__init__(
            f"{otherwise}. Or one a line, such as:\neffort: How hard was it to follow? [Hard | Fair | Easy]"
        )
        self._values: dict[str, list[float]] = {}

    def parse(self, text: str) -> Any:
        """A scale keeps the scores that study.toml gives it for as long as it has as many labels."""
        scales = []
        for line in filter(None, map(str.strip, text.splitlines())):
            found = self._LINE.fullmatch(line)
            parts = found.groupdict("") if found else {"name": line, "text": "", "labels": ""}
            labels = [label.strip() for label in parts["labels"].split("|") if label.strip()]
            values = self._values.get(parts["name"], [])
            scales.append(parts | {"labels": labels, "values": values if len(values) == len(labels) else []})
        return scales or None

    def show_value(self, value: Any) -> None:
        """One line for each scale."""
        self._values = {scale["name"]: scale["values"] for scale in value}
        lines = [f"{scale['name']}: {scale['text']} [{' | '.join(scale['labels'])}]" for scale in value]
        super().show_value("\n".join(line.removesuffix(" []") for line in lines))


class Switch(Field):
    """A tick box."""

    def __init__(self, text: str) -> None:
        self.box = QCheckBox(text)
        super().__init__(self.box)
        self.box.clicked.connect(lambda: self.edited.emit(self.box.isChecked()))

    def show_value(self, value: Any) -> None:
        """Tick or clear it."""
        self.box.setChecked(value)


class Choice(Field):
    """One of several values, each shown as its text."""

    def __init__(self, texts: dict[str, str]) -> None:
        self.box = QComboBox()
        for value, text in texts.items():
            self.box.addItem(text, value)
        super().__init__(row(self.box, None))
        self.box.activated.connect(lambda: self.edited.emit(self.box.currentData()))

    def show_value(self, value: Any) -> None:
        """Select the value."""
        self.box.setCurrentIndex(self.box.findData(value))


class Ticks(Field):
    """Several of the names on offer, in the order in which they were ticked."""

    def __init__(self) -> None:
        self._grid = QGridLayout()
        super().__init__(self._grid)
        self.boxes: dict[str, QCheckBox] = {}
        self._ticked: list[str] = []

    def offer(self, names: Sequence[str]) -> None:
        """Add a box for each name that has none."""
        for name in names:
            if name not in self.boxes:
                self._grid.addWidget(box := QCheckBox(literal(name)), *divmod(len(self.boxes), 6))
                box.clicked.connect(lambda _=False, name=name: self._toggle(name))
                self.boxes[name] = box

    def _toggle(self, name: str) -> None:
        self._ticked = [other for other in self._ticked if other != name]
        if self.boxes[name].isChecked():
            self._ticked.append(name)
        self.edited.emit(list(self._ticked))

    def show_value(self, value: Any) -> None:
        """Tick these names."""
        self._ticked = list(value)
        for name, box in self.boxes.items():
            box.setChecked(name in value)
