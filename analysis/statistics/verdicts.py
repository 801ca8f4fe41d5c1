"""Verdicts, decided together so that a report without a true effect claims one at most 5 % of the time."""

import numpy as np
import pandas as pd

from .effects import Effect, Evidence, Interaction
from .intervals import hochberg

ALPHA = 0.05
_OPPOSITE = {"better": "worse", "worse": "better"}
_COLUMNS = [
    *("test", "factor", "level", "condition", "baseline", "difference", "low", "high", "unit", "verdict"),
    *("no_worse", "listeners", "t", "df", "p", "p_adjusted", "basis", "remark"),
]


def decide(evidence: Evidence, margin: float | None = None) -> int:
    """Give every effect its verdict, and return the number of tests that were corrected for.

    All effects and interactions form one family for Hochberg's correction. With a `margin`, an effect whose
    interval lies inside ±margin is equivalent, and one whose interval lies above −margin is no worse.
    """
    family: list[Effect | Interaction] = [*evidence.effects, *evidence.interactions]
    p_values = [test.difference.p if isinstance(test, Effect) else test.p for test in family]
    for test, adjusted in zip(family, hochberg(p_values), strict=True):
        test.p_adjusted = adjusted
    for effect in evidence.effects:
        _judge(effect, margin)
    for effect in evidence.effects:
        if (
            effect.is_overall
            and (effect.verdict != "undecided" or effect.no_worse)
            and (factor := _contradicting(effect, evidence, margin))
        ):
            effect.verdict, effect.remark = "undecided", f"the effect depends on {factor}, so read its levels"
            effect.no_worse = None
    return int(np.isfinite(p_values).sum())


def _judge(effect: Effect, margin: float | None) -> None:
    difference = effect.difference
    if effect.obstacle:
        effect.remark = effect.obstacle
        return
    if margin is not None and not effect.measure.against_chance:
        effect.no_worse = bool(difference.low > -margin)
    if margin is not None and -margin < difference.low and difference.high < margin:
        effect.verdict = "equivalent"
    elif effect.p_adjusted < ALPHA:
        effect.verdict = "better" if difference.mean > 0 else "worse"
    elif difference.p < ALPHA:
        effect.remark = "with this many comparisons, that could be chance"
    if effect.measure.against_chance and effect.verdict == "better":
        effect.remark = "the difference is audible, which does not say which sound is the better"
        if difference.low <= 0:
            effect.remark = "some of these listeners hear the difference, but they vary too much to say who else would"
    if effect.came_first and not effect.remark:
        effect.remark = f"order may account for part of this, because {effect.came_first} came first"
    if np.isnan(difference.low):
        effect.remark = "every listener gave the same difference, so there is no t test, and p is the exact sign test's"


def _contradicting(overall: Effect, evidence: Evidence, margin: float | None) -> str | None:
    """Name a factor at one of whose levels the overall verdict is wrong."""

    def belongs(test: Effect | Interaction) -> bool:
        return (test.measure, test.part, test.condition) == (overall.measure, overall.part, overall.condition)

    interacting = {test.factor for test in evidence.interactions if belongs(test) and test.p_adjusted < ALPHA}
    for effect in filter(belongs, evidence.effects):
        factor, mean = effect.factor.rpartition(" × ")[2], effect.difference.mean
        if overall.verdict == "equivalent":
            shown, suggested = effect.verdict in _OPPOSITE, margin is not None and abs(mean) > margin
        elif overall.verdict == "undecided":
            # Only "no worse" is claimed.
            shown, suggested = False, margin is not None and mean < -margin
        else:
            shown, suggested = effect.verdict == _OPPOSITE[overall.verdict], mean * overall.difference.mean < 0
        if shown or (suggested and factor in interacting):
            return factor
        if overall.no_worse and effect.verdict == "worse" and not effect.no_worse:
            return factor
    return None


def effect_table(effects: list[Effect]) -> pd.DataFrame:
    """Return the rows of ``effects.csv``."""
    rows = [
        vars(effect.measure) | vars(effect) | effect.difference._asdict() | {"difference": effect.difference.mean}
        for effect in effects
    ]
    return pd.DataFrame(rows, columns=_COLUMNS)
