"""Form fields, each for one setting. They pass on what was typed; the design judges it."""

import json
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QFileDialog, QLineEdit, QPlainTextEdit, QSizePolicy, QWidget

from listening_app.study.authoring.conditions import command_line
from listening_app.study.design.declaring import Named, Wording
from listening_app.study.folder import written_path
from listening_app.study.results.wording import listed
from listening_app.ui.widgets import Part, button, column, literal, narrow, row


@dataclass(frozen=True)
class Context:
    """What fields know of the study: its folder, and the `names` of each sort that settings can refer to."""

    folder: Path
    names: Callable[[Named], Mapping[str, Wording]]


def shrinking(box: QComboBox) -> QComboBox:
    """A box that is no wider than its form, however long its texts."""
    box.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
    return narrow(box, 8)


class Field(QWidget):
    """`edited` carries the new value, and is sent for the user's edits only."""

    edited = Signal(object)
    is_wide = False
    """Whether it needs the form's whole width, and so stands under its label."""
    about = ""
    """A sentence on the value that it shows, which follows the setting's help."""

    def __init__(self, *parts: Part) -> None:
        super().__init__()
        self.setLayout(layout := column(*parts))
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(3)

    def show_value(self, value: Any) -> None:
        """Show the setting's value, without sending `edited`."""
        raise NotImplementedError


def _number(text: str) -> float | str:
    """Text that is no number is passed on as it is, to be refused by name."""
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text.replace("−", "-").replace(",", "."))
    return text


def written(value: Any) -> str:
    """A number as a person would write it, or any other value as text."""
    return f"{value:.15g}" if isinstance(value, float) else "" if value is None else str(value)


class Text(Field):
    """One line of text."""

    def __init__(self, *beside: Part) -> None:
        self.line = QLineEdit()
        super().__init__(row(self.line, *beside))
        self.setFocusProxy(self.line)
        self.line.textEdited.connect(lambda text: self.edited.emit(self.parse(text.strip())))

    def parse(self, text: str) -> Any:
        """The value that the typed text stands for."""
        return text

    def text_of(self, value: Any) -> str:
        """The reverse of `parse`."""
        return written(value)

    def show_value(self, value: Any) -> None:
        """Text that already stands for the value is left as it was typed."""
        if self.parse(self.line.text().strip()) != value:
            self.line.setText(self.text_of(value))
            self.line.setCursorPosition(0)


class Fixed(Text):
    """A value that only the program sets."""

    def __init__(self) -> None:
        super().__init__()
        self.line.setReadOnly(True)


class Number(Text):
    """A number. If it is `optional`, an empty box stands for none."""

    def __init__(self, *, optional: bool) -> None:
        super().__init__(None)
        self._optional = optional
        self.line.setMaximumWidth(100)

    def parse(self, text: str) -> Any:
        """A decimal comma is accepted."""
        return None if self._optional and not text else _number(text)


class Numbers(Text):
    """A list of numbers."""

    def parse(self, text: str) -> Any:
        """Split at spaces, commas and semicolons. In a list such as ``-2,5; 0; 2,5``, the commas are decimal."""
        words = [word.removesuffix(",") for word in re.findall(r"[^\s;]+", text)]
        if len(words) < 2 or not all(re.fullmatch(r"[^,]+(,\d+)?", word) for word in words):
            words = re.findall(r"[^\s,;]+", text)
        return [_number(word) for word in words]

    def show_value(self, value: Any) -> None:
        """A comma between digits can mean two things, so the field says how it was read."""
        super().show_value(value)
        is_doubtful = re.search(r"\d,\d", self.line.text())
        self.about = f"This is read as {listed(map(written, value))}." if is_doubtful else ""

    def text_of(self, value: Any) -> str:
        """With commas."""
        return ", ".join(map(written, value))


class CommandLine(Text):
    """A program and its arguments. The design splits the line into words."""

    def text_of(self, value: Any) -> str:
        """Words with spaces are quoted."""
        return value if isinstance(value, str) else command_line(value)


class Json(Text):
    """A value of a type that has no field of its own."""

    def parse(self, text: str) -> Any:
        """Text that is no JSON is passed on as it is."""
        with suppress(ValueError):
            return json.loads(text)
        return text

    def text_of(self, value: Any) -> str:
        """As JSON."""
        return json.dumps(value, ensure_ascii=False, default=str)


class Place(Text):
    """A file or folder, written relative to the study."""

    def __init__(self, study_folder: Path, *, folder: bool) -> None:
        self.browse = button("Browse…", self._browse)
        super().__init__(self.browse)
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

    def __init__(self) -> None:
        self.text = QPlainTextEdit(tabChangesFocus=True)
        self.text.setFixedHeight(3 * self.text.fontMetrics().lineSpacing() + 14)
        super().__init__(self.text)
        self.setFocusProxy(self.text)
        self.text.textChanged.connect(lambda: self.edited.emit(self.parse(self.text.toPlainText())))

    def parse(self, text: str) -> Any:
        """The value that the typed text stands for."""
        return text.strip()

    def text_of(self, value: Any) -> str:
        """The reverse of `parse`."""
        return written(value)

    def show_value(self, value: Any) -> None:
        """Text that already stands for the value is left as it was typed."""
        if self.parse(self.text.toPlainText()) != value:
            self.text.blockSignals(True)
            self.text.setPlainText(self.text_of(value))
            self.text.blockSignals(False)


class Lines(Paragraphs):
    """A list of texts, one a line."""

    def parse(self, text: str) -> Any:
        """Empty lines are left out."""
        return [line.strip() for line in text.splitlines() if line.strip()]

    def text_of(self, value: Any) -> str:
        """One line for each."""
        return "\n".join(value or [])

    def show_value(self, value: Any) -> None:
        """A comma may belong to an entry, so it separates nothing, and the field says so."""
        super().show_value(value)
        is_doubtful = len(value or []) == 1 and "," in value[0]
        self.about = "⚠ This is one entry, with a comma in it. Start a new line for each." if is_doubtful else ""


class Sets(Lines):
    """A list of lists of texts, one a line, with bars between its members."""

    def parse(self, text: str) -> Any:
        """Split each line at its bars."""
        return [[part.strip() for part in line.split("|") if part.strip()] for line in super().parse(text)]

    def text_of(self, value: Any) -> str:
        """One line for each list."""
        return "\n".join(" | ".join(members) for members in value or [])


class Switch(Field):
    """A tick box, which bears the setting's label."""

    is_wide = True

    def __init__(self, text: str) -> None:
        self.box = QCheckBox(literal(text))
        super().__init__(self.box)
        self.setFocusProxy(self.box)
        self.box.clicked.connect(lambda: self.edited.emit(self.box.isChecked()))

    def show_value(self, value: Any) -> None:
        """Tick or clear it."""
        self.box.setChecked(bool(value))


class Inherited(Field):
    """A value that is the test's unless it is given here."""

    def __init__(self, own: Field, empty: Any) -> None:
        self.box, self.own, self._value = QCheckBox("As in the test"), own, empty
        super().__init__(self.box, own)
        self.setFocusProxy(self.box)
        self.box.toggled.connect(own.setHidden)
        self.box.clicked.connect(lambda: self.edited.emit(None if self.box.isChecked() else self._value))
        own.edited.connect(self._edit)

    def _edit(self, value: Any) -> None:
        self._value = value
        self.edited.emit(value)

    def show_value(self, value: Any) -> None:
        """None is the test's value."""
        self.box.setChecked(value is None)
        self._value = self._value if value is None else value
        self.own.show_value(self._value)


class Choice(Field):
    """One of several values."""

    def __init__(self, choices: Mapping[Any, Wording]) -> None:
        self.box = shrinking(QComboBox())
        self._choices = list(choices.items())
        self.box.addItems([text for text, _ in choices.values()])
        super().__init__(self.box)
        self.setFocusProxy(self.box)
        self.box.activated.connect(lambda index: self.choose(self._choices[index][0]))

    def choose(self, value: Any) -> None:
        """Select a value as the user does."""
        self.show_value(value)
        self.edited.emit(value)

    def show_value(self, value: Any) -> None:
        """Select the value."""
        index = next((index for index, (choice, _) in enumerate(self._choices) if choice == value), -1)
        self.box.setCurrentIndex(index)
        self.about = self._choices[index][1][1] if index >= 0 else ""
