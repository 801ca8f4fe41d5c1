"""Bayesian estimators of the speech's spectral amplitude: MMSE-GGP and PMBE."""

import functools
from collections.abc import Callable

import numpy as np
from scipy.ndimage import map_coordinates
from scipy.special import i0e

from enhancer.reference.noise import NoiseTracker
from enhancer.signals.weighting import POWER_FLOOR, Array, Spectra, apply_gains

# The customary 0.98 smears onsets at this hop, and lowers STOI and PESQ in babble.
_DECISION_WEIGHT = 0.94
_GAMMA_SHAPE = 0.6
_TABLE_LIMIT_DB = 40
_QUADRATURE_POINTS = 600


class DecisionDirected:
    """Turns a gain function of the a priori and a posteriori SNR into a rule for successive frames."""

    def __init__(self, gain: Callable[[Array, Array], Array], *, prior_floor_db: float) -> None:
        self._gain = gain
        self._prior_floor = 10 ** (prior_floor_db / 10)
        self._speech_power: Array | float = 0.0

    def gains(self, power: Array, noise: Array) -> Array:
        """Return the gains for noisy power and noise power of shape (frames, bins)."""
        posterior = np.maximum(power, POWER_FLOOR) / noise
        excess = (1 - _DECISION_WEIGHT) * np.maximum(posterior - 1, 0)
        gains = np.empty_like(power)
        for frame in range(len(power)):
            prior = np.maximum(_DECISION_WEIGHT * self._speech_power / noise[frame] + excess[frame], self._prior_floor)
            gains[frame] = self._gain(prior, posterior[frame])
            self._speech_power = gains[frame] ** 2 * power[frame]
        return gains


@functools.cache
def _gamma_prior_table() -> Array:
    """Tabulate the log gain by integration, for a priori (rows) and a posteriori SNRs in steps of 1 dB."""
    snr = 10 ** (np.arange(-_TABLE_LIMIT_DB, _TABLE_LIMIT_DB + 1) / 10)
    decay = np.sqrt(_GAMMA_SHAPE * (_GAMMA_SHAPE + 1) / snr)[:, None]
    # Steps that are even in amplitude ** shape absorb the prior's pole at zero. The noise has unit power.
    steps = ((np.arange(_QUADRATURE_POINTS) + 0.5) / _QUADRATURE_POINTS) ** (1 / _GAMMA_SHAPE)
    table = np.empty((len(snr), len(snr)))
    for column, observed in enumerate(np.sqrt(snr)):
        amplitude = (observed + 5) * steps
        log_density = np.log(i0e(2 * observed * amplitude)) - (amplitude - observed) ** 2 - decay * amplitude
        density = np.exp(log_density - log_density.max(axis=1, keepdims=True))
        table[:, column] = np.log(density @ amplitude / density.sum(axis=1) / observed)
    return table


def gamma_prior_gain(prior_snr: Array, posterior_snr: Array) -> Array:
    """Return the MMSE amplitude gain under a generalised Gamma prior with γ = 1 and ν = 0.6."""
    place = np.clip(10 * np.log10([prior_snr, posterior_snr]) + _TABLE_LIMIT_DB, 0, 2 * _TABLE_LIMIT_DB)
    return np.exp(map_coordinates(_gamma_prior_table(), place, order=1, mode="nearest"))


def weighted_euclidean_gain(prior_snr: Array, posterior_snr: Array) -> Array:
    """Return the gain that minimises the expected squared amplitude error divided by the amplitude."""
    ratio = posterior_snr * prior_snr / (1 + prior_snr)
    return np.sqrt(ratio / np.pi) / (posterior_snr * i0e(ratio / 2))


def _estimate(noisy: Array, sample_rate: int, estimator: DecisionDirected, method: str) -> Array:
    tracker = NoiseTracker()

    def rule(spectra: Spectra) -> Array:
        power = np.abs(spectra[:, 0]) ** 2
        return estimator.gains(power, tracker.track(power)[0])[:, None]

    return apply_gains(noisy, sample_rate, rule, channels=1, method=method)


def mmse_ggp(noisy: Array, sample_rate: int) -> Array:
    """Enhance one channel by MMSE amplitude estimation with a generalised Gamma prior (Erkelens et al. 2007).

    Parameters
    ----------
    noisy
        Shape (samples,).
    sample_rate
        In Hz.

    Returns
    -------
    ndarray
        The enhanced speech, of the same shape and without delay.
    """
    return _estimate(noisy, sample_rate, DecisionDirected(gamma_prior_gain, prior_floor_db=-15), "mmse-ggp")


def pmbe(noisy: Array, sample_rate: int) -> Array:
    """Enhance one channel by the perceptually motivated, weighted Euclidean estimator with p = −1 (Loizou 2005).

    Parameters
    ----------
    noisy
        Shape (samples,).
    sample_rate
        In Hz.

    Returns
    -------
    ndarray
        The enhanced speech, of the same shape and without delay.
    """
    return _estimate(noisy, sample_rate, DecisionDirected(weighted_euclidean_gain, prior_floor_db=-25), "pmbe")
