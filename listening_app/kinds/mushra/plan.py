"""Which items a listener gets, and in what order."""

import itertools

import numpy as np

from listening_app.files import seed_from
from listening_app.kinds.mushra.settings import MushraSettings
from listening_app.study.design.page_order import Group, is_shuffled, members_of
from listening_app.study.manifest import StimulusSet
from listening_app.study.results.plan import Step, shuffled


def _in_order(group: Group, rng: np.random.Generator) -> list[str]:
    ids = []
    for member in shuffled(members_of(group), rng) if is_shuffled(group) else group:
        ids += _in_order(member, rng) if isinstance(member, list) else [str(member)]
    return ids


def _dealt(stimuli: StimulusSet, settings: MushraSettings, place: int) -> list[str]:
    """Listeners take consecutive stretches of one circular deck, so no item is ever two ratings ahead of another."""
    deck = shuffled(stimuli.items, np.random.default_rng(seed_from(stimuli.study.design.seed, "deck")))
    count = min(settings.items_per_listener or len(deck), len(deck))
    return [deck[(place * count + k) % len(deck)] for k in range(count)]


def plan_pages(
    stimuli: StimulusSet, settings: MushraSettings, place: int, rng: np.random.Generator
) -> tuple[list[Step], list[Step]]:
    """Opening texts, training and one page of practice; then the pages that count."""
    dealt = _dealt(stimuli, settings, place)
    pages = {page.id: page for page in settings.pages}
    texts = [page.id for page in settings.pages if not page.reference]

    def page_of(kind: str, item: str, *, practice: bool) -> Step:
        title, text = (pages[item].title, pages[item].text) if item in pages else ("", "")
        signals = shuffled(stimuli.versions(item), rng)
        return Step(kind, practice=practice, item=item, signals=signals, title=title, text=text)

    test = []
    for name in _in_order(settings.order, rng) if settings.order else texts + shuffled(dealt, rng):
        if name in texts:
            test.append(Step("text", title=pages[name].title, text=pages[name].text))
        elif name in dealt:
            test.append(page_of("rating", name, practice=False))
    opening = list(itertools.takewhile(lambda step: step.kind == "text", test))
    heard = shuffled(dealt, rng)[: settings.training_items or len(dealt)]
    training = [page_of("training", item, practice=True) for item in heard]
    return [*opening, *training, page_of("rating", heard[0], practice=True)], test[len(opening) :]
