"""The parts from which training examples are made: phrases, changes of speed and colour, and mixtures."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from enhancer.estimators.learned.features import band_power, causal_spectra, centred_spectra, features
from enhancer.signals.spectra import HOP, RATE, smooth_in_time

_RIPPLES = 8
_CURVE_POINTS = 65


class Example(NamedTuple):
    """The features of a mixture, and the band powers of its speech and of the whole. Each is ``(..., frames, n)``."""

    inputs: np.ndarray
    clean: np.ndarray
    noisy: np.ndarray


def make_example(clean: np.ndarray, noisy: np.ndarray, rate: int, azimuth_deg: float, *, causal: bool) -> Example:
    """Analyse signals ``(samples, 1 or 2)`` at 8 or 16 kHz."""
    spectra = centred_spectra(noisy, rate)
    inputs = features(causal_spectra(noisy) if causal else spectra, azimuth_deg, causal=causal)
    return Example(inputs, band_power(centred_spectra(clean, rate)), band_power(spectra))


def stacked(examples: Sequence[Example]) -> Example:
    """Join examples of one length into a batch."""
    return Example(*(np.stack(parts) for parts in zip(*examples, strict=True)))


def phrases(speech: np.ndarray, rate: int, longest_s: float) -> list[np.ndarray]:
    """Cut ``(samples, channels)`` at its quietest moments into phrases, each with at most 0.1 s of pause around it."""
    hop = HOP * rate // RATE
    frames, longest, margin = len(speech) // hop, round(longest_s * RATE / HOP), RATE // 10 // HOP
    # The difference of neighbouring samples leaves out the rumble that some recordings carry.
    steps = np.diff(speech[: frames * hop], axis=0, prepend=speech[:1])
    levels = smooth_in_time(np.mean(steps.reshape(frames, -1) ** 2, axis=1), np.ones(3))
    loud = np.flatnonzero(levels >= 0.01 * np.quantile(levels, 0.98))
    found = []
    while len(loud):
        start = max(loud[0] - margin, 0)
        end = min(loud[-1] + margin, frames)
        if end - start > longest:
            earliest = start + longest // 2
            end = earliest + int(np.argmin(levels[earliest : start + longest]))
        end = min(end, loud[loud < end][-1] + margin)
        found.append(speech[start * hop : end * hop])
        loud = loud[loud >= end]
    # A breath or a click between two pauses is no phrase.
    return [phrase for phrase in found if len(phrase) >= min(rate // 2, max(map(len, found)))]


def source_length(samples: int, speed: float) -> int:
    """How many samples, played at about this speed, last as long as `samples`."""
    return next_fast_len(round(samples * speed), real=True)


def spectrum_at_speed(signal: np.ndarray, samples: int) -> np.ndarray:
    """The spectrum ``(samples // 2 + 1, channels)`` of a signal that is played so as to last `samples`."""
    spectrum = rfft(signal, axis=0)[: samples // 2 + 1]
    return np.pad(spectrum, [(0, samples // 2 + 1 - len(spectrum)), (0, 0)])


def signal_of(spectrum: np.ndarray) -> np.ndarray:
    """The signal ``(samples, channels)`` that has this spectrum."""
    return irfft(spectrum, axis=0)


def colouring(rng: np.random.Generator, spread_db: float, bins: int) -> np.ndarray:
    """A random smooth frequency response ``(bins, 1)``, as of another microphone or room."""
    orders = np.arange(1, _RIPPLES + 1)
    position = np.linspace(0, 1, _CURVE_POINTS)
    curve_db = (spread_db * rng.standard_normal(_RIPPLES) / orders**0.7) @ np.cos(np.pi * np.outer(orders, position))
    return np.interp(np.arange(bins), position**2 * bins, 10 ** (curve_db / 20)).astype(np.float32)[:, None]


def ear_mismatch(rng: np.random.Generator, rate: int, bins: int) -> np.ndarray:
    """Responses ``(bins, 2)`` that spoil the match of the ears, as a real head and a wrong direction do."""
    error = rng.random() ** 2
    phase = 2 * np.pi * np.linspace(0, rate / 2, bins)[:, None] * 30e-6 * error * rng.standard_normal()
    left = colouring(rng, error, bins) * np.exp(1j * phase.astype(np.float32))
    return np.hstack([left, 1 / left])


def stretch_of(rng: np.random.Generator, noise: np.ndarray, samples: int) -> np.ndarray:
    """A random stretch of ``(samples, channels)``; a short noise repeats."""
    if len(noise) < 2 * samples:
        noise = np.tile(noise, (2 * samples // len(noise) + 1, 1))
    start = rng.integers(len(noise) - samples)
    return noise[start : start + samples]


def placed(rng: np.random.Generator, phrase: np.ndarray, samples: int) -> np.ndarray:
    """The phrase at a random place in silence, `samples` in all."""
    phrase = phrase[:samples]
    lead = int(rng.integers(samples - len(phrase) + 1))
    return np.pad(phrase, [(lead, samples - len(phrase) - lead), (0, 0)])


def at_snr(clean: np.ndarray, noise: np.ndarray, snr_db: float) -> tuple[np.ndarray, np.ndarray]:
    """The speech at unit power in the frames within 25 dB of its loudest, and the same in the noise."""
    levels = np.mean(clean.reshape(len(clean) // (2 * HOP), -1) ** 2, axis=1)
    clean = clean / np.sqrt(levels[levels >= levels.max() / 300].mean() + np.float32(1e-20))
    return clean, clean + noise * np.float32(10 ** (-snr_db / 20) / np.sqrt(np.mean(noise**2) + 1e-20))
