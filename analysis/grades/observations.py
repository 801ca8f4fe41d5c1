"""Ratings as the input of the primary analysis."""

from collections.abc import Sequence

import pandas as pd

from analysis.statistics.effects import Evidence, Measure, Observations, analyse

from .screening import scale_of

MUSHRA = Measure("mushra", "Quality (MUSHRA)", "points", 1)
SHORT_SCALE = Measure("ratings", "Quality (ratings)", "points", 2)


def measure_of(ratings: pd.DataFrame) -> Measure:
    """Tell MUSHRA from ratings on a short scale."""
    return MUSHRA if scale_of(ratings) == (0, 100) else SHORT_SCALE


def rating_evidence(
    ratings: pd.DataFrame, conditions: Sequence[str], baseline: str, factors: Sequence[str]
) -> Evidence:
    """Compare ratings page by page where conditions share their pages, and otherwise by listeners' means."""
    table = ratings.assign(value=ratings["score"]).reset_index(drop=True)
    trials = table if "trial" in table and table["trial"].notna().all() else None
    lowest, highest = scale_of(ratings)
    measure, span = measure_of(ratings), highest - lowest
    return analyse(
        Observations(measure, table, conditions, baseline, factors, optional=["item"], trials=trials, scale_span=span)
    )
