"""The steps of one listener's session. The plan is stored with the results, so the order is on record."""

import itertools
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from listening_app.files import seed_from
from listening_app.kinds.registry import kind_of
from listening_app.study.manifest import StimulusSet

Member = TypeVar("Member")


@dataclass(frozen=True)
class Step:
    """One thing that a listener does.

    The `kind` is ``consent``, ``instructions``, ``text``, ``test_starts``, ``break``, ``volume``, ``questions`` or
    ``questionnaire``, or else a test's own.
    `number` counts from 1 the steps that play an `item` and are not practice. `signals` are conditions
    in the order shown. `title` and `text` are the study's own words. `page` is the id of its page in study.toml, and
    `attributes` name the scales that it asks about, in order.
    """

    kind: str
    practice: bool = False
    number: int = 0
    item: str = ""
    condition: str = ""
    snr_db: float | None = None
    signals: list[str] = field(default_factory=list)
    title: str = ""
    text: str = ""
    page: str = ""
    attributes: list[str] = field(default_factory=list)

    def stored(self) -> dict[str, Any]:
        """The step as it is written. `page` and `attributes` are left out unless it has them."""
        return {key: value for key, value in asdict(self).items() if value or key not in ("page", "attributes")}

    @property
    def scored(self) -> bool:
        """Whether its answer is a result."""
        return self.number > 0


def make_plan(stimuli: StimulusSet, listener: str, place: int, *, consent: bool, questionnaire: bool) -> list[Step]:
    """`place` is the listener's place in the rotation. The order depends on the study's seed and the listener's id."""
    design = stimuli.study.design
    rng = np.random.default_rng(seed_from(design.seed, stimuli.test, listener.casefold()))
    practice, test = kind_of(stimuli.test).plan(stimuli, place, rng)
    steps = []
    if consent and design.session.consent:
        steps.append(Step("consent", text=design.session.consent))
    steps += [Step("instructions"), *practice]
    if any(step.item and step.kind != "volume" for step in practice):
        steps.append(Step("test_starts"))
    numbers = itertools.count(1)
    steps += [replace(step, number=next(numbers)) if step.item and not step.practice else step for step in test]
    if questionnaire and design.session.questions:
        steps.append(Step("questionnaire"))
    return steps


def shuffled(members: Iterable[Member], rng: np.random.Generator) -> list[Member]:
    """The members in a random order."""
    members = list(members)
    return [members[k] for k in rng.permutation(len(members))]


def with_breaks(trials: list[Step], block_trials: int) -> list[Step]:
    """The trials, with a break between each block and the next."""
    steps = trials[:block_trials]
    for start in range(block_trials, len(trials), block_trials):
        steps += [Step("break"), *trials[start : start + block_trials]]
    return steps
