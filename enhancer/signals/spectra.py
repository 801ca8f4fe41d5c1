"""Frames, short-time spectra and frequency bands at the enhancer's own sample rate."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from enhancer.compiling import kernel

RATE = 8000
HOP = 100
FFT_SIZE = 256
CAUSAL_AHEAD = 48
"""Samples by which a causal frame reaches past the end of its hop."""
FREQUENCIES = np.fft.rfftfreq(FFT_SIZE, 1 / RATE)
POWER_FLOOR = 1e-9
"""Added to the power spectra of signals of unit mean square, so that digital silence has a logarithm."""


def hann(length: int) -> np.ndarray:
    """A symmetric Hann window without the zeros at its ends."""
    return np.hanning(length + 2)[1:-1]


def frames_of(signal: np.ndarray, length: int, hop: int) -> np.ndarray:
    """View ``(samples, ...)`` as ``(frames, ..., length)``. Frame ``t`` is centred on the ``t``-th hop."""
    count = -(-len(signal) // hop)
    before = (length - hop) // 2
    after = (count - 1) * hop + length - before - len(signal)
    padded = np.pad(signal, [(before, after)] + [(0, 0)] * (signal.ndim - 1), mode="reflect")
    return sliding_window_view(padded, length, axis=0)[::hop]


def causal_frames(signal: np.ndarray, length: int) -> np.ndarray:
    """View ``(samples, channels)`` as ``(frames, channels, length)``, each ending `CAUSAL_AHEAD` after its hop."""
    padded = np.pad(signal, [(length - HOP - CAUSAL_AHEAD, -len(signal) % HOP + CAUSAL_AHEAD), (0, 0)])
    return sliding_window_view(padded, length, axis=0)[::HOP]


def short_time_spectra(signal: np.ndarray, *, window: np.ndarray | None = None, hop: int = HOP) -> np.ndarray:
    """Transform ``(samples, ...)`` to ``(frames, ..., bins)``. White noise of unit variance has unit power a bin."""
    window = hann(FFT_SIZE) if window is None else window
    window = (window / np.sqrt(np.sum(window**2))).astype(signal.dtype)
    return np.fft.rfft(frames_of(signal, len(window), hop) * window, FFT_SIZE)


def power_of(spectra: np.ndarray) -> np.ndarray:
    """Squared magnitude."""
    return spectra.real**2 + spectra.imag**2


class Bands:
    """Overlapping triangular bands, evenly spaced in ``log(frequency + corner_hz)``.

    Attributes
    ----------
    centres : ndarray, (bands,)
        In Hz.
    """

    def __init__(self, count: int, corner_hz: float, lowest_hz: float = 0.0, highest_hz: float = RATE / 2) -> None:
        self.centres = np.geomspace(lowest_hz + corner_hz, highest_hz + corner_hz, count) - corner_hz
        # Each bin lies between two centres: the band below it, and how far on it is towards the next.
        position = np.interp(FREQUENCIES, self.centres, np.arange(count))
        self._below = np.minimum(position.astype(np.int64), count - 2)
        self._onward = position - self._below
        self._widths = np.bincount(self._below, 1 - self._onward, count) + np.bincount(self._below + 1, self._onward)

    def average(self, bins: np.ndarray) -> np.ndarray:
        """Average ``(frames, bins)`` into ``(frames, bands)``."""
        return _gather(np.ascontiguousarray(bins), self._below, self._onward, self._widths)

    def spread(self, bands: np.ndarray) -> np.ndarray:
        """Interpolate ``(..., bands)`` to ``(..., bins)``."""
        return bands[..., self._below] * (1 - self._onward) + bands[..., self._below + 1] * self._onward


def smooth_in_time(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Centred moving average down the first axis, with an odd number of `weights`; the ends repeat."""
    half = len(weights) // 2
    padded = values[np.clip(np.arange(-half, len(values) + half), 0, len(values) - 1)]
    total = np.zeros_like(values)
    for shift, weight in enumerate(weights / weights.sum()):
        total += float(weight) * padded[shift : shift + len(values)]
    return total


def frame_levels(power: np.ndarray) -> np.ndarray:
    """Mean power ``(...)`` of spectra ``(..., bins)`` from 200 Hz up, above the rumble that some recordings carry."""
    return power[..., FREQUENCIES >= 200].mean(axis=-1)


def audible_frames(power: np.ndarray) -> np.ndarray:
    """Which frames of ``(frames, bands)`` are not digital silence; at least one."""
    # Silence with an offset has power in the lowest bands only.
    levels = power[:, power.shape[1] // 4 :].mean(axis=1)
    return levels >= min(10 * POWER_FLOOR, levels.max())


def quiet_frames(power: np.ndarray) -> np.ndarray:
    """Which frames of ``(frames, bands)`` stand for the background: the quietest 30 % of the audible ones."""
    audible = np.flatnonzero(audible_frames(power))
    loudness = smooth_in_time(np.log(power[audible]).mean(axis=1), np.ones(9))
    return audible[np.argsort(loudness, kind="stable")[: max(1, 3 * len(audible) // 10)]]


def product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """``left @ right`` in the precision of `left`, on the calling thread alone; BLAS would start its own."""
    rows = np.ascontiguousarray(left).reshape(-1, left.shape[-1])
    return _product(rows, np.ascontiguousarray(right, dtype=left.dtype)).reshape(*left.shape[:-1], right.shape[1])


@kernel
def _product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    rows, inner = left.shape
    result = np.zeros((rows, right.shape[1]), left.dtype)
    # A slab of `right` stays in the cache while every row passes over it.
    for slab in range(0, inner, 32):
        end = min(slab + 32, inner)
        fours = end - (end - slab) % 4
        for i in range(rows):
            for k in range(slab, fours, 4):
                a, b, c, d = left[i, k], left[i, k + 1], left[i, k + 2], left[i, k + 3]
                for j in range(right.shape[1]):
                    result[i, j] += a * right[k, j] + b * right[k + 1, j] + c * right[k + 2, j] + d * right[k + 3, j]
            for k in range(fours, end):
                a = left[i, k]
                for j in range(right.shape[1]):
                    result[i, j] += a * right[k, j]
    return result


@kernel
def _gather(bins: np.ndarray, below: np.ndarray, onward: np.ndarray, widths: np.ndarray) -> np.ndarray:
    bands = np.zeros((len(bins), len(widths)), bins.dtype)
    for t in range(len(bins)):
        band, this, following = 0, 0.0, 0.0
        for k in range(len(below)):
            while band < below[k]:
                bands[t, band] = this / widths[band]
                band, this, following = band + 1, following, 0.0
            this += (1 - onward[k]) * bins[t, k]
            following += onward[k] * bins[t, k]
        bands[t, band], bands[t, band + 1] = this / widths[band], following / widths[band + 1]
    return bands
