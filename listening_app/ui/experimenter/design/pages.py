"""The pages of the Design tab, made from what the design's sections declare, and the names that their fields offer."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from listening_app.kinds.registry import kind_of
from listening_app.locales.texts import Texts
from listening_app.study.authoring.conditions import Listed, describe, listed_conditions
from listening_app.study.authoring.draft import Draft, value_at
from listening_app.study.design.base import UNPROCESSED, Keys
from listening_app.study.design.declaring import Named, Wording
from listening_app.study.design.model import STANDARD_CONDITIONS
from listening_app.study.design.schema import STUDY_PAGE, Setting, all_settings, is_switch, page_of


@dataclass
class Page:
    """A page's title, its introduction and its settings."""

    title: str
    about: str
    settings: list[Setting] = field(default_factory=list)

    @property
    def lists_conditions(self) -> bool:
        """Whether it is the list of conditions, and no form."""
        return self.settings[0].defines == "condition"


def pages_of(draft: Draft) -> dict[str, Page]:
    """The pages by title: the study, its conditions, each test that is on, and then the other sections."""
    pages: dict[str, Page] = {}
    switches = {setting.keys[0]: setting for setting in all_settings() if is_switch(setting)}
    for setting in all_settings():
        if not is_switch(setting) and (setting.keys[0] not in switches or setting.keys[0] in draft.tests):
            title, about = page_of(setting)
            pages.setdefault(title, Page(title, about)).settings.append(setting)
    # The saved tests come first, so that a tick does not move its box.
    for test in sorted(map(str, switches), key=lambda test: test not in draft.study.design.tests):
        kind = kind_of(test)
        switch = replace(switches[test], label=f"Run {kind.title}", help=kind.about or switches[test].help)
        pages[STUDY_PAGE].settings.append(switch)

    def turn(page: Page) -> tuple[bool, ...]:
        is_unused = all(map(draft.why_unused, page.settings))
        return page.title != STUDY_PAGE, not page.lists_conditions, page.settings[0].keys[0] not in switches, is_unused

    return {page.title: page for page in sorted(pages.values(), key=turn)}


def names_on_offer(draft: Draft, what: Named, section: Keys, in_folders: Sequence[Listed]) -> dict[str, Wording]:
    """The names of one sort, with their wording, for a field in this section."""
    if what == "condition":
        return _conditions(draft, section, in_folders)
    if what == "test":
        return {test: (kind_of(test).title, "") for test in draft.tests}
    if what == "text":
        language = value_at(draft.values, ("session", "language"), "en")
        return {key: (key, f"Now: {text}") for key, text in sorted(Texts(language, {}, {}).standard.items())}
    if what == "group":
        names = value_at(draft.values, ("listeners", "groups"), [])
    elif what == "noise":
        names = draft.values.get("noises", {})
    else:
        source = next((s for s in all_settings() if s.defines == what and s.keys[:-1] == section), None)
        names = [value_at(entry, source.parts[0].keys) for entry in draft.value(source)] if source else []
    return {name: (name, "") for name in names}


def _conditions(draft: Draft, section: Keys, in_folders: Sequence[Listed]) -> dict[str, Wording]:
    """A test is offered only those that it can play."""
    found = listed_conditions(draft)
    if not section or section[0] not in draft.tests:
        return {listed.name: (listed.name, listed.about) for listed in (*found, *in_folders)}
    if value_at(draft.values, (*section, "pages")):
        return {listed.name: (listed.name, "") for listed in found if not listed.definition}
    # A standard condition that has just been cleared stays, so that it can be ticked again.
    saved = draft.study.design
    kept = [UNPROCESSED, *saved.conditions_of(*saved.tests), *value_at(draft.values, (*section, "conditions"), [])]
    standard = [name for name in kept if name in STANDARD_CONDITIONS and name not in saved.conditions]
    offered = {listed.name: (listed.name, listed.about) for listed in found if listed.definition}
    return offered | {name: (name, describe(STANDARD_CONDITIONS[name])) for name in standard if name not in offered}
