"""Mean grades, with intervals that allow for listeners and for items."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from analysis.factors import parts, subsets
from analysis.statistics.intervals import clustered_mean

MEAN_COLUMNS = ["factor", "level", "condition", "n", "mean", "ci_low", "ci_high", "listeners"]


def crossed_half_width(grades: pd.DataFrame) -> float:
    """Give half the 95 % interval of a mean over listeners and items that are both samples.

    The variances of listeners, items and residuals come from Henderson's first method, which needs no balance, and
    the degrees of freedom are Satterthwaite's. In a full design the mean's variance is (MS listeners + MS items −
    MS residual) / n. The interval is never narrower than that across listeners alone; one listener gives NaN.
    """
    scores = grades["score"].to_numpy(float) - grades["score"].mean()
    listener, item = (pd.factorize(grades[name])[0] for name in ("listener", "item"))
    by_listeners = clustered_mean(scores, listener).ci_high
    per_listener, per_item, n = np.bincount(listener), np.bincount(item), len(scores)
    listeners, items = len(per_listener), len(per_item)
    if min(listeners, items) < 2:
        return by_listeners
    cell = listener * items + item
    repeats = np.bincount(pd.factorize(cell)[0])[pd.factorize(cell)[0]]
    # The weights of the three variances (listener, item, residual) in n times the variance of the mean.
    weights = np.array([per_listener @ per_listener / n, per_item @ per_item / n, 1])
    between_listeners = np.array([n, (repeats / per_listener[listener]).sum(), listeners]) - weights
    between_items = np.array([(repeats / per_item[item]).sum(), n, items]) - weights
    expected = np.array([between_listeners, between_items, n - weights - between_listeners - between_items])
    squares = [(np.bincount(unit, scores) ** 2 / np.bincount(unit)).sum() for unit in (listener, item)]
    squares.append(scores @ scores - sum(squares))
    if np.linalg.matrix_rank(expected) < 3:
        # Items lie within listeners, or listeners within items; the coarser unit then holds all the variance.
        return clustered_mean(scores, item).ci_high if items < listeners else by_listeners
    terms = np.linalg.solve(expected.T, weights / n) * squares
    if terms.sum() <= 1e-18:
        return by_listeners
    df = terms.sum() ** 2 / (terms**2 / [listeners - 1, items - 1, max(n - listeners - items + 1, 1)]).sum()
    df = max(df, min(listeners, items) - 1)
    return max(by_listeners, float(stdtrit(df, 0.975) * np.sqrt(terms.sum())))


def mean_table(grades: pd.DataFrame, conditions: Sequence[str], factors: Sequence[str]) -> pd.DataFrame:
    """Return the rows of ``means.csv``. Intervals end at ``scale_min`` and ``scale_max``, which `grades` must have.

    Grades that do not vary say nothing of how others would, so they get no interval.
    """
    rows = []
    for part, whole in parts(grades, factors):
        for factor, level, subset in subsets(whole, factors, part):
            groups = dict(iter(subset.groupby("condition")))
            for name in filter(groups.__contains__, conditions):
                own = groups[name]
                mean, half = own["score"].mean(), crossed_half_width(own)
                half = half if half > 1e-9 else np.nan
                low, high = np.clip([mean - half, mean + half], own["scale_min"].min(), own["scale_max"].max())
                rows.append((factor, level, name, len(own), mean, low, high, own["listener"].nunique()))
    return pd.DataFrame(rows, columns=MEAN_COLUMNS)
