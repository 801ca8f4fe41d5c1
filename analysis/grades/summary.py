"""Means, quartiles, outliers and bimodality of ratings."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from analysis.conditions import natural_key
from analysis.statistics import Floats
from analysis.statistics.intervals import clustered_means

BIMODAL_ABOVE = 5 / 9


def _describe(scores: Floats, listener: np.ndarray, group: np.ndarray) -> pd.DataFrame:
    """Summarise groups numbered from 0 with none empty."""
    table = clustered_means(scores, listener, group).sort_index()
    n = table["n"].to_numpy()
    ordered, start, half = scores[np.lexsort((scores, group))], np.cumsum(n) - n, (n + 1) // 2

    def median(first: np.ndarray, size: np.ndarray) -> Floats:
        return (ordered[first + (size - 1) // 2] + ordered[first + size // 2]) / 2

    # The quartiles are the medians of the halves; with n odd, the median belongs to both.
    table["median"], table["q1"], table["q3"] = median(start, n), median(start, half), median(start + n - half, half)
    deviation = scores - table["mean"].to_numpy()[group]
    m2, m3, m4 = (np.bincount(group, deviation**power) / n for power in (2, 3, 4))
    with np.errstate(all="ignore"):
        skewness = m3 / m2**1.5 * np.sqrt(n * (n - 1.0)) / (n - 2)
        kurtosis = (n - 1) / ((n - 2.0) * (n - 3)) * ((n + 1) * (m4 / m2**2 - 3) + 6)
        bimodality = (skewness**2 + 1) / (kurtosis + 3 * (n - 1.0) ** 2 / ((n - 2.0) * (n - 3)))
    table["bimodality"] = np.where((n > 3) & (m2 > 1e-12), bimodality, np.nan)
    table["bimodal"] = table["bimodality"] > BIMODAL_ABOVE
    return table[["n", "mean", "ci_low", "ci_high", "median", "q1", "q3", "listeners", "bimodality", "bimodal"]]


def summarise(
    ratings: pd.DataFrame, conditions: Sequence[str], *, by_item: bool = False
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Summarise each condition, or each condition of each item.

    Returns
    -------
    summary : DataFrame
        ``condition, n, mean, ci_low, ci_high, median, q1, q3, listeners, bimodality, bimodal, outliers``, after
        ``item`` if `by_item`. ``n`` counts ratings; the 95 % interval counts listeners.
    outliers : DataFrame
        The ratings more than 1.5 interquartile ranges beyond the quartiles of their condition and item. They stay
        in the summary.
    """
    items = pd.Index(sorted(ratings["item"].unique(), key=natural_key))
    cell = pd.Index(conditions).get_indexer(pd.Index(ratings["condition"]))
    if by_item:
        cell = cell + len(conditions) * items.get_indexer(pd.Index(ratings["item"]))
    cells, group = np.unique(cell, return_inverse=True)
    scores = ratings["score"].to_numpy(float)
    table = _describe(scores, pd.factorize(ratings["listener"])[0], group).reset_index(drop=True)
    table.insert(0, "condition", np.array(conditions, dtype=object)[cells % len(conditions)])
    if by_item:
        table.insert(0, "item", items[cells // len(conditions)])
    fine = pd.factorize(group * len(items) + items.get_indexer(pd.Index(ratings["item"])))[0]
    quartiles = table if by_item else _describe(scores, np.zeros(len(scores), int), fine)
    q1, q3 = (quartiles[name].to_numpy()[group if by_item else fine] for name in ("q1", "q3"))
    outlying = (scores < q1 - 1.5 * (q3 - q1)) | (scores > q3 + 1.5 * (q3 - q1))
    table["outliers"] = np.bincount(group, outlying).astype(int)
    return table, ratings.loc[outlying, ["listener", "item", "condition", "score"]]
