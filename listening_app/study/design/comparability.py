"""Which settings decide what a listener hears, and so may not change once there are results.

Only settings that differ from their defaults count. So a release may add a setting, and must never change a default.
"""

from collections.abc import Mapping
from typing import Any

from listening_app.study.design.base import Keys
from listening_app.study.design.model import Design

# Wording, pacing and the spellings that scoring forgives may be mended in a running study.
_FREE = {"instructions", "block_trials", "title", "text", "timeout_s", "alternatives", "retest_after_hours"}
# A file is identified by its content, so that material can move. See `locations`.
_PATHS = {"corpus", "sentence_list", "file", "training_file", "sofa", "folder", "reference", "clean_speech"}


def _flatten(value: Any, keys: Keys = ()) -> dict[Keys, Any]:
    """Every value in nested tables, by the keys that lead to it. Tables in a list are numbered."""
    if isinstance(value, list) and value and all(isinstance(member, dict) for member in value):
        value = dict(enumerate(value))
    if not isinstance(value, dict):
        return {keys: value}
    found: dict[Keys, Any] = {}
    for key, inner in value.items():
        found |= _flatten(inner, (*keys, key))
    return found


def _relevant(design: Design, test: str) -> dict[Keys, Any]:
    if test not in design.tests:
        return {(test, "enabled"): False}
    section = design.section(test).model_dump(exclude_defaults=True)
    section["pages"] = {page.pop("id"): page for page in section.get("pages", [])}
    shared: dict[str, Any] = {"seed": True, "playback": {"level_db_spl"}, "listeners": {"gain"}}
    tree = design.model_dump(include=shared, exclude_defaults=True)
    tree[test] = section
    if test in design.mixture_tests:
        tree |= design.model_dump(include={"speech", "noise", "scene"}, exclude_defaults=True)
        tree["conditions"] = {n: c.model_dump(exclude_defaults=True) for n, c in design.conditions_of(test).items()}
        tree["noises"] = {n: noise.model_dump(exclude_defaults=True) for n, noise in design.noises_of(test).items()}
    return _flatten(tree)


def _is_path(keys: Keys) -> bool:
    in_a_pages_stimuli = len(keys) == 5 and keys[3] == "stimuli"
    return keys[-1] in _PATHS or in_a_pages_stimuli


def _dotted(keys: Keys) -> str:
    return ".".join(map(str, keys))


def settings(design: Design, test: str) -> dict[str, Any]:
    """The settings that a test's results depend on, by their dotted names."""
    relevant = _relevant(design, test)
    return {_dotted(keys): value for keys, value in relevant.items() if keys[-1] not in _FREE and not _is_path(keys)}


def locations(design: Design, test: str) -> dict[str, Any]:
    """Where the test's audio is said to be."""
    return {_dotted(keys): value for keys, value in _relevant(design, test).items() if _is_path(keys)}


def all_paths(design: Design) -> dict[Keys, str]:
    """Every path in the design, whether its test is run or not."""
    tree = design.model_dump(exclude={"session", "analysis", "simulation"})
    return {keys: value for keys, value in _flatten(tree).items() if _is_path(keys) and value}


def all_strings(design: Design) -> list[str]:
    """Every text that the design sets."""
    return [value for value in _flatten(design.model_dump()).values() if isinstance(value, str)]


def differences(before: Mapping[str, Any], after: Mapping[str, Any]) -> list[str]:
    """A clause for each setting that is not what it was."""
    return [
        f"{key} was {before.get(key, 'the default')} and is now {after.get(key, 'the default')}"
        for key in sorted({*before, *after})
        if before.get(key) != after.get(key)
    ]
