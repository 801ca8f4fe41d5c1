"""The learned and the causal estimator: from a network's gains to the spectra that give the smoother those gains."""

from typing import NamedTuple

import numpy as np

from enhancer.estimators.learned.features import LOWER, LOWER_BANDS, band_power, features
from enhancer.estimators.learned.network import Network
from enhancer.signals.spectra import POWER_FLOOR, quiet_frames, smooth_in_time

_ONSET_EMPHASIS = 0.3
_LEAST_GAIN = 0.002
_UPPER_SOFTENING = 0.4
"""The power to which the gains above 4 kHz are raised. As trained, they take 4 dB from an /s/ that stands clear."""
_CLEAN_DB = (25.0, 38.0)
"""As the speech rises from the first to the second of these levels above its background, less and less is removed."""
_NEAR = np.array([1.0, 2.0, 1.0])


class Estimate(NamedTuple):
    """Spectra ``(frames, bins)`` up to 4 kHz, and the gains ``(frames, OUTPUTS)`` of all bands."""

    speech: np.ndarray
    noise: np.ndarray
    gains: np.ndarray


def estimate(spectra: np.ndarray, azimuth_deg: float, network: Network) -> Estimate:
    """Ask the network about ``(frames, 1 or 2, bins)``: `causal_spectra` if it is causal, else `centred_spectra`."""
    gains = network.gains(features(spectra, azimuth_deg, causal=network.causal)).astype(np.float64)
    power = band_power(spectra)[:, :LOWER].astype(np.float64)
    if network.causal:
        lower = gains[:, :LOWER]
    else:
        gains[:, LOWER:] **= _UPPER_SOFTENING
        gains += _cleanness(power) * (1 - gains)
        power = smooth_in_time(power, _NEAR)
        # The smoother blurs a change of gain in time.
        lower = gains[:, :LOWER]
        lower = lower * (lower / (smooth_in_time(lower, _NEAR) + 1e-9)) ** _ONSET_EMPHASIS
    lower = np.clip(lower, _LEAST_GAIN, 0.999)
    # An all-pole fit neglects the valleys of a spectrum. Flattening both alike keeps their ratio truer.
    envelope = power**0.25
    return Estimate(LOWER_BANDS.spread(lower * envelope), LOWER_BANDS.spread((1 - lower) * envelope), gains)


def _cleanness(power: np.ndarray) -> float:
    """From 0 for a noisy recording to 1 for a clean one, whose breaths and room sound are to be left as they are."""
    # Rumble is left out, since it masks little of the speech.
    levels = power[:, LOWER_BANDS.centres >= 300].mean(axis=1)
    speech, background = np.sum(levels**2) / np.sum(levels), levels[quiet_frames(power + POWER_FLOOR)].mean()
    return float(np.interp(10 * np.log10(speech / background), _CLEAN_DB, (0, 1)))
