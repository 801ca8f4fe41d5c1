"""P.835's reference conditions: clean speech with known distortion, known noise, or both."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

import stimuli
from listening_app.errors import USER_ERRORS
from listening_app.files import checksum, seed_from
from listening_app.study.building.jobs import HEADROOM_PEAK, Job, Rendered, make_target, write_stimulus
from listening_app.study.building.mixtures import MixtureJob
from listening_app.study.building.sources import Audio
from listening_app.study.design.base import HIDDEN_REFERENCE
from listening_app.study.folder import Study
from listening_app.study.manifest import NOMINAL_DBFS
from stimuli.noises import pink_noise
from stimuli.signals import columns, excerpt, fade

_CLEAN_DB = 40.0
_RAMP_S = 0.02
_NOISE_S = 10


@dataclass(frozen=True)
class Degradation:
    """`q_db` is the ratio of speech to modulated noise, and `snr_db` to background noise. None leaves one out."""

    q_db: float | None
    snr_db: float | None

    def assumed_quality(self, attribute: str) -> float:
        """What simulated listeners make of it, from 0 to 100."""
        speech, background = (100 * (_CLEAN_DB if db is None else db) / _CLEAN_DB for db in (self.q_db, self.snr_db))
        return {"SIG": speech, "BAK": background}.get(attribute, min(speech, background))


REFERENCE_CONDITIONS = {
    "anchor-q8": Degradation(8, None),
    "anchor-snr0": Degradation(None, 0),
    "anchor-q8-snr0": Degradation(8, 0),
    "anchor-q20-snr20": Degradation(20, 20),
}
"""With the clean speech, these are the corners and the middle of the plane of SIG and BAK."""


def degraded(clean: Audio, noise: Audio, rate: int, degradation: Degradation, seed: int) -> Audio:
    """Speech with modulated noise (as in ITU-T P.810, over the whole band) and background noise, at its own power."""
    audio = columns(clean)
    if degradation.q_db is not None:
        audio = audio * (1 + 10 ** (-degradation.q_db / 20) * np.random.default_rng(seed).normal(size=(len(audio), 1)))
    if degradation.snr_db is not None:
        level_db = stimuli.active_level_db(clean, rate) - degradation.snr_db
        audio = audio + columns(noise) * 10 ** (level_db / 20) / np.sqrt(np.mean(noise**2))
    return (audio * np.sqrt(np.mean(clean**2) / np.mean(audio**2))).reshape(clean.shape)


@dataclass(frozen=True)
class ReferenceConditionsJob(Job):
    """One item's reference conditions: from a file in pink noise, or from a mixture's speech in its own noise."""

    clean: Path | MixtureJob

    def source_paths(self) -> list[Path]:
        """The mixture's speech and noise."""
        return self.clean.limited_to([]).source_paths() if isinstance(self.clean, MixtureJob) else []

    def _parts(self) -> tuple[Audio, Audio, int]:
        if isinstance(self.clean, MixtureJob):
            mixture = self.clean.mixture()
            return mixture.speech, mixture.noise, self.clean.rate
        speech, rate = stimuli.read_audio(self.clean)
        noise = excerpt(pink_noise(rate, seconds=_NOISE_S, level_dbfs=NOMINAL_DBFS), 0, len(speech), rate)
        speech = speech * 10 ** (NOMINAL_DBFS / 20) / np.sqrt(np.mean(speech**2))
        return speech, fade(noise, round(_RAMP_S * rate)), rate

    def render(self) -> Rendered:
        """Write each at the power of the clean speech, or less if it would peak too high."""
        rendered = Rendered()
        try:
            speech, noise, rate = self._parts()
            for target in self.targets:
                audio = degraded(speech, noise, rate, REFERENCE_CONDITIONS[target.condition], seed_from(target.file))
                audio *= min(1, HEADROOM_PEAK / np.abs(audio).max())
                stimulus = write_stimulus(self.stimuli_folder, target, audio, rate, corrections={}, warnings=[])
                rendered.stimuli.append(stimulus)
        except USER_ERRORS as error:
            rendered.failures.append((self.name, f"The reference conditions of {self.name}: {error}"))
        return rendered


def reference_conditions_job(study: Study, test: str, item: str, clean: Path | MixtureJob) -> Job:
    """The job for one item. A mixture must have the clean speech among its targets."""
    if isinstance(clean, MixtureJob):
        source = next(target.file for target in clean.targets if target.condition == HIDDEN_REFERENCE)
    else:
        source = checksum(clean)[:16]
    targets = [
        make_target(test, item, name, None, {"clean": source, **vars(degradation)})
        for name, degradation in REFERENCE_CONDITIONS.items()
    ]
    return ReferenceConditionsJob(item, study.stimuli_folder, targets, clean)
