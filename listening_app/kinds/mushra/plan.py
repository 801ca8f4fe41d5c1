"""Which items a listener gets, and in what order."""

from dataclasses import replace

import numpy as np

from listening_app.kinds.mushra.settings import MushraSettings
from listening_app.study.design.base import HIDDEN_REFERENCE
from listening_app.study.manifest import StimulusSet
from listening_app.study.results.item_plan import deck_of, draws, following_pages
from listening_app.study.results.plan import Step, shuffled


def attributes_of(settings: MushraSettings, item: str) -> list[str]:
    """The scales that an item is rated on: its page's, or else the test's. With none, it is rated for quality."""
    page = settings.page(item)
    return page.attributes if page and page.attributes else [scale.name for scale in settings.scales]


def rating_step(
    stimuli: StimulusSet, settings: MushraSettings, item: str, attributes: list[str], rng: np.random.Generator
) -> Step:
    """An item's page, with its signals in random order."""
    page, hidden = settings.page(item), settings.switch(item, "hidden_reference")
    title, text = (page.title, page.text) if page else ("", "")
    signals = shuffled([name for name in stimuli.versions(item) if hidden or name != HIDDEN_REFERENCE], rng)
    return Step("rating", item=item, signals=signals, title=title, text=text, attributes=attributes)


def plan_pages(
    stimuli: StimulusSet, settings: MushraSettings, place: int, rng: np.random.Generator
) -> tuple[list[Step], list[Step]]:
    """Opening texts, training and one page of practice, unless the user's pages have their own; then the rest."""
    deck = deck_of(stimuli, settings)
    dealt = [deck[draw % len(deck)] for draw in draws(deck, settings, place)]

    def ratings_of(item: str) -> list[Step]:
        if names := attributes_of(settings, item):
            return [rating_step(stimuli, settings, item, [name], rng) for name in shuffled(names, rng)]
        return [rating_step(stimuli, settings, item, [], rng)]

    opening, test = following_pages(settings, dealt, ratings_of, rng)
    if any(page.practice for page in settings.pages):
        return opening, test
    heard = shuffled(dealt, rng)[: settings.training_items or len(dealt)]
    training = [replace(rating_step(stimuli, settings, item, [], rng), kind="training") for item in heard]
    practice = [*training, *ratings_of(heard[0])]
    return [*opening, *(replace(step, practice=True) for step in practice)], test
