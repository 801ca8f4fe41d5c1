"""Keyword trials, totals and adaptive tracks as the input of the primary analysis."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from analysis.factors import parts, subsets
from analysis.statistics.comparisons import TOTALS_DESIGN_EFFECT, Difference, from_error
from analysis.statistics.effects import Effect, Evidence, Measure, Observations, analyse

from .scoring import score
from .slots import POOLED
from .thresholds import MIN_SENTENCES, TrackFit

SCORES = Measure("intelligibility", "Intelligibility", "percentage points", 1)
THRESHOLDS = Measure(
    "srt", "Speech reception thresholds", "dB", 2, "thresholds were {} lower", "thresholds were {} higher"
)


def trial_evidence(trials: pd.DataFrame, conditions: Sequence[str], baseline: str, factors: Sequence[str]) -> Evidence:
    """Compare the percentages of keywords correct, at the SNRs that two conditions share."""
    table = trials.assign(value=100 * score(trials).mean(axis=1)).reset_index(drop=True)
    return analyse(Observations(SCORES, table, conditions, baseline, factors, required=["snr_db"], trials=table))


def track_evidence(fit: TrackFit, conditions: Sequence[str], baseline: str, factors: Sequence[str]) -> Evidence:
    """Compare the thresholds of the tracks that are long enough."""
    tracks = fit.tracks[fit.tracks["sentences"] >= MIN_SENTENCES]
    if tracks.empty:
        return Evidence()
    factors = list(dict.fromkeys([*factors, *(["target"] if tracks["target"].nunique() > 1 else [])]))
    table = tracks.assign(value=-tracks["threshold_db"])
    return analyse(Observations(THRESHOLDS, table, conditions, baseline, factors, ["target"], trials=fit.trials))


def count_evidence(counts: pd.DataFrame, conditions: Sequence[str], baseline: str, factors: Sequence[str]) -> Evidence:
    """Compare totals: by listener if the table names them, and otherwise with an allowance for how they differ."""
    keys = list(dict.fromkeys([*(["listener"] if "listener" in counts else []), "snr_db", *factors, "condition"]))
    counts = counts[counts["trials"] > 0]
    pooled = counts["field"] == POOLED
    only_pooled = pooled.groupby([counts[key] for key in keys]).transform("all")
    table = counts[~pooled | only_pooled].groupby(keys, as_index=False)[["correct", "trials"]].sum()
    table["value"] = 100 * table["correct"] / table["trials"]
    if table.empty:
        return Evidence()
    if "listener" in table:
        return analyse(Observations(SCORES, table, conditions, baseline, factors, required=["snr_db"]))

    evidence = Evidence()
    for part, rows in parts(table, factors):
        for factor, level, own in subsets(rows, factors, part):
            for name in conditions:
                if name != baseline:
                    pairs = own[own["condition"] == name].merge(own[own["condition"] == baseline], on=keys[:-1])
                    basis = "totals, for these listeners only"
                    obstacle = "" if len(pairs) else "the two were never heard at the same SNR"
                    evidence.effects.append(
                        Effect(SCORES, factor, level, name, baseline, _of_totals(pairs), basis, part, obstacle)
                    )
    return evidence


def _of_totals(pairs: pd.DataFrame) -> Difference:
    """Average differences of proportions, with Agresti and Caffo's variance, which holds for scores near the ends."""
    if pairs.empty:
        return Difference(0, np.nan)
    variance = 0.0
    for side in ("_x", "_y"):
        trials = pairs[f"trials{side}"] + 2
        share = (pairs[f"correct{side}"] + 1) / trials
        variance += (share * (1 - share) / trials).sum()
    variance *= TOTALS_DESIGN_EFFECT
    mean = (pairs["value_x"] - pairs["value_y"]).mean()
    return from_error(0, mean, 100 * np.sqrt(variance) / len(pairs), (pairs["trials_x"] + pairs["trials_y"]).sum())
