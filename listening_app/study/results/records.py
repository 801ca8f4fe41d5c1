"""The records that a session stores. Each is a JSON object whose ``type`` names its class."""

from datetime import UTC, datetime
from typing import Any, ClassVar, Literal, Self, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from listening_app.study.design.sitting import Ears

Dropout = Literal["no", "yes", "unknown"]

_TYPES: dict[str, type["Record"]] = {}


def now() -> str:
    """The time in UTC, as records store it."""
    return datetime.now(UTC).isoformat(timespec="milliseconds")


class Record(BaseModel):
    """A subclass that sets `tag` can be stored. A tag, like a field's name, can never change."""

    model_config = ConfigDict(frozen=True, extra="forbid")
    tag: ClassVar[str]

    def __init_subclass__(cls) -> None:
        if "tag" in vars(cls):
            _TYPES[cls.tag] = cls

    def stored(self) -> dict[str, Any]:
        """The record as it is written."""
        return {"type": self.tag, **self.model_dump()}

    @classmethod
    def from_stored(cls, fields: dict[str, Any]) -> Self:
        """The record that was written with these fields."""
        return cls.model_validate(fields)


Stored = TypeVar("Stored", bound=Record)


def read_record(stored: dict[str, Any], expected: type[Stored]) -> Stored:
    """Turn a stored object back into a record. Raises ValueError or KeyError if it is not one."""
    fields = dict(stored)
    record = _TYPES[fields.pop("type")].from_stored(fields)
    if not isinstance(record, expected):
        raise ValueError(f"a {record.tag} record is in the wrong table")
    return record


class Played(Record):
    """How a sound was played. The two levels are None without a calibration.

    `level_db_spl` is the level of the whole sound in the louder ear, and `nominal_db_spl` the level that the study
    states. Format 1 stored only the latter, as `level_db_spl`.
    """

    device: str = ""
    device_rate: int | None = None
    device_note: str = ""
    headphones: str = ""
    ears: Ears = "both"
    calibrated: bool = False
    gain_db: float = 0
    level_db_spl: float | None = None
    nominal_db_spl: float | None = None

    def for_sound(self, relative_level_db: float, trim_db: float = 0) -> "Played":
        """From the record of a sound at the study's level, that of one which lies this far above it."""
        levels = {"gain_db": self.gain_db + trim_db}
        if self.level_db_spl is not None:
            levels["nominal_db_spl"] = self.level_db_spl + trim_db
            levels["level_db_spl"] = round(self.level_db_spl + trim_db + relative_level_db, 2)
        return self.model_copy(update=levels)


class Measured(Record):
    """How long an answer took, and the gaps in its sound. `underruns` is None where gaps cannot be known."""

    response_time_s: float | None = None
    underruns: int | None = None
    dropout: Dropout = "unknown"


def dropout_of(gaps: int | None) -> Dropout:
    """Say in a word whether a sound had a gap."""
    if gaps is None:
        return "unknown"
    return "yes" if gaps else "no"


class Hearing(Played):
    """A sound that is played once. It is stored before it starts; `reason` is the key of what cut it short."""

    tag = "hearing"
    step: int
    sentence: str
    talker: str = ""
    condition: str
    snr_db: float | None
    sha256: str
    relative_level_db: float | None = None
    reason: str = ""
    time: str = Field(default_factory=now)


class HearingInNoise(Hearing):
    """A hearing in one of a study's named noises, or at a held or roved level. Its levels include `rove_db`."""

    tag = "hearing_in_noise"
    noise: str
    rove_db: float


class Response(Record):
    """What completes a step."""

    time: str = Field(default_factory=now)


class Seen(Response):
    """The listener has left a page of text."""

    tag = "seen"


class Consent(Response):
    """The listener has agreed to take part, or has refused."""

    tag = "consent"
    agreed: bool


class Answers(Response):
    """The questionnaire's answers, by the questions' names."""

    tag = "answers"
    answers: dict[str, str]


class PassedOver(Response):
    """A trial that was cut short and had no spare. It has no answer."""

    tag = "passed_over"
    passed_over: Literal[True] = True


class Choices(Response, Measured):
    """The answer to a hearing: a choice for each slot, stored as ``SLOT_response``."""

    tag = "choices"
    hearing: int
    choices: dict[str, str]

    def stored(self) -> dict[str, Any]:
        """The record as it is written, with one key for each slot."""
        fields = super().stored()
        return {f"{slot}_response": choice for slot, choice in fields.pop("choices").items()} | fields

    @classmethod
    def from_stored(cls, fields: dict[str, Any]) -> Self:
        """Gather the slots' keys again."""
        keys = [key for key in fields if key.endswith("_response")]
        choices = {key.removesuffix("_response"): fields[key] for key in keys}
        return cls(choices=choices, **{key: value for key, value in fields.items() if key not in keys})


class Words(Choices):
    """The answer to a sentence of an open set, which has no choices.

    `typed` is the text as it was typed, or None if it was spoken. `right` has a mark for each keyword: the
    experimenter's, or the automatic score at the time, which an adaptive track went by. Tables score typed answers
    afresh.
    """

    tag = "words"
    choices: dict[str, str] = {}
    typed: str | None
    right: list[bool]


REASONS = {
    "": "the program ended",
    "paused": "the listener paused",
    "closed": "the window was closed",
    "reloaded": "the browser's page was reloaded",
    "hidden": "the browser's page was hidden, reloaded or closed",
    "server_stopped": "the server was stopped",
    "fell_silent": "the browser's page stopped answering",
    "device_lost": "the sound device stopped",
    "dropout": "the sound had a gap",
    "write_failed": "the results could not be saved",
    "sound_failed": "a sound could not be played",
}
"""How exports word the reasons why a hearing was cut short."""

ENDINGS = ("closed", "server_stopped", "fell_silent")
"""The reasons that end a sitting, so that even a sentence which was heard whole gets no answer."""
