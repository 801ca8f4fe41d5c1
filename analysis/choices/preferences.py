"""The primary analysis of a preference test: differences of Bradley-Terry log worth."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from analysis.conditions import default_baseline
from analysis.factors import joined, parts, subsets
from analysis.statistics.comparisons import TOTALS_DESIGN_EFFECT, Difference
from analysis.statistics.effects import Effect, Evidence, Measure, examine_factor
from analysis.statistics.order import LOPSIDED
from analysis.statistics.verdicts import ALPHA

from .bradley_terry import Scale, linked_sets

PREFERENCE = Measure("preference", "Preference", "log odds", 2)


class _Finding(NamedTuple):
    """One condition against the baseline, in one set of pairs."""

    difference: Difference
    by_listener: pd.Series
    basis: str
    obstacle: str = ""


def _refused(obstacle: str) -> _Finding:
    return _Finding(Difference(0, np.nan), pd.Series(dtype=float), "", obstacle)


def among(pairs: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """Keep the pairs whose two conditions are both named."""
    return pairs[pairs["first"].isin(names) & pairs["second"].isin(names)]


def heard_in(pairs: pd.DataFrame, conditions: Sequence[str]) -> list[str]:
    """Keep the conditions that some pair has."""
    present = {*pairs["first"].unique(), *pairs["second"].unique()}
    return [name for name in conditions if name in present]


def preference_evidence(
    pairs: pd.DataFrame, conditions: Sequence[str], baseline: str, factors: Sequence[str]
) -> Evidence:
    """Compare each condition with the baseline, overall and at each level of each factor."""
    evidence = Evidence()
    for part, rows in parts(pairs, factors):
        present = heard_in(rows, conditions)
        against = baseline if baseline in present else default_baseline(present)
        by_level: dict[tuple[str, str], dict[str, pd.Series]] = {}
        for factor, level, own in subsets(rows, factors, part):
            for name, found in _findings(own, present, against).items():
                evidence.effects.append(
                    Effect(
                        PREFERENCE, factor, level, name, against, found.difference, found.basis, part, found.obstacle
                    )
                )
                if factor != joined(part)[0] and not found.obstacle and len(found.by_listener):
                    by_level.setdefault((factor.rpartition(" × ")[2], name), {})[level] = found.by_listener
        for (factor, name), values in by_level.items():
            evidence.extend(examine_factor(PREFERENCE, part, factor, name, against, pd.DataFrame(values)))
    return evidence


def _findings(pairs: pd.DataFrame, conditions: Sequence[str], baseline: str) -> dict[str, _Finding]:
    """Use the scale if it fits, and otherwise only each condition's own pairs with the baseline."""
    linked = next(names for names in linked_sets(pairs, conditions) if baseline in names)
    found = {name: _refused(f"no chain of comparisons links it to {baseline}") for name in conditions}
    del found[baseline]
    if len(linked) == 1:
        return found
    pairs = among(pairs, linked)
    scale = Scale(pairs, linked)
    fits = not scale.check().p < ALPHA
    for name in linked:
        if name == baseline:
            continue
        if fits:
            found[name] = _finding(pairs, scale, name, baseline, "on the Bradley-Terry scale")
        elif len(direct := among(pairs, [name, baseline])):
            found[name] = _finding(direct, Scale(direct, [name, baseline]), name, baseline, "on their own pairs")
        else:
            found[name] = _refused(f"it was never paired with {baseline}, and no single scale fits the other pairs")
    return found


def _finding(pairs: pd.DataFrame, scale: Scale, name: str, baseline: str, basis: str) -> _Finding:
    weights, obstacle = scale.between(name, baseline), ""
    if "listener" not in pairs:
        basis += ", from totals, for these listeners only"
    elif abs(lopsided := scale.lopsidedness(weights)) >= LOPSIDED:
        with_side = Scale(pairs, scale.conditions, side=True)
        if with_side.can_estimate(weights):
            scale, basis = with_side, f"{basis}, allowing for which sound came first"
        else:
            obstacle = f"condition is confounded with order, because {name if lopsided > 0 else baseline} came first"
    difference, by_listener = scale.contrast(weights, TOTALS_DESIGN_EFFECT)
    if difference.listeners == 1:
        obstacle = "one listener says nothing about others"
    return _Finding(difference, by_listener, basis, obstacle)
