"""Scoring of the responses to keywords."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analysis.errors import AnalysisError
from analysis.keywords.slots import as_words, is_counted, slot_names
from analysis.statistics import Floats


def answered(trials: pd.DataFrame) -> pd.DataFrame:
    """Leave out the trials that were cut short."""
    return trials[trials["status"].ne("interrupted").to_numpy(bool, na_value=True)] if "status" in trials else trials


def keyword_counts(trials: pd.DataFrame) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Return the keywords right, shape (trials, slots) in the order of `slot_names`, and those asked, (trials, 1)."""
    require_columns(trials, "condition", "snr_db")
    if is_counted(trials):
        if not (trials["keywords_correct"].between(0, trials["keywords"]) & (trials["keywords"] > 0)).all():
            raise AnalysisError("A trial has no keywords, or keywords_correct is not from 0 to keywords. Correct it.")
        return trials[["keywords_correct"]].to_numpy(np.int64), trials[["keywords"]].to_numpy(np.int64)
    right = [as_words(trials[field]) == as_words(trials[f"{field}_response"]) for field in slot_names(trials)]
    return np.column_stack(right).astype(np.int64), np.ones((len(trials), 1), np.int64)


def score(trials: pd.DataFrame) -> Floats:
    """Return the proportion of each slot's keywords that were right, with shape (trials, slots)."""
    right, asked = keyword_counts(trials)
    return right / asked


def count_keywords(trials: pd.DataFrame) -> pd.DataFrame:
    """Total the answered trials into ``field, snr_db, condition, correct, trials``."""
    trials = answered(trials)
    right, asked = keyword_counts(trials)
    cell = {"snr_db": trials["snr_db"].to_numpy(float), "condition": trials["condition"].to_numpy()}
    counts = pd.concat(
        pd.DataFrame({"field": field, **cell, "correct": right[:, index], "trials": asked[:, 0]})
        for index, field in enumerate(slot_names(trials))
    )
    return counts.groupby(["field", "snr_db", "condition"], sort=False, as_index=False).sum()


def require_columns(table: pd.DataFrame, *names: str) -> None:
    """Refuse a data frame that lacks one of the columns."""
    if missing := [name for name in names if name not in table]:
        raise AnalysisError(f"The table has no column {', '.join(missing)}. Add it, or load the file with read_tables.")
