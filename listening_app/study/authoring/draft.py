"""A study with edits that are not saved, and that need not be valid yet."""

import copy
from typing import Any

from listening_app.kinds.registry import all_kinds, kind_of
from listening_app.study.design.base import Keys, KindSettings
from listening_app.study.design.items import ItemSettings
from listening_app.study.design.schema import Setting
from listening_app.study.folder import Study

Changes = dict[Keys, Any]
"""New values by the keys of their settings. None removes a setting from the file."""

_SOURCES = {"clean_speech": ("conditions", "snr_db"), "folder": ("align", "match_loudness")}
_FOR_MIXTURES = ("speech", "noise", "noises", "scene")


def value_at(tree: Any, keys: Keys, default: Any = None) -> Any:
    """The value that `keys` lead to in nested tables and lists."""
    for key in keys:
        if isinstance(key, str) and key not in tree:
            return default
        tree = tree[key]
    return tree


def put(tree: dict[Any, Any], keys: Keys, value: Any) -> None:
    """Set a value in nested tables. None removes it."""
    for key in keys[:-1]:
        tree = tree.setdefault(key, {})
    if value is None:
        tree.pop(keys[-1], None)
    else:
        tree[keys[-1]] = copy.deepcopy(value)


def why_unused(setting: Setting, values: dict[str, Any]) -> str:
    """Why a setting has no effect among these values, or empty."""
    if not setting.owner:
        return ""
    section = setting.owner.model_construct(**value_at(values, setting.keys[:-1], {}))
    return section.unused().get(str(setting.keys[-1]), "")


class Draft:
    """`values` holds what the file would say, and `to_write` the changes that would make it say so.

    A test that is switched on starts on the audio of one that is on, unless it names its own.
    """

    def __init__(self, study: Study, changes: Changes) -> None:
        self.study = study
        self.values: dict[str, Any] = study.design.model_dump(exclude_unset=True, exclude_none=True)
        off = [kind.name for kind in all_kinds() if kind.name not in study.design.tests]
        for test in off:
            put(self.values, (test, "enabled"), False)
        for keys, value in changes.items():
            put(self.values, keys, value)
        self.to_write: Changes = {}
        for test in off:
            if any(keys[0] == test for keys in changes):
                self._start(test, changes)
        self.to_write |= changes

    def _start(self, test: str, changes: Changes) -> None:
        self.to_write[test, "enabled"] = False  # writing the section would otherwise switch the test on
        saved = self.study.design.section(test)
        if isinstance(saved, ItemSettings) and not saved.model_fields_set & {*_SOURCES, "pages"}:
            if any(changes.get((test, source)) for source in (*_SOURCES, "pages")):
                return
            for key, value in self._own_material().items():
                if key not in self.values[test]:
                    self.to_write[test, key] = self.values[test][key] = value

    def _own_material(self) -> dict[str, Any]:
        """The settings that say what is heard, in the first test that runs on a folder of the user's."""
        for settings in map(self.section, self.study.design.tests):
            for source, others in _SOURCES.items():
                if isinstance(settings, ItemSettings) and getattr(settings, source):
                    return {key: getattr(settings, key) for key in (source, *others)}
        return {}

    def value(self, setting: Setting) -> Any:
        """A setting's value, or else its default."""
        return value_at(self.values, setting.keys, setting.default)

    def section(self, test: str) -> KindSettings:
        """A test's settings, unchecked. Entries of its lists are plain tables."""
        return kind_of(test).settings.model_construct(**self.values.get(test, {}))

    @property
    def tests(self) -> list[str]:
        """The tests that are switched on."""
        return [kind.name for kind in all_kinds() if self.values[kind.name].get("enabled", True)]

    @property
    def mixture_tests(self) -> list[str]:
        """Those whose stimuli are made from the study's speech in its noise."""
        return [test for test in self.tests if self.section(test).mixed_conditions]

    def why_unused(self, setting: Setting) -> str:
        """Why a setting has no effect, or empty."""
        if setting.keys[0] in _FOR_MIXTURES and not self.mixture_tests:
            return "no test mixes speech with noise"
        return why_unused(setting, self.values)
