"""Scoring of the responses to keywords."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analysis.errors import AnalysisError
from analysis.keywords.slots import as_words, slot_names


def answered(trials: pd.DataFrame) -> pd.DataFrame:
    """Leave out the trials that were cut short."""
    return trials[trials["status"].ne("interrupted").to_numpy(bool, na_value=True)] if "status" in trials else trials


def score(trials: pd.DataFrame) -> NDArray[np.bool_]:
    """Return which keywords were right, with shape (trials, slots) in the order of `slot_names`."""
    require_columns(trials, "condition", "snr_db")
    fields = slot_names(trials)
    return np.column_stack([as_words(trials[field]) == as_words(trials[f"{field}_response"]) for field in fields])


def count_keywords(trials: pd.DataFrame) -> pd.DataFrame:
    """Total the answered trials into ``field, snr_db, condition, correct, trials``."""
    trials = answered(trials)
    fields = slot_names(trials)
    right = pd.DataFrame(score(trials), columns=fields).assign(
        snr_db=trials["snr_db"].to_numpy(float), condition=trials["condition"].to_numpy()
    )
    cells = right.groupby(["snr_db", "condition"], sort=False)
    return pd.concat(
        [cells[field].agg(correct="sum", trials="size").reset_index().assign(field=field) for field in fields],
        ignore_index=True,
    )[["field", "snr_db", "condition", "correct", "trials"]]


def require_columns(table: pd.DataFrame, *names: str) -> None:
    """Refuse a data frame that lacks one of the columns."""
    if missing := [name for name in names if name not in table]:
        raise AnalysisError(f"The table has no column {', '.join(missing)}. Add it, or load the file with read_tables.")
