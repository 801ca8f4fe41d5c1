"""Noise for checking and calibrating headphones."""

import numpy as np
from numpy.typing import NDArray


def pink_noise(rate: int, *, seconds: float, level_dbfs: float) -> NDArray[np.float64]:
    """Return pink noise from 100 Hz to 4 kHz. It is always the same, and can be looped without a click."""
    samples = round(seconds * rate)
    hz = np.fft.rfftfreq(samples, 1 / rate)
    amplitude = np.where((hz >= 100) & (hz <= 4000), 1 / np.sqrt(np.maximum(hz, 1)), 0)
    noise = np.fft.irfft(amplitude * np.exp(2j * np.pi * np.random.default_rng(0).random(len(hz))), samples)
    return noise * 10 ** (level_dbfs / 20) / np.sqrt(np.mean(noise**2))
