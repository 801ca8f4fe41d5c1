"""Items whose versions are not fitted to a reference, such as the outputs of several speech synthesisers."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

import stimuli
from listening_app.files import checksum
from listening_app.study.building.jobs import make_target
from listening_app.study.building.own_audio import OwnAudioJob, Signals
from listening_app.study.design.base import HIDDEN_REFERENCE
from listening_app.study.folder import Study


@dataclass(frozen=True)
class ClipJob(OwnAudioJob):
    """One item, whose `files` are by condition. With `one_length`, silence fills the shorter ones."""

    files: dict[str, Path]
    one_length: bool
    match_loudness: bool

    def signals(self) -> Signals:
        """The files at the highest of their sample rates."""
        read = {name: stimuli.read_audio(file) for name, file in self.files.items()}
        rate = max(own_rate for _, own_rate in read.values())
        signals = {name: stimuli.resample(audio, own_rate, rate) for name, (audio, own_rate) in read.items()}
        corrections: dict[str, dict[str, float]] = {name: {} for name in signals}
        model = signals.get(HIDDEN_REFERENCE)
        if self.match_loudness:
            model = next(iter(signals.values())) if model is None else model
            for name, audio in signals.items():
                signals[name], corrections[name]["gain_db"] = stimuli.match_loudness(audio, model, rate)
        power = float(np.mean([np.mean(audio**2) for audio in (signals.values() if model is None else [model])]))
        return Signals(signals, rate, power, one_length=self.one_length, corrections=corrections, warnings={})


def clip_job(
    study: Study, test: str, item: str, files: dict[str, Path], *, one_length: bool, match_loudness: bool
) -> ClipJob:
    """The job for one item whose files have passed `check_files`."""
    recipe = {
        "clips": [[name, checksum(file)[:16]] for name, file in files.items()],
        "one_length": one_length,
        "match_loudness": match_loudness,
    }
    targets = [make_target(test, item, name, None, recipe) for name in files]
    return ClipJob(item, study.stimuli_folder, targets, files, one_length, match_loudness)
