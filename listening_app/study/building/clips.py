"""Items whose versions are not fitted to a reference, such as the outputs of several speech synthesisers."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

import stimuli
from listening_app.errors import USER_ERRORS
from listening_app.files import checksum
from listening_app.study.building.jobs import HEADROOM_PEAK, Job, Rendered, make_target, write_stimulus
from listening_app.study.design.base import HIDDEN_REFERENCE
from listening_app.study.folder import Study
from listening_app.study.manifest import NOMINAL_DBFS


@dataclass(frozen=True)
class ClipJob(Job):
    """One item, whose `files` are by condition. With `one_length`, silence fills the shorter ones."""

    files: dict[str, Path]
    one_length: bool
    match_loudness: bool

    def render(self) -> Rendered:
        """Write the item's signals at one sample rate, and with one gain."""
        try:
            return self._render()
        except USER_ERRORS as error:
            return Rendered(failures=[(self.name, f"Item {self.name}: {error}")])

    def _render(self) -> Rendered:
        read = {name: stimuli.read_audio(file) for name, file in self.files.items()}
        rate = max(own_rate for _, own_rate in read.values())
        signals = {name: stimuli.resample(audio, own_rate, rate) for name, (audio, own_rate) in read.items()}
        corrections: dict[str, dict[str, float]] = {name: {} for name in signals}
        model = signals.get(HIDDEN_REFERENCE)
        if self.match_loudness:
            model = next(iter(signals.values())) if model is None else model
            for name, audio in signals.items():
                signals[name], corrections[name]["gain_db"] = stimuli.match_loudness(audio, model, rate)
        power = np.mean([np.mean(audio**2) for audio in (signals.values() if model is None else [model])])
        peak = max(np.abs(audio).max() for audio in signals.values())
        gain = min(10 ** (NOMINAL_DBFS / 20) / np.sqrt(power), HEADROOM_PEAK / peak)
        longest = max(map(len, signals.values()))
        rendered = Rendered()
        for target in self.targets:
            audio, amounts = gain * signals[target.condition], corrections[target.condition]
            if self.one_length:
                audio = np.pad(audio, [(0, longest - len(audio))] + [(0, 0)] * (audio.ndim - 1))
            stimulus = write_stimulus(self.stimuli_folder, target, audio, rate, corrections=amounts, warnings=[])
            rendered.stimuli.append(stimulus)
        return rendered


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
