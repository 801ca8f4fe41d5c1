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
        _judge(effect, margin if margin is not None and effect.suits(margin) else None)
    for overall in evidence.effects:
        if overall.is_overall and not overall.obstacle and (factors := _contradicting(overall, evidence, margin)):
            _withhold(overall, factors, evidence)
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


def _same_comparison(one: Effect, other: Effect | Interaction) -> bool:
    return (one.measure, one.part, one.condition) == (other.measure, other.part, other.condition)


def _own_factor(effect: Effect) -> str:
    """The factor of a row, without those that are never pooled."""
    return "" if effect.is_overall else effect.factor.rpartition(" × ")[2]


def _withhold(overall: Effect, factors: list[str], evidence: Evidence) -> None:
    """Take the verdict from the overall row, and from the rows of other factors: they pool these too."""
    for effect in evidence.effects:
        pools_them = _same_comparison(overall, effect) and _own_factor(effect) not in factors
        if pools_them and (effect.is_overall or effect.verdict != "undecided" or effect.no_worse):
            effect.verdict, effect.no_worse, effect.depends_on = "undecided", None, " and ".join(factors)
            effect.remark = f"the effect depends on {effect.depends_on}, so read its levels"


def _contradicting(overall: Effect, evidence: Evidence, margin: float | None) -> list[str]:
    """Name the factors at one of whose levels the overall verdict is wrong, or whose levels disagree."""

    def belongs(test: Effect | Interaction) -> bool:
        return _same_comparison(overall, test)

    found = []
    verdicts = {(_own_factor(effect), effect.verdict) for effect in filter(belongs, evidence.effects)}
    interacting = {test.factor for test in evidence.interactions if belongs(test) and test.p_adjusted < ALPHA}
    for effect in filter(belongs, evidence.effects):
        factor, mean = _own_factor(effect), effect.difference.mean
        if overall.verdict == "equivalent":
            shown, suggested = effect.verdict in _OPPOSITE, margin is not None and abs(mean) > margin
        elif overall.verdict == "undecided":
            shown = {(factor, "better"), (factor, "worse")} <= verdicts
            suggested = bool(overall.no_worse) and margin is not None and mean < -margin
        else:
            shown, suggested = effect.verdict == _OPPOSITE[overall.verdict], mean * overall.difference.mean < 0
        too_harmful = overall.no_worse and effect.verdict == "worse" and not effect.no_worse
        if factor and (shown or too_harmful or (suggested and factor in interacting)):
            found.append(factor)
    return list(dict.fromkeys(found))


def effect_table(effects: list[Effect]) -> pd.DataFrame:
    """Return the rows of ``effects.csv``."""
    rows = [
        vars(effect.measure) | vars(effect) | effect.difference._asdict() | {"difference": effect.difference.mean}
        for effect in effects
    ]
    return pd.DataFrame(rows, columns=_COLUMNS)
