"""Beta posteriors of keyword scores, and exact comparisons between them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import betainc, betaincinv, expit, ndtri

from analysis.conditions import default_baseline, find, in_order
from analysis.errors import AnalysisError
from analysis.keywords.scoring import count_keywords, require_columns
from analysis.keywords.slots import POOLED, Slots, in_spoken_order
from analysis.statistics import Floats

MAX_CELLS = 1000
MIN_PRIOR = 0.25

# Tanh-sinh quadrature on (0, 1): its nodes crowd at the ends, where a quantile function is steep.
_STEPS = np.linspace(-3, 3, 61)
_NODES = expit(np.pi * np.sinh(_STEPS))
_WEIGHTS = np.cosh(_STEPS) * _NODES * (1 - _NODES)
_WEIGHTS /= _WEIGHTS.sum()


def _variance(a: Floats, b: Floats) -> Floats:
    return a * b / ((a + b) ** 2 * (a + b + 1))


def difference_cdf(difference: ArrayLike, a: ArrayLike, b: ArrayLike, base_a: ArrayLike, base_b: ArrayLike) -> Floats:
    """P(X - Y <= difference) for independent X ~ Beta(a, b) and Y ~ Beta(base_a, base_b).

    The wider distribution's CDF is integrated over the quantiles of the narrower, so that the integrand is smooth
    for any counts.
    """
    d, a, b, base_a, base_b = np.broadcast_arrays(*(np.asarray(v, float) for v in (difference, a, b, base_a, base_b)))
    # X - Y equals (1 - Y) - (1 - X): make the subtracted variable the narrow one.
    swap = _variance(a, b) < _variance(base_a, base_b)
    a, b, base_a, base_b = np.where(swap, (base_b, base_a, b, a), (a, b, base_a, base_b))
    # Keep its mass near 0, where doubles are dense; this negates the difference.
    mirror = base_a > base_b
    d, a, b, base_a, base_b = np.where(mirror, (-d, b, a, base_b, base_a), (d, a, b, base_a, base_b))
    first, last = betainc(base_a, base_b, np.clip(-d, 0, 1)), betainc(base_a, base_b, np.clip(1 - d, 0, 1))
    narrow = betaincinv(base_a[..., None], base_b[..., None], first[..., None] + (last - first)[..., None] * _NODES)
    wide = betainc(a[..., None], b[..., None], np.clip(narrow + d[..., None], 0, 1))
    below = (last - first) * (wide @ _WEIGHTS) + 1 - last
    return np.clip(np.where(mirror, 1 - below, below), 0, 1)


def difference_quantile(probability: float, a: Floats, b: Floats, base_a: Floats, base_b: Floats) -> Floats:
    """Invert `difference_cdf` for vectors of parameters, by secant steps on the probit scale inside a bracket."""
    mean = a / (a + b) - base_a / (base_a + base_b)
    sd = np.sqrt(_variance(a, b) + _variance(base_a, base_b))
    low, high = np.full(len(mean), -1.0), np.full(len(mean), 1.0)
    value, slope = np.clip(mean + ndtri(probability) * sd, -1, 1), 1 / sd
    last_value, last_miss = np.full((2, len(mean)), np.nan)
    active = np.arange(len(mean))
    for _ in range(60):
        here = value[active]
        reached = difference_cdf(here, a[active], b[active], base_a[active], base_b[active])
        miss = ndtri(reached) - ndtri(probability)
        low[active], high[active] = np.where(miss < 0, (here, high[active]), (low[active], here))
        with np.errstate(all="ignore"):
            secant = (miss - last_miss[active]) / (here - last_value[active])
            slope[active] = np.where(np.isfinite(secant) & (secant > 0), secant, slope[active])
            step = here - miss / slope[active]
        last_value[active], last_miss[active] = here, miss
        inside, done = (step > low[active]) & (step < high[active]), np.abs(miss) < 1e-7
        value[active] = np.where(done, here, np.where(inside, step, (low[active] + high[active]) / 2))
        active = active[~done]
        if not len(active):
            break
    return value


def check_options(prior: tuple[float, float], interval: float) -> None:
    """Refuse a prior or an interval that cannot be used."""
    if len(prior) != 2 or not all(MIN_PRIOR <= value <= 1e7 for value in prior):
        raise AnalysisError(f"The prior needs two numbers of {MIN_PRIOR} or more, such as 1 1 (uniform) or 0.5 0.5.")
    if not 0.5 <= interval <= 0.9999:
        raise AnalysisError(f"The interval is {interval:g}. Give a probability from 0.5 to 0.9999, such as 0.9.")


def _cells(table: pd.DataFrame, order: Sequence[str], slots: Slots | None) -> pd.DataFrame:
    """Total trials or counts into one row for each field, the pooled one included, SNR and condition."""
    counts = table if "field" in table and "trials" in table else count_keywords(table)
    require_columns(counts, "field", "snr_db", "condition", "correct", "trials")
    counts = counts.astype({"snr_db": float})
    if not counts["correct"].between(0, counts["trials"]).all():
        raise AnalysisError("A count of correct keywords is not between 0 and its trials. Correct the table.")
    cell = ["snr_db", "condition"]
    if (cells := len(counts.drop_duplicates(cell))) > MAX_CELLS:
        raise AnalysisError(
            f"The table has {cells:,} combinations of condition and SNR; the limit is {MAX_CELLS:,}. "
            "Round snr_db to the nominal SNRs or, for adaptive tracks, add a column named target."
        )
    spoken = [name for name in counts["field"].unique() if name != POOLED]
    counts = counts.groupby(["field", *cell], as_index=False)[["correct", "trials"]].sum()
    fields = counts[counts["field"] != POOLED]
    pooled = fields.groupby(cell, as_index=False)[["correct", "trials"]].sum().assign(field=POOLED)
    counts = pd.concat([fields, pooled, counts[counts["field"] == POOLED]]).drop_duplicates(["field", *cell])
    ranks = {
        "field": {name: rank for rank, name in enumerate((*in_spoken_order(spoken, slots), POOLED))},
        "condition": {name: rank for rank, name in enumerate(in_order(counts["condition"], order))},
    }
    counts = counts.sort_values(["field", *cell], key=lambda c: c.map(ranks[str(c.name)]) if c.name in ranks else c)
    return counts.astype({"correct": "int64", "trials": "int64"}).reset_index(drop=True)


def _shapes(correct: pd.Series, trials: pd.Series, prior: tuple[float, float]) -> tuple[Floats, Floats]:
    return correct.to_numpy(float) + prior[0], (trials - correct).to_numpy(float) + prior[1]


def _compare(pairs: pd.DataFrame, prior: tuple[float, float], interval: float) -> pd.DataFrame:
    a, b = _shapes(pairs["correct"], pairs["trials"], prior)
    base_a, base_b = _shapes(pairs["correct_base"], pairs["trials_base"], prior)
    return pd.DataFrame(
        {
            "p_better": np.round(1 - difference_cdf(0, a, b, base_a, base_b), 10),
            "gain": 100 * (a / (a + b) - base_a / (base_a + base_b)),
            "gain_low": 100 * difference_quantile((1 - interval) / 2, a, b, base_a, base_b),
            "gain_high": 100 * difference_quantile((1 + interval) / 2, a, b, base_a, base_b),
        },
        index=pairs.index,
    )


def posterior_table(
    trials_or_counts: pd.DataFrame,
    *,
    baseline: str | None = None,
    prior: tuple[float, float] = (1.0, 1.0),
    interval: float = 0.9,
    conditions: Sequence[str] = (),
    slots: Slots | None = None,
) -> pd.DataFrame:
    """Compute the beta posterior of every keyword score, and compare each with the baseline's.

    Every keyword counts as an independent trial, whoever heard it.

    Parameters
    ----------
    trials_or_counts
        A ``trials`` or a ``counts`` table of `Results`.
    baseline
        The condition that the others are compared with; by default the unprocessed one. Where it has not been
        heard, the comparisons are NaN.
    prior
        The two shape parameters of the beta prior.
    interval
        Probability inside the equal-tailed intervals.
    conditions
        Order of the conditions.
    slots
        As in `Results`. Here it gives only the order of the fields.

    Returns
    -------
    DataFrame
        ``field`` (each slot, and mean for all of them pooled), ``snr_db``, ``condition``, ``correct``,
        ``trials``; the proportion's posterior ``mean``, ``low`` and ``high``; ``p_better``, the probability that it
        exceeds the baseline's; and that difference in percentage points, ``gain``, ``gain_low`` and ``gain_high``.
        Results of simulated listeners also have ``simulated``.
    """
    check_options(prior, interval)
    table = _cells(trials_or_counts, conditions, slots)
    a, b = _shapes(table["correct"], table["trials"], prior)
    table["mean"] = a / (a + b)
    table["low"], table["high"] = betaincinv(a, b, (1 - interval) / 2), betaincinv(a, b, (1 + interval) / 2)
    names = in_order(table["condition"], conditions)
    baseline = find(names, baseline) if baseline is not None else default_baseline(names) if names else None
    is_base = table["condition"].isin([baseline])
    pairs = table[~is_base].reset_index().merge(table[is_base], on=["field", "snr_db"], suffixes=("", "_base"))
    table = table.join(_compare(pairs.set_index("index"), prior, interval))
    if "simulated" in trials_or_counts and trials_or_counts["simulated"].any():
        table["simulated"] = True
    return table


def pair_table(posterior: pd.DataFrame, prior: tuple[float, float], interval: float) -> pd.DataFrame:
    """Compare every two conditions of a `posterior_table`, for each field and SNR that they share."""
    cells = posterior[["field", "snr_db", "condition", "correct", "trials"]].reset_index(names="row")
    pairs = cells.merge(cells, on=["field", "snr_db"], suffixes=("", "_base"))
    pairs = pairs[pairs["row"] > pairs["row_base"]].rename(columns={"condition_base": "against"})
    return pairs[["field", "snr_db", "condition", "against"]].join(_compare(pairs, prior, interval))
