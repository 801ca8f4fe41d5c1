"""The hierarchical model of MUSHRA ratings.

For one condition, on a page where listener l rated item i::

    condition's score - baseline's score ~ Normal(mean + listener[l] + item[i], residual)

Differences within a page cancel how generous the listener is and how hard the item is. Each condition is fitted by
itself, because a reference rated 100 throughout and a disputed method do not share a variance. As in
`analysis.keywords.psychometric`, effects are sampled around the mean of those that took part, and the distance to the
population's mean is added afterwards.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.linalg import block_diag

from analysis.statistics.comparisons import compare
from analysis.statistics.sampling import (
    Diagnostics,
    compile_model,
    grouped_effects,
    pymc_session,
    sample,
    zero_sum_basis,
)

# Priors as shares of the scale's length: the SD of the mean, and half-normal scales for listener, item and residual.
_MEAN_PRIOR = 0.5
_SD_PRIORS = np.array([0.15, 0.15, 0.25])


def model_table(
    pages: pd.DataFrame,
    conditions: Sequence[str],
    baseline: str,
    *,
    scale: tuple[float, float],
    interval: float = 0.9,
    seed: int = 0,
) -> tuple[pd.DataFrame, Diagnostics | None]:
    """Estimate each condition's difference from the baseline over listeners and items.

    Parameters
    ----------
    pages
        The result of `significance.pages_of`.

    Returns
    -------
    table : DataFrame
        A row for each condition that two or more listeners rated beside the baseline, on two or more items.
        One that shares only a few of its pages with the baseline has none, because those pages would mislead.
    diagnostics : Diagnostics or None
        The worst figures over those conditions; None if there is none.
    """
    length = scale[1] - scale[0]
    listener, item = (pd.factorize(pages.index.get_level_values(level))[0] for level in ("listener", "item"))
    sizes = np.array([listener.max() + 1, item.max() + 1])
    design = block_diag(*(zero_sum_basis(size) for size in sizes))
    group = np.repeat([0, 1], sizes - 1)
    grades = np.unique(pages.stack().dropna().to_numpy())
    step = min(float(np.diff(grades).min(initial=1)), 1)
    rng, compiled, rows, checks = np.random.default_rng(seed), None, [], []
    for name in conditions:
        differences = (pages[name] - pages[baseline]).to_numpy() / length
        both = ~np.isnan(differences)
        if name == baseline or min(len(np.unique(unit[both])) for unit in (listener, item)) < 2:
            continue
        if not compare(pages, name, baseline).matched:
            continue
        # Rounding two grades leaves some variance even where every listener agrees.
        floor = max(step / length, 0.01) ** 2 / 6
        arrays = {
            "design": design,
            "pages": np.column_stack([listener, sizes[0] + item])[both].astype(np.int32),
            "differences": differences[both],
            "floor": np.array([floor]),
            "standard_error": np.sqrt((differences[both].var() / 2 + floor) * sizes / both.sum())[group],
        }
        with pymc_session() as pm:
            compiled = compiled or compile_model(_define(pm, arrays, group))
            draws, diagnostics = sample(compiled.with_data(**arrays), ["mean", "sd"], seed=seed)
        sd = draws["sd"][:, :2]
        population = draws["mean"][:, 0] + (sd / np.sqrt(sizes) * rng.standard_normal(sd.shape)).sum(axis=1)
        new_listener = population + sd[:, 0] * rng.standard_normal(len(sd))
        estimates = length * np.quantile(population, [0.5, (1 - interval) / 2, (1 + interval) / 2])
        spreads = length * np.median(np.column_stack([sd, np.sqrt(draws["sd"][:, 2] ** 2 + floor)]), axis=0)
        rows.append((name, baseline, *estimates, np.mean(population > 0), np.mean(new_listener > 0), *spreads))
        checks.append(diagnostics)
    columns = ["condition", "against", "difference", "low", "high", "p_population", "p_new_listener"]
    table = pd.DataFrame(rows, columns=[*columns, "listener_sd", "item_sd", "residual_sd"])
    return table, Diagnostics.worst(checks) if checks else None


def _define(pm: Any, arrays: dict[str, NDArray[Any]], group: NDArray[np.int64]) -> Any:
    from analysis.grades.kernels import difference_likelihood, log_likelihood

    with pm.Model(check_bounds=False) as model:
        *data, standard_error = (pm.Data(name, values) for name, values in arrays.items())
        mean, sd = pm.Normal("mean", 0, _MEAN_PRIOR, shape=1), pm.HalfNormal("sd", _SD_PRIORS)
        effect = grouped_effects(pm, sd, group, standard_error)
        pm.Potential("ratings", log_likelihood(difference_likelihood, [mean, effect, sd], data))
    return model
