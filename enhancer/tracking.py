"""The pitch estimator on its own."""

from typing import NamedTuple

import numpy as np
import soxr

from enhancer.checks import as_channels, checked_rate
from enhancer.errors import EnhancerError
from enhancer.estimators.pitch import CANDIDATES_HZ, track_pitch
from enhancer.kalman import analyse, normalised
from enhancer.methods import FORMS, check_choice
from enhancer.model import Model, model_or_general
from enhancer.signals.spectra import HOP, RATE

_PIECE = 20 * RATE


class PitchTrack(NamedTuple):
    """The pitch of each frame. All arrays are ``(frames,)``."""

    time_s: np.ndarray
    pitch_hz: np.ndarray
    voicing: np.ndarray


def estimate_pitch(
    noisy: np.ndarray, sample_rate: int, *, model: Model | None = None, form: str = "tempered"
) -> PitchTrack:
    """Track the pitch of speech in noise, as the V-UV methods do.

    Parameters
    ----------
    noisy : ndarray, (samples,) or (samples, 2)
        Two channels are the left and right ear, and get the directional estimator.
    sample_rate : int
        In Hz.
    model, form
        As for `enhance`. They give the estimate of the noise with which the signal is whitened.

    Returns
    -------
    PitchTrack
        The centre of each frame in seconds, the likeliest pitch from 80 to 400 Hz, and the degree of voicing from 0
        to 1. A frame with a voicing of 0 is judged unvoiced, and its pitch is only a guess.
    """
    audio, rate = as_channels(noisy, "the audio"), checked_rate(sample_rate)
    check_choice("form", form, FORMS)
    model = model_or_general(model)
    if audio.shape[1] > 2:
        raise EnhancerError(f"the audio has {audio.shape[1]} channels; pass one, or the two ears")
    if len(audio) and rate != RATE:
        audio = soxr.resample(normalised(audio.astype(np.float64))[0], rate, RATE)
    if not len(audio):
        return PitchTrack(*np.zeros((3, 0)))
    # The last piece takes the remainder.
    starts = range(0, max(len(audio) - _PIECE // 2, 1), _PIECE)
    tracks = []
    for start, piece in zip(starts, np.split(audio, starts[1:]), strict=False):
        piece, scale = normalised(piece.astype(np.float64))
        if scale == 0:
            hop, pitch_hz = HOP, np.full(-(-len(piece) // HOP), CANDIDATES_HZ[0])
            voicing = np.zeros_like(pitch_hz)
        else:
            analysis = analyse(piece, model, form)
            parameters, azimuth_deg = analysis.parameters, analysis.azimuth_deg
            hop = parameters.hop
            pitch_hz, voicing = track_pitch(piece, parameters, azimuth_deg=azimuth_deg, tempered=form == "tempered")
        tracks.append(np.array([(start + hop * (np.arange(len(pitch_hz)) + 0.5)) / RATE, pitch_hz, voicing]))
    return PitchTrack(*np.hstack(tracks))
