"""Short-time spectral weighting, a few seconds at a time, so that memory does not grow with length."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from enhancer.errors import EnhancerError

Array: TypeAlias = NDArray[np.float64]
Spectra: TypeAlias = NDArray[np.complex128]
# Takes the next spectra, (frames, channels, bins), and returns gains that broadcast to them.
GainRule: TypeAlias = Callable[[Spectra], Array]

# Spectra are those of the signal scaled to a peak of 1, so this floor follows the signal's level.
POWER_FLOOR = 1e-14
_HOP_S = 0.016
_BLOCK_FRAMES = 256


def apply_gains(noisy: Array, sample_rate: int, rule: GainRule, *, channels: int, method: str) -> Array:
    """Weight 32 ms frames, half overlapped under square-root Hann windows, and add them up again.

    Gains of 1 return the input. The result has the input's shape, and is float32 only if the input is.
    """
    noisy = np.asarray(noisy)
    if noisy.shape[1:] != (() if channels == 1 else (channels,)) or noisy.ndim == 0:
        wanted = "one channel, shape (samples,)" if channels == 1 else "a left and a right ear, shape (samples, 2)"
        raise EnhancerError(f"{method} needs {wanted}, but the audio has shape {noisy.shape}.")
    if not sample_rate > 0:
        raise EnhancerError(f"The sample rate must be positive, not {sample_rate}.")
    peak = max(float(noisy.max(initial=0)), -float(noisy.min(initial=0)))
    if not np.isfinite(peak):
        raise EnhancerError(f"{method} got NaN or infinite samples. Give finite audio.")
    enhanced = np.zeros(noisy.shape, dtype=np.float32 if noisy.dtype == np.float32 else np.float64)
    if peak == 0:
        return enhanced

    source, target = noisy.reshape(-1, channels), enhanced.reshape(-1, channels)
    hop = max(2, round(_HOP_S * sample_rate))
    window = np.sin(np.pi * (np.arange(2 * hop) + 0.5) / (2 * hop))
    for start in range(-hop, len(source), _BLOCK_FRAMES * hop):
        frames = min(_BLOCK_FRAMES, -((start - len(source)) // hop))
        block = np.zeros(((frames + 1) * hop, channels))
        inside = slice(max(start, 0), min(start + len(block), len(source)))
        filled = slice(inside.start - start, inside.stop - start)
        block[filled] = source[inside]
        spectra = np.fft.rfft(sliding_window_view(block / peak, 2 * hop, axis=0)[::hop] * window)
        pieces = (np.fft.irfft(spectra * rule(spectra)) * window).transpose(0, 2, 1)
        block[:] = 0
        block[:-hop] += pieces[:, :hop].reshape(-1, channels)
        block[hop:] += pieces[:, hop:].reshape(-1, channels)
        target[inside] += block[filled] * peak
    return enhanced
