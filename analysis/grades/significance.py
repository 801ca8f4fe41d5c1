"""Repeated-measures ANOVA, pairwise contrasts and permutation tests."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from analysis.statistics import Floats
from analysis.statistics.anova import WithinTest, within_test
from analysis.statistics.comparisons import compare
from analysis.statistics.effects import basis
from analysis.statistics.intervals import hochberg, holm

PERMUTATIONS = 10_000
# Beyond this many conditions, only the comparisons with the baseline are made.
MAX_PAIRED_CONDITIONS = 20
# More listeners than this are exchanged in this many groups, which is as valid and bounds the work.
_BLOCKS = 64


def pages_of(ratings: pd.DataFrame) -> pd.DataFrame:
    """One row for each listener and item, one column for each condition; repeated ratings are averaged."""
    return ratings.groupby(["listener", "item", "condition"])["score"].mean().unstack("condition")


def anova(pages: pd.DataFrame) -> tuple[pd.DataFrame, str | None]:
    """Run the fullest repeated-measures ANOVA that the design allows.

    Returns
    -------
    table : DataFrame
        One row for each effect that could be tested, with the fields of `WithinTest`.
    limit : str or None
        A sentence on what the design rules out, or on who was left out.
    """
    pages = pages.dropna(how="all")
    items, conditions = pages.index.get_level_values("item").nunique(), pages.shape[1]
    whole = pages.dropna()
    done = pages.notna().all(axis=1).groupby(level="listener").sum()
    finished = done.index[done == items]
    two_way, limit = len(finished) >= max(2, len(done) / 2), None
    if two_way:
        used = whole[whole.index.get_level_values("listener").isin(finished)]
        if len(finished) < len(done):
            short = [
                f"{name}, who rated {count} of {items} pages in full" for name, count in done[done < items].items()
            ]
            more = f"; and {len(short) - 8} more" if len(short) > 8 else ""
            limit = (
                f"The ANOVA is that of the {len(finished)} listeners who finished. "
                f"It leaves out {'; '.join(short[:8])}{more}."
            )
    else:
        used = whole if len(whole) >= 0.9 * len(pages) else pages
        limit = (
            "Not every listener rated every condition of every item, which rules out the two-way ANOVA with items. "
            "The one-way ANOVA uses the means of each listener who rated every condition."
        )
    means = used.groupby(level="listener").mean().dropna().to_numpy()
    tests: dict[str, WithinTest] = {}
    if conditions < 2 or len(means) < 2:
        limit = "The ANOVA is ruled out: it needs two or more conditions, all rated by two or more listeners."
    else:
        tests["condition"] = within_test(means - means.mean(axis=1, keepdims=True), conditions - 1)
        if two_way and items > 1:
            cube = used.to_numpy().reshape(len(means), items, conditions)
            by_item = cube.mean(axis=2) - cube.mean(axis=(1, 2))[:, None]
            crossed = (cube - by_item[..., None] - means[:, None]).reshape(len(means), -1)
            tests["item"] = within_test(by_item, items - 1)
            tests["condition × item"] = within_test(crossed, (items - 1) * (conditions - 1))
    return pd.DataFrame([(name, *test) for name, test in tests.items()], columns=["effect", *WithinTest._fields]), limit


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
    """Compare pairs of conditions as the primary analysis does, with p corrected by Holm's and Hochberg's methods.

    The permutation tests need conditions that share their pages, and a `seed`.
    """
    pairs = list(combinations(sorted(conditions, key=baseline.__ne__), 2))
    if len(conditions) > MAX_PAIRED_CONDITIONS:
        pairs = [pair for pair in pairs if baseline in pair]
    listeners = pd.factorize(pages.index.get_level_values("listener"))[0]
    rows = []
    for against, name in pairs:
        found = compare(pages, name, against)
        first, second, p = pages[name].to_numpy(), pages[against].to_numpy(), np.nan
        both = ~np.isnan(first + second)
        if found.matched:
            first, second = first[both], second[both]
            if seed is not None and found.difference.listeners > 1:
                p = permutation_test(first, second, listeners[both], np.random.default_rng(seed))
        medians = np.nanmedian(first) - np.nanmedian(second)
        rows.append((name, against, both.sum(), *found.difference, medians, p, basis(found)))
    columns = ["condition", "against", "pages", "listeners", "difference", "ci_low", "ci_high", "t", "df", "p"]
    table = pd.DataFrame(rows, columns=[*columns, "median_difference", "p_permutation", "basis"])
    table.insert(len(columns), "p_holm", holm(table["p"]))
    table.insert(len(table.columns) - 1, "p_permutation_holm", holm(table["p_permutation"]))
    return table.assign(p_hochberg=hochberg(table["p"]), p_permutation_hochberg=hochberg(table["p_permutation"]))
