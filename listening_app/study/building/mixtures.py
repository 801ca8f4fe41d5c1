"""Rendering one mixture in each of its conditions."""

import functools
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import enhancer
import stimuli
from listening_app.errors import USER_ERRORS, ListenlabError
from listening_app.study.building.jobs import HEADROOM_PEAK, Job, Rendered, delay_and_length, write_stimulus
from listening_app.study.building.sources import load
from listening_app.study.design.base import HIDDEN_REFERENCE
from listening_app.study.design.condition import Condition
from listening_app.study.manifest import NOMINAL_DBFS
from stimuli.signals import Audio

_PAUSE_S = 0.1
_PROBE_DBFS = -80.0  # so low that no noise can clip while its peak is measured


@dataclass(frozen=True)
class MixtureJob(Job):
    """`name` is the mixture's file name when it is exported. The dictionaries are keyed by condition."""

    study_folder: Path
    rate: int
    speech: list[Path]
    noise: Path
    response: Path | None
    snr_db: float
    noise_seed: int
    conditions: dict[str, Condition]
    anchors: dict[str, float]
    models: dict[str, Path]
    processed_files: dict[str, Path | None]

    def source_paths(self) -> list[Path]:
        """The sentences, the noise, the scene's response and the models that the targets need."""
        models = [self.models[target.condition] for target in self.targets if target.condition in self.models]
        return [path for path in (*self.speech, self.noise, self.response, *models) if path]

    def mixture(self) -> "stimuli.Mixture":
        """The unprocessed mixture, at the nominal level unless it would peak too high."""
        sentences = [load(path) for path in self.speech]
        levelled = [sentence / 10 ** (stimuli.active_level_db(sentence, self.rate) / 20) for sentence in sentences]
        pause = np.zeros(round(_PAUSE_S * self.rate))
        speech = np.concatenate([part for sentence in levelled for part in (pause, sentence)][1:])
        if self.response:
            speech = stimuli.spatialise(speech, load(self.response))
        noise = _noise(self.noise)
        # Start early enough to need no loop, where the recording allows it.
        starts = len(noise) - len(speech) - self.rate
        start = self.noise_seed % (starts if starts > self.rate else len(noise))
        faint = stimuli.mix(speech, noise, self.rate, snr_db=self.snr_db, noise_start=start, level_dbfs=_PROBE_DBFS)
        peak = max(np.abs(part).max() for part in (faint.noisy, faint.speech, faint.noise))
        gain = min(10 ** ((NOMINAL_DBFS - _PROBE_DBFS) / 20), HEADROOM_PEAK / peak)
        return stimuli.Mixture(gain * faint.speech, gain * faint.noise, gain * faint.noisy, faint.snr_db)

    def render(self) -> Rendered:
        """Write the mixture in each target's condition."""
        mixture = self.mixture()
        rendered = Rendered()
        processed: dict[str, tuple[Audio, dict[str, float]]] = {}
        for target in self.targets:
            try:
                audio, corrections = self._version(target.condition, mixture, processed)
                stimulus = write_stimulus(
                    self.stimuli_folder,
                    target,
                    audio,
                    self.rate,
                    achieved_snr_db=round(mixture.snr_db, 4) if target.condition in self.conditions else None,
                    corrections=corrections,
                    warnings=[],
                )
                rendered.stimuli.append(stimulus)
            except USER_ERRORS as error:
                rendered.failures.append((target.condition, f"{target.condition} failed on {self.name}: {error}"))
        return rendered

    def _version(
        self, name: str, mixture: "stimuli.Mixture", processed: dict[str, tuple[Audio, dict[str, float]]]
    ) -> tuple[Audio, dict[str, float]]:
        if name == HIDDEN_REFERENCE:
            return mixture.speech, {}
        if name in self.anchors:
            return stimuli.lowpass_anchor(mixture.speech, self.rate, self.anchors[name]), {}
        condition = self.conditions[name]
        if not condition.processed:
            return mixture.noisy, {}
        # Conditions that differ only in their mix share one run of the method.
        method = condition.model_dump_json(exclude={"mix"})
        if method not in processed:
            processed[method] = self._process(name, mixture.noisy)
        audio, corrections = processed[method]
        return condition.mix * audio + (1 - condition.mix) * mixture.noisy, corrections

    def _process(self, name: str, noisy: Audio) -> tuple[Audio, dict[str, float]]:
        """The method is given the mixture and its model, and nothing else."""
        condition = self.conditions[name]
        corrections = {}
        if condition.method:
            model = _model(self.models[name]) if condition.trained else None
            audio = enhancer.enhance(noisy, self.rate, model=model, method=condition.method, form=condition.form)
        else:
            aligned = stimuli.align(self._run_theirs(name, noisy), noisy, self.rate)
            audio, corrections = aligned.audio, delay_and_length(aligned, self.rate)
        if condition.match_loudness:
            audio, corrections["gain_db"] = stimuli.match_loudness(audio, noisy, self.rate)
        return audio, corrections

    def _run_theirs(self, name: str, noisy: Audio) -> Audio:
        condition = self.conditions[name]
        if condition.function:
            runner = _runner(condition.function, self.study_folder, condition.timeout_s, self._code_key(name))
            return runner(noisy, self.rate)
        if condition.command:
            folder = self.study_folder
            return stimuli.run_command(condition.command, noisy, self.rate, timeout_s=condition.timeout_s, cwd=folder)
        if not (file := self.processed_files[name]):
            raise ListenlabError(
                f"the folder {condition.folder} has no such file. Write the mixtures with `listenlab export STUDY "
                "--mixtures -o DIR`, process them, and keep their names."
            )
        if problems := stimuli.audio_problems([file]):
            raise ListenlabError(problems[0])
        audio, _ = stimuli.read_audio(file, sample_rate=self.rate)
        if audio.shape[1:] != noisy.shape[1:]:
            raise ListenlabError(f"{file} does not have the mixture's number of channels.")
        return audio

    def _code_key(self, name: str) -> str:
        return str(next(target.recipe["code"] for target in self.targets if target.condition == name))


@functools.lru_cache(2)
def _noise(path: Path) -> Audio:
    return load(path)


@functools.lru_cache(4)
def _model(path: Path) -> Any:
    return enhancer.load_model(path)


@functools.cache
def _runner(function: str, folder: Path, timeout_s: float, code_key: str) -> Any:
    """One interpreter per worker and version of the user's code. It ends when the worker does."""
    return stimuli.FunctionRunner(function, search_path=folder, timeout_s=timeout_s)
