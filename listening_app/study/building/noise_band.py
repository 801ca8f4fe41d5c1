"""Whether a recorded noise covers the band that the mixtures carry."""

from pathlib import Path

import numpy as np

from listening_app.errors import USER_ERRORS
from listening_app.study.folder import Study
from stimuli.audio import open_audio

_MEASURED_S = 30
_FRAME = 512
_EMPTY_DB = -70  # below the spectrum's peak; natural noise stays above it, and what resampling leaves lies below
_HIGHEST_SPEECH_HZ = 12000
_ENOUGH = 0.85  # of the band, which leaves room for a converter's filter


def band_hz(file: Path) -> float:
    """The highest frequency at which the start of a recording has sound. One that was upsampled keeps its band."""
    with open_audio(file) as audio:
        rate = audio.samplerate
        samples = audio.read(_MEASURED_S * rate, always_2d=True)[:, 0]
    frames = samples[: len(samples) // _FRAME * _FRAME].reshape(-1, _FRAME)
    power = (np.abs(np.fft.rfft(frames * np.blackman(_FRAME))) ** 2).sum(axis=0)
    filled = np.flatnonzero(power > power.max() * 10 ** (_EMPTY_DB / 10))
    return float(filled[-1] * rate / _FRAME if len(filled) else rate / 2)


def narrow_noises(study: Study, test: str) -> list[str]:
    """A sentence on each of a test's recorded noises that leaves the upper speech unmasked."""
    design, found = study.design, []
    top_hz = design.speech.sample_rate / 2
    for noise in design.noises_of(test).values() or [design.noise]:
        if not noise.file:
            continue
        file = study.locate(noise.file)
        try:
            reach_hz = band_hz(file)
        except (*USER_ERRORS, RuntimeError):  # the build's check of the recordings says what is wrong with it
            continue
        if reach_hz < _ENOUGH * min(top_hz, _HIGHEST_SPEECH_HZ):
            found.append(
                f"The noise {file.name} reaches only about {round(reach_hz / 500) / 2:g} kHz, and the mixtures "
                f"{top_hz / 1000:g} kHz, so any speech in between is free of noise."
            )
    return found
