"""The Kalman methods with the causal estimator. No step here may use a statistic of the whole signal.

An output sample depends on at most 199 later samples at 8 kHz: 99 to the end of a hop, `CAUSAL_AHEAD` for the frame
and `_ORDER` for the smoother; and at other rates `_FILTER_REACH` on the way down and again on the way up.
"""

import math

import numpy as np

from enhancer.estimators.learned.estimator import estimate
from enhancer.estimators.learned.features import LOWER, LOWER_BANDS, causal_spectra
from enhancer.estimators.learned.network import Network
from enhancer.estimators.pitch import track_pitch, with_voicing
from enhancer.signals.linear_prediction import fit_spectra
from enhancer.signals.spectra import HOP, RATE
from enhancer.smoother import Parameters, smooth

_ORDER = 32
_FILTER_REACH = 10
_LARGEST_SAMPLE = 1e9
"""The estimators work in single precision."""


def enhance_causally(noisy: np.ndarray, rate: int, network: Network, *, voiced: bool) -> np.ndarray:
    """Filter one channel, or two ears alike; both input and result are ``(samples, 1 or 2)``."""
    narrow = _resampled(noisy, rate, RATE)
    heard = np.clip(narrow, -_LARGEST_SAMPLE, _LARGEST_SAMPLE)
    speech, noise, gains = estimate(causal_spectra(heard), network.azimuth_deg, network)
    parameters = Parameters(HOP, *fit_spectra(speech, _ORDER), *fit_spectra(noise, _ORDER))
    if voiced:
        pitch = track_pitch(heard, parameters, azimuth_deg=network.azimuth_deg, tempered=True, causal=True)
        parameters = with_voicing(parameters, *pitch, tempered=True)
    enhanced = smooth(narrow, parameters, lag=_ORDER)
    if rate == RATE:
        return enhanced
    # The band above 4 kHz follows the gain of the bands just below, which it reaches at the end of each hop.
    top_gain = gains[:, :LOWER][:, LOWER_BANDS.centres >= 3000].mean(axis=1)
    last_samples = ((np.arange(len(gains)) + 1) * HOP - 1) * rate / RATE
    upper = noisy - _resampled(narrow, RATE, rate)[: len(noisy)]
    upper *= np.interp(np.arange(len(noisy)), last_samples, top_gain)[:, None]
    return _resampled(enhanced, RATE, rate)[: len(noisy)] + upper


def _resampled(signal: np.ndarray, rate: int, new_rate: int) -> np.ndarray:
    """Convert to or from 8 kHz with a short filter; soxr's reaches too far ahead."""
    if rate == new_rate:
        return signal
    from scipy.signal import firwin, resample_poly

    common = math.lcm(rate, new_rate)
    taps = firwin(2 * _FILTER_REACH * common // RATE + 1, min(rate, new_rate) / 2, window=("kaiser", 5), fs=common)
    return resample_poly(signal, common // rate, common // new_rate, window=taps)
