"""Noises that are made from speech: steady noise with its spectrum, and one competing talker."""

from collections.abc import Sequence

import numpy as np

from stimuli.activity import find_activity, runs
from stimuli.levels import active_level_db
from stimuli.signals import Audio, fade

_RMS = 0.05
_WINDOW_S = 0.064
_PAUSE_S = 0.1
_FADE_S = 0.01


def _levelled(speech: Audio, rate: int) -> Audio:
    return speech * _RMS / 10 ** (active_level_db(speech, rate) / 20)


def speech_shaped_noise(sentences: Sequence[Audio], seconds: float, rate: int, *, seed: int) -> Audio:
    """Return steady Gaussian noise, shape (samples,), with the long-term spectrum of equally loud mono sentences."""
    from scipy.signal import welch

    speech = np.concatenate([_levelled(sentence, rate) for sentence in sentences])
    hz, power = welch(speech, rate, nperseg=min(round(_WINDOW_S * rate), len(speech)))
    samples = round(seconds * rate)
    white = np.fft.rfft(np.random.default_rng(seed).standard_normal(samples))
    noise = np.fft.irfft(white * np.sqrt(np.interp(np.fft.rfftfreq(samples, 1 / rate), hz, power)), samples)
    return noise * _RMS / np.sqrt(np.mean(noise**2))


def competing_talker(recordings: Sequence[Audio], rate: int) -> Audio:
    """Join mono recordings into running speech, shape (samples,).

    Pauses of over 0.3 s are cut to 0.1 s, so that no sentence can fall into a silence of the masker.
    """
    margin, pieces = round(_PAUSE_S * rate / 2), []
    for recording in recordings:
        speech = np.pad(_levelled(recording, rate), margin)
        for start, stop in runs(find_activity(speech, rate).active, 0):
            pieces.append(fade(speech[max(start - margin, 0) : stop + margin], round(_FADE_S * rate)))
    return np.concatenate(pieces)
