"""Defining a condition."""

from collections.abc import Callable, Sequence
from typing import Any

from pydantic import ValidationError
from PySide6.QtWidgets import QWidget

import enhancer
from listening_app.errors import ListenlabError
from listening_app.kinds.registry import kind_of
from listening_app.study.authoring.conditions import BadName, Listed
from listening_app.study.design.base import Keys
from listening_app.study.design.condition import Condition
from listening_app.study.design.schema import NAME, Setting, all_settings
from listening_app.study.design.studyfile import form_problems
from listening_app.ui.experimenter.design.entries import make_field
from listening_app.ui.experimenter.design.fields import Context, Field
from listening_app.ui.experimenter.design.form import Form
from listening_app.ui.experimenter.design.form_dialog import FormDialog
from listening_app.ui.experimenter.design.name_fields import Ticks

_SOURCES = {
    "method": ("A built-in method", ""),
    "function": ("My Python function", ""),
    "command": ("My command", ""),
    "folder": ("Files that I process elsewhere", ""),
    "": ("Nothing: the noisy speech as it is", ""),
}
_SOURCE = Setting(
    ("(source)",), "Processed by", "What is done to the mixture of speech and noise.", str, choices=_SOURCES
)
_TESTS = Setting(("(tests)",), "Heard in", "", list[str])
_FIRST_METHOD = "bil-vuv"

Define = Callable[[str, Condition, list[str]], None]
"""Called with a name, a definition and the tests that play it. It raises if they will not do."""


def _settings() -> list[Setting]:
    name, *parts = next(setting for setting in all_settings() if setting.defines == "condition").parts
    turn = ["method", "function", "command", "folder", "codebook", "estimator"]
    parts.sort(key=lambda part: turn.index(str(part.keys[0])) if part.keys[0] in turn else len(turn))
    return [name, _SOURCE, *parts, _TESTS]


class ConditionDialog(FormDialog):
    """Shows only the settings that apply to the chosen source. The others go back to their defaults."""

    def __init__(
        self, parent: QWidget, context: Context, tests: Sequence[str], define: Define, old: Listed | None = None
    ) -> None:
        def field(setting: Setting) -> Field:
            if setting is _TESTS:
                return Ticks(lambda: {test: (kind_of(test).title, "") for test in tests})
            return make_field(setting, context)

        super().__init__(parent, "Edit a condition" if old else "Add a condition", Form(_settings(), field))
        self._define, self._has_tests = define, bool(tests)
        start = old.definition if old and old.definition else Condition(method=_FIRST_METHOD)
        self._values: dict[Keys, Any] = {(key,): value for key, value in start.model_dump().items()}
        self._values["method",] = start.method or _FIRST_METHOD
        self._values[NAME] = old.name if old else ""
        self._values[_SOURCE.keys] = next(source for source in _SOURCES if not source or getattr(start, source))
        self._values[_TESTS.keys] = list(old.tests if old else tests)
        self.form.edited.connect(self._edit)
        self._show()

    def _edit(self, setting: Setting, value: Any) -> None:
        self._values[setting.keys] = value
        self._show()

    def _applying(self) -> dict[str, Any]:
        source = self._values[_SOURCE.keys]
        if not source:
            return {}
        left_out = {*_SOURCES} - {source} | (set() if source in ("function", "command") else {"timeout_s"})
        values = {key: self._values[key,] for key in Condition.model_fields if key not in left_out}
        unused = Condition.model_construct(**values).unused()
        return {key: value for key, value in values.items() if key not in unused}

    def _show(self) -> None:
        applying = self._applying()
        left_out: list[Keys] = [(key,) for key in Condition.model_fields if key not in applying]
        left_out += [] if self._has_tests else [_TESTS.keys]
        self.form.show_values(lambda setting: self._values[setting.keys], lambda _: "", left_out)
        if applying.get("method") in enhancer.BINAURAL_METHODS:
            told = self.form.rows["method",].help
            told.setText(f"{told.text()} Choose a scene with two ears under “Noise and scene”.")

    def accept(self) -> None:
        """Define the condition, or say what is wrong with it."""
        source, values = self._values[_SOURCE.keys], self._applying()
        if source and not values[source]:
            self.refuse({(source,): "fill this in."})
            return
        try:
            self._define(self._values[NAME], Condition.model_validate(values), self._values[_TESTS.keys])
        except ValidationError as invalid:
            self.refuse(form_problems(invalid))
        except BadName as error:
            self.refuse({NAME: str(error)})
        except ListenlabError as error:
            self.refuse({(): str(error)})
        else:
            super().accept()
