"""ABX trials: exact binomial tests, d′, and the primary analysis."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import bdtr, bdtrc, betaincinv, ndtr

from analysis.conditions import natural_key
from analysis.factors import parts, subsets
from analysis.statistics import Floats
from analysis.statistics.comparisons import Difference
from analysis.statistics.effects import Effect, Evidence, Measure, examine_factor
from analysis.statistics.intervals import clustered_mean, hochberg

CHANCE = "chance"
AUDIBILITY = Measure("abx", "Audibility (ABX)", "percentage points", 1, against_chance=True)
_MOST_ITEMS_AS_LEVELS = 12


def d_prime(proportion: ArrayLike) -> Floats:
    """Invert Macmillan and Creelman's model of an unbiased listener who observes A, B and X independently.

    A proportion correct of one half or less gives zero.
    """
    grid = np.linspace(0, 10, 10_001)
    agree, order = ndtr(grid / np.sqrt(2)), ndtr(grid / 2)
    return np.interp(np.asarray(proportion, float), agree * order + (1 - agree) * (1 - order), grid)


def exact_interval(correct: ArrayLike, trials: ArrayLike) -> tuple[Floats, Floats]:
    """Return Clopper and Pearson's 95 % interval of a proportion."""
    right = np.asarray(correct, float)
    wrong = np.asarray(trials, float) - right
    low, high = betaincinv(right, wrong + 1, 0.025), betaincinv(right + 1, wrong, 0.975)
    return np.where(right > 0, low, 0.0), np.where(wrong > 0, high, 1.0)


def exact_tests(trials: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Test the trials of each combination of `keys` against guessing.

    Returns
    -------
    DataFrame
        The `keys`, ``correct, trials``, the one-sided exact ``p``, ``p_adjusted`` by Hochberg's method within the
        table, the ``proportion`` with its exact ``low`` and ``high``, and ``d_prime``. For d′, a perfect score
        counts as half a trial less.
    """
    table = trials.groupby(keys).agg(correct=("correct", "sum"), trials=("correct", "size")).astype(int)
    table = table.loc[sorted(table.index, key=natural_key)].reset_index()
    right, total = table["correct"].to_numpy(), table["trials"].to_numpy()
    p, (low, high) = bdtrc(right - 1, total, 0.5), exact_interval(right, total)
    sensitivity = d_prime(np.minimum(right, total - 0.5) / total)
    return table.assign(p=p, p_adjusted=hochberg(p), proportion=right / total, low=low, high=high, d_prime=sensitivity)


def items_are_levels(trials: pd.DataFrame) -> bool:
    """Tell whether listeners repeated a few items so often that each deserves a verdict."""
    repeats = trials.groupby(["listener", "item", "condition"]).size().median()
    varies = trials.groupby("condition")["item"].nunique().max() > 1
    return bool(varies and repeats >= 4 and trials["item"].nunique() <= _MOST_ITEMS_AS_LEVELS)


def abx_evidence(trials: pd.DataFrame, conditions: Sequence[str], factors: Sequence[str]) -> Evidence:
    """Compare each condition's percentage correct with 50, overall and at each level of each factor."""
    evidence = Evidence()
    for part, rows in parts(trials, factors):
        for factor, level, subset in subsets(rows, factors, part):
            for name in conditions:
                if len(own := subset[subset["condition"] == name]):
                    evidence.effects.append(_effect(own, factor, level, name, part))
        for factor in factors:
            for condition, own in rows.groupby("condition"):
                scores = 100 * own.groupby(["listener", factor])["correct"].mean().unstack(factor) - 50
                evidence.extend(examine_factor(AUDIBILITY, part, factor, str(condition), CHANCE, scores))
    return evidence


def _effect(trials: pd.DataFrame, factor: str, level: str, name: str, part: dict[str, str]) -> Effect:
    """Test exactly, and widen the exact interval by how listeners differ.

    If nobody hears a difference, every trial is the toss of a coin whoever answers it, so pooling is exact.
    """
    right, total = int(trials["correct"].sum()), len(trials)
    p = min(2 * float(min(bdtrc(right - 1, total, 0.5), bdtr(right, total, 0.5))), 1.0)
    exact_low, exact_high = exact_interval(right, total)
    across = clustered_mean(trials["correct"], trials["listener"].to_numpy())
    low, high = np.clip([np.fmin(exact_low, across.ci_low), np.fmax(exact_high, across.ci_high)], 0, 1)
    difference = Difference(across.listeners, 100 * right / total - 50, 100 * low - 50, 100 * high - 50, p=p)
    basis = f"exact test of {right:,} correct in {total:,}" + (", for this listener only" * (across.listeners == 1))
    effect = Effect(AUDIBILITY, factor, level, name, CHANCE, difference, basis, part)
    if exact_high < 0.5:
        effect.obstacle = "a score below chance is bad luck, or a sign that the answers were labelled wrongly"
    return effect
