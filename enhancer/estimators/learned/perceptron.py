"""The learned estimator of models of format version 1: a perceptron that tells the talker's share of each band.

`train` makes no such model. Stored ones depend on every detail of these features, so none is shared with `features`.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from enhancer.signals.spectra import (
    FREQUENCIES,
    HOP,
    POWER_FLOOR,
    RATE,
    Bands,
    power_of,
    product,
    quiet_frames,
    smooth_in_time,
)

BANDS = Bands(56, 1000.0)

# The network sees the near frames in detail and the far ones in outline: (bands pooled, frames pooled, offsets).
_VIEWS = (
    (1, 1, (-3, -1, 0, 1, 3)),
    (2, 3, (-11, -8, -5, -2, 2, 5, 8, 11)),
    (8, 5, (-32, -25, -19, -15, 15, 19, 25, 32)),
)
_AWAY_VIEWS = ((1, 1, (-1, 0, 1)), (4, 3, (-8, -5, -3, 3, 5, 8)))
_HARMONIC_BINS = slice(2, 46)
_TURN = np.exp(2j * np.pi * FREQUENCIES[_HARMONIC_BINS] * HOP / RATE).astype(np.complex64)
TARGET_OFFSETS = (-2, 0, 2)
"""Each frame's output also covers these neighbours, and the overlapping answers are averaged."""
_SHARPNESS = 1.5
_ONSET_EMPHASIS = 0.6
_LEAST_GAIN = 0.002
_NEAR = np.array([1.0, 2.0, 1.0])


@dataclass(frozen=True)
class Perceptron:
    """Rectified layers and a logistic output: ``weights`` are ``(inputs, outputs)``, ``biases`` ``(outputs,)``."""

    weights: tuple[np.ndarray, ...]
    biases: tuple[np.ndarray, ...]

    def __call__(self, inputs: np.ndarray) -> np.ndarray:
        """The outputs ``(frames, outputs)``, each from 0 to 1."""
        values = inputs.astype(np.float32)
        for weights, biases in zip(self.weights[:-1], self.biases[:-1], strict=True):
            values = np.maximum(product(values, weights) + biases, 0)
        return 0.5 + 0.5 * np.tanh((product(values, self.weights[-1]) + self.biases[-1]) / 2)


def band_power(spectra: np.ndarray) -> np.ndarray:
    """Short-time spectra ``(frames, bins)`` as positive powers ``(frames, bands)``."""
    return BANDS.average(power_of(spectra)) + POWER_FLOOR


def features(heard: np.ndarray, away: np.ndarray | None) -> np.ndarray:
    """The network's input ``(frames, inputs)``, which neither the level nor the colouring of the recording changes.

    Parameters
    ----------
    heard : ndarray, (frames, bins)
        Short-time spectra of the one channel, or of the two ears steered towards the talker.
    away : ndarray, (frames, bins), or None
        Of the two ears with the talker cancelled.
    """
    frames = np.arange(len(heard))
    power = band_power(heard)
    quiet = quiet_frames(power)
    above = _compressed(power / power[quiet].mean(axis=0))
    # How far the loud frames rise above the background hints at the signal-to-noise ratio.
    outline = np.sort(_pooled(above, 4, 5), axis=0)
    peaks = outline[-max(1, len(outline) // 8) :].mean(axis=0)
    columns = [np.broadcast_to(peaks, (len(frames), len(peaks))), *_views(above, _VIEWS, frames)]
    if away is None:
        columns += _harmonic_detail(heard, quiet, frames)
    else:
        power = band_power(away)
        columns += _views(_compressed(power / power[quiet].mean(axis=0)), _AWAY_VIEWS, frames)
    return np.hstack(columns, dtype=np.float32)


def layout(ears: int) -> tuple[int, int]:
    """How many inputs and outputs the network for this number of ears has."""
    spectra = np.ones((1, len(FREQUENCIES)), complex)
    return features(spectra, spectra if ears == 2 else None).shape[1], len(TARGET_OFFSETS) * len(BANDS.centres)


def neighbours(values: np.ndarray, offsets: tuple[int, ...], frames: np.ndarray) -> np.ndarray:
    """The rows of `values` at these offsets from each frame, side by side; the ends repeat."""
    return values[np.clip(frames[:, None] + offsets, 0, len(values) - 1)].reshape(len(frames), -1)


def estimate_spectra(
    heard: np.ndarray, away: np.ndarray | None, networks: Mapping[int, Perceptron]
) -> tuple[np.ndarray, np.ndarray]:
    """Speech and noise spectra ``(frames, bins)`` whose ratio gives the smoother the gain that the network asks for.

    Parameters
    ----------
    heard, away
        As for `features`.
    networks : mapping
        By the number of ears. Without one for two, the one for one hears the ears steered towards the talker.
    """
    power = band_power(heard)
    total = power if away is None else power + band_power(away)
    if away is not None and 2 in networks:
        gain = _mask(networks[2], features(heard, away)) ** _SHARPNESS
    else:
        gain = _mask(networks[1], features(heard, None)) ** _SHARPNESS * power / total
    # The window and the network's doubt blur the gain in time.
    gain = np.clip(gain * (gain / (smooth_in_time(gain, _NEAR) + 1e-9)) ** _ONSET_EMPHASIS, _LEAST_GAIN, 0.999)
    # An all-pole fit neglects the valleys of a spectrum. Flattening both alike keeps their ratio truer.
    envelope = smooth_in_time(total, _NEAR) ** 0.25
    return BANDS.spread(gain * envelope), BANDS.spread((1 - gain) * envelope)


def _mask(network: Perceptron, inputs: np.ndarray) -> np.ndarray:
    """The talker's share of the amplitude, ``(frames, bands)`` from 0 to 1."""
    answers = np.hsplit(network(inputs), len(TARGET_OFFSETS))
    frames = np.arange(len(inputs))
    aligned = [neighbours(answer, (-offset,), frames) for answer, offset in zip(answers, TARGET_OFFSETS, strict=True)]
    return np.average(aligned, axis=0, weights=_NEAR)


def _compressed(ratio: np.ndarray) -> np.ndarray:
    return 0.5 * np.log(np.minimum(ratio, 1e5) + 0.05)


def _harmonic_detail(heard: np.ndarray, quiet: np.ndarray, frames: np.ndarray) -> list[np.ndarray]:
    """Below 1.4 kHz, what one window is too short to show of a low voice's harmonics.

    Three frames added in phase are a longer window, and the drift of the phase places a harmonic within its bin.
    """
    low = heard[:, _HARMONIC_BINS].astype(np.complex64)
    background = power_of(low[quiet]).mean(axis=0) + POWER_FLOOR
    before, now, after = neighbours(low, (-1,), frames) * _TURN, low[frames], neighbours(low, (1,), frames) / _TURN
    total = power_of(now) + (power_of(before) + power_of(after)) / 2 + background
    drift = (now * before.conj() + after * now.conj()).imag
    return [_compressed(power_of(now + 0.7 * (before + after)) / (3 * background)), 2 * drift / total]


def _pooled(values: np.ndarray, bands: int, frames: int) -> np.ndarray:
    if bands > 1:
        values = np.add.reduce([values[:, first::bands] for first in range(bands)]) / bands
    return smooth_in_time(values, np.ones(frames)) if frames > 1 else values


def _views(
    values: np.ndarray, views: tuple[tuple[int, int, tuple[int, ...]], ...], frames: np.ndarray
) -> list[np.ndarray]:
    return [neighbours(_pooled(values, bands, span), offsets, frames) for bands, span, offsets in views]
