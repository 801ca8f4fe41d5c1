"""Repeated-measures ANOVA, pairwise contrasts and permutation tests."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from analysis.statistics import Floats
from analysis.statistics.intervals import Estimate, clustered_mean, holm

PERMUTATIONS = 10_000
# Beyond this many conditions, only the comparisons with the baseline are made.
MAX_PAIRED_CONDITIONS = 20
# More listeners than this are exchanged in this many groups, which is as valid and bounds the work.
_BLOCKS = 64
_ANOVA_COLUMNS = ["effect", "listeners", "f", "df1", "df2", "epsilon", "p_uncorrected", "p", "partial_eta_squared"]


def pages_of(ratings: pd.DataFrame) -> pd.DataFrame:
    """One row for each listener and item, one column for each condition; repeated ratings are averaged."""
    return ratings.groupby(["listener", "item", "condition"])["score"].mean().unstack("condition")


def _within_effect(name: str, effects: Floats, df1: int) -> tuple:
    """Test one effect from each listener's centred values, shape (listeners, cells)."""
    listeners = len(effects)
    residuals = effects - effects.mean(axis=0)
    between, error = listeners * np.sum(effects.mean(axis=0) ** 2), np.sum(residuals**2)
    df2 = df1 * (listeners - 1)
    if error <= 1e-12 * max(between, 1):
        return name, listeners, np.nan, df1, df2, *[np.nan] * 4
    gram = residuals @ residuals.T if listeners < effects.shape[1] else residuals.T @ residuals
    greenhouse_geisser = error**2 / (df1 * np.sum(gram**2))
    room = listeners - 1 - df1 * greenhouse_geisser
    huynh_feldt = (listeners * df1 * greenhouse_geisser - 2) / (df1 * room) if room > 1e-9 else 1.0
    # Two listeners say nothing about sphericity, so they get the lower bound.
    epsilon = min(huynh_feldt, 1.0) if listeners > 2 else 1 / df1
    f = (between / df1) / (error / df2)
    p = fdtrc(df1, df2, f), fdtrc(epsilon * df1, epsilon * df2, f)
    return name, listeners, f, df1, df2, epsilon, *p, between / (between + error)


def anova(pages: pd.DataFrame) -> tuple[pd.DataFrame, str | None]:
    """Run the fullest repeated-measures ANOVA that the design allows, with the Huynh-Feldt correction.

    Returns
    -------
    table : DataFrame
        One row for each effect that could be tested; ``p`` is corrected by ``epsilon``.
    limit : str or None
        A sentence on what the design rules out.
    """
    listeners, items = (pages.index.get_level_values(level).nunique() for level in ("listener", "item"))
    conditions = pages.shape[1]
    whole = pages.dropna()
    means = whole.groupby(level="listener").mean().to_numpy()
    if conditions < 2 or len(means) < 2:
        limit = (
            "The ANOVA is ruled out: it needs two or more conditions, all rated on one page by two or more listeners."
        )
        return pd.DataFrame(columns=_ANOVA_COLUMNS), limit
    rows, limit = [_within_effect("condition", means - means.mean(axis=1, keepdims=True), conditions - 1)], ""
    if len(whole) < listeners * items:
        limit = (
            "Not every listener rated every condition of every item, which rules out the two-way ANOVA with items. "
            "The one-way ANOVA uses each listener's means"
        )
        limit += "." if len(whole) == len(pages) else f" over the {len(whole)} of {len(pages)} pages that are complete."
    elif items > 1:
        cube = whole.to_numpy().reshape(listeners, items, conditions)
        by_item = cube.mean(axis=2) - cube.mean(axis=(1, 2))[:, None]
        crossed = (cube - by_item[..., None] - means[:, None]).reshape(listeners, -1)
        rows.append(_within_effect("item", by_item, items - 1))
        rows.append(_within_effect("condition × item", crossed, (items - 1) * (conditions - 1)))
    return pd.DataFrame(rows, columns=_ANOVA_COLUMNS), limit or None


def permutation_test(first: Floats, second: Floats, listener: np.ndarray, rng: np.random.Generator) -> float:
    """Two-sided p value for the difference between the medians of paired ratings.

    The two conditions are exchanged for all of a listener's pages at once, because one listener's ratings are not
    independent. Up to 13 listeners every exchange is tried; with more, `PERMUTATIONS` are drawn.
    """
    block = pd.factorize(listener)[0] % _BLOCKS
    blocks, n = int(block.max()) + 1, len(first)
    exact = 2**blocks <= PERMUTATIONS
    if exact:
        swaps = (np.arange(2**blocks)[:, None] >> np.arange(blocks) & 1).astype(np.float32)
    else:
        swaps = np.vstack([np.zeros(blocks), rng.integers(2, size=(PERMUTATIONS, blocks))]).astype(np.float32)
    values, rank = np.unique(np.concatenate([first, second]), return_inverse=True)
    # For each value and block, how many ratings are no higher.
    below = [
        np.bincount(part * blocks + block, minlength=len(values) * blocks).reshape(-1, blocks).cumsum(axis=0)
        for part in (rank[:n], rank[n:])
    ]

    def medians(own: np.ndarray, other: np.ndarray) -> Floats:
        kept, gained = own.sum(axis=1), (other - own).astype(np.float32)
        middles = []
        for position in {(n + 1) // 2, n // 2 + 1}:
            low, high = np.zeros(len(swaps), dtype=int), np.full(len(swaps), len(values) - 1)
            while (low < high).any():
                middle = (low + high) // 2
                enough = kept[middle] + np.einsum("db,db->d", swaps, gained[middle]) >= position
                low, high = np.where(enough, low, middle + 1), np.where(enough, middle, high)
            middles.append(values[low])
        return np.mean(middles, axis=0)

    # The first row exchanges nobody, so it is the observed difference.
    gaps = np.abs(medians(below[0], below[1]) - medians(below[1], below[0]))
    return float(np.mean(gaps >= gaps[0] - 1e-9))


def contrasts(pages: pd.DataFrame, conditions: Sequence[str], baseline: str, seed: int | None) -> pd.DataFrame:
    """Compare pairs of conditions on the pages that hold both, correcting each kind of p value by Holm's method.

    Without a `seed`, the permutation tests are left out.
    """
    pairs = list(combinations(sorted(conditions, key=baseline.__ne__), 2))
    if len(conditions) > MAX_PAIRED_CONDITIONS:
        pairs = [pair for pair in pairs if baseline in pair]
    listeners = pd.factorize(pages.index.get_level_values("listener"))[0]
    rows = []
    for against, name in pairs:
        first, second = pages[name].to_numpy(), pages[against].to_numpy()
        both = ~np.isnan(first + second)
        if both.any():
            first, second, listener = first[both], second[both], listeners[both]
            estimate = clustered_mean(first - second, listener)
            p = np.nan if seed is None else permutation_test(first, second, listener, np.random.default_rng(seed))
            rows.append((name, against, *estimate, np.median(first) - np.median(second), p))
    table = pd.DataFrame(
        rows, columns=["condition", "against", *Estimate._fields, "median_difference", "p_permutation"]
    )
    table["p_permutation"] = table["p_permutation"].where(table["listeners"] > 1)
    table.insert(len(table.columns) - 2, "p_holm", holm(table["p"]))
    table["p_permutation_holm"] = holm(table["p_permutation"])
    return table.rename(columns={"n": "pages", "mean": "difference"})
