"""Noise power from the probability of speech presence (Gerkmann and Hendriks 2012), for 16 ms hops."""

import numpy as np

from enhancer.signals.weighting import POWER_FLOOR, Array

_SPEECH_SNR = 10 ** (15 / 10)
# Slower than the published 0.8, which gives a lower PESQ in babble.
_POWER_SMOOTHING = 0.95
_PRESENCE_SMOOTHING = 0.9
_STUCK = 0.99


def quiet_frames(power: Array) -> np.ndarray:
    """Return the indices of frames that probably hold noise alone: the quieter ones, but not silence or a fade."""
    energy = power.sum(axis=1)
    order = np.argsort(energy, kind="stable")
    order = order[power[order].max(axis=1) > POWER_FLOOR]
    return order[len(order) // 10 : 1 + 4 * len(order) // 10]


class NoiseTracker:
    """Follows the noise power in each frequency bin, from one block of frames to the next.

    It starts from the quieter frames of its first block, so a file need not begin with a pause.
    """

    def __init__(self) -> None:
        self._noise: Array | None = None
        self._mean_presence: Array | float = 0.5

    def track(self, power: Array) -> tuple[Array, Array]:
        """Return the noise power and the probability of speech for periodograms of shape (frames, bins)."""
        noises, presences = np.full_like(power, POWER_FLOOR), np.ones_like(power)
        # Digital silence says nothing about the noise that follows it.
        sounding = np.flatnonzero(power.max(axis=1) > POWER_FLOOR)
        if len(sounding) == 0:
            return noises, presences
        noise = power[quiet_frames(power)].mean(axis=0) + POWER_FLOOR if self._noise is None else self._noise
        for frame in sounding:
            presence = 1 / (1 + (1 + _SPEECH_SNR) * np.exp(power[frame] / noise * (-_SPEECH_SNR / (1 + _SPEECH_SNR))))
            self._mean_presence = presence + _PRESENCE_SMOOTHING * (self._mean_presence - presence)
            presence = np.where(self._mean_presence > _STUCK, np.minimum(presence, _STUCK), presence)
            noise = np.maximum(noise + (1 - _POWER_SMOOTHING) * (1 - presence) * (power[frame] - noise), POWER_FLOOR)
            noises[frame], presences[frame] = noise, presence
        self._noise = noise
        return noises, presences
