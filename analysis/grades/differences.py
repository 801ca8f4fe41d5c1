"""Difference grades of ITU-R BS.1116, and its screening of listeners."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from analysis.conditions import natural_key
from analysis.statistics.comparisons import one_sample
from analysis.statistics.effects import Evidence, Measure
from analysis.statistics.verdicts import ALPHA

from .categories import grade_evidence, reference_among
from .screening import apply_overrule

IMPAIRMENT = Measure("bs1116", "Small impairments (BS.1116)", "points", 2)
# With fewer trials, the t test would fail good listeners for lack of data.
FEWEST_TRIALS = 10
# An item and condition with this mean difference grade, or a lower one, is heard by anybody.
EASY = -2.0


def _p_values(trials: pd.DataFrame) -> pd.Series:
    """Test whether each listener with enough trials graded the systems below the hidden reference, one-sided."""
    p_values = {}
    for listener, own in trials.groupby("listener"):
        if len(own) >= FEWEST_TRIALS:
            found = one_sample(own["score"])
            p_values[listener] = found.p / 2 if found.mean < 0 else 1 - found.p / 2
    return pd.Series(p_values, dtype=float)


def _most_pass(p_values: pd.Series) -> bool:
    return bool(len(p_values) and (p_values < ALPHA).mean() >= 0.5)


def screen_listeners(
    trials: pd.DataFrame, *, apply_rules: bool = True, overrules: Mapping[str, tuple[bool, str]] | None = None
) -> pd.DataFrame:
    """Find the listeners who cannot tell the systems from the hidden reference.

    Easy trials are left out of the test, unless most listeners would then fail or have too few. If most fail on all
    trials too, the systems are at or near transparency. Nobody is then excluded, because keeping only those who
    passed would make an impairment out of their luck.

    Returns
    -------
    DataFrame
        ``listener, excluded, reason, fails_rule, trials, p``. ``trials`` counts those tested, and ``p`` is NaN for a
        listener with too few.
    """
    listeners = sorted(trials["listener"].unique(), key=natural_key)
    tested = trials[trials.groupby(["item", "condition"])["score"].transform("mean") > EASY]
    p_values = _p_values(tested)
    if 2 * len(p_values) < len(listeners) or not _most_pass(p_values):
        tested, p_values = trials, _p_values(trials)
    counts, rows = tested["listener"].value_counts(), []
    for listener in listeners:
        p = p_values.get(listener, np.nan)
        fails = bool(p >= ALPHA)
        excluded = fails and apply_rules and _most_pass(p_values)
        reason = f"did not tell the systems from the hidden reference (p = {p:.2f})" if fails else ""
        if overruled := (overrules or {}).get(listener):
            excluded, reason = apply_overrule(overruled, reason)
        rows.append((listener, excluded, reason, fails, counts.get(listener, 0), p))
    return pd.DataFrame(rows, columns=["listener", "excluded", "reason", "fails_rule", "trials", "p"])


def difference_evidence(
    trials: pd.DataFrame, excluded: Sequence[str], conditions: Sequence[str], baseline: str, factors: Sequence[str]
) -> Evidence:
    """Compare the screened listeners' difference grades.

    Screening chooses listeners by the very grades that are tested. So each p is the larger of those with and
    without the `excluded` listeners.
    """
    zero = reference_among(conditions)
    kept = trials[~trials["listener"].isin(excluded)]
    evidence = grade_evidence(IMPAIRMENT, kept, conditions, baseline, factors, zero=zero)
    if len(kept) == len(trials):
        return evidence
    everyone = grade_evidence(IMPAIRMENT, trials, conditions, baseline, factors, zero=zero)
    unscreened = {(effect.factor, effect.level, effect.condition): effect.difference.p for effect in everyone.effects}
    for effect in evidence.effects:
        p = unscreened.get((effect.factor, effect.level, effect.condition), np.nan)
        if effect.difference.p < ALPHA <= p:
            effect.remark = "the difference is not significant with the screened-out listeners put back"
        if p > effect.difference.p:
            effect.difference = effect.difference._replace(p=p)
    return evidence
