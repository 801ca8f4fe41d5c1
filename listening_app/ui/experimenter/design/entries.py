"""The field that suits each setting, and the lists of entries, each of which has a form of its own."""

import copy
from collections.abc import Collection
from typing import Any, get_args, get_origin

from pydantic import TypeAdapter, ValidationError
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from listening_app.study.authoring.draft import put, value_at, why_unused
from listening_app.study.design.base import Keys
from listening_app.study.design.schema import NAME, VALUE, Setting
from listening_app.study.design.studyfile import form_problems
from listening_app.ui.experimenter.design import fields
from listening_app.ui.experimenter.design.fields import Context, Field, written
from listening_app.ui.experimenter.design.form import Form
from listening_app.ui.experimenter.design.form_dialog import FormDialog
from listening_app.ui.experimenter.design.function_field import Function
from listening_app.ui.experimenter.design.lists import arrow_button, fill, short_list
from listening_app.ui.experimenter.design.name_fields import Name, Ticks
from listening_app.ui.experimenter.design.order_field import Order
from listening_app.ui.widgets import button, row

Entry = dict[str, Any]
"""An entry's settings. That of a table also has its name, and any single value, under `NAME` and `VALUE`."""

_INHERITED = {None: ("As in the test", ""), True: ("Yes", ""), False: ("No", "")}


def make_field(setting: Setting, context: Context) -> Field:
    """The field for a setting, by its declared look or else by its type."""
    held, is_list = setting.type, get_origin(setting.type) is list
    if setting.parts:
        return Entries(setting, context)
    if setting.look == "order":
        return Order(lambda: context.names(setting.refers_to))
    if setting.refers_to and is_list:
        return Ticks(lambda: context.names(setting.refers_to), numbered=setting.refers_to != "condition")
    if setting.refers_to:
        return Name(lambda: context.names(setting.refers_to), must_exist=setting.keys != NAME)
    if setting.choices:
        return fields.Choice(setting.choices)
    if setting.look in ("file", "folder"):
        return fields.Place(context.folder, folder=setting.look == "folder")
    if setting.look == "function":
        return Function(context.folder)
    if setting.look:
        return {"paragraphs": fields.Paragraphs, "command": fields.CommandLine, "fixed": fields.Fixed}[setting.look]()
    if held is bool:
        return fields.Choice(_INHERITED) if setting.optional else fields.Switch(setting.label)
    if held in (int, float):
        return fields.Number(optional=setting.optional)
    if is_list and get_args(held)[0] in (int, float):
        return fields.Inherited(fields.Numbers(), []) if setting.optional else fields.Numbers()
    by_type: dict[Any, Any] = {str: fields.Text, list[str]: fields.Lines, list[list[str]]: fields.Sets}
    return by_type.get(held, fields.Json)()


def _summary(setting: Setting, entry: Entry) -> str:
    """An entry on one line: what it is known by, and then each setting that is not at its default."""
    first, *others = setting.parts
    told = []
    for part in others:
        value = value_at(entry, part.keys, part.default)
        if value == part.default:
            continue
        if part.parts:
            names = [written(value_at(inner, part.parts[0].keys)) for inner in _entries_of(part, value)]
            told.append(f"{part.label}: {', '.join(names)}")
        elif isinstance(value, bool):
            told.append(part.label if value else f"{part.label}: no")
        elif part.look and part.keys != VALUE and not setting.is_table:
            told.append(part.label)
        elif part.keys == VALUE or (isinstance(value, str) and not part.look):
            told.append(part.choices.get(value, (written(value), ""))[0])
        else:
            members = value if isinstance(value, list) else [value]
            told.append(f"{part.label}: {', '.join(map(written, members)) or 'none'}")
    name = written(value_at(entry, first.keys))
    return " ".join(" · ".join(dict.fromkeys([name, *told])).split())


def _entries_of(setting: Setting, value: Any) -> list[Entry]:
    if not setting.is_table:
        return list(value)
    return [{str(NAME[0]): name} | (held if setting.entry else {VALUE[0]: held}) for name, held in value.items()]


def _value_of(setting: Setting, entries: list[Entry]) -> Any:
    if not setting.is_table:
        return entries
    if not setting.entry:
        return {value_at(entry, NAME): value_at(entry, VALUE) for entry in entries}
    return {value_at(entry, NAME): {key: held for key, held in entry.items() if key != NAME[0]} for entry in entries}


class EntryDialog(FormDialog):
    """`entry` starts as a copy, and only the settings that are edited change in it."""

    def __init__(self, parent: QWidget, setting: Setting, context: Context, entry: Entry, taken: Collection[str]):
        super().__init__(parent, setting.label, Form(setting.parts, lambda part: make_field(part, context)))
        self.entry, self._setting, self._taken = copy.deepcopy(entry), setting, taken
        for part in setting.parts:
            if part.required and part.type is bool and value_at(entry, part.keys) is None:
                put(self.entry, part.keys, False)
        self.form.edited.connect(self._edit)
        self._show()
        self.fit()

    def _edit(self, part: Setting, value: Any) -> None:
        put(self.entry, part.keys, None if value == part.default else value)
        self._show()

    def _show(self) -> None:
        self.form.show_values(
            lambda part: value_at(self.entry, part.keys, part.default), lambda part: why_unused(part, self.entry)
        )

    def _problems(self) -> dict[Keys, str]:
        setting, first = self._setting, self._setting.parts[0]
        empty = [part for part in setting.parts if part.required and value_at(self.entry, part.keys) in (None, "")]
        if empty:
            return {part.keys: "fill this in." for part in empty}
        if value_at(self.entry, first.keys) in self._taken:
            return {first.keys: "another entry has this name."}
        assert setting.owner
        declared = setting.owner.model_fields[str(setting.keys[-1])].annotation
        try:
            TypeAdapter(declared).validate_python(_value_of(setting, [self.entry]))
        except ValidationError as invalid:
            return {keys[1:] if setting.entry else VALUE: text for keys, text in form_problems(invalid).items()}
        return {}

    def accept(self) -> None:
        """Close, or say what is wrong."""
        if problems := self._problems():
            self.refuse(problems)
        else:
            super().accept()


class Entries(Field):
    """A list or a table. After `edited`, `renamed` gives an entry's old and new name, of which one may be None."""

    renamed = Signal(object, object)
    is_wide = True

    def __init__(self, setting: Setting, context: Context) -> None:
        self.list = short_list()
        self.add, self.edit = button("Add…", lambda: self._open(None)), button("Edit…", self._open_chosen)
        self.remove = button("Remove", self._remove)
        self.up = arrow_button("Move up", lambda: self._move(-1))
        self.down = arrow_button("Move down", lambda: self._move(1))
        super().__init__(self.list, row(self.add, self.edit, self.remove, self.up, self.down, None))
        self._setting, self._context = setting, context
        self._entries: list[Entry] = []
        self.list.itemDoubleClicked.connect(self._open_chosen)
        self.list.currentRowChanged.connect(self._enable)

    def _name(self, entry: Entry) -> Any:
        return value_at(entry, self._setting.parts[0].keys)

    def _enable(self) -> None:
        chosen, count = self.list.currentRow(), len(self._entries)
        for widget, possible in ((self.edit, True), (self.remove, True), (self.up, chosen > 0)):
            widget.setEnabled(chosen >= 0 and possible)
        self.down.setEnabled(0 <= chosen < count - 1)
        for widget in (self.edit, self.remove):
            widget.setVisible(count > 0)
        is_ordered = not self._setting.is_table and self._setting.defines != "page"  # pages have an order of their own
        for widget in (self.up, self.down):
            widget.setVisible(count > 1 and is_ordered)

    def _open_chosen(self) -> None:
        self._open(self.list.currentRow())

    def _open(self, number: int | None) -> None:
        entries, old = list(self._entries), {} if number is None else self._entries[number]
        has_names = not self._setting.parts[0].refers_to or self._setting.is_table
        taken = [self._name(entry) for entry in entries if entry is not old and has_names]
        dialog = EntryDialog(self, self._setting, self._context, old, taken)
        if dialog.exec():
            number = len(entries) if number is None else number
            entries[number : number + 1] = [dialog.entry]
            self._change(entries, number)
            if self._name(old) != self._name(dialog.entry):
                self.renamed.emit(self._name(old), self._name(dialog.entry))
        dialog.deleteLater()

    def _remove(self) -> None:
        entries, number = list(self._entries), self.list.currentRow()
        removed = entries.pop(number)
        self._change(entries, -1)  # with no entry chosen, a double click cannot remove a second one
        self.renamed.emit(self._name(removed), None)

    def _move(self, step: int) -> None:
        entries, number = list(self._entries), self.list.currentRow()
        entries.insert(number + step, entries.pop(number))
        self._change(entries, number + step)

    def _change(self, entries: list[Entry], chosen: int) -> None:
        self.show_value(value := _value_of(self._setting, entries))
        self.list.setCurrentRow(chosen)
        self.edited.emit(value)

    def show_value(self, value: Any) -> None:
        """One line for each entry."""
        self._entries = _entries_of(self._setting, value)
        fill(self.list, [_summary(self._setting, entry) for entry in self._entries])
        self._enable()
