"""The sections of study.toml that all kinds of test share. Never change a default: see `comparability`."""

import re
import shlex
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

import enhancer
from listening_app.locales.texts import find_language
from listening_app.study.design.base import DesignProblem, Section, refuse_repeats

Ears = Literal["both", "left", "right"]


# A slot's name becomes a column, beside these.
_COLUMNS = {"listener", "trial", "sentence", "condition", "status", "talker", "target", "time", "device", "ears"}
_COLUMNS |= {"group", "noise", "session", "attribute", "mean", "field", "keywords", "scoring", "value", "response"}
_COLUMNS |= {"test", "step", "reason", "item", "score", "typed", "right", "trials", "correct", "headphones", "dropout"}
_COLUMNS |= {"simulated", "calibrated", "underruns", "points", "sensitivity"}
FEWEST_TRAINING_SENTENCES = 10
NOISE_MARK = " | "
"""Stands between a sentence and its noise in the name of an item."""


class StatedSlot(Section):
    """A slot of a closed set: its heading and column, and its choices in the order shown."""

    name: str
    choices: list[Annotated[str, Field(pattern=r"\w")]] = Field(min_length=2)

    @field_validator("name")
    @classmethod
    def _fit_for_a_column(cls, name: str) -> str:
        if not name.isalnum() or name.casefold() in _COLUMNS:
            raise ValueError("use letters and digits only, and no name of another column, such as noise or group")
        return name


class Speech(Section):
    """Where the sentences come from, and how they are answered."""

    corpus: str = ""
    talkers: list[str] = []
    sample_rate: int = Field(default=8000, ge=8000, le=48000)
    training_sentences: int = Field(default=180, ge=0)
    sentence_list: str = ""
    response: Literal["closed", "typed", "spoken"] = "closed"
    scoring: Literal["word", "sentence"] = "word"
    slots: list[StatedSlot] = []
    alternatives: list[list[str]] = []
    talker_factor: bool = False

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        if self.corpus and self.sentence_list:
            raise DesignProblem("give either a GRID corpus or a sentence_list", "corpus")
        if not self.sentence_list and (self.slots or self.response != "closed"):
            raise DesignProblem("it needs a sentence_list", "slots" if self.slots else "response")
        if self.slots and self.response != "closed":
            raise DesignProblem('only a closed set has slots; remove them, or set response = "closed"', "slots")
        if self.talker_factor and not (self.recorded and len(set(self.talkers)) == len(self.talkers) > 1):
            raise DesignProblem("name two or more different recorded talkers under talkers", "talker_factor")
        refuse_repeats([slot.name.casefold() for slot in self.slots], "slots", "slots", "name")
        return self

    @property
    def recorded(self) -> bool:
        """Whether the speech is the user's, and not the built-in voice."""
        return bool(self.corpus or self.sentence_list)


class Noise(Section):
    """The noise that sentences are mixed with."""

    file: str = ""
    training_file: str = ""


class NamedNoise(Noise):
    """One of several noises. A competing talker comes from a `file`, or is a `talker` of the study's speech."""

    kind: Literal["recording", "speech-shaped", "talker", "babble"] = "recording"
    talker: str = ""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.kind == "recording" and not self.file:
            raise DesignProblem('give a file, or a kind: "speech-shaped", "talker" or "babble"')
        if self.kind == "talker" and bool(self.file) == bool(self.talker):
            raise DesignProblem("give either a file of running speech or the name of a talker")
        if self.talker and self.kind != "talker":
            raise DesignProblem('it applies only with kind = "talker"', "talker")
        if (self.file or self.training_file) and (self.talker or self.kind in ("speech-shaped", "babble")):
            raise DesignProblem("this noise is made by listenlab, and takes no file", "kind")
        return self


class Listeners(Section):
    """The groups that listeners belong to, and the gain that they get for their hearing loss."""

    groups: list[Annotated[str, Field(min_length=1)]] = []
    gain: Literal["none", "nal-r"] = "none"

    @model_validator(mode="after")
    def _distinct_groups(self) -> Self:
        if len({group.casefold() for group in self.groups}) < len(self.groups):
            raise DesignProblem("a group is listed twice", "groups")
        return self


class Scene(Section):
    """Where talker and noise stand, for two ears."""

    kind: Literal["none", "anechoic", "room"] = "none"
    azimuth_deg: float = Field(default=0, ge=-180, le=180)
    sofa: str = ""


class Condition(Section):
    """One way to treat the mixture. With no method, function, command or folder it is left as it is."""

    method: str = ""
    function: str = ""
    command: list[str] = []
    folder: str = ""
    mix: float = Field(default=1, ge=0, le=1)
    estimator: Literal["codebook", "learned", "causal"] = "codebook"
    codebook: Literal["talker", "general"] = "talker"
    form: Literal["tempered", "printed"] = "tempered"
    match_loudness: bool = False
    timeout_s: float = Field(default=60, gt=0)

    @field_validator("command", mode="before")
    @classmethod
    def _words(cls, command: Any) -> Any:
        return shlex.split(command.replace("\\", "\\\\")) if isinstance(command, str) else command

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(map(bool, (self.method, self.function, self.command, self.folder))) > 1:
            raise DesignProblem("give only one of method, function, command and folder")
        if self.method and self.method not in enhancer.METHODS:
            raise DesignProblem(f"{self.method!r} is not one of {', '.join(enhancer.METHODS)}", "method")
        if self.function and not re.fullmatch(r"[\w.]+:[\w.]+", self.function):
            raise DesignProblem('write it as "module:function"', "function")
        if self.command and not all(mark in " ".join(self.command) for mark in ("{input}", "{output}")):
            raise DesignProblem("the command needs both {input} and {output}", "command")
        for key, default in (("estimator", "codebook"), ("codebook", "talker"), ("form", "tempered")):
            if getattr(self, key) != default and self.method not in enhancer.MODEL_METHODS:
                raise DesignProblem(f"it applies only with method = {', '.join(enhancer.MODEL_METHODS)}", key)
        if self.estimator != "codebook" and (self.codebook == "general" or self.form == "printed"):
            problem = f"the {self.estimator} estimator has neither a general codebook nor a printed form"
            raise DesignProblem(problem, "estimator")
        if self.mix != 1 and not self.processed:
            raise DesignProblem("a mix needs a method, function, command or folder", "mix")
        return self

    @property
    def processed(self) -> bool:
        """Whether anything is done to the mixture."""
        return bool(self.method or self.function or self.command or self.folder)

    @property
    def trained(self) -> bool:
        """Whether it needs a model trained on the study's own material."""
        return self.method in enhancer.MODEL_METHODS and self.codebook == "talker"


class Playback(Section):
    """The level and the ears."""

    level_db_spl: float = Field(default=65, ge=20, le=95)
    ceiling_db_spl: float = Field(default=85, ge=30, le=100)
    ears: Ears = "both"

    @model_validator(mode="after")
    def _under_the_ceiling(self) -> Self:
        if self.level_db_spl >= self.ceiling_db_spl:
            raise DesignProblem(f"it must be below the ceiling of {self.ceiling_db_spl:g} dB SPL", "level_db_spl")
        return self


class Question(Section):
    """One question to the listener: free text, one of `choices`, or a `number`, which may have limits."""

    name: str = Field(min_length=1)
    label: str = ""
    choices: list[str] = []
    optional: bool = False
    number: bool = False
    lowest: float | None = None
    highest: float | None = None

    @model_validator(mode="after")
    def _range_fits(self) -> Self:
        if self.is_number and self.choices:
            raise DesignProblem("a question with choices cannot ask for a number", "choices")
        if self.lowest is not None and self.highest is not None and self.lowest > self.highest:
            raise DesignProblem(f"it must not be above highest, which is {self.highest:g}", "lowest")
        return self

    @property
    def is_number(self) -> bool:
        """Whether the answer must be a number."""
        return self.number or self.lowest is not None or self.highest is not None


class Session(Section):
    """What the listener reads, apart from a test's instructions."""

    language: str = "en"
    consent: str = ""
    closing: str = ""
    questions: list[Question] = []
    test_order: list[str] = []
    texts: dict[str, str] = {}

    @field_validator("language")
    @classmethod
    def _language_code(cls, written: str) -> str:
        return find_language(written)

    @model_validator(mode="after")
    def _distinct_questions(self) -> Self:
        refuse_repeats([question.name for question in self.questions], "questions", "questions", "name")
        return self


class Overrule(Section):
    """The experimenter's decision on one listener, whatever screening says."""

    excluded: bool
    reason: str = Field(min_length=1)


class Analysis(Section):
    """Choices for the report."""

    baseline: str = ""
    factors: list[str] = []
    margin: float = Field(default=0, ge=0, le=100)
    overrule: dict[str, Overrule] = {}


class SimulatedNoise(Section):
    """How much higher simulated thresholds lie in a noise, and what it adds to each condition's benefit."""

    threshold_db: float = 0
    benefit_db: dict[str, float] = {}


class SimulatedGroup(SimulatedNoise):
    """The same for a group of listeners, and its mean audiogram at 250, 500, 1000, 2000, 4000 and 6000 Hz."""

    audiogram_db_hl: list[Annotated[float, Field(ge=-10, le=110)]] = Field(default=[], max_length=6)

    @model_validator(mode="after")
    def _whole_audiogram(self) -> Self:
        if 0 < len(self.audiogram_db_hl) < 6:
            raise DesignProblem("give six thresholds, at 250, 500, 1000, 2000, 4000 and 6000 Hz", "audiogram_db_hl")
        return self


class Simulation(Section):
    """The model that simulated listeners answer from; docs/study-file.md gives its formula."""

    colour_midpoint_db: float = -7
    letter_midpoint_db: float = -1.5
    digit_midpoint_db: float = -5
    word_midpoint_db: float = -5
    noises: dict[str, SimulatedNoise] = {}
    groups: dict[str, SimulatedGroup] = {}
    scale_db: float = Field(default=2.5, gt=0)
    lapse: float = Field(default=0.02, ge=0, le=0.5)
    listener_sd_db: float = Field(default=1, ge=0)
    listener_condition_sd_db: float = Field(default=0.5, ge=0)
    sentence_sd_db: float = Field(default=1.5, ge=0)
    benefit_db: dict[str, float] = {}
    quality: dict[str, Annotated[float, Field(ge=0, le=100)]] = {}
    rating_sd: float = Field(default=8, ge=0)
    origin: str = ""

    def midpoint_db(self, slot: str) -> float:
        """The SNR at which a slot's keyword is known half of the time."""
        return float(getattr(self, f"{slot}_midpoint_db", self.word_midpoint_db))
