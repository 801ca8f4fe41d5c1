"""How a simulated listener judges. docs/quality.md gives the model."""

from collections.abc import Iterator

import numpy as np

from listening_app.kinds.quality.procedure import InTurn, Judging
from listening_app.kinds.quality.reference_conditions import REFERENCE_CONDITIONS
from listening_app.session.actions import Action, Choose, Confirm, Press, Tick
from listening_app.session.simulation import SimulatedListener
from listening_app.study.design.base import HIDDEN_REFERENCE

_OTHER_QUALITY = 50.0
_ALWAYS_HEARD = 60.0  # a difference of this many points is never missed


def assumed(listener: SimulatedListener, condition: str, attribute: str = "") -> float:
    """A condition's mean quality, from 0 to 100."""
    usual = 100.0 if condition == HIDDEN_REFERENCE else _OTHER_QUALITY
    if condition in REFERENCE_CONDITIONS:
        usual = REFERENCE_CONDITIONS[condition].assumed_quality(attribute)
    return listener.model.quality.get(condition, usual)


def impression(listener: SimulatedListener, item: str, condition: str, attribute: str = "") -> float:
    """The quality that this listener finds in one hearing."""
    return assumed(listener, condition, attribute) + listener.rating_error(item, condition)


def tells_apart(listener: SimulatedListener, condition: str) -> bool:
    """Whether the listener picks the condition from the reference, by hearing it or by luck."""
    difference = abs(assumed(listener, HIDDEN_REFERENCE) - assumed(listener, condition))
    return listener.rng.random() < 0.5 + 0.5 * min(difference / _ALWAYS_HEARD, 1)


def category(share: float, count: int) -> int:
    """The category, from 0, that lies nearest to this share of a scale's length."""
    return int(np.clip(round(share * (count - 1)), 0, count - 1))


def answering(procedure: Judging, choices: dict[str, str]) -> Iterator[Action]:
    """Hear every sound, and give these choices by slot."""
    for position in range(len(procedure.task.sounds)):
        yield Tick() if isinstance(procedure, InTurn) else Press(str(position))
        yield Tick()
    for slot, choice in choices.items():
        yield Choose(slot, choice)
    yield Confirm()
