"""Simulated listeners with known thresholds, for planning a study and for checking the statistics."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from analysis.keywords.curves import (
    NORMAL_NODES,
    NORMAL_WEIGHTS,
    average_probability,
    keyword_probability,
    solve_rising,
)
from analysis.keywords.slots import GRID_SLOTS, Slots, choices_for, guess_rates
from analysis.statistics import Floats


@dataclass(frozen=True)
class Population:
    """Simulated listeners whose keyword scores are logistic in the SNR.

    The default curves are close to the unprocessed scores that the paper reports. The standard deviations are
    assumptions.

    Attributes
    ----------
    midpoints_db
        SNR at the middle of the curve for each slot.
    scale_db
        SNR step that raises the odds of hearing a word e-fold.
    lapse
        Share of words missed at any SNR.
    listener_sd_db, sentence_sd_db
        How much listeners, and sentences, differ in threshold.
    benefit_sd_db
        How much listeners differ in the benefit that they get from a method.
    slope_sd
        How much listeners differ in the logarithm of `scale_db`.
    slots
        The sentence material; GRID by default.
    """

    midpoints_db: tuple[float, ...] = (-8.5, 1.0, -5.0)
    scale_db: float = 4.0
    lapse: float = 0.02
    listener_sd_db: float = 2.0
    benefit_sd_db: float = 1.0
    sentence_sd_db: float = 1.5
    slope_sd: float = 0.0
    slots: Slots = field(default_factory=lambda: GRID_SLOTS)

    @property
    def guess(self) -> Floats:
        """Each slot's guess rate."""
        return guess_rates(self.slots)

    def logit(self, snr_db: ArrayLike, scale_db: ArrayLike | None = None) -> Floats:
        """Logit of each field, along a new last axis, at an SNR to which all effects have been added."""
        scale = np.asarray(self.scale_db if scale_db is None else scale_db)
        return (np.asarray(snr_db)[..., None] - np.array(self.midpoints_db)) / scale[..., None]

    def mean_score(self, snr_db: ArrayLike) -> Floats:
        """Proportion of keywords right, over all listeners and sentences."""
        spread_db = np.sqrt(self.listener_sd_db**2 + self.benefit_sd_db**2 / 2 + self.sentence_sd_db**2)
        scales = self.scale_db * np.exp(self.slope_sd * NORMAL_NODES)
        scores = [
            average_probability(self.logit(snr_db, scale), self.lapse, self.guess, spread_db / scale)
            for scale in scales
        ]
        return np.tensordot(NORMAL_WEIGHTS, scores, axes=1).mean(axis=-1)

    def threshold_db(self, target: float = 0.5) -> float:
        """SNR at which the typical listener gets `target` of the keywords right, over all sentences."""

        def pooled(snr_db: Floats) -> Floats:
            spread = self.sentence_sd_db / self.scale_db
            return average_probability(self.logit(snr_db), self.lapse, self.guess, spread).mean(axis=-1)

        return float(solve_rising(pooled, target, np.array(-100.0), np.array(100.0)))

    def with_material(self, choices: Sequence[int], *, by_sentence: bool = False) -> "Population":
        """Return the same listeners, hearing equally hard keywords with these numbers of choices; 0 is an open set.

        With `by_sentence`, the curve is that of whole sentences, as it is in the report's model of such scores.
        """
        chances = [1 / count if count else 0.0 for count in choices]
        chances = [float(np.prod(chances))] if by_sentence else chances
        slots = {f"word{number}": choices_for(chance) for number, chance in enumerate(chances, 1)}
        return replace(self, slots=slots, midpoints_db=(0.0,) * len(slots)).with_threshold(self.threshold_db())

    def with_threshold(self, threshold_db: float) -> "Population":
        """Shift all the curves so that `threshold_db` gives half of the keywords right."""
        midpoints_db = np.array(self.midpoints_db) + threshold_db - self.threshold_db()
        return replace(self, midpoints_db=tuple(midpoints_db))

    def draw_listeners(self, rng: np.random.Generator, count: int, conditions: int) -> tuple[Floats, Floats]:
        """Draw each listener's advantage in dB, shape (count, conditions), and scale in dB, shape (count,)."""
        advantage_db = rng.normal(0, self.listener_sd_db, (count, 1))
        advantage_db = advantage_db + rng.normal(0, self.benefit_sd_db / np.sqrt(2), (count, conditions))
        return advantage_db, self.scale_db * np.exp(rng.normal(0, self.slope_sd, count))


def simulate_trials(
    population: Population,
    benefits_db: Mapping[str, float],
    *,
    listeners: int,
    sentences_per_cell: int,
    snrs_db: Sequence[float] = (-8, -6, -4, -2, 0),
    seed: int = 0,
) -> pd.DataFrame:
    """Simulate a study in which sentences rotate through conditions and SNRs across listeners.

    `benefits_db` names the conditions, each with its true benefit. The result has the columns of ``trials.csv``.
    """
    rng = np.random.default_rng(seed)
    cells = len(benefits_db) * len(snrs_db)
    sentences = cells * sentences_per_cell
    listener = np.repeat(np.arange(listeners), sentences)
    sentence = np.concatenate([rng.permutation(sentences) for _ in range(listeners)])
    snr_index, condition = np.divmod((sentence + listener) % cells, len(benefits_db))
    snr_db = np.asarray(snrs_db, dtype=float)[snr_index]
    advantage_db, scale_db = population.draw_listeners(rng, listeners, len(benefits_db))
    effective_db = snr_db + np.array(list(benefits_db.values()))[condition] + advantage_db[listener, condition]
    effective_db += rng.normal(0, population.sentence_sd_db, sentences)[sentence]
    chance = keyword_probability(population.logit(effective_db, scale_db[listener]), population.lapse, population.guess)
    table = {
        "listener": np.array([f"sim{number + 1:02d}" for number in range(listeners)])[listener],
        "trial": np.tile(np.arange(1, sentences + 1), listeners),
        "sentence": np.array([f"s{number:04d}" for number in range(sentences)])[sentence],
        "condition": np.array(list(benefits_db))[condition],
        "snr_db": snr_db,
    }
    return pd.DataFrame(
        table | spell_responses(rng, sentence, rng.random(chance.shape) < chance, population.slots)
    ).assign(simulated=True)


def spell_responses(
    rng: np.random.Generator, sentence: NDArray[np.int64], right: NDArray[np.bool_], slots: Slots = GRID_SLOTS
) -> dict:
    """Give numbered sentences keywords, and responses that are right where `right`, shape (trials, slots), says."""
    keywords, responses = {}, {}
    for position, name in enumerate(slots):
        words = np.array(slots[name])
        spoken = rng.integers(len(words), size=sentence.max() + 1)[sentence]
        slip = np.where(right[:, position], 0, rng.integers(1, len(words), size=len(sentence)))
        keywords[name], responses[f"{name}_response"] = words[spoken], words[(spoken + slip) % len(words)]
    return keywords | responses
