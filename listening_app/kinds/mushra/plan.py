"""Which items a listener gets, and in what order."""

from dataclasses import replace

import numpy as np

from listening_app.kinds.mushra.settings import MushraSettings
from listening_app.study.design.base import HIDDEN_REFERENCE
from listening_app.study.manifest import StimulusSet
from listening_app.study.results.item_plan import deck_of, draws, following_pages
from listening_app.study.results.plan import Step, shuffled


def rated_signals(stimuli: StimulusSet, settings: MushraSettings, item: str) -> list[str]:
    """The conditions that stand on an item's page."""
    hidden = settings.switch(item, "hidden_reference")
    return [name for name in stimuli.versions(item) if hidden or name != HIDDEN_REFERENCE]


def plan_pages(
    stimuli: StimulusSet, settings: MushraSettings, place: int, rng: np.random.Generator
) -> tuple[list[Step], list[Step]]:
    """Opening texts, training and one page of practice, unless the user's pages have their own; then the rest."""
    deck = deck_of(stimuli, settings)
    dealt = [deck[draw % len(deck)] for draw in draws(deck, settings, place)]

    def page_of(kind: str, item: str, attributes: list[str]) -> Step:
        page = settings.page(item)
        title, text = (page.title, page.text) if page else ("", "")
        signals = shuffled(rated_signals(stimuli, settings, item), rng)
        return Step(kind, item=item, signals=signals, title=title, text=text, attributes=attributes)

    def ratings_of(item: str) -> list[Step]:
        page = settings.page(item)
        names = page.attributes if page and page.attributes else [scale.name for scale in settings.scales]
        return (
            [page_of("rating", item, [name]) for name in shuffled(names, rng)]
            if names
            else [page_of("rating", item, [])]
        )

    opening, test = following_pages(settings, dealt, ratings_of, rng)
    if any(page.practice for page in settings.pages):
        return opening, test
    heard = shuffled(dealt, rng)[: settings.training_items or len(dealt)]
    practice = [*(page_of("training", item, []) for item in heard), *ratings_of(heard[0])]
    return [*opening, *(replace(step, practice=True) for step in practice)], test
