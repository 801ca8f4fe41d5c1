"""What the network hears: band powers and harmonic detail, relative to the background.

Spectra are those of 32 ms frames every 12.5 ms. They have 129 bins at 8 kHz and 257 at 16 kHz, at the same spacing.
"""

import numpy as np

from enhancer.compiling import kernel
from enhancer.signals.head import towards_and_away
from enhancer.signals.spectra import (
    CAUSAL_AHEAD,
    FFT_SIZE,
    FREQUENCIES,
    HOP,
    RATE,
    Bands,
    causal_frames,
    frames_of,
    hann,
    power_of,
    quiet_frames,
)

WIDE_RATE = 2 * RATE
LOWER_BANDS = Bands(56, 1000.0)
"""The bands up to 4 kHz."""
LOWER = len(LOWER_BANDS.centres)
UPPER = 8
"""The number of bands, each 500 Hz wide, from 4 to 8 kHz."""
UPPER_CENTRES = RATE / 2 + 500 * (np.arange(UPPER) + 0.5)

_HARMONIC_BINS = slice(2, 64)
_TURN = np.exp(2j * np.pi * FREQUENCIES[_HARMONIC_BINS] * HOP / RATE).astype(np.complex64)
_POOLED = 4
_TWO_EAR_INPUTS = LOWER + LOWER // _POOLED
INPUTS = (LOWER + UPPER) + 2 * (LOWER + UPPER) // _POOLED + 2 * len(_TURN) + _TWO_EAR_INPUTS
OUTPUTS = LOWER + UPPER

_SILENCE = 1e-24
"""The power that stands for digital silence."""
_MEMORY_FRAMES = 160
"""The time constant of the causal background: 2 s."""


def centred_spectra(signal: np.ndarray, rate: int) -> np.ndarray:
    """Transform ``(samples, channels)`` at 8 or 16 kHz to ``(frames, channels, bins)``, each centred on its hop."""
    size, hop = FFT_SIZE * rate // RATE, HOP * rate // RATE
    return _transformed(frames_of(signal.astype(np.float32), size, hop), hann(size))


def causal_spectra(signal: np.ndarray) -> np.ndarray:
    """As `centred_spectra` at 8 kHz, with a window that peaks at the end of the hop and stops `CAUSAL_AHEAD` later."""
    rising = FFT_SIZE - CAUSAL_AHEAD
    window = np.append(hann(2 * rising)[:rising], hann(2 * CAUSAL_AHEAD)[CAUSAL_AHEAD:])
    return _transformed(causal_frames(signal.astype(np.float32), FFT_SIZE), window)


def _transformed(frames: np.ndarray, window: np.ndarray) -> np.ndarray:
    return np.fft.rfft(frames * (window / np.sqrt(np.sum(window**2))).astype(np.float32))


def band_power(spectra: np.ndarray) -> np.ndarray:
    """Positive powers ``(frames, OUTPUTS)`` of spectra ``(frames, channels, bins)``, averaged over the channels."""
    power = power_of(spectra[:, 0])
    if spectra.shape[1] == 2:
        power = (power + power_of(spectra[:, 1])) / 2
    bands = np.zeros((len(power), OUTPUTS), np.float32)
    bands[:, :LOWER] = LOWER_BANDS.average(power[:, : len(FREQUENCIES)])
    if power.shape[1] > len(FREQUENCIES):
        bands[:, LOWER:] = power[:, len(FREQUENCIES) :].reshape(len(power), UPPER, -1).mean(axis=2)
    return bands + np.float32(_SILENCE)


def features(spectra: np.ndarray, azimuth_deg: float, *, causal: bool) -> np.ndarray:
    """The network's input ``(frames, INPUTS)``, which does not change with the level of the recording.

    Parameters
    ----------
    spectra : ndarray, (frames, 1 or 2, bins)
    azimuth_deg : float
        Of the talker; matters for two ears only.
    causal : bool
        Use no later frame. The background is then a running mean, and not that of the quietest frames.
    """
    power = band_power(spectra)
    heard, away = spectra[:, 0], None
    if spectra.shape[1] == 2:
        heard, away = towards_and_away(spectra[..., : len(FREQUENCIES)], azimuth_deg)
        power[:, :LOWER] = band_power(heard[:, None])[:, :LOWER]
    level = power[:, :LOWER].mean(axis=1, keepdims=True)
    audible = level[:, 0] > 10 * _SILENCE
    quiet = None if causal else quiet_frames(power[:, :LOWER] + np.float32(1e-9))

    def mean_of(values: np.ndarray) -> np.ndarray:
        return _running_mean(values, audible) if causal else values.mean(axis=0, keepdims=True)

    # A band that the recording lacks must not be raised to look like one that it has.
    least = 1e-6 * mean_of(level)

    def background_of(values: np.ndarray) -> np.ndarray:
        typical = np.exp(mean_of(np.log(values + least))) if causal else values[quiet].mean(axis=0, keepdims=True)
        return typical + 3e-4 * mean_of(values) + least

    background = background_of(power)
    colour = background / background[:, :LOWER].mean(axis=1, keepdims=True)
    detail = heard[:, _HARMONIC_BINS]
    columns = [
        _compressed(power / background),
        _pooled(_compressed(mean_of(power) / background)),
        0.15 * _pooled(np.log(colour)) + 0.3,
        *_harmonic_detail(detail, background_of(power_of(detail)), causal=causal),
    ]
    if away is None:
        columns.append(np.zeros((1, _TWO_EAR_INPUTS), np.float32))
    else:
        away_power = band_power(away[:, None])[:, :LOWER]
        away_background = background_of(away_power) + 1e-3 * background[:, :LOWER]
        columns.append(_compressed(away_power / away_background))
        columns.append(0.5 + 0.25 * _pooled(np.log(away_background / background[:, :LOWER])))
    return np.hstack([np.broadcast_to(part, (len(power), part.shape[1])) for part in columns], dtype=np.float32)


def _compressed(ratio: np.ndarray) -> np.ndarray:
    return 0.5 * np.log(np.minimum(ratio, 1e5) + 0.05)


def _pooled(values: np.ndarray) -> np.ndarray:
    return values.reshape(len(values), -1, _POOLED).mean(axis=2)


def _harmonic_detail(low: np.ndarray, background: np.ndarray, *, causal: bool) -> list[np.ndarray]:
    """Below 2 kHz, what one window is too short to show of a voice's harmonics.

    Three frames added in phase are a longer window, and the drift of the phase places a harmonic within its bin.
    """
    padded = np.pad(low, [(2, 0) if causal else (1, 1), (0, 0)])
    first, second, third = padded[:-2] * _TURN, padded[1:-1], padded[2:] * _TURN.conj()
    if causal:
        longer = third + 0.9 * second + 0.4 * first
        drift = 2 * (third * second.conj()).imag / (power_of(second) + power_of(third) + background)
    else:
        longer = second + 0.7 * (first + third)
        total = power_of(second) + (power_of(first) + power_of(third)) / 2 + background
        drift = (second * first.conj() + third * second.conj()).imag / total
    return [_compressed(power_of(longer) / (3 * background)), 1.5 * drift]


@kernel
def _running_mean(values: np.ndarray, audible: np.ndarray) -> np.ndarray:
    """The mean of the audible rows so far, in which the older ones fade. Before the first, each row stands alone."""
    means = values.copy()
    count = 0.0
    for t in range(len(values)):
        if audible[t]:
            count = count * (1 - 1 / _MEMORY_FRAMES) + 1
        if count > 1 or (count == 1 and not audible[t]):
            step = 1 / count if audible[t] else 0.0
            for k in range(values.shape[1]):
                means[t, k] = means[t - 1, k] + step * (values[t, k] - means[t - 1, k])
    return means
