"""Huggins pitch: a tone that is heard in noise only if each ear gets its own channel."""

import numpy as np
from numpy.typing import NDArray

RATE = 16000
_NOISE_S, _SILENCE_S, _RAMP_S = 1.0, 0.5, 0.02
_NOISE_HZ = (100, 4000)
_TONE_HZ = (564, 636)  # 6 % either side of 600 Hz


def noises_with_one_tone(count: int, target: int, level_dbfs: float, rng: np.random.Generator) -> NDArray[np.float64]:
    """Return `count` noises in a row, of shape (samples, 2) at `RATE`. The one at index `target` hides the tone.

    That noise has a narrow band inverted in the right ear. Either ear alone gets the same spectrum from each noise.
    """
    samples = round(_NOISE_S * RATE)
    hz = np.fft.rfftfreq(samples, 1 / RATE)
    in_noise = (hz >= _NOISE_HZ[0]) & (hz <= _NOISE_HZ[1])
    in_tone = (hz >= _TONE_HZ[0]) & (hz <= _TONE_HZ[1])
    from_an_end_s = np.minimum(np.arange(samples), np.arange(samples)[::-1]) / RATE
    ramps = np.sin(np.pi / 2 * np.minimum(from_an_end_s / _RAMP_S, 1)) ** 2
    parts = []
    for index in range(count):
        left = in_noise * np.exp(2j * np.pi * rng.random(len(hz)))
        right = np.where(in_tone, -left, left) if index == target else left
        noise = np.fft.irfft([left, right], samples)
        noise *= 10 ** (level_dbfs / 20) / np.sqrt(np.mean(noise**2))
        parts += [(noise * ramps).T, np.zeros((round(_SILENCE_S * RATE), 2))]
    return np.concatenate(parts[:-1])
