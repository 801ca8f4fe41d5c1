"""TwoChSS: two-channel spectral subtraction with a Wiener post-filter."""

import numpy as np

from enhancer.signals.weighting import POWER_FLOOR, Array, Spectra, apply_gains

_NOISE_SMOOTHING = 0.9
_SHORT_SMOOTHING = 0.6
_SUBTRACTION_FLOOR = 10 ** (-15 / 20)
_POST_FILTER_FLOOR = 10 ** (-10 / 20)


class _SpectralDensities:
    """Recursive averages of the power at each ear and of the cross-power."""

    def __init__(self, smoothing: float) -> None:
        self._smoothing = smoothing
        self._state: Spectra | float = 0.0

    def update(self, spectra: Spectra) -> tuple[Array, Array]:
        """Return the powers, (frames, 2, bins), and the cross-power's magnitude, (frames, 1, bins)."""
        products = (1 - self._smoothing) * spectra[:, [0, 1, 0]] * spectra[:, [0, 1, 1]].conj()
        for frame in products:
            frame += self._smoothing * self._state
            self._state = frame
        return products[:, :2].real + POWER_FLOOR, np.abs(products[:, 2:])


def twochss(noisy: Array, sample_rate: int) -> Array:
    """Enhance two ears by spectral subtraction and an adaptive post-filter (after Dörbecker and Ernst 1996).

    What the ears do not have in common is taken for noise and subtracted at each ear. The gains of the two
    ears differ, so the talker's level difference can change.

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
    slow = _SpectralDensities(_NOISE_SMOOTHING)
    fast = _SpectralDensities(_SHORT_SMOOTHING)
    subtracted = _SpectralDensities(_SHORT_SMOOTHING)

    def rule(spectra: Spectra) -> Array:
        power, cross = slow.update(spectra)
        noise = np.maximum(power - cross, 0)
        subtraction = np.sqrt(np.maximum(1 - noise / fast.update(spectra)[0], _SUBTRACTION_FLOOR**2))
        power, cross = subtracted.update(spectra * subtraction)
        return subtraction * np.maximum(cross / power.mean(axis=1, keepdims=True), _POST_FILTER_FLOOR)

    return apply_gains(noisy, sample_rate, rule, channels=2, method="twochss")
