"""How a simulated listener rates a page. docs/study-file.md gives the model."""

import numpy as np

from listening_app.session.simulation import SimulatedListener
from listening_app.study.design.base import HIDDEN_REFERENCE

_QUALITY = {HIDDEN_REFERENCE: 100.0, "anchor70": 60.0}
_ANCHOR_QUALITY = 25.0
_OTHER_QUALITY = 50.0


def scores(listener: SimulatedListener, item: str, conditions: list[str], *, top: bool = True) -> list[int]:
    """A score for each condition. With `top`, the best gets 100, as the page demands."""
    given = []
    for condition in conditions:
        usual = _QUALITY.get(condition, _ANCHOR_QUALITY if condition.startswith("anchor") else _OTHER_QUALITY)
        spread = listener.rating_error(item, condition)
        if condition == HIDDEN_REFERENCE:
            spread /= 4  # few people miss the hidden reference by much
        given.append(int(np.clip(round(listener.model.quality.get(condition, usual) + spread), 0, 100)))
    if top:
        given[int(np.argmax(given))] = 100
    return given
