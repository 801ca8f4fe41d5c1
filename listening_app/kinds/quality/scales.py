"""The standards' category scales and the user's own, as a listener sees them."""

import re
from dataclasses import dataclass

from listening_app.locales.texts import Texts
from listening_app.session.screens import Option, Panel
from listening_app.study.design.items import Scale

_MOST_KEYS = 9


@dataclass(frozen=True)
class StandardScale:
    """An attribute, and the keys of its question and of its labels from the worst to the best."""

    name: str
    question: str
    labels: tuple[str, ...]


def _keys(prefix: str, count: int) -> tuple[str, ...]:
    return tuple(f"{prefix}_{number}" for number in range(1, count + 1))


QUALITY = StandardScale("quality", "ask_quality", _keys("quality", 5))
DEGRADATION = StandardScale("degradation", "ask_degradation", _keys("degradation", 5))
COMPARISON = StandardScale("comparison", "ask_comparison", _keys("comparison", 7))
SIG = StandardScale("SIG", "ask_speech", _keys("speech", 5))
BAK = StandardScale("BAK", "ask_background", _keys("background", 5))
OVRL = StandardScale("OVRL", "ask_overall", QUALITY.labels)


def values_of(own: Scale | None, standard: StandardScale, *, centred: bool) -> list[float]:
    """The scores of a scale's categories, from the worst. A scale without labels has those of `standard`."""
    if own and own.values:
        values = own.values
    else:
        count = len(own.labels if own and own.labels else standard.labels)
        lowest = (1 - count) / 2 if centred else 1.0
        values = [lowest + number for number in range(count)]
    return [int(value) if value.is_integer() else value for value in values]


def wording(own: Scale | None, standard: StandardScale, texts: Texts) -> tuple[str, list[str]]:
    """A scale's question, and its labels from the worst."""
    labels = own.labels if own and own.labels else list(map(texts, standard.labels))
    return (own.text or own.name) if own else texts(standard.question), labels


def panel_of(slot: str, labels: list[str], values: list[float]) -> tuple[Panel, dict[str, str]]:
    """The categories with the best on top, and the choice that each key stands for. A choice is a score."""
    choices = [str(value) for value in values]
    if len(labels) > _MOST_KEYS or any(label.lstrip("+-−")[:1].isdigit() for label in labels):
        # Numbers of our own beside the user's would mislead.
        keys = {label[0]: c for c, label in zip(choices, labels, strict=True) if re.match(r"\d(?![\d.,])", label)}
    else:
        keys = {str(rank): choice for rank, choice in enumerate(choices, 1)}
        labels = [f"{key}   {label}" for key, label in zip(keys, labels, strict=True)]
    return Panel(slot, "", tuple(map(Option, choices, labels))[::-1]), keys
