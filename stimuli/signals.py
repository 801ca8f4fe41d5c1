"""Small operations on sampled signals, none of which delays them."""

from typing import TypeAlias

import numpy as np
import soxr
from numpy.typing import ArrayLike, NDArray

from stimuli.errors import StimulusError

Audio: TypeAlias = NDArray[np.float64]


def as_audio(values: ArrayLike, role: str) -> Audio:
    """Return the values as audio, or raise an error that calls them by their role."""
    audio = np.asarray(values, dtype=np.float64)
    if audio.ndim not in (1, 2) or audio.size == 0:
        raise StimulusError(f"The {role} has shape {audio.shape}; give (samples,) or (samples, channels), not empty.")
    if not np.isfinite(audio).all():
        raise StimulusError(f"The {role} holds NaN or infinite samples; give finite audio.")
    return audio


def columns(audio: Audio) -> Audio:
    """View mono or multichannel audio as (samples, channels)."""
    return audio[:, None] if audio.ndim == 1 else audio


def to_mono(audio: Audio) -> Audio:
    """Return the mean of the channels."""
    return audio if audio.ndim == 1 else audio.mean(axis=1)


def resample(audio: Audio, rate: float, new_rate: float) -> Audio:
    """Convert audio to another sample rate, without delay.

    Parameters
    ----------
    audio
        Shape (samples,) or (samples, channels).
    rate, new_rate
        In Hz.

    Returns
    -------
    ndarray
        Audio of the same duration, to the nearest sample.
    """
    if not (rate > 0 and new_rate > 0):
        raise StimulusError(f"Cannot convert from {rate} Hz to {new_rate} Hz; sample rates must be positive.")
    audio = np.asarray(audio, dtype=np.float64)
    if rate == new_rate:
        return audio
    return np.asarray(soxr.resample(np.ascontiguousarray(audio), rate, new_rate, quality="VHQ"))


def fft_length(samples: int) -> int:
    """Return a length of at least `samples` for which the FFT is fast."""
    return min(factor << max(0, (-(-samples // factor) - 1).bit_length()) for factor in (1, 3, 5, 9, 15))


def highpass(audio: Audio, rate: int, stop_hz: float, pass_hz: float) -> Audio:
    """Remove everything below `stop_hz` and keep everything above `pass_hz`, with zero phase."""
    length = fft_length(len(audio) + round(4 * rate / (pass_hz - stop_hz)))
    rise = np.clip((np.fft.rfftfreq(length, 1 / rate) - stop_hz) / (pass_hz - stop_hz), 0, 1)
    # Without its mean, an offset leaves no step at the ends of the signal.
    spectrum = np.fft.rfft(columns(audio - audio.mean(axis=0)), length, axis=0)
    spectrum *= np.sin(np.pi / 2 * rise)[:, None] ** 2
    return np.fft.irfft(spectrum, length, axis=0)[: len(audio)].reshape(audio.shape)


def fade(audio: Audio, samples: int) -> Audio:
    """Return a copy that rises and falls along a raised cosine, over that many samples at each end."""
    samples = min(samples, len(audio) // 2)
    faded = audio.copy()
    if samples:
        ramp = np.sin(np.pi / 2 * np.arange(samples) / samples)[:, None] ** 2
        columns(faded)[:samples] *= ramp
        columns(faded)[-samples:] *= ramp[::-1]
    return faded


def excerpt(recording: Audio, start: int, samples: int, rate: int) -> Audio:
    """Read `samples` from `start` on, going round with a 50 ms equal-power cross-fade where the recording ends."""
    start %= len(recording)
    if start + samples <= len(recording):
        return recording[start : start + samples].copy()
    overlap = min(round(0.05 * rate), len(recording) // 4)
    period = len(recording) - overlap
    position = start + np.arange(samples)
    result = recording[position % period]
    joint = (position >= period) & (position % period < overlap)
    into = position[joint] % period
    angle = (np.pi / 2 * (into + 0.5) / max(overlap, 1))[:, None]
    source = columns(recording)
    columns(result)[joint] = np.sin(angle) * source[into] + np.cos(angle) * source[period + into]
    return result
