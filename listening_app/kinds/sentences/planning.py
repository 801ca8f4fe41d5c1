"""One listener's order of sentences: which list goes with which cell, and what comes between the trials."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

from numpy.random import Generator

from listening_app.kinds.sentences.settings import PRACTICE_LIST_SENTENCES, SentenceSettings, item_name
from listening_app.study.manifest import StimulusSet
from listening_app.study.results.plan import Step, shuffled, with_breaks
from listening_app.study.results.retest import RETEST

LIST_TRIAL = "list_trial"
"""The kind of a step in a practice list, which is run like a scored trial."""


def plan_session(
    stimuli: StimulusSet, settings: SentenceSettings, snrs_db: Sequence[float | None], place: int, rng: Generator
) -> tuple[list[Step], list[Step]]:
    """The first day's practice, and everything after it."""
    noises = list(stimuli.study.design.noises_of(stimuli.test)) or [""]
    # Conditions rotate first: within each run of as many listeners as there are conditions, every sentence is
    # heard once in each condition at one SNR, so a hard sentence cannot favour a method. Noises, SNRs and days follow.
    factors = (range(1 + settings.retests), snrs_db, noises, settings.conditions)
    sizes = [len(levels) for levels in factors]
    cells: dict[int, list[list[Step]]] = {day: [] for day in factors[0]}
    for number, sentences in enumerate(stimuli.catalogue.lists):
        wheels = zip(_digits(number, sizes), _digits(place, sizes), sizes, strict=True)
        day, snr, noise, condition = ((own + shift) % size for own, shift, size in wheels)
        cell = Step("trial", condition=settings.conditions[condition], snr_db=snrs_db[snr])
        cells[day].append([replace(cell, item=item_name(s, noises[noise])) for s in shuffled(sentences, rng)])
    days = []
    for day, own in cells.items():
        # Each round holds every cell once, so learning and tiredness fall evenly on all of them.
        trials = [trial for one_round in zip(*own, strict=True) for trial in shuffled(one_round, rng)]
        sentences = stimuli.catalogue.practice[day * settings.practice_trials :][: settings.practice_trials]
        days.append((_practice(sentences, settings, snrs_db, noises, rng), with_breaks(trials, settings.block_trials)))
    (first_practice, steps), *retests = days
    for practice, trials in retests:
        steps += [Step(RETEST), Step("instructions"), *practice, *([Step("test_starts")] if practice else []), *trials]
    return first_practice, steps


def _digits(number: int, sizes: Sequence[int]) -> list[int]:
    """A number's place in each of several wheels, of which the last turns fastest."""
    digits: list[int] = []
    for size in reversed(sizes):
        number, digit = divmod(number, size)
        digits.insert(0, digit)
    return digits


def _practice(
    sentences: list[str], settings: SentenceSettings, snrs_db: Sequence[float | None], noises: list[str], rng: Generator
) -> list[Step]:
    """Single sentences at the easiest SNR, then whole lists that are played as the test's are."""
    conditions, easiest = shuffled(settings.conditions, rng), max(settings.rendered_snrs_db)
    singles, listed = sentences[: settings.practice_sentences], sentences[settings.practice_sentences :]
    steps = [
        Step("trial", practice=True, item=item_name(sentence, noise), condition=condition, snr_db=easiest)
        for sentence, condition, noise in zip(singles, itertools.cycle(conditions), itertools.cycle(noises))
    ]
    falling = sorted(snrs_db, key=lambda snr_db: -(snr_db or 0))
    for index, sentence in enumerate(listed):
        # Every condition is practised alike, and each list is in one noise.
        number, position = divmod(index, PRACTICE_LIST_SENTENCES)
        item, snr_db = (
            item_name(sentence, noises[number % len(noises)]),
            falling[position * len(falling) // PRACTICE_LIST_SENTENCES],
        )
        steps.append(
            Step(LIST_TRIAL, practice=True, item=item, condition=conditions[index % len(conditions)], snr_db=snr_db)
        )
    return steps
