"""TS-WF: interference found by cancelling the talker, then one Wiener filter for both ears."""

import numpy as np

from enhancer.reference.amplitude import DecisionDirected
from enhancer.reference.noise import NoiseTracker, quiet_frames
from enhancer.signals.weighting import POWER_FLOOR, Array, Spectra, apply_gains

_COMPENSATION_SMOOTHING = 0.98
_RESIDUAL_SMOOTHING = 0.6


class _Interference:
    """Estimates the interference at the ears from what is left when one ear is subtracted from the other."""

    def __init__(self) -> None:
        self._tracker = NoiseTracker()
        self._in_pauses: Array | None = None
        self._residual: Array | float = 0.0

    def estimate(self, power: Array, residual: Array) -> Array:
        """Scale the residual by the ratio that it has to the power at the ears while the talker pauses."""
        both = np.stack([power, residual], axis=1) + POWER_FLOOR
        if self._in_pauses is None:
            quiet = quiet_frames(power)
            if len(quiet) == 0:
                return both[:, 0]
            self._in_pauses = both[quiet].mean(axis=0)
        steps = (1 - _COMPENSATION_SMOOTHING) * (1 - self._tracker.track(power)[1])
        interference = np.empty_like(power)
        for frame, now in enumerate(both):
            self._in_pauses += steps[frame] * (now - self._in_pauses)
            self._residual = now[1] + _RESIDUAL_SMOOTHING * (self._residual - now[1])
            interference[frame] = self._residual * self._in_pauses[0] / self._in_pauses[1]
        return np.maximum(interference, POWER_FLOOR)


def ts_wf(noisy: Array, sample_rate: int) -> Array:
    """Enhance two ears by equalisation-cancellation and a Wiener filter (after Li et al. 2011).

    The talker is taken to be straight ahead of a symmetric head, and so to cancel in left minus right.
    Both ears get the same gain.

    Parameters
    ----------
    noisy
        Shape (samples, 2): left, right.
    sample_rate
        In Hz.

    Returns
    -------
    ndarray
        The enhanced speech, of the same shape and without delay.
    """
    interference = _Interference()
    wiener = DecisionDirected(lambda prior, _: prior / (1 + prior), prior_floor_db=-15)

    def rule(spectra: Spectra) -> Array:
        power = np.mean(np.abs(spectra) ** 2, axis=1)
        residual = np.abs(spectra[:, 0] - spectra[:, 1]) ** 2
        return wiener.gains(power, interference.estimate(power, residual))[:, None]

    return apply_gains(noisy, sample_rate, rule, channels=2, method="ts-wf")
