"""What the recogniser hears: compressed powers in mel bands, and their slopes in time."""

import functools

import numpy as np
from numpy.typing import NDArray
from scipy.fft import dct, next_fast_len, rfft
from scipy.ndimage import correlate1d

from stimuli.signals import Audio, columns

Frames = NDArray[np.float32]
"""One row for every 10 ms."""

HOP_S = 0.01
_WINDOW_S = 0.025
_LOWEST_HZ, _HIGHEST_HZ = 64, 8000
_BAND_MEL = 76  # 26 bands up to 4 kHz
_COMPRESSION = 0.15
_SLOPE_REACHES = (2, 5, 9)  # frames to each side
_CEPSTRA = 13


@functools.cache
def _mel_bands(rate: int, size: int) -> NDArray[np.float32]:
    """Triangular weights, shape (bins, bands)."""
    low, high = 1127 * np.log1p(np.array([_LOWEST_HZ, min(rate / 2, _HIGHEST_HZ)]) / 700)
    corners_hz = 700 * np.expm1(np.linspace(low, high, round((high - low) / _BAND_MEL) + 1) / 1127)
    bins_hz = np.fft.rfftfreq(size, 1 / rate)
    bands = [np.interp(bins_hz, corners_hz[k : k + 3], [0, 1, 0]) for k in range(len(corners_hz) - 2)]
    return np.array(bands, np.float32).T


def band_powers(audio: Audio, rate: int) -> Frames:
    """Return the power in each mel band. The bands of a second channel follow those of the first."""
    length, hop = round(_WINDOW_S * rate), round(HOP_S * rate)
    size = next_fast_len(round(1.28 * length), real=True)
    windows = np.lib.stride_tricks.sliding_window_view(columns(audio).astype(np.float32), length, axis=0)[::hop]
    spectra = rfft(windows * np.hamming(length).astype(np.float32), size)
    powers = (spectra.real**2 + spectra.imag**2).reshape(-1, spectra.shape[-1]) @ _mel_bands(rate, size)
    return powers.reshape(len(windows), -1)


def _slope(frames: Frames, reach: int) -> Frames:
    return correlate1d(frames, np.arange(-reach, reach + 1) / reach**2, axis=0, mode="nearest")


def features(powers: Frames) -> Frames:
    """Return the compressed band powers, followed by their slopes over 40, 100 and 180 ms."""
    compressed = powers**_COMPRESSION
    return np.hstack([compressed, *(_slope(compressed, reach) for reach in _SLOPE_REACHES)])


def cepstra(powers: Frames) -> Frames:
    """Return mel cepstra with their first two derivatives. They are sharper in time, which suits aligning."""
    static = dct(np.log(powers), norm="ortho")[:, :_CEPSTRA]
    slope = _slope(static, 2)
    return np.hstack([static, slope, _slope(slope, 2)])
