"""The sections of study.toml on listeners, the level and texts. Never change a default: see `comparability`."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from listening_app.locales.texts import find_language, languages
from listening_app.study.design.base import DesignProblem, Section, refuse_repeats
from listening_app.study.design.declaring import REQUIRED, setting

Ears = Literal["both", "left", "right"]


class Listeners(Section):
    """The groups that listeners belong to, and the gain that they get for their hearing loss."""

    groups: list[Annotated[str, Field(min_length=1)]] = setting(
        [],
        "Listener groups",
        "Write each group's name on a line of its own. Each listener must then be put in one.",
        shown="if set",
    )
    gain: Literal["none", "nal-r"] = setting(
        "none",
        "Gain for hearing loss",
        "Whether sounds are amplified for each listener.",
        shown="if set",
        choices={
            "none": ("None", "Everybody hears the same level."),
            "nal-r": ("NAL-R", "It needs the listener's audiogram and calibrated headphones."),
        },
    )

    @model_validator(mode="after")
    def _distinct_groups(self) -> Self:
        if len({group.casefold() for group in self.groups}) < len(self.groups):
            raise DesignProblem("a group is listed twice", "groups")
        return self


class Playback(Section):
    """The level and the ears."""

    level_db_spl: float = setting(
        65,
        "Level (dB SPL)",
        "The level of the unprocessed mixture, or of an item's reference, with calibrated headphones.",
        shown="first",
        ge=20,
        le=95,
    )
    ceiling_db_spl: float = setting(85, "Ceiling (dB SPL)", "Nothing louder is played.", shown="first", ge=30, le=100)
    ears: Ears = setting(
        "both",
        "Ears",
        "Where sounds are played.",
        shown="first",
        choices={
            "both": ("Both", ""),
            "left": ("Left", "The right channel is silent."),
            "right": ("Right", "The left channel is silent."),
        },
    )

    @model_validator(mode="after")
    def _under_the_ceiling(self) -> Self:
        if self.level_db_spl >= self.ceiling_db_spl:
            raise DesignProblem(f"it must be below the ceiling of {self.ceiling_db_spl:g} dB SPL", "level_db_spl")
        return self


class Question(Section):
    """One question to the listener: free text, one of `choices`, or a `number`, which may have limits."""

    name: str = setting(
        REQUIRED, "Name", "A short name for the answer in the results, such as age.", shown="first", min_length=1
    )
    label: str = setting("", "Question", "The listener reads this. If it is empty, the name is shown.", shown="first")
    choices: list[str] = setting(
        [], "Choices", "Write each on a line of its own. Leave it empty for a typed answer.", shown="first"
    )
    optional: bool = setting(False, "Optional", "The listener may leave it unanswered.", shown="first")
    number: bool = setting(False, "Ask for a number", "No other answer is taken.", shown="first")
    lowest: float | None = setting(None, "Lowest number", "Leave it empty for no limit.", shown="if set")
    highest: float | None = setting(None, "Highest number", "Leave it empty for no limit.", shown="if set")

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

    language: str = setting(
        "en",
        "Language",
        "The language of the listener's screens.",
        shown="first",
        choices={code: (name, "") for code, name in languages().items()},
    )
    consent: str = setting(
        "",
        "Consent text",
        "Listeners must agree to it first. Leave it empty for no consent page.",
        shown="first",
        look="paragraphs",
    )
    closing: str = setting(
        "",
        "Closing text",
        "Listeners read it at the end. Leave it empty for the standard text.",
        shown="if set",
        look="paragraphs",
    )
    questions: list[Question] = setting(
        [], "Questionnaire", "Each listener is asked these questions once, at the end.", shown="first"
    )
    test_order: list[str] = setting(
        [],
        "Tests that come first",
        "They are taken in the order in which you tick them, and then the others.",
        refers_to="test",
    )
    texts: dict[str, str] = setting(
        {},
        "Your own wording",
        "It replaces any text on the listener's screens.",
        shown="if set",
        look="paragraphs",
        refers_to="text",
        name=("Text", "Choose the text to replace."),
        value=("Wording", "Keep any words in braces, which are filled in for you."),
    )

    @field_validator("language")
    @classmethod
    def _language_code(cls, written: str) -> str:
        return find_language(written)

    @model_validator(mode="after")
    def _distinct_questions(self) -> Self:
        refuse_repeats([question.name for question in self.questions], "questions", "questions", "name")
        return self
