"""What the jobs on the user's own audio have in common, with a reference or without."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from listening_app.errors import USER_ERRORS
from listening_app.study.building.jobs import HEADROOM_PEAK, Job, Rendered, write_stimulus
from listening_app.study.manifest import NOMINAL_DBFS
from stimuli.signals import Audio


@dataclass(frozen=True)
class Signals:
    """An item's audio by condition, at `rate` Hz, with what was done to each and what to warn of.

    `power` is the mean square that is brought to the nominal level. With `one_length`, silence fills the shorter ones.
    """

    audio: dict[str, Audio]
    rate: int
    power: float
    one_length: bool
    corrections: dict[str, dict[str, float]]
    warnings: dict[str, list[str]]


@dataclass(frozen=True)
class OwnAudioJob(Job):
    """One item of the user's files."""

    @abstractmethod
    def signals(self) -> Signals:
        """Read the item's files, and fit them to each other."""

    def render(self) -> Rendered:
        """Write the item's signals with one gain, so that the gain cannot tell them apart."""
        try:
            return self._write(self.signals())
        except USER_ERRORS as error:
            return Rendered(failures=[(self.name, f"Item {self.name}: {error}")])

    def _write(self, signals: Signals) -> Rendered:
        longest = max(map(len, signals.audio.values()))
        peak = max(np.abs(audio).max() for audio in signals.audio.values())
        gain = min(10 ** (NOMINAL_DBFS / 20) / np.sqrt(signals.power), HEADROOM_PEAK / peak)
        rendered = Rendered()
        for target in self.targets:
            audio = gain * signals.audio[target.condition]
            if signals.one_length:
                audio = np.pad(audio, [(0, longest - len(audio))] + [(0, 0)] * (audio.ndim - 1))
            amounts = signals.corrections.get(target.condition, {})
            notes = signals.warnings.get(target.condition, [])
            rendered.stimuli.append(
                write_stimulus(self.stimuli_folder, target, audio, signals.rate, corrections=amounts, warnings=notes)
            )
        return rendered
