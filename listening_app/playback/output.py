"""The sound output of a session: a device, the ears to play to, and the level."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

import stimuli
from listening_app.errors import ListenlabError
from listening_app.playback.device import Stream
from listening_app.playback.levels import calibration_noise, calibrations, check_level, study_gain_db
from listening_app.playback.mixer import Cue, Frames
from listening_app.settings import read_settings
from listening_app.study.design.model import Ears, Playback
from listening_app.study.manifest import Material, Stimulus


class Output:
    """Opens the device at once. `device` and `headphones` default to the ones last chosen on this computer."""

    def __init__(
        self,
        playback: Playback,
        *,
        device: str | None = None,
        headphones: str | None = None,
        ears: Ears | None = None,
        open_stream: Callable[[str | None], Stream] = Stream,
    ) -> None:
        chosen = read_settings()
        self._playback, self._open_stream = playback, open_stream
        self.ears = ears or playback.ears
        self.stream = open_stream(device or chosen.get("device"))
        self.headphones: str = chosen.get("headphones", "") if headphones is None else headphones
        self.calibration = calibrations(self.stream.name).get(self.headphones)

    def reopen(self) -> None:
        """Open the same device again after it was lost. Frames prepared before must be prepared again."""
        self.stream.close()
        self.stream = self._open_stream(self.stream.name)

    def close(self) -> None:
        self.stream.close()

    def check(self, stimuli: list[Stimulus], *, trim_db: float = 0) -> None:
        check_level(stimuli, self._playback, self.calibration, trim_db)

    def load(self, material: Material, stimulus: Stimulus) -> Frames:
        """Verify, resample and level a stimulus, so that playing it is only copying."""
        self.check([stimulus])
        audio, rate = material.audio(stimulus)
        return self._frames(audio, rate, self.ears, study_gain_db(self._playback, self.calibration))

    def _frames(self, audio: NDArray[np.float64], rate: int, ears: Ears, gain_db: float) -> Frames:
        audio = stimuli.resample(audio, rate, self.stream.rate) * 10 ** (gain_db / 20)
        if np.abs(audio).max() > 1:
            raise ListenlabError("At this level the sound would clip. Turn the amplifier up and calibrate again.")
        # Mono goes to both ears; of a stereo signal, one ear gets its own channel.
        routed = audio.reshape(len(audio), -1) * [ears != "right", ears != "left"]
        return routed.astype(np.float32)

    def play(self, cue: Cue | None) -> None:
        self.stream.mixer.play(cue)

    def play_side(self, ear: Ears) -> None:
        """A second of noise in one ear, at the study's level."""
        self._play_noise(1, ear, study_gain_db(self._playback, self.calibration), looping=False)

    def play_calibration_noise(self, ears: Ears) -> None:
        self._play_noise(20, ears, 0, looping=True)

    def _play_noise(self, seconds: float, ears: Ears, gain_db: float, *, looping: bool) -> None:
        frames = self._frames(calibration_noise(self.stream.rate, seconds), self.stream.rate, ears, gain_db)
        self.play(Cue(frames, (0, len(frames)), looping))

    def record(self, *, trim_db: float = 0) -> dict[str, Any]:
        """What each trial stores of how it was played."""
        return {
            "device": self.stream.name,
            "device_rate": self.stream.rate,
            "headphones": self.headphones,
            "ears": self.ears,
            "calibrated": self.calibration is not None,
            "gain_db": study_gain_db(self._playback, self.calibration) + trim_db,
            "level_db_spl": self._playback.level_db_spl + trim_db if self.calibration else None,
        }
