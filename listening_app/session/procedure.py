"""What runs one step of a session."""

import itertools
import secrets
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from listening_app.locales import markup
from listening_app.session.actions import Action, PauseReason, Tick
from listening_app.session.screens import Content, Playing
from listening_app.study.manifest import Stimulus, StimulusSet
from listening_app.study.results.records import Measured, Played, Response, dropout_of
from listening_app.study.results.store import SessionFile

Sound = tuple[NDArray[np.float64], int]
"""Audio and its sample rate. Played as it is, it has the level that the study gives it."""


class NotAllowed(Exception):
    """The rules of the test forbid this now. The message is for the listener."""


class NeedsExperimenter(Exception):
    """The session should pause until somebody has looked at a fault."""

    def __init__(self, reason: PauseReason) -> None:
        super().__init__(reason)
        self.reason = reason


class Sitting:
    """What the procedures of one listener's visit share.

    `equipment` gives the record of a sound that is played at the study's level. `clock` gives seconds.
    """

    def __init__(
        self, session: SessionFile, stimuli: StimulusSet, equipment: Callable[[], Played], clock: Callable[[], float]
    ) -> None:
        self.session, self.stimuli, self.equipment, self.clock = session, stimuli, equipment, clock
        self.design = stimuli.study.design
        self.texts = self.design.texts
        self.hint = ""
        self.ended = False
        self.pictures: dict[str, Path] = {}
        self.playing_numbers = itertools.count(1)
        self._rendered: dict[str, str] = {}

    def html(self, markdown: str) -> str:
        """A text as a screen carries it."""
        if markdown not in self._rendered:
            self._rendered[markdown] = markup.to_html(markdown, self._picture_id)
        return self._rendered[markdown]

    def _picture_id(self, written: str) -> str:
        picture_id = secrets.token_hex(8)
        self.pictures[picture_id] = markup.find_picture(written, self.stimuli.study.folder)
        return picture_id


class Procedure(ABC):
    """The rules of the session's next step. A new one is made for each step, and after a trial is cut short.

    Whatever must outlast a crash is in the session file. A method that raises `WriteFailed` has changed nothing,
    and is called again once the fault is mended.

    Attributes
    ----------
    sounds
        Everything that the step can play.
    playing
        What should be sounding now.
    done
        Whether the runner should move on: to `follow_up` if there is one, or else to the first unanswered step.
    unsaved
        Whether the listener has given an answer that could not be stored yet.
    """

    def __init__(self, sitting: Sitting) -> None:
        self.sitting, self.session, self.texts = sitting, sitting.session, sitting.texts
        self.index = len(self.session.responses)
        self.step = self.session.plan[min(self.index, len(self.session.plan) - 1)]
        self.sounds: Sequence[Stimulus | Sound] = []
        self.playing: Playing | None = None
        self.done = False
        self.follow_up: Procedure | None = None
        self.unsaved = False

    @abstractmethod
    def content(self) -> Content:
        """What the listener sees."""

    @abstractmethod
    def act(self, action: Action) -> None:
        """Take the listener's input. Raises `NotAllowed`; input that means nothing here is ignored."""

    @property
    def stage(self) -> str:
        """Where in the session this is. If empty, the number of trials done is shown."""
        return ""

    def start(self) -> None:  # noqa: B027
        """Called once, before the step is shown."""

    def shown(self) -> None:  # noqa: B027
        """The step is on the screen, at first or after a pause."""

    def tick(self, tick: Tick) -> None:  # noqa: B027
        """Called all the time while the step is on the screen."""

    def wake_at(self) -> float | None:
        """When, by the sitting's clock, a tick is next needed though the sound has neither started nor ended."""
        return None

    def interrupt(self, reason: str) -> None:
        """The session pauses or ends, and the sound stops. This must not raise."""
        self.playing = None

    def play(
        self, sound: int, region_s: tuple[float, float] | None = None, *, looping: bool = False, gain_db: float = 0
    ) -> None:
        """Start one of `sounds`; see `Playing`."""
        self.playing = Playing(next(self.sitting.playing_numbers), sound, region_s, looping, gain_db)

    def complete(self, response: Response) -> None:
        """Store the step's response, and move on."""
        self.session.save_response(self.index, response)
        self.done = True

    def measured(self, response_time_s: float, gaps: int | None) -> Measured:
        """What a response stores of its time and gaps. Simulated listeners have neither."""
        if self.session.header.simulated:
            return Measured()
        return Measured(response_time_s=round(response_time_s, 3), underruns=gaps, dropout=dropout_of(gaps))

    def trial_stage(self) -> str:
        """The `stage` of a step that plays an item."""
        if self.step.practice:
            return self.texts("stage_practice")
        return self.texts("stage_trial", number=self.step.number, planned=self.session.tally.planned)
