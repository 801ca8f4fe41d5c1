"""The study's conditions: what each one is, and adding, changing, trying and removing them."""

import functools
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QInputDialog, QListWidget, QSizePolicy, QWidget

from listening_app.errors import USER_ERRORS
from listening_app.kinds.registry import kind_of
from listening_app.study.authoring import conditions
from listening_app.study.authoring.conditions import Listed
from listening_app.study.authoring.draft import Changes, Draft
from listening_app.study.authoring.trying import alone
from listening_app.study.building.trust import code_files, trust, untrusted_code
from listening_app.study.design.condition import Condition
from listening_app.study.design.schema import full_label
from listening_app.study.folder import Study
from listening_app.study.results.wording import listed
from listening_app.ui.advice import in_window_words
from listening_app.ui.experimenter.design.condition_dialog import ConditionDialog
from listening_app.ui.experimenter.design.fields import Context
from listening_app.ui.experimenter.design.form import say, wrapping
from listening_app.ui.experimenter.design.tryout import Tryout
from listening_app.ui.widgets import ask, button, column, row


class Editor(Protocol):
    """The Design tab, as this page sees it."""

    draft: Draft
    last_valid: Study

    def apply(self, changes: Changes) -> None:
        """Add these to the edits."""


def _is_the_users(condition: Condition | None) -> bool:
    return bool(condition and condition.processed and not condition.method)


class ConditionsPage(QWidget):
    """`outcome` tells how a user's method fared, and `problem` what went wrong."""

    def __init__(self, editor: Editor, context: Context) -> None:
        super().__init__()
        self._editor, self._context = editor, context
        self._listed: list[Listed] = []
        self._tried = ""
        self._code: list[Path] = []
        self.list = QListWidget()
        self.list.setAccessibleName("Conditions")
        self.list.setWordWrap(True)
        self.list.setAlternatingRowColors(True)
        self.list.setSpacing(2)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setVerticalScrollMode(self.list.ScrollMode.ScrollPerPixel)
        self.list.setResizeMode(self.list.ResizeMode.Adjust)
        self.list.setMinimumHeight(90)
        self.list.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        actions = {"Add…": self._add, "Edit…": self._edit, "Rename…": self._rename, "Remove": self._remove}
        actions["Try it"] = self._try_chosen
        self.buttons = {text: button(text, functools.partial(self._attempt, act)) for text, act in actions.items()}
        self.note, self.outcome, self.problem = wrapping("hint"), wrapping(), wrapping("problem")
        buttons = row(*self.buttons.values(), None)
        self.setLayout(layout := column(self.list, self.note, self.outcome, self.problem, buttons, grow=self.list))
        layout.setContentsMargins(0, 0, 0, 0)
        self._tell(True, "")
        self.list.currentRowChanged.connect(self._enable)
        self.list.itemDoubleClicked.connect(self.buttons["Edit…"].click)
        self.tryout = Tryout(self)
        self.tryout.finished.connect(self._show_outcome)

    def show_conditions(self, found: list[Listed]) -> None:
        """List these conditions, keeping the choice."""
        if found != self._listed:
            chosen, self._listed = self._chosen.name if self._chosen else "", found
            self.list.clear()
            for condition in found:
                tests = listed(kind_of(test).title for test in condition.tests) if condition.tests else "no test"
                self.list.addItem(f"{condition.name}  ·  heard in {tests}\n{condition.about}")
            self.choose(chosen)
            if self._tried and self._tried not in [condition.name for condition in found]:
                self._forget_the_attempt()
        self._enable()

    def choose(self, name: str) -> None:
        """Select a condition, or else the first."""
        self.list.setCurrentRow(next((n for n, condition in enumerate(self._listed) if condition.name == name), 0))

    @property
    def _chosen(self) -> Listed | None:
        return self._listed[number] if 0 <= (number := self.list.currentRow()) < len(self._listed) else None

    def _enable(self) -> None:
        chosen, mixes = self._chosen, bool(self._editor.draft.mixture_tests)
        definition = chosen.definition if chosen else None
        self.buttons["Add…"].setEnabled(mixes)
        self.buttons["Edit…"].setEnabled(bool(definition))
        for text in ("Rename…", "Remove"):
            self.buttons[text].setEnabled(bool(chosen and not chosen.in_folder))
        self.buttons["Try it"].setVisible(_is_the_users(definition))
        if chosen and chosen.in_folder:
            say(self.note, "Each subfolder is a condition. Add, rename or remove one in your file manager.")
        else:
            say(self.note, "Its files are chosen under “Pages”, in each test." if chosen and not definition else "")

    def _attempt(self, action: Callable[[], None]) -> None:
        try:
            action()
        except USER_ERRORS as error:
            self._tell(False, str(error))

    def _tell(self, good: bool, text: str) -> None:
        say(self.outcome, text if good else "")
        say(self.problem, "" if good else f"⚠ {in_window_words(text)}")

    def _forget_the_attempt(self) -> None:
        self.tryout.stop()
        self._tried = ""
        self._tell(True, "")

    def _apply(self, changes: Changes, chosen: str = "") -> None:
        self._forget_the_attempt()
        self._editor.apply(changes)
        self.choose(chosen)

    def _add(self) -> None:
        self._define(None)

    def _edit(self) -> None:
        self._define(self._chosen)

    def _define(self, old: Listed | None) -> None:
        def define(name: str, condition: Condition, tests: list[str]) -> None:
            self._apply(conditions.defining(self._editor.draft, name, condition, tests, old.name if old else ""), name)

        dialog = ConditionDialog(self, self._context, self._editor.draft.mixture_tests, define, old)
        if dialog.exec():
            self._try_chosen()
        dialog.deleteLater()

    def _rename(self) -> None:
        old, draft = self._chosen, self._editor.draft
        assert old
        name, agreed = QInputDialog.getText(self, "Rename a condition", "New name", text=old.name)
        if agreed and (name := name.strip()) != old.name:
            if old.definition:
                self._apply(conditions.defining(draft, name, old.definition, old.tests, old.name), name)
            else:
                self._apply(conditions.renaming(draft, old.name, name), name)

    def _remove(self) -> None:
        assert self._chosen
        changes = conditions.removing(self._editor.draft, name := self._chosen.name)
        places = [full_label(keys) for keys in changes if keys != ("conditions", name)]
        if not places or ask(self, "\n".join([f"{name} will also be taken out of:", *places]), "Remove it"):
            self._apply(changes)

    def _try_chosen(self) -> None:
        chosen = self._chosen
        if not (chosen and chosen.definition and _is_the_users(chosen.definition)):
            return
        study = self._editor.last_valid
        only = alone(study.folder, chosen.name, chosen.definition)
        if code := untrusted_code(only):
            if not ask(self, f"Trying it on one file runs this code on your computer:\n\n{code[0]}", "Run it"):
                self._tell(True, f"{chosen.name} was not tried. Press “Try it” when you want to.")
                return
            trust(only)
        self._tried, self._code = (
            chosen.name,
            code_files(study, chosen.definition) if chosen.definition.function else [],
        )
        self._tell(True, f"Trying {chosen.name} on one file…")
        self.tryout.start(study, chosen.name, chosen.definition)

    def _show_outcome(self, worked: bool, text: str) -> None:
        if worked:
            self._tell(True, f"✓ {self._tried} works. {text}")
            return
        cure = f"Mend {self._code[0]}, and press “Try it”." if self._code else ""
        if missing := re.search(r"No module named '(\w+)", text):
            cure = (
                f"Put {missing[1]} in the study's folder, or install its package into the Python at {sys.executable}."
            )
        self._tell(False, f"{self._tried} failed. {text} {cure}")
