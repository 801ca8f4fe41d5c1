"""What a front end tells the runner."""

from dataclasses import dataclass
from typing import Literal

PauseReason = Literal["paused", "hidden", "device_lost", "dropouts", "write_failed", "sound_failed"]


@dataclass(frozen=True)
class Action:
    """Something that the listener did, or a `Report`."""


@dataclass(frozen=True)
class Report(Action):
    """News from the front end itself. Unlike the listener's input, it is never ignored."""


@dataclass(frozen=True)
class Shown(Report):
    """The screen is visible, and all of its sounds are loaded."""


@dataclass(frozen=True)
class Tick(Report):
    """Time has passed. Send one every few milliseconds.

    Attributes
    ----------
    playing
        The `Playing.number` that the next two fields are about, or 0.
    sounded_s, ended
        How much of it has gone to the device, and whether that was all.
    latency_s
        How long sound takes from there to the ear.
    gaps
        How many gaps the output has had since the last tick, or None if that cannot be known.
    """

    playing: int = 0
    sounded_s: float = 0
    ended: bool = False
    latency_s: float = 0
    gaps: int | None = None


@dataclass(frozen=True)
class Pause(Report):
    """Silence the sound and pause. `detail` tells the experimenter the cause of a fault."""

    reason: PauseReason = "paused"
    detail: str = ""


@dataclass(frozen=True)
class Leave(Report):
    """The front end is closing."""


@dataclass(frozen=True)
class Confirm(Action):
    """Enter, or the button that stands for it."""


@dataclass(frozen=True)
class Press(Action):
    """Another button, by its `Button.name`."""

    button: str


@dataclass(frozen=True)
class Submit(Action):
    """The questionnaire's answers, in the order of its questions."""

    answers: tuple[str, ...]


@dataclass(frozen=True)
class Choose(Action):
    """A choice in one slot."""

    slot: str
    choice: str


@dataclass(frozen=True)
class Type(Action):
    """A typed character, which may stand for a choice."""

    character: str


@dataclass(frozen=True)
class Undo(Action):
    """Take the last choice back."""


@dataclass(frozen=True)
class Play(Action):
    """Switch to the signal at this position. None is silence."""

    position: int | None


@dataclass(frozen=True)
class Rate(Action):
    """Give the signal at this position a score."""

    position: int
    score: int


@dataclass(frozen=True)
class Nudge(Action):
    """Change the score of the signal that is playing."""

    change: int


@dataclass(frozen=True)
class SetLoop(Action):
    """Play only this part of the signals."""

    start_s: float
    end_s: float
