"""What training lowers: the error of compressed band amplitudes, and the mismatch of their envelopes in time."""

import numpy as np

from enhancer.estimators.learned.features import LOWER, LOWER_BANDS, OUTPUTS
from enhancer.estimators.learned.network import logistic
from enhancer.signals.spectra import FREQUENCIES

STRETCH = 32
"""Frames over which envelopes are compared: 0.4 s. An example is a whole number of stretches."""

_COMPRESSION = 0.4
_ENVELOPE_WEIGHT = 1.0
_MOST_EXCESS = 6.6
"""An envelope counts up to this multiple of the clean one, as in STOI."""


def _third_octaves() -> np.ndarray:
    """The weights ``(OUTPUTS, 15)`` that sum band powers into third octaves from 150 Hz."""
    edges = 150 * 2 ** ((np.arange(16) - 0.5) / 3)
    inside = (edges[:-1] <= FREQUENCIES[:, None]) & (edges[1:] > FREQUENCIES[:, None])
    weights = np.zeros((OUTPUTS, len(edges) - 1), np.float32)
    weights[:LOWER] = LOWER_BANDS.spread(np.eye(LOWER)) @ inside
    return weights


_THIRD_OCTAVES = _third_octaves()


def loss_and_slope(logits: np.ndarray, clean: np.ndarray, noisy: np.ndarray) -> tuple[float, np.ndarray]:
    """The mean loss of some examples, and its slope in the logits of the gains.

    All arrays are ``(examples, frames, OUTPUTS)``; `clean` and `noisy` are positive band powers.
    """
    gain = logistic(logits) + 1e-6
    amplitude_loss, amplitude_slope = _amplitude_error(gain, clean, noisy)
    envelope_loss, envelope_slope = _envelope_mismatch(gain, clean, noisy)
    slope = (amplitude_slope + _ENVELOPE_WEIGHT * envelope_slope) * (1 - gain)
    return amplitude_loss + _ENVELOPE_WEIGHT * envelope_loss, slope


def _amplitude_error(gain: np.ndarray, clean: np.ndarray, noisy: np.ndarray) -> tuple[float, np.ndarray]:
    """The squared error of compressed amplitudes, and its slope in the logarithm of the gain."""
    # Half of the talker's long-term colouring is taken out, so that the weak high bands count.
    spectrum = clean.mean(axis=1, keepdims=True)
    level = spectrum.mean(axis=2, keepdims=True)
    reference = np.sqrt(spectrum / level + 1e-3) * level
    wanted = (np.minimum(clean, noisy) / reference) ** (_COMPRESSION / 2)
    given = (gain**2 * (noisy / reference)) ** (_COMPRESSION / 2)
    weight = 1 / (np.mean(wanted**2, axis=(1, 2), keepdims=True) * gain.size)
    error = given - wanted
    return float(np.sum(weight * error**2)), 2 * _COMPRESSION * weight * error * given


def _envelope_mismatch(gain: np.ndarray, clean: np.ndarray, noisy: np.ndarray) -> tuple[float, np.ndarray]:
    """One minus the correlation of third-octave envelopes in speech, and its slope in the logarithm of the gain."""
    examples, frames, _ = gain.shape
    level = clean.mean(axis=(1, 2), keepdims=True)
    passed = gain**2 * (noisy / level)
    shape = (examples, frames // STRETCH, STRETCH, -1)
    wanted_power = (clean / level) @ _THIRD_OCTAVES
    loudness = wanted_power.sum(axis=2, keepdims=True)
    spoken = (loudness > 1e-4 * loudness.max(axis=1, keepdims=True)).astype(gain.dtype).reshape(shape)
    count = spoken.sum(axis=2, keepdims=True)
    share = np.where(count >= STRETCH // 3, count, 0)
    weight = share / (max(share.sum(), 1) * _THIRD_OCTAVES.shape[1])

    def summed(values: np.ndarray) -> np.ndarray:
        return values.sum(axis=2, keepdims=True)

    def centred(values: np.ndarray) -> np.ndarray:
        return (values - summed(values) / np.maximum(count, 1)) * spoken

    envelope = np.sqrt(passed @ _THIRD_OCTAVES + 1e-8).reshape(shape)
    wanted, given = np.sqrt(wanted_power + 1e-8).reshape(shape) * spoken, envelope * spoken
    # Both are brought to unit energy, so that the ceiling does not depend on the overall gain.
    size = np.sqrt(summed(given**2) + 1e-12)
    wanted, given = wanted / np.sqrt(summed(wanted**2) + 1e-12), given / size
    limited, target = centred(np.minimum(given, _MOST_EXCESS * wanted)), centred(wanted)
    target /= np.sqrt(summed(target**2) + 1e-4)
    spread = np.sqrt(summed(limited**2) + 1e-4)
    correlation = summed(limited * target) / spread

    slope = weight * (correlation * limited / spread - target) / spread * (given < _MOST_EXCESS * wanted)
    slope = (slope - given * summed(slope * given)) / size
    slope = (slope / envelope).reshape(examples, frames, -1) @ _THIRD_OCTAVES.T
    return float(np.sum(weight * (1 - correlation))), slope * passed
