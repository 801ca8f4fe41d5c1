"""The ordinal model of grades, which does not take the steps of a scale to be equal.

For listener l, item i and condition c::

    logit P(grade > k) = condition[c] + listener[l] + item[i] + listener[l, c] + item[i, c] - cut[k]

The baseline's term is zero. Each of the four random terms is normal with its own standard deviation, and is left out
where its cells hold too few grades to tell it from the others.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from analysis.statistics.sampling import Diagnostics, compile_model, grouped_effects, pymc_session, sample

MAX_CATEGORIES = 11
MAX_GRADES = 20_000
CONDITION_PRIOR = 5.0
SD_PRIOR = 1.5
_TERMS = {
    "listener_sd": ["listener"],
    "item_sd": ["item"],
    "listener_condition_sd": ["listener", "condition"],
    "item_condition_sd": ["item", "condition"],
}
_FEWEST_IN_A_CELL = 1.5


def obstacle_to_model(grades: pd.DataFrame) -> str | None:
    """Say why the model cannot be fitted, if it cannot."""
    if grades["condition"].nunique() < 2 or grades["listener"].nunique() < 2 or not _terms(grades):
        return "it needs two or more conditions, and two or more listeners who each gave several grades"
    if not 2 <= grades["score"].nunique() <= MAX_CATEGORIES:
        return f"it needs from 2 to {MAX_CATEGORIES} different grades"
    return f"its limit is {MAX_GRADES:,} grades" if len(grades) > MAX_GRADES else None


def _terms(grades: pd.DataFrame) -> dict[str, np.ndarray]:
    """Number the cells of each random term that the design can carry."""
    terms: dict[str, np.ndarray] = {}
    for name, keys in _TERMS.items():
        groups = grades.groupby(keys, sort=False)
        cells = groups.ngroup().to_numpy()
        is_new = not any(np.array_equal(cells, other) for other in terms.values())
        if is_new and grades[keys[0]].nunique() > 1 and len(grades) >= _FEWEST_IN_A_CELL * groups.ngroups:
            terms[name] = cells
    return terms


def ordinal_table(
    grades: pd.DataFrame, conditions: Sequence[str], baseline: str, *, interval: float = 0.9, seed: int = 0
) -> tuple[pd.DataFrame, Diagnostics]:
    """Estimate each condition's log odds of a higher grade than the baseline's, for other listeners and items.

    Returns
    -------
    table : DataFrame
        ``condition, against, log_odds, low, high, p_population``, and the standard deviation of each random term.
    diagnostics : Diagnostics
    """
    others = [name for name in conditions if name != baseline]
    grades = grades.sort_values(["listener", "item", "condition"])
    terms = _terms(grades)
    sizes = tuple(int(cells.max()) + 1 for cells in terms.values())
    members = np.column_stack(list(terms.values())) + np.cumsum((0, *sizes[:-1]))
    categories, grade = np.unique(grades["score"], return_inverse=True)
    condition = pd.Index(others).get_indexer(pd.Index(grades["condition"]))
    with pymc_session():
        compiled = _compiled(len(categories), len(others), sizes).with_data(
            rows=np.ascontiguousarray(np.column_stack([grade, condition, members]), dtype=np.int32),
            # One grade fixes a place on the logistic scale to about ±2.
            standard_error=2 / np.sqrt(np.bincount(members.ravel())),
        )
        draws, diagnostics = sample(compiled, ["condition", "sd"], seed=seed)
    middle, low, high = np.quantile(draws["condition"], [0.5, (1 - interval) / 2, (1 + interval) / 2], axis=0)
    table = pd.DataFrame({"condition": others, "against": baseline, "log_odds": middle, "low": low, "high": high})
    spreads = dict.fromkeys(_TERMS, np.nan) | dict(zip(terms, np.median(draws["sd"], axis=0), strict=True))
    return table.assign(p_population=(draws["condition"] > 0).mean(axis=0), **spreads), diagnostics


@lru_cache(maxsize=2)
def _compiled(categories: int, others: int, sizes: tuple[int, ...]) -> Any:
    """Compile the model for one shape of design, which the attributes of a test share."""
    group = np.repeat(np.arange(len(sizes)), sizes)
    # The first step is the lowest cut, and the others are the logarithms of the gaps between cuts.
    step_mean, step_sd = np.full(categories - 1, 0.5), np.ones(categories - 1)
    step_mean[0], step_sd[0] = -2, 5
    with pymc_session() as pm:
        from analysis.grades.kernels import log_likelihood, ordinal_likelihood

        with pm.Model(check_bounds=False) as model:
            rows = pm.Data("rows", np.zeros((2, 2 + len(sizes)), np.int32))
            standard_error = pm.Data("standard_error", np.ones(len(group)))
            steps = pm.Normal("steps", step_mean, step_sd)
            condition = pm.Normal("condition", 0, CONDITION_PRIOR, shape=others)
            sd = pm.HalfNormal("sd", SD_PRIOR, shape=len(sizes))
            effect = grouped_effects(pm, sd, group, standard_error)
            # The cuts absorb each term's mean, and would be slow to sample beside it.
            effect -= (effect * np.equal.outer(np.arange(len(sizes)), group)).sum(axis=1)[group] / np.take(sizes, group)
            pm.Potential("grades", log_likelihood(ordinal_likelihood, [steps, condition, effect], [rows]))
        return compile_model(model)
