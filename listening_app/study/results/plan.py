"""The steps of one listener's session. The plan is stored with the results, so the order is on record."""

import itertools
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from listening_app.files import seed_from
from listening_app.study.design.model import Design, Test, is_shuffled
from listening_app.study.manifest import Material

Kind = Literal["consent", "instructions", "text", "break", "trial", "training", "rating", "questionnaire"]

_TRIAL_S = 6.6
_BREAK_S = 60
_SIGNAL_S = 15


@dataclass(frozen=True)
class Step:
    """One screen. `number` counts scored trials or pages from 1; `signals` are conditions in the order shown."""

    kind: Kind
    practice: bool = False
    number: int = 0
    item: str = ""
    condition: str = ""
    snr_db: float | None = None
    signals: list[str] = field(default_factory=list)
    title: str = ""
    text: str = ""

    @property
    def scored(self) -> bool:
        return self.kind in ("trial", "rating") and not self.practice


def make_plan(material: Material, listener: str, slot: int, *, consent: bool, questionnaire: bool) -> list[Step]:
    """`slot` is the listener's place in the rotation. The order depends on the study's seed and the listener's id."""
    design = material.study.design
    rng = np.random.default_rng(seed_from(design.seed, material.test, listener.casefold()))
    practice, test = (_mushra if material.test == "mushra" else _grid)(material, slot, rng)
    numbers = itertools.count(1)
    steps = [Step("consent", text=design.session.consent)] if consent and design.session.consent else []
    steps += [Step("instructions"), *practice]
    if practice:
        steps.append(Step("text", title="The practice is over", text="The test starts now. Your answers count."))
    steps += [replace(step, number=next(numbers)) if step.scored else step for step in test]
    return steps + ([Step("questionnaire")] if questionnaire and design.session.questions else [])


def _shuffled(values: Any, rng: np.random.Generator) -> list[Any]:
    values = list(values)
    return [values[k] for k in rng.permutation(len(values))]


def _grid(material: Material, slot: int, rng: np.random.Generator) -> tuple[list[Step], list[Step]]:
    section = material.study.design.grid_section(material.test)
    conditions = section.conditions
    snrs: list[float | None] = [None] if material.test == "srt" else list(section.snrs_db)
    # Conditions rotate first: within each run of as many listeners as there are conditions, every sentence is heard
    # once in each condition at one SNR, so a hard sentence cannot favour a method.
    snr_shift, condition_shift = divmod(slot, len(conditions))
    cells = []
    for number, sentences in enumerate(material.catalogue.lists):
        snr_index, condition_index = divmod(number, len(conditions))
        condition = conditions[(condition_index + condition_shift) % len(conditions)]
        snr_db = snrs[(snr_index + snr_shift) % len(snrs)]
        cells.append([Step("trial", item=s, condition=condition, snr_db=snr_db) for s in _shuffled(sentences, rng)])
    # Each round holds every cell once, so learning and tiredness fall evenly on all of them.
    trials = [trial for one_round in zip(*cells, strict=True) for trial in _shuffled(one_round, rng)]
    test: list[Step] = []
    for start in range(0, len(trials), section.block_trials):
        test += [Step("break")] * bool(start) + trials[start : start + section.block_trials]
    practice = [
        Step("trial", practice=True, item=sentence, condition=condition, snr_db=max(section.snrs_db))
        for sentence, condition in zip(material.catalogue.practice, itertools.cycle(_shuffled(conditions, rng)))
    ]
    return practice, test


def _in_order(group: list[Any], rng: np.random.Generator) -> list[str]:
    members = _shuffled(group[1:], rng) if is_shuffled(group) else group
    return [leaf for m in members for leaf in (_in_order(m, rng) if isinstance(m, list) else [str(m)])]


def _mushra(material: Material, slot: int, rng: np.random.Generator) -> tuple[list[Step], list[Step]]:
    design = material.study.design
    mushra = design.mushra
    # Listeners take consecutive stretches of one circular deck, so no item is ever two ratings ahead of another.
    deck = _shuffled(material.items, np.random.default_rng(seed_from(design.seed, "deck")))
    count = min(mushra.items_per_listener or len(deck), len(deck))
    dealt = [deck[(slot * count + k) % len(deck)] for k in range(count)]
    pages = {page.id: page for page in mushra.pages}
    texts = [page.id for page in mushra.pages if not page.reference]
    order = _in_order(mushra.order, rng) if mushra.order else texts + _shuffled(dealt, rng)

    def page_of(kind: Kind, item: str, *, practice: bool) -> Step:
        title, text = (pages[item].title, pages[item].text) if item in pages else ("", "")
        signals = _shuffled(material.versions(item), rng)
        return Step(kind, practice=practice, item=item, signals=signals, title=title, text=text)

    test = [
        Step("text", title=pages[name].title, text=pages[name].text)
        if name in texts
        else page_of("rating", name, practice=False)
        for name in order
        if name in texts or name in dealt
    ]
    opening = list(itertools.takewhile(lambda step: step.kind == "text", test))
    heard = _shuffled(dealt, rng)[: mushra.training_items or None]
    training = [page_of("training", item, practice=True) for item in heard]
    return [*opening, *training, page_of("rating", heard[0], practice=True)], test[len(opening) :]


def minutes(design: Design, test: Test, *, items: int = 0, signals: int = 0) -> float:
    """Roughly how long the test takes a listener. `items` and `signals` are for MUSHRA on a folder."""
    if test != "mushra":
        section = design.grid_section(test)
        breaks = (section.trials - 1) // section.block_trials
        return ((section.trials + section.practice_sentences) * _TRIAL_S + breaks * _BREAK_S) / 60
    mushra = design.mushra
    if mushra.from_grid:
        items, signals = mushra.items, len(mushra.conditions) + 2
    elif rated := [page for page in mushra.pages if page.reference]:
        items, signals = len(rated), max(len(page.stimuli) for page in rated) + 2
    items = min(mushra.items_per_listener or items, items)
    training = min(mushra.training_items or items, items)
    return (items + 1 + training / 3) * signals * _SIGNAL_S / 60
