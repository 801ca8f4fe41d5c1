"""Speech reception thresholds from adaptive tracks."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit

from analysis.errors import AnalysisError
from analysis.factors import as_levels, varying
from analysis.keywords.curves import keyword_probability, solve_rising
from analysis.keywords.scoring import answered, keyword_counts, require_columns
from analysis.keywords.slots import Slots, guess_rates, slots_of, target_range
from analysis.statistics import Floats
from analysis.statistics.comparisons import cell_means, compare
from analysis.statistics.intervals import clustered_mean, hochberg, holm

MIN_SENTENCES = 10
MAX_EXTRAPOLATION_DB = 6.0
_LAPSE = 0.02
_TRACK = ["listener", "condition", "target"]

# A track's parameters are each field's logit at the track's mean SNR, and the log slope. A staircase stays near one
# SNR and so says little about the slope, which unaided comes out too steep; a weak normal prior steadies it.
_LOG_SLOPE_PRIOR = (np.log(1 / 3), 0.35)
_SLOT_SD, _TRACK_SD = 2.0, 4.0


def _prior(slots: int) -> tuple[Floats, Floats]:
    """Return the mean and the precision matrix of a track's parameters."""
    covariance = np.diag([*[_SLOT_SD**2] * slots, _LOG_SLOPE_PRIOR[1] ** 2])
    covariance[:-1, :-1] += _TRACK_SD**2
    return np.append(np.zeros(slots), _LOG_SLOPE_PRIOR[0]), np.linalg.inv(covariance).astype(float)


class TrackFit(NamedTuple):
    """The result of `threshold_table`, and the trials with the columns that `Order` needs."""

    tracks: pd.DataFrame
    trials: pd.DataFrame


def threshold_table(srt: pd.DataFrame, *, slots: Slots | None = None, factors: Sequence[str] = ()) -> pd.DataFrame:
    """Estimate the SNR at which each adaptive track's listener reaches its target score.

    A logistic function with each field's guess rate is fitted to all the keywords of a track, by likelihood with a
    weak prior. The threshold is where the mean of the fields' raw scores equals the target.

    Parameters
    ----------
    srt
        The ``srt`` table of `Results`. Without a ``target`` column the target is 0.5.
    slots
        As in `Results`, for the guess rates.
    factors
        Columns that tell a listener's tracks apart, besides ``noise``, ``session`` and ``group``. The result ends
        with those that vary.

    Returns
    -------
    DataFrame
        One row a track: ``listener``, ``condition``, ``target``, ``threshold_db``, its standard error ``se_db``,
        ``sentences``, ``proportion_correct``, ``lowest_snr_db``, ``highest_snr_db``, and ``at_edge``, true when the
        track sat at an end of its range. Such a threshold is an extrapolation, cut off 6 dB beyond the SNRs heard.
    """
    return fit_tracks(srt, slots, factors).tracks


def fit_tracks(srt: pd.DataFrame, slots: Slots | None, factors: Sequence[str]) -> TrackFit:
    """Fit every track, as `threshold_table` describes."""
    require_columns(srt, "listener", "condition", "snr_db")
    srt = answered(srt)
    srt = srt.assign(target=srt["target"].astype(float).fillna(0.5) if "target" in srt else 0.5)
    slots = slots_of(srt, slots)
    guess, (least, most) = guess_rates(slots), target_range(slots)
    if not srt["target"].between(least, most).all():
        raise AnalysisError(
            f"A track's target is out of reach. Give a proportion of keywords from {least:.2f} to {most}."
        )
    correct, asked = keyword_counts(srt)
    right, snr_db = correct / asked, srt["snr_db"].to_numpy(float)
    factors = [name for name in varying(srt, factors) if name not in (*_TRACK, "snr_db")]
    srt = srt.assign(**{name: as_levels(srt[name]) for name in factors})
    tracks = srt.assign(snr_db=snr_db, right=right.mean(axis=1)).groupby([*_TRACK, *factors])
    track = tracks.ngroup().to_numpy()
    table = tracks.agg(
        sentences=("snr_db", "size"),
        proportion_correct=("right", "mean"),
        lowest_snr_db=("snr_db", "min"),
        highest_snr_db=("snr_db", "max"),
    ).reset_index()
    levels = {name: table.pop(name) for name in factors}
    sentences, target, lowest, highest = (
        table[name].to_numpy(float) for name in ("sentences", "target", "lowest_snr_db", "highest_snr_db")
    )
    centre_db = np.bincount(track, snr_db) / sentences
    fitted, covariance = _fit(track, snr_db - centre_db[track], np.hstack([correct, asked]), len(table), guess)
    slope = np.exp(fitted[:, -1:])

    def logit(at_db: Floats) -> Floats:
        return fitted[:, :-1] + slope * (at_db - centre_db)[:, None]

    threshold_db = solve_rising(
        lambda at_db: keyword_probability(logit(at_db), _LAPSE, guess).mean(axis=1),
        target,
        lowest - MAX_EXTRAPOLATION_DB,
        highest + MAX_EXTRAPOLATION_DB,
    )
    # The delta method: how far the threshold moves with each parameter.
    rise = _rise(logit(threshold_db), guess)
    moves = np.column_stack([rise / (slope * rise.sum(axis=1, keepdims=True)), threshold_db - centre_db])
    table.insert(3, "threshold_db", threshold_db)
    table.insert(4, "se_db", np.sqrt(np.einsum("ti,tij,tj->t", moves, covariance, moves)))

    # The table does not say where a track's range ends, and a free track often rests just above its threshold.
    at_edge = np.zeros(len(table), dtype=bool)
    for edge_db, beyond_db in ((lowest, lowest - threshold_db), (highest, threshold_db - highest)):
        share_there = np.bincount(track, snr_db == edge_db[track]) / sentences
        at_edge |= (beyond_db > 1) | ((beyond_db > 0) & (share_there >= 2 / 3))
    table = table.assign(at_edge=at_edge, **levels)
    if "simulated" in srt and srt["simulated"].any():
        table["simulated"] = True

    heard = fitted[track, :-1] + slope[track] * (snr_db - centre_db[track])[:, None]
    trials = srt.assign(
        response=(right - keyword_probability(heard, _LAPSE, guess)).mean(axis=1),
        sensitivity=(slope[track] * _rise(heard, guess)).mean(axis=1),
    )
    return TrackFit(table, trials.reset_index(drop=True))


def _rise(logit: Floats, guess: Floats) -> Floats:
    """Derivative of each keyword's probability by its logit."""
    return (1 - guess) * (1 - _LAPSE) * expit(logit) * expit(-logit)


def _fit(track: np.ndarray, offset_db: Floats, counts: np.ndarray, tracks: int, guess: Floats) -> tuple[Floats, Floats]:
    """Fit all tracks at once by Fisher scoring; return their parameters and covariance matrices.

    `counts` has for each trial the keywords right in each slot, and then the keywords that each slot had.
    """
    slots = len(guess)
    prior_mean, prior_precision = _prior(slots)
    fitted, information = np.tile(prior_mean, (tracks, 1)), np.tile(prior_precision, (tracks, 1, 1))
    if not tracks:
        return fitted, information
    # Sentences of one track at one SNR share a probability, so they are fitted as counts.
    levels = pd.DataFrame(counts.astype(float)).groupby([track, offset_db]).sum()
    track, offset_db = (levels.index.get_level_values(level).to_numpy() for level in (0, 1))
    right, heard = np.hsplit(levels.to_numpy(), [slots])
    starts = np.flatnonzero(np.diff(track, prepend=-1))
    damping, last_step = np.ones((tracks, 1)), np.zeros_like(fitted)
    for _ in range(100):
        lift = (np.exp(fitted[track, -1]) * offset_db)[:, None]
        logit = fitted[track, :-1] + lift
        chance, rise = keyword_probability(logit, _LAPSE, guess), _rise(logit, guess)
        pull = (right - heard * chance) * rise / (chance * (1 - chance))
        weight = heard * rise**2 / (chance * (1 - chance))
        gradient = np.add.reduceat(np.column_stack([pull, (pull * lift).sum(axis=1)]), starts)
        information = np.tile(prior_precision, (tracks, 1, 1))
        information[:, range(slots), range(slots)] += np.add.reduceat(weight, starts)
        information[:, -1, :-1] += np.add.reduceat(weight * lift, starts)
        information[:, :-1, -1] = information[:, -1, :-1]
        information[:, -1, -1] += np.add.reduceat((weight * lift**2).sum(axis=1), starts)
        step = np.linalg.solve(information, (gradient - (fitted - prior_mean) @ prior_precision)[..., None])[..., 0]
        # Scoring can overshoot for ever on a track of lucky guesses, so a step that turns back is shortened.
        damping[np.einsum("ti,tij,tj->t", step, information, last_step) < 0] *= 0.7
        last_step = damping * step / np.maximum(np.abs(step).max(axis=1, keepdims=True), 1)
        fitted += last_step
        if np.abs(last_step).max() < 1e-5:
            break
    return fitted, np.linalg.inv(information).astype(float)


def threshold_summary(thresholds: pd.DataFrame, conditions: Sequence[str]) -> pd.DataFrame:
    """Average each condition's thresholds over listeners, leaving out tracks shorter than `MIN_SENTENCES`."""
    rows = []
    for target, tracks in thresholds[thresholds["sentences"] >= MIN_SENTENCES].groupby("target"):
        for name in conditions:
            own = tracks[tracks["condition"] == name]
            if len(own):
                mean = clustered_mean(own["threshold_db"], own["listener"])
                spread = own["threshold_db"].std()
                rows.append(
                    (target, name, mean.listeners, mean.mean, mean.ci_low, mean.ci_high, spread, own["at_edge"].sum())
                )
    columns = ["target", "condition", "listeners", "threshold_db", "ci_low", "ci_high", "sd_db", "tracks_at_edge"]
    return pd.DataFrame(rows, columns=columns)


def threshold_differences(
    thresholds: pd.DataFrame, conditions: Sequence[str], baseline: str, factors: Sequence[str] = ()
) -> pd.DataFrame:
    """Compare every two conditions. ``benefit_db`` is `against`'s threshold minus `condition`'s."""
    rows = []
    for target, tracks in thresholds[thresholds["sentences"] >= MIN_SENTENCES].groupby("target"):
        cells = cell_means(tracks.assign(value=-tracks["threshold_db"]), factors)
        for against, name in combinations(sorted((c for c in conditions if c in cells), key=baseline.__ne__), 2):
            rows.append((target, name, against, *compare(cells, name, against).difference))
    columns = ["target", "condition", "against", "listeners", "benefit_db", "ci_low", "ci_high", "t", "df", "p"]
    table = pd.DataFrame(rows, columns=columns)
    return table.assign(p_holm=holm(table["p"]), p_hochberg=hochberg(table["p"]))
