"""A closer look at keyword trials: confusions, single listeners, and drift."""

import numpy as np
import pandas as pd

from analysis.keywords.scoring import keyword_counts, score
from analysis.keywords.slots import as_words, slot_names
from analysis.statistics.intervals import Estimate, clustered_mean, clustered_means

_PARTS = 6


def confusion_table(trials: pd.DataFrame) -> pd.DataFrame:
    """Count the responses to each word: ``field, condition, spoken, response, count``. No answer is ''."""
    tables = []
    for field in slot_names(trials):
        words = {"spoken": as_words(trials[field]), "response": as_words(trials[f"{field}_response"])}
        frame = pd.DataFrame({"field": field, "condition": trials["condition"].to_numpy(), **words})
        tables.append(frame.value_counts(sort=False).sort_index().reset_index())
    return pd.concat(tables, ignore_index=True)


def listener_table(trials: pd.DataFrame) -> pd.DataFrame:
    """Pool the slots for each listener, condition and SNR."""
    right, asked = keyword_counts(trials)
    scored = trials[["listener", "condition", "snr_db"]].assign(
        correct=right.sum(axis=1), trials=asked[:, 0] * right.shape[1]
    )
    table = scored.groupby(["listener", "condition", "snr_db"], as_index=False).sum()
    return table.assign(proportion=table["correct"] / table["trials"])


def drift(trials: pd.DataFrame) -> tuple[pd.DataFrame, Estimate] | None:
    """Measure how scores change over a session, once condition, SNR and listener are allowed for.

    Returns
    -------
    parts : DataFrame
        For each sixth of the session, the mean departure from the expected score, in percentage points.
    change : Estimate
        The mean over listeners of the linear change from the first trial to the last, in percentage points.

    Listeners with fewer than 12 trials are left out; if that leaves none, the result is None.
    """
    frame = trials[["listener", "condition", "snr_db", "trial"]].assign(points=100 * score(trials).mean(axis=1))
    frame = frame[frame.groupby("listener")["trial"].transform("size") >= 2 * _PARTS]
    if frame.empty:
        return None
    listener = pd.factorize(frame["listener"])[0]
    cell = frame.groupby(["condition", "snr_db"]).ngroup().to_numpy()
    order = frame["trial"].groupby(listener)
    position = ((order.rank(method="first") - 1) / (order.transform("size") - 1)).to_numpy()

    def residual(values: np.ndarray) -> np.ndarray:
        for group in (cell, listener) * 3:
            values = values - (np.bincount(group, values) / np.bincount(group))[group]
        return values

    departure, time = residual(frame["points"].to_numpy()), residual(position)
    leverage = np.bincount(listener, time**2)
    usable = np.flatnonzero(leverage > 1e-9)
    if not len(usable):
        return None
    change = np.bincount(listener, time * departure)[usable] / leverage[usable]
    parts = clustered_means(departure, listener, np.minimum(position * _PARTS, _PARTS - 1).astype(int) + 1)
    parts = parts.sort_index().rename_axis("part").reset_index().rename(columns={"mean": "departure", "n": "trials"})
    return parts[["part", "trials", "departure", "ci_low", "ci_high"]], clustered_mean(change, usable)
