"""How many listeners and sentences a keyword test needs, by simulation."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from analysis.errors import AnalysisError
from analysis.keywords.curves import NORMAL_NODES, NORMAL_WEIGHTS, keyword_probability, solve_rising
from analysis.keywords.simulation import Population
from analysis.statistics import Floats
from analysis.statistics.power import BATCH, LISTENERS, as_table, count_shown

SENTENCES = (4, 8, 16, 44, 88)
TRACK_SENTENCES = (20, 30, 40, 60)
# A real track spends its first sentences finding the threshold, which raises the error by about this factor.
_SEARCH_COST = 1.05


def gain_in_points(population: Population, gain_db: float, snrs_db: Sequence[float]) -> float:
    """The rise in the mean keyword score over the SNRs, in percentage points, that a benefit in dB gives."""
    snrs = np.asarray(snrs_db, float)
    return float(100 * np.mean(population.mean_score(snrs + gain_db) - population.mean_score(snrs)))


def gain_in_db(population: Population, points: float, snrs_db: Sequence[float]) -> float:
    """Invert `gain_in_points`."""
    most = gain_in_points(population, 40, snrs_db)
    if points >= most:
        raise AnalysisError(
            f"These listeners can gain at most {most:.1f} points at these SNRs. Ask for a smaller gain."
        )
    gain = solve_rising(
        lambda gain_db: np.array(gain_in_points(population, float(gain_db), snrs_db)),
        points,
        np.array(0.0),
        np.array(40.0),
    )
    return float(gain)


def _sentence_scores(population: Population, snr_db: Floats, scale_db: Floats) -> Floats:
    """Chances of 0, 1, 2 and more keywords right, along a new last axis, in a sentence drawn at random."""
    chances = np.zeros((*snr_db.shape, len(population.slots) + 1))
    for node, weight in zip(NORMAL_NODES, NORMAL_WEIGHTS, strict=True):
        logit = population.logit(snr_db + node * population.sentence_sd_db, scale_db)
        right = keyword_probability(logit, population.lapse, population.guess)
        totals = np.zeros_like(chances)
        totals[..., 0] = 1
        for slot in range(right.shape[-1]):
            chance = right[..., [slot]]
            totals = totals * (1 - chance) + np.roll(totals, 1, axis=-1) * chance
        chances += weight * totals
    chances = np.maximum(chances, 0)
    return chances / chances.sum(axis=-1, keepdims=True)


def power_table(
    population: Population,
    gain_db: float,
    *,
    snrs_db: Sequence[float],
    listeners: Sequence[int] = LISTENERS,
    sentences: Sequence[int] = SENTENCES,
    two_sided: bool = False,
    studies: int = 2000,
    seed: int = 0,
) -> pd.DataFrame:
    """Simulate studies of one method against a baseline, and count those that show its gain.

    A study shows the gain when a t test on the listeners' mean gains gives p < 0.05.

    Parameters
    ----------
    sentences
        Numbers of sentences for each listener, condition and SNR.

    Returns
    -------
    DataFrame
        ``listeners, sentences_per_cell, trials_per_listener, power``, and ``se``, the simulation's standard error.
    """
    rng, most = np.random.default_rng(seed), max(listeners)
    shown = np.zeros((len(sentences), len(listeners)))
    batch = max(1, BATCH // (most * len(snrs_db)))
    for start in range(0, studies, batch):
        advantage_db, scale_db = population.draw_listeners(rng, min(batch, studies - start) * most, 2)
        snr_db = (advantage_db + np.array([0, gain_db]))[..., None] + np.asarray(snrs_db)
        chances = _sentence_scores(population, snr_db, scale_db[:, None, None])
        for row, count in enumerate(sentences):
            correct = (rng.multinomial(count, chances) @ np.arange(chances.shape[-1], dtype=float)).sum(axis=-1)
            gains = (correct[:, 1] - correct[:, 0]).reshape(-1, most)
            shown[row] += count_shown(gains, listeners, two_sided=two_sided)
    return as_table(shown, studies, listeners, sentences, 2 * len(snrs_db))


def sentence_error_db(population: Population) -> float:
    """Return the error of a 50 % threshold, times the root of its track's number of sentences.

    That is the spread of one sentence's score at the threshold, over the slope of the score there.
    """
    snrs_db = population.threshold_db() + np.array([-0.1, 0, 0.1])
    chances = _sentence_scores(population, snrs_db, np.array(population.scale_db))
    correct = np.arange(chances.shape[-1])
    below, mean, above = chances @ correct
    return float(_SEARCH_COST * np.sqrt(chances[1] @ correct**2 - mean**2) / ((above - below) / 0.2))
