"""The parts of a plan that all tests of quality share: dealing items, and following the user's pages."""

import itertools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from listening_app.files import seed_from
from listening_app.study.design.items import ItemPage, ItemSettings
from listening_app.study.design.page_order import Group, is_shuffled, members_of
from listening_app.study.manifest import StimulusSet
from listening_app.study.results.plan import Step, shuffled


def deck_of(stimuli: StimulusSet, settings: ItemSettings) -> list[str]:
    """The items that count, in one shuffled order for the whole study."""
    unrated = {page.id for page in settings.pages if page.practice or page.volume}
    items = [item for item in stimuli.items if item not in unrated]
    return shuffled(items, np.random.default_rng(seed_from(stimuli.study.design.seed, "deck")))


def draws(deck: list[str], settings: ItemSettings, place: int) -> range:
    """A listener's stretch of the circular deck. The next listener's follows it, so items are dealt equally often."""
    count = min(settings.items_per_listener or len(deck), len(deck))
    return range(place * count, (place + 1) * count)


def _in_order(group: Group, rng: np.random.Generator) -> list[str]:
    ids = []
    for member in shuffled(members_of(group), rng) if is_shuffled(group) else group:
        ids += _in_order(member, rng) if isinstance(member, list) else [str(member)]
    return ids


def _unrated_step(page: ItemPage) -> Step:
    if page.volume:
        return Step("volume", practice=True, item=page.id, title=page.title, text=page.text)
    if page.questions:
        return Step("questions", title=page.title, text=page.text, page=page.id)
    return Step("text", title=page.title, text=page.text)


def following_pages(
    settings: ItemSettings, dealt: list[str], steps_of: Callable[[str], list[Step]], rng: np.random.Generator
) -> tuple[list[Step], list[Step]]:
    """The steps before the first that counts, and the rest. `steps_of` gives those of one item."""
    opening = [page.id for page in settings.pages if page.practice or not page.stimuli]
    steps = []
    for name in _in_order(settings.order, rng) if settings.order else opening + shuffled(dealt, rng):
        page = settings.page(name)
        if page is None:
            steps += steps_of(name)
        elif not page.stimuli:
            steps.append(_unrated_step(page))
        elif page.practice or name in dealt:
            steps += [replace(s, practice=page.practice, title=page.title, text=page.text) for s in steps_of(name)]
    before = list(itertools.takewhile(lambda step: step.practice or not step.item, steps))
    return before, steps[len(before) :]
