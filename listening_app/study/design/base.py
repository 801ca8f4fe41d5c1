"""What the sections of study.toml have in common, and what a kind of test builds its own section on."""

from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator

from listening_app.study.design.declaring import setting

if TYPE_CHECKING:
    from listening_app.study.design.model import Design

Keys = tuple[str | int, ...]
"""The way to one setting, such as ``("playback", "ears")``."""

HIDDEN_REFERENCE = "reference"
UNPROCESSED = "unp"


def _typed_number(value: Any) -> Any:
    return value.replace("−", "-").removesuffix("dB").strip() if isinstance(value, str) else value


Snr = Annotated[float, Field(ge=-40, le=40), BeforeValidator(_typed_number)]


class DesignProblem(ValueError):
    """A rule between settings is broken; `keys` lead to the one to change.

    `in_form` is the message for the Design tab, where the usual one speaks of the file's keys.
    """

    def __init__(self, message: str, *keys: str | int, in_form: str = "") -> None:
        super().__init__(message)
        self.keys, self.in_form = keys, in_form or message


class Section(BaseModel):
    """A table of study.toml. It cannot be changed, and an unknown key is an error."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True, validate_default=True
    )

    @field_validator(
        "ears",
        "kind",
        "method",
        "estimator",
        "codebook",
        "form",
        "response",
        "scoring",
        "gain",
        "hold",
        mode="before",
        check_fields=False,
    )
    @classmethod
    def _any_case(cls, word: Any) -> Any:
        return word.strip().lower() if isinstance(word, str) else word

    @field_validator("conditions", "snrs_db", "anchors_hz", "choices", check_fields=False)
    @classmethod
    def _no_repeats(cls, values: Any) -> Any:
        if isinstance(values, list) and len(set(values)) < len(values):
            raise ValueError(f"{next(v for v in values if values.count(v) > 1)!r} is listed twice")
        return values

    def unused(self) -> dict[str, str]:
        """The settings that have no effect as the others stand, each with a clause that says why.

        A form asks while the user types, so the values may not have been checked.
        """
        return {}


def refuse_repeats(names: list[str], what: str, table: str, key: str) -> None:
    """Raise if two entries of a list of tables have the same name."""
    for number, name in enumerate(names):
        if name in names[:number]:
            raise DesignProblem(f"two {what} are called {name!r}", table, number, key)


class KindSettings(Section):
    """The section of one kind of test. A setting's `title` and `description` are its label and help in forms.

    `listening_app.study.design.declaring.setting` declares these, and more of a form's look.

    `listening_app.study.design.comparability` says which names stand for paths and for wording.
    """

    enabled: bool = setting(True, "Run this test", "Each listener takes the tests that are switched on.", shown="first")
    instructions: str = setting(
        "",
        "Instructions",
        "Listeners read this before the test. Leave it empty for the standard text.",
        look="paragraphs",
    )

    @property
    def mixed_conditions(self) -> list[str]:
        """The conditions that are made from the study's speech in its noise. Empty for a test on other audio."""
        return []

    @property
    def own_speech(self) -> str:
        """A folder of clean speech that is mixed instead of the study's sentences, or empty."""
        return ""

    @property
    def in_each_noise(self) -> bool:
        """Whether the test is run in each of the study's `noises`, if it has any, and not in its one `noise`."""
        return False

    @property
    def earlier_tests(self) -> list[str]:
        """The tests that a listener must finish before this one."""
        return []

    def check_in(self, design: "Design") -> None:
        """Raise `DesignProblem` if these settings do not fit the rest of the design."""

    def instruction_keys(self, design: "Design") -> list[str]:
        """The keys of texts that together stand in for the test's standard instructions, if those do not fit."""
        return []

    def most_gain_db(self, snr_db: float | None) -> float:
        """The most that the procedure adds to the level of a stimulus with this SNR."""
        return 0

    def form_keys(self) -> list[str]:
        """The settings that a new study.toml spells out, in order."""
        own = [key for key in type(self).model_fields if key not in {*KindSettings.model_fields, *self.unused()}]
        return ["enabled", *own, "instructions"]
