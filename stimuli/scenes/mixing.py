"""Mixing speech with noise at a stated signal-to-noise ratio."""

from dataclasses import dataclass

import numpy as np

from stimuli.activity import find_activity
from stimuli.errors import StimulusError
from stimuli.levels import active_level_db
from stimuli.signals import Audio, as_audio, columns, excerpt, fade


@dataclass(frozen=True, eq=False)
class Mixture:
    """Speech in noise, with its two parts. The three arrays have one shape.

    Attributes
    ----------
    speech
        The speech, scaled, with silence where the noise leads and trails.
    noise
        The noise, scaled and ramped.
    noisy
        Their sum.
    snr_db
        The ratio measured from `speech` and `noise`.
    """

    speech: Audio
    noise: Audio
    noisy: Audio
    snr_db: float


def _levels_db(speech: Audio, noise: Audio, rate: int) -> tuple[float, float]:
    """Return the active level of the speech, and the level of the noise during the same samples."""
    noise_power = np.mean(noise[find_activity(speech, rate).active] ** 2)
    if noise_power < 1e-20:
        raise StimulusError("The noise is silent during the sentence. Cut the silence out of the noise recording.")
    return active_level_db(speech, rate), float(10 * np.log10(noise_power))


def mix(
    speech: Audio,
    noise: Audio,
    rate: int,
    *,
    snr_db: float,
    noise_start: int,
    lead_s: float = 0.5,
    trail_s: float = 0.3,
    ramp_s: float = 0.05,
    level_dbfs: float = -30.0,
) -> Mixture:
    """Put speech into a stretch of noise.

    Parameters
    ----------
    speech
        Shape (samples,) or (samples, channels).
    noise
        A recording of any length, which is looped with a cross-fade where it ends. If only one of
        `speech` and `noise` is mono, it goes to every channel of the other.
    rate
        Sample rate of both, in Hz.
    snr_db
        The `active_level_db` of the speech, less the level of the noise during the same samples.
    noise_start
        The sample of `noise` at which the mixture starts.
    lead_s, trail_s
        Noise alone before and after the speech, in seconds.
    ramp_s
        Length of the noise's raised-cosine onset and offset, in seconds.
    level_dbfs
        Active speech power plus noise power, in dB relative to an RMS of 1. Mixtures at different
        ratios are therefore equally strong.

    Raises
    ------
    StimulusError
        If a part is silent, the channels do not match, or the mixture would clip.
    """
    if not np.isfinite([snr_db, level_dbfs, lead_s, trail_s, ramp_s]).all() or min(lead_s, trail_s, ramp_s) < 0:
        raise StimulusError("The SNR and the level must be finite, and the lead, trail and ramp zero or more seconds.")
    if np.size(noise) == 0:
        raise StimulusError("The noise is empty. Give a recording of noise.")
    speech = as_audio(speech, "speech")
    padded = np.pad(columns(speech), [(round(lead_s * rate), round(trail_s * rate)), (0, 0)])
    stretch = as_audio(excerpt(np.asarray(noise, dtype=np.float64), int(noise_start), len(padded), rate), "noise")
    ramped = fade(columns(stretch - stretch.mean(axis=0)), round(ramp_s * rate))
    if padded.shape != ramped.shape and min(padded.shape[1], ramped.shape[1]) > 1:
        raise StimulusError(
            f"The speech has {padded.shape[1]} channels and the noise {ramped.shape[1]}. Make them equal, or one mono."
        )
    padded, ramped = np.broadcast_arrays(padded, ramped)
    if speech.ndim == stretch.ndim == 1:
        padded, ramped = padded[:, 0], ramped[:, 0]

    speech_db, noise_db = _levels_db(padded, ramped, rate)
    wanted_noise_db = level_dbfs - 10 * np.log10(1 + 10 ** (snr_db / 10))
    padded = padded * 10 ** ((wanted_noise_db + snr_db - speech_db) / 20)
    ramped = ramped * 10 ** ((wanted_noise_db - noise_db) / 20)
    noisy = padded + ramped
    peak_db = 20 * np.log10(max(np.abs(part).max() for part in (padded, ramped, noisy)))
    if peak_db > 0:
        raise StimulusError(
            f"At a level of {level_dbfs:g} dBFS the mixture would clip. "
            f"Lower the level to {np.floor(level_dbfs - peak_db):g} dBFS or less."
        )
    speech_db, noise_db = _levels_db(padded, ramped, rate)
    return Mixture(padded, ramped, noisy, speech_db - noise_db)
