"""The Kalman methods on one stretch of audio at 8 kHz: estimate the parameters, then smooth."""

from dataclasses import replace

import numpy as np

from enhancer.estimators.codebook import printed, tempered
from enhancer.estimators.learned import perceptron
from enhancer.estimators.pitch import track_pitch
from enhancer.model import Model
from enhancer.signals.head import find_talker, towards_and_away
from enhancer.signals.linear_prediction import ORDER, fit_spectra
from enhancer.signals.spectra import HOP, RATE, short_time_spectra
from enhancer.smoother import Parameters, smooth

_LEARNED_ORDER = 40


def enhance_jointly(noisy: np.ndarray, model: Model, *, voiced: bool, form: str) -> np.ndarray:
    """Filter one channel, or two ears alike; both input and result are ``(samples, 1 or 2)``."""
    noisy, scale = normalised(noisy)
    if scale == 0:
        return noisy
    parameters, azimuth_deg = estimate_parameters(noisy, model, form)
    if voiced:
        pitch_hz, voicing = track_pitch(noisy, parameters, azimuth_deg=azimuth_deg, tempered=form == "tempered")
        variance = parameters.speech_variance
        if form == "tempered":
            # The estimated variance is that of the whole excitation, of which the pitch predicts a part.
            variance = variance * (1 - voicing**2)
        parameters = replace(parameters, speech_variance=variance, period=np.rint(RATE / pitch_hz), voicing=voicing)
    return scale * smooth(noisy, parameters, lag=parameters.speech_filter.shape[1] - 1)


def normalised(noisy: np.ndarray) -> tuple[np.ndarray, float]:
    """The signal at zero mean and unit mean square, and the scale that undoes it. A constant gives zeros and 0."""
    swing = np.ptp(noisy, axis=0).max()
    if swing == 0:
        return np.zeros_like(noisy), 0.0
    centred = (noisy - noisy.mean(axis=0)) / swing
    level = np.sqrt(np.mean(centred**2))
    return centred / level, float(level * swing)


def estimate_parameters(noisy: np.ndarray, model: Model, form: str) -> tuple[Parameters, float]:
    """The speech and noise models of a `normalised` signal, and the talker's azimuth in degrees."""
    if form == "printed":
        return printed.estimate_parameters(noisy, model.codebooks), 0.0
    spectra = short_time_spectra(noisy)
    if noisy.shape[1] == 2:
        azimuth_deg = find_talker(spectra)
        heard, away = towards_and_away(spectra, azimuth_deg)
    else:
        azimuth_deg, heard, away = 0.0, spectra[:, 0], None
    if model.networks:
        order, (speech, noise) = _LEARNED_ORDER, perceptron.estimate_spectra(heard, away, model.networks)
    else:
        order, (speech, noise) = ORDER, tempered.estimate_spectra(heard, away, model.codebooks)
    return Parameters(HOP, *fit_spectra(speech, order), *fit_spectra(noise, order)), azimuth_deg
