"""Grades on category scales (ACR, DCR, CCR, P.835 and users' own) as the input of the primary analysis."""

from collections.abc import Sequence

import pandas as pd

from analysis.conditions import hidden_reference
from analysis.statistics.effects import Evidence, Measure, Observations, analyse

REFERENCE = "reference"
_TITLES = {
    "acr": "Opinion scores (ACR)",
    "dcr": "Degradation scores (DCR)",
    "ccr": "Comparison scores (CCR)",
    "p835": "Quality (P.835)",
    "likert": "Grades",
}


def measure_for(test: str) -> Measure:
    """Name a test of the table of grades."""
    return Measure(test, _TITLES.get(test, f"Grades ({test})"), "points", 2)


def is_comparison(test: str) -> bool:
    """Tell whether a test's grades are already differences from the reference."""
    return test.casefold() in ("ccr", "cmos")


def reference_among(conditions: Sequence[str]) -> str:
    """Name the reference that difference grades are measured from."""
    return hidden_reference(conditions) or REFERENCE


def grade_evidence(
    measure: Measure,
    grades: pd.DataFrame,
    conditions: Sequence[str],
    baseline: str,
    factors: Sequence[str],
    *,
    zero: str | None = None,
) -> Evidence:
    """Compare listeners' grades with those of the baseline.

    `zero` names the reference, if each grade is a difference from it. The reference then scores exactly zero in every
    trial: grades of null pairs would only add noise.
    """
    table = grades[grades["condition"].isin(conditions)].assign(value=lambda rows: rows["score"].astype(float))
    if zero is not None:
        table = table[table["condition"] != zero]
    if table.empty:
        return Evidence()
    trials = None
    if zero == baseline:
        table = pd.concat([table, table.assign(condition=zero, value=0.0)])
    elif "trial" in table and table["trial"].notna().all():
        trials = table.reset_index(drop=True)
    table = table.reset_index(drop=True)
    span = float((grades["scale_max"] - grades["scale_min"]).max()) if "scale_max" in grades else float("inf")
    evidence = analyse(
        Observations(measure, table, conditions, baseline, factors, optional=["item"], trials=trials, scale_span=span)
    )
    if zero is not None:
        # A level's mean is no finding here, because half of it may be the zeros.
        evidence.levels.clear()
        evidence.retests = [retest for retest in evidence.retests if retest.quantity != zero]
        evidence.effects = [effect for effect in evidence.effects if effect.condition != zero]
    return evidence
