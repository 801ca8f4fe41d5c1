"""The active speech level, and loudness."""

import numpy as np

from stimuli.activity import find_activity
from stimuli.errors import StimulusError
from stimuli.signals import Audio, as_audio, columns, highpass

_LOUDNESS_BLOCK_S = 0.4


def remove_rumble(audio: Audio, rate: int) -> Audio:
    """Remove DC and what lies below the lowest voices."""
    return highpass(audio, rate, 40.0, 70.0)


def active_level_db(speech: Audio, rate: int) -> float:
    """Measure the power of speech while it is spoken.

    Words are found in the 20 ms power envelope above 250 Hz. A sound is a stretch within 30 dB of the
    strong vowels. It counts as speech if 40 ms of it come within 18 dB, and pauses of up to 0.3 s
    between such sounds count too. The level is the mean power of those samples above 55 Hz.
    Silence, breaths and rumble around the words therefore do not enter it.

    Parameters
    ----------
    speech
        Shape (samples,) or (samples, channels). Channels are averaged in power.
    rate
        Sample rate in Hz.

    Returns
    -------
    float
        The level in dB relative to an RMS of 1. A full-scale sine has −3.01 dB.

    Raises
    ------
    StimulusError
        If the audio is silent or not finite.
    """
    speech = as_audio(speech, "speech")
    active = find_activity(speech, rate).active
    return float(10 * np.log10(np.mean(remove_rumble(speech, rate)[active] ** 2)))


def _loudness_lufs(audio: Audio, rate: int, role: str) -> float:
    import pyloudnorm

    rms = np.sqrt(np.mean(audio**2))
    if not np.ptp(audio, axis=0).any():
        raise StimulusError(f"The {role} is silent, so its loudness cannot be matched. Give audio with sound in it.")
    if columns(audio).shape[1] > 5:
        raise StimulusError(f"The {role} has {audio.shape[1]} channels; loudness is defined for five at most.")
    # Measured at a fixed level, so that the meter's absolute gate does not swallow a quiet file;
    # a file shorter than the meter's block is repeated. Mono is heard at both ears.
    repeats = 1 + int(_LOUDNESS_BLOCK_S * rate) // len(audio)
    channels = 2 if columns(audio).shape[1] == 1 else 1
    measured = pyloudnorm.Meter(rate).integrated_loudness(np.tile(columns(audio) * (0.1 / rms), (repeats, channels)))
    if not np.isfinite(measured):
        raise StimulusError(f"The {role} holds nothing audible, so its loudness cannot be matched.")
    return float(measured + 20 * np.log10(rms / 0.1))


def match_loudness(audio: Audio, reference: Audio, rate: int) -> tuple[Audio, float]:
    """Scale audio to the integrated loudness (ITU-R BS.1770) of a reference.

    Parameters
    ----------
    audio, reference
        Shape (samples,) or (samples, channels), of any lengths. Mono counts as heard at both ears.
    rate
        Sample rate of both, in Hz.

    Returns
    -------
    audio
        The scaled audio. Its peaks are not limited.
    gain_db
        The gain that was applied.
    """
    audio, reference = as_audio(audio, "audio"), as_audio(reference, "reference")
    gain_db = _loudness_lufs(reference, rate, "reference") - _loudness_lufs(audio, rate, "audio")
    return audio * 10 ** (gain_db / 20), gain_db
