"""The Kalman methods on one stretch of audio: estimate the parameters from all of it, then smooth."""

from dataclasses import dataclass

import numpy as np
import soxr

from enhancer.estimators.codebook import printed, tempered
from enhancer.estimators.learned import estimator, perceptron
from enhancer.estimators.learned.features import LOWER, UPPER_CENTRES, WIDE_RATE, causal_spectra, centred_spectra
from enhancer.estimators.pitch import track_pitch, with_voicing
from enhancer.model import Model
from enhancer.signals.head import find_talker, towards_and_away
from enhancer.signals.linear_prediction import ORDER, fit_spectra
from enhancer.signals.spectra import FREQUENCIES, HOP, RATE, power_of, short_time_spectra, smooth_in_time
from enhancer.signals.weighting import apply_gains
from enhancer.smoother import Parameters, smooth

_LEARNED_ORDER = 40
_TOP_BINS = (FREQUENCIES >= 2500) & (FREQUENCIES <= 3700)


@dataclass(frozen=True)
class Analysis:
    """What an estimator found.

    Attributes
    ----------
    parameters : Parameters
        The speech and noise models, without a pitch.
    azimuth_deg : float
        Of the talker.
    upper_gains : ndarray, (frames, 1 + upper bands), optional
        The gains at 4 kHz and at `UPPER_CENTRES`, if the estimator heard that band.
    """

    parameters: Parameters
    azimuth_deg: float = 0.0
    upper_gains: np.ndarray | None = None


def enhance_jointly(noisy: np.ndarray, rate: int, model: Model, *, voiced: bool, form: str) -> np.ndarray:
    """Filter one channel, or two ears alike; both input and result are ``(samples, 1 or 2)``."""
    noisy, scale = normalised(noisy)
    if scale == 0:
        return noisy
    if rate == RATE:
        return scale * _smoothed(noisy, analyse(noisy, model, form), voiced=voiced, form=form)

    # The padding outlasts the resampler's rounding of lengths.
    padded = np.pad(noisy, ((0, rate // 100), (0, 0)))
    narrow, wide = soxr.resample(padded, rate, RATE), None
    if rate > RATE and model.network and model.network.wide:
        wide = soxr.resample(np.pad(padded, ((0, rate // 100), (0, 0))), rate, WIDE_RATE)[: 2 * len(narrow)]
    analysis = analyse(narrow, model, form, wide)
    enhanced = _smoothed(narrow, analysis, voiced=voiced, form=form)
    upper = noisy - soxr.resample(narrow, RATE, rate)[: len(noisy)]
    if analysis.upper_gains is None:
        upper *= _gain_of_the_top(narrow, enhanced, np.arange(len(noisy)) / rate)[:, None]
    else:
        upper = _weighted(upper, rate, analysis.upper_gains)
    return scale * (soxr.resample(enhanced, RATE, rate)[: len(noisy)] + upper)


def normalised(noisy: np.ndarray) -> tuple[np.ndarray, float]:
    """The signal at zero mean and unit mean square, and the scale that undoes it. A constant gives zeros and 0."""
    swing = np.ptp(noisy, axis=0).max()
    if swing == 0:
        return np.zeros_like(noisy), 0.0
    centred = (noisy - noisy.mean(axis=0)) / swing
    level = np.sqrt(np.mean(centred**2))
    return centred / level, float(level * swing)


def analyse(noisy: np.ndarray, model: Model, form: str, wide: np.ndarray | None = None) -> Analysis:
    """Run the model's estimator on a `normalised` signal at 8 kHz. A network hears `wide`, the same at 16 kHz."""
    if form == "printed":
        return Analysis(printed.estimate_parameters(noisy, model.codebooks))
    two_ears = noisy.shape[1] == 2
    if model.network:
        spectra = centred_spectra(noisy, RATE) if wide is None else centred_spectra(wide, WIDE_RATE)
        azimuth_deg = find_talker(spectra[..., : len(FREQUENCIES)]) if two_ears else 0.0
        if model.network.causal:
            spectra = causal_spectra(noisy)
        speech, noise, gains = estimator.estimate(spectra, azimuth_deg, model.network)
        upper_gains = None if wide is None else gains[:, LOWER - 1 :]
        return Analysis(_fitted(speech, noise, _LEARNED_ORDER), azimuth_deg, upper_gains)

    spectra = short_time_spectra(noisy)
    azimuth_deg = find_talker(spectra) if two_ears else 0.0
    heard, away = towards_and_away(spectra, azimuth_deg) if two_ears else (spectra[:, 0], None)
    if model.perceptrons:
        speech, noise = perceptron.estimate_spectra(heard, away, model.perceptrons)
        return Analysis(_fitted(speech, noise, _LEARNED_ORDER), azimuth_deg)
    return Analysis(_fitted(*tempered.estimate_spectra(heard, away, model.codebooks), ORDER), azimuth_deg)


def _fitted(speech: np.ndarray, noise: np.ndarray, order: int) -> Parameters:
    return Parameters(HOP, *fit_spectra(speech, order), *fit_spectra(noise, order))


def _smoothed(noisy: np.ndarray, analysis: Analysis, *, voiced: bool, form: str) -> np.ndarray:
    parameters = analysis.parameters
    if voiced:
        pitch = track_pitch(noisy, parameters, azimuth_deg=analysis.azimuth_deg, tempered=form == "tempered")
        parameters = with_voicing(parameters, *pitch, tempered=form == "tempered")
    return smooth(noisy, parameters, lag=ORDER if form == "printed" else None)


def _gain_of_the_top(narrow: np.ndarray, enhanced: np.ndarray, times_s: np.ndarray) -> np.ndarray:
    """The gain that the band from 2.5 to 3.7 kHz got at these times."""
    before, after = (
        smooth_in_time(power_of(short_time_spectra(signal))[..., _TOP_BINS].sum(axis=(1, 2)), np.ones(3))
        for signal in (narrow, enhanced)
    )
    centres_s = (np.arange(len(before)) + 0.5) * HOP / RATE
    return np.interp(times_s, centres_s, np.sqrt(np.minimum(after / (before + 1e-20), 1)))


def _weighted(upper: np.ndarray, rate: int, gains: np.ndarray) -> np.ndarray:
    """Apply `Analysis.upper_gains` to the band above 4 kHz. What lies above 8 kHz follows the highest band."""
    done = 0

    def next_gains(spectra: np.ndarray) -> np.ndarray:
        nonlocal done
        frames, _, bins = spectra.shape
        # These frames are half overlapped, and the first is centred on the first sample.
        times_s = (done + np.arange(frames)) * (bins - 1) / rate
        done += frames
        in_time = _interpolated(gains, times_s * RATE / HOP - 0.5)
        bands = np.interp(np.linspace(0, rate / 2, bins), [RATE / 2, *UPPER_CENTRES], np.arange(gains.shape[1]))
        return _interpolated(in_time.T, bands).T[:, None]

    channels = upper.shape[1]
    signal = upper[:, 0] if channels == 1 else upper
    return apply_gains(signal, rate, next_gains, channels=channels, method="the upper band").reshape(upper.shape)


def _interpolated(rows: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """The rows at fractional positions; the ends repeat."""
    positions = np.clip(positions, 0, len(rows) - 1)
    below = positions.astype(int)
    return rows[below] + (positions - below)[:, None] * (rows[np.minimum(below + 1, len(rows) - 1)] - rows[below])
