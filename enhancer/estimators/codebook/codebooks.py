"""Codebooks of spectral envelopes, and their training by the generalised Lloyd algorithm."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from enhancer.estimators.codebook.fluctuation import Fluctuation, measure_fluctuation, usual_fluctuation
from enhancer.estimators.codebook.markov import MarkovChain
from enhancer.signals.linear_prediction import (
    ORDER,
    envelopes,
    fit_spectra,
    from_line_spectral_frequencies,
    to_line_spectral_frequencies,
)
from enhancer.signals.spectra import POWER_FLOOR, Bands, frame_levels, power_of, short_time_spectra, smooth_in_time

TALKER_ENTRIES = 64
GENERAL_ENTRIES = 256
NOISE_ENTRIES = 8
CHAIN_ENTRIES = 512

BANDS = Bands(32, 700.0, 60.0, 3800.0)
"""The bands in which the chain's entries are told apart."""

_CONTEXT = (-8, -4, 4, 8)
"""A frame is clustered together with the frames at these offsets, so that an entry remembers 0.1 s either way."""
_CONTEXT_WEIGHT = 0.7
_MASKED = 0.03
"""Differences below this share of a band's mean power will be lost in the noise, and get no entries of their own."""
_DIMENSIONS = 24
_PAUSE_POWER = 1e-5
_PAUSE_STAYS = 0.97
_NEIGHBOURS = 0.3
_MOST_FRAMES = 30_000


@dataclass(frozen=True)
class Codebook:
    """Spectral envelopes with the excitation variances that went with them in training.

    Attributes
    ----------
    line_spectral_frequencies : ndarray, (entries, order)
        In radians.
    excitation_variance : ndarray, (entries,)
        For speech at unit `speech_level`, or noise at unit mean power.
    """

    line_spectral_frequencies: np.ndarray
    excitation_variance: np.ndarray

    def __len__(self) -> int:
        return len(self.excitation_variance)

    @cached_property
    def envelopes(self) -> np.ndarray:
        """Power spectra ``(entries, bins)`` at unit excitation variance."""
        return envelopes(from_line_spectral_frequencies(self.line_spectral_frequencies))

    @cached_property
    def spectra(self) -> np.ndarray:
        """Power spectra ``(entries, bins)`` at the trained excitation variances."""
        return self.envelopes * self.excitation_variance[:, None]


@dataclass(frozen=True)
class Codebooks:
    """All that the codebook estimator knows beforehand.

    Attributes
    ----------
    speech : Codebook
        Envelopes clustered whatever their level, for the printed form.
    chain : Codebook
        Envelopes clustered with their level and their neighbours in time, for the tempered form.
        The first entry is a pause.
    transitions : ndarray, (entries, entries)
        Probability that the row's entry of `chain` is followed, one hop later, by the column's.
    noise : Codebook
        May be empty.
    noise_gamma_shape : float
        Shape of the Gamma distribution of the noise excitation variance.
    fluctuation : Fluctuation
        Of the noise, in `BANDS`.
    """

    speech: Codebook
    chain: Codebook
    transitions: np.ndarray
    noise: Codebook
    noise_gamma_shape: float
    fluctuation: Fluctuation

    @cached_property
    def markov_chain(self) -> MarkovChain:
        """The `transitions`, ready for use."""
        return MarkovChain(self.transitions)


def speech_level(power: np.ndarray) -> float:
    """The power of the frames ``(frames, bins)`` in which most of the energy lies; pauses do not change it."""
    levels = frame_levels(power)
    return float(np.sum(levels**2) / np.sum(levels))


def train_codebooks(
    speech: Sequence[np.ndarray], noise: Sequence[np.ndarray], *, general: bool, seed: int
) -> Codebooks:
    """Train on signals ``(samples, channels)`` at 8 kHz with unit mean square. `noise` may be empty."""
    from threadpoolctl import threadpool_limits

    rng = np.random.default_rng(seed)
    sentences = [power / speech_level(power) for power in map(_power_spectra, speech)]
    # Threads would add their partial sums in any order, and the same seed must give the same model.
    with threadpool_limits(1):
        shapes = _train_shapes(np.concatenate(sentences), GENERAL_ENTRIES if general else TALKER_ENTRIES, rng)
        chain, transitions = _train_chain(sentences, rng)
        return Codebooks(shapes, chain, transitions, *_train_noise(noise, rng))


def _train_shapes(power: np.ndarray, entries: int, rng: np.random.Generator) -> Codebook:
    spoken = power[rng.permutation(np.flatnonzero(frame_levels(power) > 1e-3))[:_MOST_FRAMES]]
    centres, labels = _cluster(to_line_spectral_frequencies(fit_spectra(spoken)[0]), entries, rng)
    return _codebook(centres, labels, spoken)


def _train_chain(sentences: Sequence[np.ndarray], rng: np.random.Generator) -> tuple[Codebook, np.ndarray]:
    power = np.concatenate(sentences)
    levels, long_term = frame_levels(power), BANDS.average(power).mean(axis=0)
    features = np.concatenate([_in_context(BANDS.average(sentence) / long_term) for sentence in sentences])
    features -= features.mean(axis=0)
    features = features @ np.linalg.eigh(features.T @ features)[1][:, -_DIMENSIONS:]
    # Pauses are many and alike, so few of their frames have a say in where the entries lie.
    centres, labels = _cluster(features, CHAIN_ENTRIES - 1, rng, (levels > 2e-3) | (rng.random(len(levels)) < 0.04))
    entries = _mean_spectra(labels, power)
    pause = power.mean(axis=0, keepdims=True) * _PAUSE_POWER / levels.mean()
    filters, variance = fit_spectra(np.vstack([pause, entries]))
    ends = np.cumsum([len(sentence) for sentence in sentences])
    transitions = _transitions(np.split(labels, ends[:-1]), centres, frame_levels(entries))
    return Codebook(to_line_spectral_frequencies(filters), variance), transitions


def _in_context(power: np.ndarray) -> np.ndarray:
    """Each frame's log band powers, beside those of the frames around it."""
    now = np.log(power + _MASKED).astype(np.float32)
    around, frames = _CONTEXT_WEIGHT * smooth_in_time(now, np.ones(3)), np.arange(len(now))
    return np.hstack([now, *(around[np.clip(frames + offset, 0, len(now) - 1)] for offset in _CONTEXT)])


def _power_spectra(signal: np.ndarray) -> np.ndarray:
    return power_of(short_time_spectra(signal)).mean(axis=1) + POWER_FLOOR


def _train_noise(noise: Sequence[np.ndarray], rng: np.random.Generator) -> tuple[Codebook, float, Fluctuation]:
    if not noise:
        return Codebook(np.zeros((0, ORDER)), np.zeros(0)), 1.0, usual_fluctuation(len(BANDS.centres))
    ears = [_audible(_power_spectra(ear)) for signal in noise for ear in np.hsplit(signal, signal.shape[1])]
    fluctuation = measure_fluctuation([BANDS.average(ear) for ear in ears])
    power = np.concatenate([_audible(_power_spectra(signal)) for signal in noise])
    filters, variance = fit_spectra(power)
    centres, labels = _cluster(to_line_spectral_frequencies(filters), NOISE_ENTRIES, rng)
    # Minka's closed approximation to the maximum-likelihood shape.
    spread = max(np.log(variance.mean()) - np.log(variance).mean(), 1e-3)
    shape = (3 - spread + np.sqrt((spread - 3) ** 2 + 24 * spread)) / (12 * spread)
    return _codebook(centres, labels, power), float(shape), fluctuation


def _audible(power: np.ndarray) -> np.ndarray:
    levels = power.mean(axis=1)
    return power[levels >= min(1e-6, levels.max())]


def _cluster(
    features: np.ndarray, entries: int, rng: np.random.Generator, voting: np.ndarray | slice = slice(None)
) -> tuple[np.ndarray, np.ndarray]:
    """Centres of the `voting` rows, and labels of all. Scant material gets fewer entries, and no entry is empty."""
    from sklearn.cluster import KMeans
    from sklearn.exceptions import ConvergenceWarning
    from threadpoolctl import threadpool_limits

    sample = rng.permutation(features[voting])[:_MOST_FRAMES]
    count = max(1, min(entries, len(sample) // 4))
    means = KMeans(count, init=sample[:count], n_init=1, max_iter=25)
    # The limit is set again because scikit-learn's own threads may only just have been loaded.
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        used, labels = np.unique(means.fit(sample).predict(features), return_inverse=True)
    return means.cluster_centers_[used], labels


def _mean_spectra(labels: np.ndarray, power: np.ndarray) -> np.ndarray:
    return np.array([power[labels == entry].mean(axis=0) for entry in range(labels.max() + 1)])


def _codebook(centres: np.ndarray, labels: np.ndarray, power: np.ndarray) -> Codebook:
    shapes = envelopes(from_line_spectral_frequencies(centres))
    return Codebook(centres, np.mean(_mean_spectra(labels, power) / shapes, axis=1))


def _transitions(sentences: Sequence[np.ndarray], centres: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Count which entry follows which, share the counts with similar entries, and put the pause first."""
    counts = np.zeros((len(centres), len(centres)))
    for labels in sentences:
        np.add.at(counts, (labels[:-1], labels[1:]), 1)
    lengths = np.sum(centres.astype(np.float64) ** 2, axis=1)
    distance = np.maximum(lengths[:, None] + lengths - 2 * centres @ centres.T, 0)
    np.fill_diagonal(distance, 0)
    nearest = np.sort(distance, axis=1)[:, min(1, len(centres) - 1), None] + 1e-12
    similar = np.exp(-distance / (_NEIGHBOURS * 2 * nearest))
    similar[similar < 0.02] = 0
    similar /= similar.sum(axis=1, keepdims=True)
    counts = similar.T @ counts @ similar + 1e-9
    # Words begin and end quietly, so the pause is entered and left through the faint entries.
    faint = 1 / (1 + (levels / 0.003) ** 2) + 1e-4
    table = np.zeros((len(centres) + 1, len(centres) + 1))
    table[1:, 1:] = counts / counts.sum(axis=1, keepdims=True) + 1e-3 / len(centres)
    table[1:, 0] = 0.03 * faint
    table[0] = np.append(_PAUSE_STAYS, (1 - _PAUSE_STAYS) * faint / faint.sum())
    return (table / table.sum(axis=1, keepdims=True)).astype(np.float32)
