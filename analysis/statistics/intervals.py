"""Means whose intervals respect repeated measures of one listener."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtr, stdtrit

from analysis.statistics import Floats


class Estimate(NamedTuple):
    """A mean with its 95 % interval and its two-sided t test against zero."""

    n: int
    listeners: int
    mean: float
    ci_low: float
    ci_high: float
    t: float
    df: float
    p: float


def clustered_means(values: ArrayLike, listener: ArrayLike, group: ArrayLike) -> pd.DataFrame:
    """Give the fields of `Estimate` for each group, with the listener as the independent unit.

    The variance is the bias-reduced cluster-robust one, with Satterthwaite's degrees of freedom. When every listener
    gives as many values, that is Student's t on the listeners' means. One listener gives no interval.
    """
    frame = pd.DataFrame({"value": np.asarray(values, float), "listener": listener, "group": group})
    each = frame.groupby(["group", "listener"], sort=False)["value"].agg(["sum", "size"])
    member, groups = pd.factorize(each.index.get_level_values("group"))
    sums, sizes = each["sum"].to_numpy(), each["size"].to_numpy(float)

    def total(terms: Floats) -> Floats:
        return np.bincount(member, terms, len(groups)).astype(float)

    n, listeners = total(sizes), np.bincount(member, minlength=len(groups))
    mean = total(sums) / n
    with np.errstate(all="ignore"):
        rest = 1 - sizes / n[member]
        error = np.sqrt(total((sums - sizes * mean[member]) ** 2 / rest)) / n
        error = np.where(listeners > 1, np.where(error < 1e-12 * np.abs(mean), 0, error), np.nan)
        overlap = sizes**2 / (n[member] * rest)
        df = np.where(listeners > 1, n**2 / (total(sizes**2) + total(overlap) ** 2 - total(overlap**2)), np.nan)
        t = mean / error
    half = stdtrit(df, 0.975) * error
    columns = (n.astype(int), listeners, mean, mean - half, mean + half, t, df, 2 * stdtr(df, -np.abs(t)))
    return pd.DataFrame(dict(zip(Estimate._fields, columns, strict=True)), index=groups)


def clustered_mean(values: ArrayLike, listener: ArrayLike) -> Estimate:
    """Apply `clustered_means` to one group of at least one value."""
    table = clustered_means(values, listener, np.zeros(np.shape(values), dtype=int))
    return Estimate(*next(table.itertuples(index=False)))


def holm(p_values: ArrayLike) -> Floats:
    """Correct p values for their number by Holm's method; NaN stays NaN and does not count."""
    p = np.asarray(p_values, float)
    tested = int(np.isfinite(p).sum())
    order = np.argsort(p)[:tested]
    corrected = np.full(len(p), np.nan)
    corrected[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(tested, 0, -1)), 1)
    return corrected


def hochberg(p_values: ArrayLike) -> Floats:
    """Correct p values for their number by Hochberg's step-up method; NaN stays NaN and does not count."""
    p = np.asarray(p_values, float)
    tested = int(np.isfinite(p).sum())
    order = np.argsort(p)[:tested][::-1]
    corrected = np.full(len(p), np.nan)
    corrected[order] = np.minimum(np.minimum.accumulate(p[order] * np.arange(1, tested + 1)), 1)
    return corrected
