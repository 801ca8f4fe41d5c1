"""Objective measures of audio against the clean speech. Arrays are (samples,) or (samples, 2) at 8 kHz."""

import importlib.util
import warnings

import numpy as np

from listening_app.benchmark.settings import RATE
from stimuli.signals import Audio


def has_pesq() -> bool:
    """Tell whether the optional pesq package is installed."""
    return importlib.util.find_spec("pesq") is not None


def _stoi(clean: Audio, heard: Audio, *, extended: bool) -> float:
    from pystoi import stoi

    # With too little speech, pystoi warns and returns a number that is no score.
    with warnings.catch_warnings():
        warnings.filterwarnings("error", message="Not enough STFT frames")
        try:
            return float(stoi(clean, heard, RATE, extended=extended))
        except RuntimeWarning:
            return np.nan


def _pesq(clean: Audio, heard: Audio) -> float:
    from pesq import PesqError, pesq

    try:
        return float(pesq(RATE, clean, heard, "nb"))
    except PesqError:
        return np.nan


def scores(clean: Audio, heard: Audio) -> dict[str, float]:
    """Return STOI, ESTOI and, where installed, narrow-band PESQ, averaged over the ears. NaN if undefined."""
    ears = list(zip(np.atleast_2d(clean.T), np.atleast_2d(heard.T), strict=True))
    by_ear = {
        "stoi": [_stoi(*ear, extended=False) for ear in ears],
        "estoi": [_stoi(*ear, extended=True) for ear in ears],
    }
    if has_pesq():
        by_ear["pesq"] = [_pesq(*ear) for ear in ears]
    return {measure: float(np.mean(values)) for measure, values in by_ear.items()}


def interaural_errors(clean: Audio, heard: Audio) -> tuple[float, float]:
    """Return the paper's ITD error, from 0 to 1, and its ILD error in dB.

    The first is the change in the phase of the cross-power between the ears, summed over frequency, over π.
    The second is the change in the ratio of the ears' powers.
    """
    spectra = [np.fft.rfft(audio, axis=0) for audio in (clean, heard)]
    cross = [np.vdot(spectrum[:, 1], spectrum[:, 0]) for spectrum in spectra]
    ratios = [np.sum(audio[:, 0] ** 2) / np.sum(audio[:, 1] ** 2) for audio in (clean, heard)]
    return float(abs(np.angle(cross[1] * cross[0].conj())) / np.pi), float(abs(10 * np.log10(ratios[1] / ratios[0])))
