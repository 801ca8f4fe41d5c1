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


class _Entries(Paragraphs):
    """A list of tables, one a line. A line shows every key of its table, so that no edit loses one unseen."""

    def __init__(self, placeholder: str) -> None:
        super().__init__(placeholder)
        self._shown: dict[str, dict[str, Any]] = {}

    def line_of(self, entry: dict[str, Any]) -> str:
        """How a table is written."""
        raise NotImplementedError

    def entry_of(self, line: str) -> dict[str, Any]:
        """The table that a line stands for."""
        raise NotImplementedError

    def parse(self, text: str) -> Any:
        """A line that was not touched keeps its table, even if its texts hold line breaks or brackets."""
        lines = filter(None, map(str.strip, text.splitlines()))
        return [self._shown.get(line) or self.entry_of(line) for line in lines] or None

    def show_value(self, value: Any) -> None:
        """One line for each table."""
        lines = [" ".join(self.line_of(entry).split()) for entry in value]
        given = [{key: member for key, member in entry.items() if member is not None} for entry in value]
        self._shown = dict(zip(lines, given, strict=True))
        super().show_value("\n".join(lines))


def _between_bars(text: str) -> list[str]:
    return [part.strip() for part in text.split("|") if part.strip()]


class Questions(_Entries):
    """One question a line, with its choices in square brackets, and its other settings in round ones."""

    _LINE = re.compile(
        r"""(?P<label>.+?) \s* (?:\[(?P<choices>[^\]]*)\])?
        (?: \s* \( (?: (?P<optional>optional) | name:\s*(?P<name>.+?)
            | (?P<number>number) (?:\s+from\s+(?P<lowest>[^\s)]+))? (?:\s+to\s+(?P<highest>[^\s)]+))? ) \) )*""",
        re.VERBOSE,
    )

    def __init__(self) -> None:
        super().__init__("One a line, such as:\nAge (number from 18 to 99) (optional)\nHearing aids? [yes | no]")

    def line_of(self, entry: dict[str, Any]) -> str:
        """The name is given where it is not the label."""
        parts = [entry["label"] or entry["name"]]
        if entry["choices"]:
            parts.append(f"[{' | '.join(entry['choices'])}]")
        limits = {"from": entry["lowest"], "to": entry["highest"]}
        span = "".join(f" {word} {limit:.15g}" for word, limit in limits.items() if limit is not None)
        if entry["number"] or span:
            parts.append(f"(number{span})")
        if entry["optional"]:
            parts.append("(optional)")
        if entry["name"] != parts[0]:
            parts.append(f"(name: {entry['name']})")
        return " ".join(parts)

    def entry_of(self, line: str) -> dict[str, Any]:
        """Without a name of its own, a question is known by its label."""
        found = self._LINE.fullmatch(line)
        assert found  # any text is a label
        entry: dict[str, Any] = {"name": found["name"] or found["label"], "label": found["label"]}
        entry |= {"choices": _between_bars(found["choices"] or ""), "optional": bool(found["optional"])}
        if found["number"]:
            entry["number"] = True
        return entry | {key: _number(found[key]) for key in ("lowest", "highest") if found[key]}


class OwnScales(_Entries):
    """One scale a line: its name, a colon, its question, its labels from the worst up, and after = their scores."""

    _LINE = re.compile(
        r"(?P<name>[^:\[]+?)\s*(?::\s*(?P<text>.*?))?\s*(?:\[(?P<labels>[^\]]*)\](?:\s*=(?P<values>.*))?)?"
    )

    def __init__(self, otherwise: str) -> None:
        super().__init__(
            f"{otherwise}. Or one a line, such as:\neffort: How hard was it to follow? [Hard | Fair | Easy] = 0, 5, 10"
        )

    def line_of(self, entry: dict[str, Any]) -> str:
        """Labels and scores are left out where the scale has none of its own."""
        line = f"{entry['name']}: {entry['text']}"
        if entry["labels"]:
            line += f" [{' | '.join(entry['labels'])}]"
        if entry["values"]:
            line += " = " + ", ".join(f"{value:.15g}" for value in entry["values"])
        return line

    def entry_of(self, line: str) -> dict[str, Any]:
        """Scores that do not fit the labels are passed on, to be refused."""
        found = self._LINE.fullmatch(line)
        parts = found.groupdict("") if found else {"name": line, "text": "", "labels": "", "values": ""}
        values = [_number(word) for word in re.findall(r"[^\s,;]+", parts["values"])]
        return parts | {"labels": _between_bars(parts["labels"]), "values": values}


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
