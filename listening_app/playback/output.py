"""The sound output of a session: a device, the ears to play to, and the level."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

import stimuli
from listening_app.errors import ListenlabError
from listening_app.playback.calibrations import Calibration, listed_name, readings_for, save_calibration
from listening_app.playback.device import MME
from listening_app.playback.levels import check_level, study_gain_db
from listening_app.playback.mixer import Cue, Frames
from listening_app.playback.route import Channels, Choice
from listening_app.playback.stream import Stream
from listening_app.settings import read_settings
from listening_app.study.design.sitting import Ears, Playback
from listening_app.study.manifest import NOMINAL_DBFS, Stimulus
from listening_app.study.results.records import Played
from stimuli.noises import pink_noise


class Output:
    """Opens the device at once. `device`, `channels` and `headphones` default to those last chosen on this computer.

    `calibration` is set only if one surely holds. Before playing to a person, see `level_doubt`.
    """

    def __init__(
        self,
        playback: Playback,
        *,
        device: str | None = None,
        headphones: str | None = None,
        ears: Ears | None = None,
        channels: Channels | None = None,
        open_stream: Callable[[Choice], Stream] = Stream,
    ) -> None:
        chosen = read_settings()
        self._playback, self._open_stream = playback, open_stream
        self.ears = ears or playback.ears
        self.headphones = listed_name(chosen.get("headphones", "") if headphones is None else headphones)
        self.stream = open_stream(Choice(device or chosen.get("device"), typed=bool(device), channels=channels))
        self.readings = readings_for(self.stream.route)
        self.calibration = self.readings.of(self.headphones)
        self._earlier_dropouts = 0
        self._hold_volume()

    def _hold_volume(self) -> None:
        if self.calibration and self.calibration.volume:
            self.stream.hold_volume(self.calibration.volume)

    def level_doubt(self, *, began_calibrated: bool = False) -> str:
        """Why playing uncalibrated needs the experimenter's yes, or empty if it does not."""
        if self.calibration:
            return ""
        name, readings = self.stream.name, self.readings
        pair = f"the headphones “{self.headphones}”" if self.headphones else "unnamed headphones"
        causes = ["This session began calibrated."] if began_calibrated else []
        if readings.certain:
            causes.append(f"The device is calibrated for {', '.join(f'“{c.headphones}”' for c in readings.certain)}.")
        if readings.doubtful:
            causes.append("The device has a calibration that may be its own, or that of another of the same name.")
        route = self.stream.route
        on_this_sink = [calibration for calibration in readings.elsewhere if calibration.sink == route.sink]
        if volumes := [problem for calibration in on_this_sink if (problem := calibration.volume_problem(route))]:
            causes += volumes
        elif readings.elsewhere:
            causes.append("A calibration is for other channels, another mode, or an alias that led to another output.")
        return " ".join([f"No calibration is known to hold for {name} with {pair}.", *causes]) if causes else ""

    def use(self, calibration: Calibration) -> None:
        """Take the calibration that the experimenter picked from `readings`. Frames must be prepared again."""
        route = self.stream.route
        # Their word ties a doubtful one to this route for good, unless twins could change places again.
        if calibration in self.readings.doubtful and not route.device.twin:
            save_calibration(calibration.on(route))
        self.headphones, self.calibration = listed_name(calibration.headphones), calibration
        self._hold_volume()

    @property
    def dropouts(self) -> int | None:
        """A running count of gaps in the sound, which goes on through `reopen`; None while they cannot be known."""
        count = self.stream.dropouts
        return None if count is None else self._earlier_dropouts + count

    def reopen(self) -> None:
        """Open the same route again after it was lost, or raise. Frames prepared before must be prepared again."""
        lost = self.stream.route
        self.stream.close()
        # As a typed name, an MME device is not exchanged for its WASAPI entry. Any other match is refused below.
        stream = self._open_stream(Choice(lost.device.name, lost.device.host == MME, lost.channels, lost.exclusive))
        if not stream.route.is_surely(lost):
            stream.close()
            raise ListenlabError(
                f"The sound might now go to another device than {lost.sink or lost.device.name}. Plug that one in "
                "again, or stop for now and start the session again."
            )
        if self.calibration and (problem := self.calibration.volume_problem(stream.route)):
            stream.close()
            raise ListenlabError(f"{problem} Set it back.")
        self._earlier_dropouts += self.stream.dropouts or 0
        self.stream = stream
        self._hold_volume()

    def close(self) -> None:
        """Give the device back."""
        self.stream.close()

    def check(self, stimuli: list[Stimulus], *, trim_db: float = 0) -> None:
        """Raise if a stimulus, turned up by `trim_db`, would pass the ceiling or clip."""
        check_level(stimuli, self._playback, self.calibration, trim_db)

    def frames(self, audio: NDArray[np.float64], rate: int) -> Frames:
        """Resample, level and route a signal, so that playing it is only copying. `check` holds the ceiling."""
        return self._frames(audio, rate, self.ears, study_gain_db(self._playback, self.calibration))

    def _frames(self, audio: NDArray[np.float64], rate: int, ears: Ears, gain_db: float) -> Frames:
        audio = stimuli.resample(audio, rate, self.stream.rate) * 10 ** (gain_db / 20)
        if np.abs(audio).max() > 1:
            raise ListenlabError("At this level the sound would clip. Turn the amplifier up and calibrate again.")
        # Mono goes to both ears; of a stereo signal, one ear gets its own channel.
        routed = audio.reshape(len(audio), -1) * [ears != "right", ears != "left"]
        return routed.astype(np.float32)

    def play(self, cue: Cue | None) -> None:
        """Fade out what is sounding, then start `cue`. None is silence."""
        self.stream.mixer.play(cue)

    def play_side(self, ear: Ears) -> None:
        """A second of noise in one ear, at the study's level."""
        self._play_noise(1, ear, study_gain_db(self._playback, self.calibration), looping=False)

    def play_calibration_noise(self, ears: Ears) -> None:
        """Endless noise at `NOMINAL_DBFS`, for the meter and not for ears."""
        self._play_noise(20, ears, 0, looping=True)

    def _play_noise(self, seconds: float, ears: Ears, gain_db: float, *, looping: bool) -> None:
        noise = pink_noise(self.stream.rate, seconds=seconds, level_dbfs=NOMINAL_DBFS)
        frames = self._frames(noise, self.stream.rate, ears, gain_db)
        self.play(Cue(frames, (0, len(frames)), looping))

    def record(self) -> Played:
        """How a sound at the study's level is played now."""
        return Played(
            device=self.stream.name,
            device_rate=self.stream.rate,
            device_note=self.stream.route.note,
            headphones=self.headphones,
            ears=self.ears,
            calibrated=self.calibration is not None,
            gain_db=study_gain_db(self._playback, self.calibration),
            level_db_spl=self._playback.level_db_spl if self.calibration else None,
        )
