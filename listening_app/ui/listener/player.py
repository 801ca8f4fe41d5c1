"""Making the sound device follow the runner's screens."""

from collections.abc import Iterable

from listening_app.playback.mixer import Cue, Frames
from listening_app.playback.output import Output
from listening_app.session.actions import Tick
from listening_app.session.procedure import Sound
from listening_app.session.screens import Playing


class Player:
    """`frames` holds the current screen's sounds, ready for the device."""

    def __init__(self, output: Output) -> None:
        self.output = output
        self.frames: list[Frames] = []
        self._playing: Playing | None = None
        self._cue: Cue | None = None
        self._dropouts = output.dropouts

    def load(self, sounds: Iterable[Sound]) -> None:
        """Prepare every sound of a screen, so that playing one is only copying."""
        self.frames = [self.output.frames(audio, rate) for audio, rate in sounds]

    def follow(self, playing: Playing | None) -> None:
        """Start what the screen asks for, unless it has been started already."""
        if playing != self._playing:
            self._playing = playing
            self._cue = self._cue_for(playing) if playing else None
            self.output.play(self._cue)

    def _cue_for(self, playing: Playing) -> Cue:
        frames, rate = self.frames[playing.sound], self.output.stream.rate
        region = None
        if playing.region_s:
            start_s, end_s = playing.region_s
            length = min(round((end_s - start_s) * rate), len(frames))
            first = min(round(start_s * rate), len(frames) - length)
            region = (first, first + length)
        return Cue(frames, region, playing.looping, 10 ** (playing.gain_db / 20))

    @property
    def position_s(self) -> float | None:
        """Where in its sound the mixer is, or None in silence."""
        stream = self.output.stream
        if self._cue is None or stream.mixer.ended is self._cue:
            return None
        return stream.mixer.position / stream.rate

    def tick(self) -> Tick:
        """How far the sound has come, and the gaps since the last call."""
        stream, mixer = self.output.stream, self.output.stream.mixer
        before, now = self._dropouts, self.output.dropouts
        gaps = None if now is None else now - (before or 0)
        if now is not None:
            self._dropouts = now
        if not (self._playing and self._cue in (mixer.cue, mixer.ended)):
            return Tick(gaps=gaps)
        ended = mixer.ended is self._cue
        return Tick(self._playing.number, mixer.played / stream.rate, ended, stream.latency_s, gaps)
