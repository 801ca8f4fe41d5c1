"""Which settings decide what a listener hears, and so may not change once there are results."""

from collections.abc import Mapping
from typing import Any

from listening_app.study.design.model import Design, Test

# Wording and pacing may be mended in a running study.
_FREE = {"instructions", "block_trials", "title", "text", "timeout_s"}
# A file is identified by its content, so that material can move. See `locations`.
_PATHS = {"corpus", "file", "training_file", "sofa", "folder", "reference"}


def _flatten(value: Any, keys: tuple[str, ...] = ()) -> dict[tuple[str, ...], Any]:
    if isinstance(value, dict):
        return {k: v for key, inner in value.items() for k, v in _flatten(inner, (*keys, key)).items()}
    return {keys: value}


def _relevant(design: Design, test: Test) -> dict[tuple[str, ...], Any]:
    """The settings that differ from their defaults. A setting that a later release adds thus changes nothing."""
    if test not in design.tests:
        return {(test, "enabled"): False}
    section = design.section(test).model_dump(exclude_defaults=True)
    section["pages"] = {page.pop("id"): page for page in section.get("pages", [])}
    tree = design.model_dump(include={"seed": True, "playback": {"level_db_spl"}}, exclude_defaults=True)
    tree[test] = section
    if test in design.grid_tests:
        tree |= design.model_dump(include={"speech", "noise", "scene"}, exclude_defaults=True)
        tree["conditions"] = {n: c.model_dump(exclude_defaults=True) for n, c in design.conditions_of(test).items()}
    return _flatten(tree)


def _is_path(keys: tuple[str, ...]) -> bool:
    return keys[-1] in _PATHS or (len(keys) == 5 and keys[3] == "stimuli")


def settings(design: Design, test: Test) -> dict[str, Any]:
    relevant = _relevant(design, test)
    return {".".join(keys): value for keys, value in relevant.items() if keys[-1] not in _FREE and not _is_path(keys)}


def locations(design: Design, test: Test) -> dict[str, Any]:
    """Where the test's material is said to be."""
    return {".".join(keys): value for keys, value in _relevant(design, test).items() if _is_path(keys)}


def differences(before: Mapping[str, Any], after: Mapping[str, Any]) -> list[str]:
    return [
        f"{key} was {before.get(key, 'the default')} and is now {after.get(key, 'the default')}"
        for key in sorted({*before, *after})
        if before.get(key) != after.get(key)
    ]
