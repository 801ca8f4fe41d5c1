"""The difference between two conditions, with the listener as the independent unit."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

# Values are matched on an optional key when this share of the rarer condition's values keeps a partner.
_MATCHED_SHARE = 0.9
# Totals cannot show how answers cluster in listeners. Their variance is taken as this many times that of independent
# answers: an allowance, not an estimate.
TOTALS_DESIGN_EFFECT = 2.0


class Difference(NamedTuple):
    """A difference with its 95 % interval and two-sided test. What cannot be estimated is NaN."""

    listeners: int
    mean: float
    low: float = np.nan
    high: float = np.nan
    t: float = np.nan
    df: float = np.nan
    p: float = np.nan


class Comparison(NamedTuple):
    """A difference, and what it rests on.

    Attributes
    ----------
    design
        ``within`` listeners, ``between`` listeners (some of whom may have both conditions), or ``none`` if the
        conditions have nothing in common.
    matched
        The keys, such as the SNR or the item, on which values were paired.
    by_listener
        The difference of each listener who has both conditions.
    """

    difference: Difference
    design: Literal["within", "between", "none"]
    matched: tuple[str, ...]
    by_listener: pd.Series


def from_error(listeners: int, mean: float, error: float, df: float) -> Difference:
    """Complete a difference from its standard error."""
    half, t = stdtrit(df, 0.975) * error, mean / error
    return Difference(listeners, mean, mean - half, mean + half, t, df, 2 * stdtr(df, -abs(t)))


def one_sample(values: pd.Series) -> Difference:
    """Test one value for each listener against zero, by Student's t.

    Equal values have no t test and no interval. They get the exact p of the sign test.
    """
    count, mean = len(values), float(values.mean())
    if count < 2:
        return Difference(count, mean)
    error = float(values.std()) / np.sqrt(count)
    if error < 1e-9:
        return Difference(count, mean, p=1.0 if abs(mean) < 1e-9 else 2.0 ** (1 - count))
    return from_error(count, mean, error, count - 1)


def two_samples(first: pd.Series, second: pd.Series) -> Difference:
    """Compare two sets of listeners' values, each indexed by listener.

    This is Welch's test, with the terms of Derrick, Toher and White (2017) for listeners who are in both sets.
    """
    both = first.index.intersection(second.index)
    sizes = np.array([len(first), len(second)])
    listeners, mean = int(sizes.sum()) - len(both), float(first.mean() - second.mean())
    variances = np.array([first.var(), second.var()], dtype=float) / sizes
    if sizes.min() < 2 or variances.sum() < 1e-18:
        return Difference(listeners, mean)
    correlation = 0.0
    if len(both) > 2 and min(first[both].std(), second[both].std()) > 0:
        correlation = first[both].corr(second[both])
    variance = variances.sum() - 2 * correlation * len(both) * np.sqrt(variances.prod() / sizes.prod())
    welch_df = variances.sum() ** 2 / (variances**2 / (sizes - 1)).sum()
    df = len(both) - 1 + (welch_df - len(both) + 1) * (sizes.sum() - 2 * len(both)) / sizes.sum()
    return from_error(listeners, mean, np.sqrt(variance), df)


def cell_means(table: pd.DataFrame, keys: Sequence[str], across: str = "condition") -> pd.DataFrame:
    """Average the column ``value``: a row for each listener and combination of `keys`, a column for each `across`."""
    return table.groupby(["listener", *keys, across])["value"].mean().unstack(across)


def compare(cells: pd.DataFrame, name: object, against: object, required: Sequence[str] = ()) -> Comparison:
    """Subtract one column of `cell_means` from another, in the way that the design allows.

    Values are always matched on the `required` keys. They are matched on the other keys too, unless that would
    leave many unused; keys are then given up from the last. Each listener's differences are averaged and tested.
    If most listeners have only one of the two conditions, the two sets of listeners are compared.
    """
    if name in cells and against in cells:
        differences = cells[name].to_numpy() - cells[against].to_numpy()
        # The usual case, and a quick one: every value has its partner.
        if not np.isnan(differences).any():
            listener, names = pd.factorize(cells.index.get_level_values("listener"))
            means = pd.Series(np.bincount(listener, differences) / np.bincount(listener), names.rename("listener"))
            return Comparison(one_sample(means), "within", tuple(map(str, cells.index.names[1:])), means)
    pair = cells.reindex(columns=[name, against]).set_axis(["own", "other"], axis=1).dropna(how="all")
    keys = [str(key) for key in cells.index.names[1:]]
    matched, coarse = list(keys), pair
    for key in reversed([key for key in keys if key not in required]):
        if len(coarse.dropna()) >= _MATCHED_SHARE * coarse.count().min():
            break
        matched.remove(key)
        coarse = pair.groupby(level=["listener", *matched]).mean()
    by_listener = (coarse["own"] - coarse["other"]).dropna().groupby(level="listener").mean()
    heard = pair.groupby(level="listener").count() > 0
    if len(by_listener) and 2 * len(by_listener) >= heard.sum().min():
        return Comparison(one_sample(by_listener), "within", tuple(matched), by_listener)

    if required:
        # Different listeners are compared only where both conditions were heard, as departures from the level there.
        levels = coarse.groupby(level=list(required)).transform("mean")
        coarse = coarse.sub(levels.mean(axis=1, skipna=False), axis=0)
    each = coarse.groupby(level="listener").mean()
    if each.count().min() == 0:
        return Comparison(Difference(0, np.nan), "none", tuple(required), by_listener)
    return Comparison(
        two_samples(each["own"].dropna(), each["other"].dropna()), "between", tuple(required), by_listener
    )
