"""Names that settings refer to, such as a condition's or a page's, and carrying a change of name through."""

from typing import Any

from listening_app.study.authoring.draft import Changes, Draft, value_at
from listening_app.study.design.base import Keys, KindSettings
from listening_app.study.design.declaring import Named
from listening_app.study.design.schema import Setting, all_settings


def follow(draft: Draft, what: Named, old: str, new: str | None, within: Keys = ()) -> Changes:
    """The changes that put `new` for `old` in every setting that refers to it, or with None take it out."""
    changes: Changes = {}
    for setting in all_settings():
        if setting.keys[: len(within)] != within or (what == "condition" and draft.why_unused(setting)):
            continue
        is_off = issubclass(setting.owner or object, KindSettings) and setting.keys[0] not in draft.tests
        before = value_at(draft.values, setting.keys) if is_off else draft.value(setting)
        if before and (after := _followed(setting, before, what, old, new)) != before:
            changes[setting.keys] = None if is_off and not after else after
    return changes


def _followed(setting: Setting, value: Any, what: Named, old: str, new: str | None) -> Any:
    if setting.refers_to == what:
        return _renamed(value, old, new)
    if not setting.entry:
        return value
    entries = {}
    for name, entry in value.items() if setting.is_table else enumerate(value):
        parts = {str(part.keys[0]): part for part in setting.parts if len(part.keys) == 1 and part.keys[0] in entry}
        changed = {key: _followed(part, entry[key], what, old, new) for key, part in parts.items()}
        # An entry goes with a name that it cannot do without.
        if not any(part.required and entry[key] and not changed[key] for key, part in parts.items()):
            entries[name] = entry | changed
    return entries if setting.is_table else list(entries.values())


def _renamed(value: Any, old: str, new: str | None) -> Any:
    if isinstance(value, dict):
        return {new if name == old else name: held for name, held in value.items() if new or name != old}
    if isinstance(value, list):
        return [_renamed(member, old, new) for member in value if new or str(member) != old]
    return (new or "") if str(value) == old else value


def with_new_page(draft: Draft, test: Keys, page: str) -> Changes:
    """A page that is added goes to the end of the test's order, if it has one."""
    order = value_at(draft.values, (*test, "order"))
    return {(*test, "order"): [*order, page]} if order else {}
