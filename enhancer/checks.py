"""Checks of what callers pass in."""

from numbers import Real

import numpy as np

from enhancer.errors import EnhancerError


def as_channels(audio: np.ndarray, name: str) -> np.ndarray:
    """View ``(samples,)`` or ``(samples, channels)`` as ``(samples, channels)``, or say what is wrong with it."""
    audio = np.asarray(audio)
    if audio.dtype.kind not in "fi":
        raise EnhancerError(f"{name} has the type {audio.dtype}; pass an array of real, signed samples")
    if audio.ndim not in (1, 2) or audio.shape[1:] == (0,):
        raise EnhancerError(f"{name} has the shape {audio.shape}; pass (samples,) or (samples, channels)")
    if audio.ndim == 2 and audio.shape[1] > max(len(audio), 64):
        raise EnhancerError(f"{name} has the shape {audio.shape}; transpose it to (samples, channels)")
    if audio.size and not (np.isfinite(audio.min()) and np.isfinite(audio.max())):
        raise EnhancerError(f"{name} has samples that are NaN or infinite; repair them or export the audio again")
    return audio[:, None] if audio.ndim == 1 else audio


def checked_rate(sample_rate: float) -> int:
    """The sample rate as an int."""
    if not isinstance(sample_rate, Real) or not 1000 <= sample_rate <= 1e6 or sample_rate % 1:
        raise EnhancerError(f"the sample rate is {sample_rate!r}; give a whole number of Hz from 1000 to 1000000")
    return int(sample_rate)
