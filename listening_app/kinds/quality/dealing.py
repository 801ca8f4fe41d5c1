"""Dealing trials so that every clip is judged equally often, and in both orders equally often."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from listening_app.files import seed_from
from listening_app.study.results.plan import Step

Compared = tuple[str, ...]
"""The condition that a trial judges, or the two that it compares."""


@dataclass(frozen=True)
class Dealt:
    """One trial of an item. `swapped` reverses whatever has two orders: its sounds, or its first two scales."""

    compared: Compared
    swapped: bool


def deal(offered: Sequence[Compared], draw: int, deck_size: int, per_item: int) -> list[Dealt]:
    """The trials that the listener gets who makes this draw from the circular deck of items.

    This is a Latin square. Each item starts further along `offered` than the one before it, which spreads a
    listener's trials over the conditions. Each round of the deck carries on where the last stopped, so an item comes
    in every condition before it comes in one again.
    """
    deck_round, position = divmod(draw, deck_size)
    count = min(per_item or len(offered), len(offered))
    trials = []
    for earlier in range(deck_round * count, (deck_round + 1) * count):
        number = (position * count + earlier) % len(offered)
        # The order turns whenever the listener meets a condition again, and whenever a clip is dealt again.
        turns = position * count // len(offered) + earlier // len(offered) + number
        trials.append(Dealt(offered[number], swapped=turns % 2 == 1))
    return trials


def counterbalanced(trials: list[Step], seed: int, place: int) -> list[Step]:
    """Spread each condition's trials over the session, at random moments that every second listener has in reverse.

    A plain shuffle of a few trials can give most listeners one condition early, which confounds it with practice.
    """
    alike: dict[Compared, list[Step]] = {}
    for trial in trials:
        alike.setdefault(tuple(sorted(set(trial.signals))), []).append(trial)
    timed = []
    for compared, own in alike.items():
        rng = np.random.default_rng(seed_from(seed, "moments", place // 2, compared))
        timed += [((number + rng.random()) / len(own), trial) for number, trial in enumerate(own)]
    return [trial for _, trial in sorted(timed, key=lambda pair: pair[0], reverse=place % 2 == 1)]
