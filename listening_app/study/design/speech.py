"""The sections of study.toml on speech, noise and the scene. Never change a default: see `comparability`."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from listening_app.study.design.base import DesignProblem, Section, refuse_repeats
from listening_app.study.design.declaring import REQUIRED, setting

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

    name: str = setting(REQUIRED, "Name", "It heads the slot's choices, and its column in the results.", shown="first")
    choices: list[Annotated[str, Field(pattern=r"\w")]] = setting(
        REQUIRED,
        "Choices",
        "Write each on a line of its own, in the order in which the listener sees them.",
        shown="first",
        min_length=2,
    )

    @field_validator("name")
    @classmethod
    def _fit_for_a_column(cls, name: str) -> str:
        if not name.isalnum() or name.casefold() in _COLUMNS:
            raise ValueError("use letters and digits only, and no name of another column, such as noise or group")
        return name


class Speech(Section):
    """Where the sentences come from, and how they are answered."""

    corpus: str = setting(
        "",
        "GRID corpus",
        "A folder of GRID recordings. Leave it empty for the built-in synthetic voice.",
        shown="first",
        look="folder",
    )
    talkers: list[str] = setting(
        [], "Talkers", "Write each name, such as s1, on a line of its own. Leave it empty for all talkers."
    )
    sample_rate: int = setting(
        8000,
        "Sample rate (Hz)",
        "The mixtures hold sound up to half of this. The paper used 8000.",
        shown="first",
        ge=8000,
        le=48000,
    )
    training_sentences: int = setting(
        180, "Training sentences", "This many are kept for training the enhancer. No listener hears them.", ge=0
    )
    sentence_list: str = setting(
        "",
        "Sentence list",
        "A table of your own recordings, with the columns file and text. It replaces GRID.",
        shown="if set",
        look="file",
    )
    response: Literal["closed", "typed", "spoken"] = setting(
        "closed",
        "Answers",
        "How listeners report what they heard.",
        shown="first",
        choices={
            "closed": ("Word matrix or keypad", "They pick each word from its choices."),
            "typed": ("Typed", "They type the sentence."),
            "spoken": ("Spoken", "They repeat it aloud, and you tick the words."),
        },
    )
    scoring: Literal["word", "sentence"] = setting(
        "word",
        "Scoring",
        "What counts as a right answer.",
        choices={
            "word": ("By word", "Each keyword is scored by itself."),
            "sentence": ("By sentence", "Every keyword must be right."),
        },
    )
    slots: list[StatedSlot] = setting(
        [],
        "Slots",
        "The places in a sentence and their choices. With none, they are found from the texts.",
        shown="if set",
    )
    alternatives: list[list[str]] = setting(
        [],
        "Equal spellings",
        "Typed spellings that count as one. Give one set a line, such as “grey | gray”.",
        shown="if set",
    )
    talker_factor: bool = setting(
        False, "Compare the talkers", "Each of the named talkers gets trials and adaptive tracks of their own."
    )

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        if self.corpus and self.sentence_list:
            raise DesignProblem(
                "give either a GRID corpus or a sentence_list",
                "corpus",
                in_form="give either a GRID corpus or a sentence list",
            )
        if not self.sentence_list and (self.slots or self.response != "closed"):
            key = "slots" if self.slots else "response"
            raise DesignProblem("it needs a sentence_list", key, in_form="it needs a sentence list")
        if self.slots and self.response != "closed":
            raise DesignProblem(
                'only a closed set has slots; remove them, or set response = "closed"',
                "slots",
                in_form="only a word matrix or keypad has slots; remove them, or change “Answers”",
            )
        if self.talker_factor and not (self.recorded and len(set(self.talkers)) == len(self.talkers) > 1):
            raise DesignProblem(
                "name two or more different recorded talkers under talkers",
                "talker_factor",
                in_form="name two or more different recorded talkers under “Talkers”",
            )
        refuse_repeats([slot.name.casefold() for slot in self.slots], "slots", "slots", "name")
        return self

    @property
    def recorded(self) -> bool:
        """Whether the speech is the user's, and not the built-in voice."""
        return bool(self.corpus or self.sentence_list)

    def unused(self) -> dict[str, str]:
        """What belongs to the other kind of material, or to another way of answering."""
        if not self.sentence_list:
            return dict.fromkeys(("response", "slots", "alternatives"), "the study has no sentence list")
        found = {"corpus": "the study has a sentence list"}
        if self.response != "typed":
            found["alternatives"] = "answers are not typed"
        return found


class Noise(Section):
    """The noise that sentences are mixed with."""

    file: str = setting(
        "",
        "Noise recording",
        "It is looped if it is short. Leave it empty for babble of the built-in voice.",
        shown="first",
        look="file",
    )
    training_file: str = setting(
        "",
        "Training noise",
        "The enhancer is trained on this recording. If it is empty, a part of the noise that no listener hears is "
        "used.",
        look="file",
    )


class NamedNoise(Noise):
    """One of several noises. A competing talker comes from a `file`, or is a `talker` of the study's speech."""

    file: str = setting("", "Recording", "A file of noise or of running speech.", shown="first", look="file")
    kind: Literal["recording", "speech-shaped", "talker", "babble"] = setting(
        "recording",
        "Kind",
        "What the noise is made from.",
        shown="first",
        choices={
            "recording": ("Recording", "It is your file."),
            "speech-shaped": ("Speech-shaped", "It is steady, and has the spectrum of the sentences."),
            "talker": ("Competing talker", "It is running speech, from a file or from one of your talkers."),
            "babble": ("Babble", "It is English babble of the built-in voice."),
        },
    )
    talker: str = setting(
        "", "Competing talker", "The name of a talker in your corpus or list, instead of a recording.", shown="first"
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.kind == "recording" and not self.file:
            raise DesignProblem(
                'give a file, or a kind: "speech-shaped", "talker" or "babble"',
                in_form="choose a recording, or another kind of noise",
            )
        if self.kind == "talker" and bool(self.file) == bool(self.talker):
            raise DesignProblem("give either a file of running speech or the name of a talker")
        if self.talker and self.kind != "talker":
            raise DesignProblem(
                'it applies only with kind = "talker"',
                "talker",
                in_form="it applies only if the kind is “Competing talker”",
            )
        if (self.file or self.training_file) and (self.talker or self.kind in ("speech-shaped", "babble")):
            raise DesignProblem("this noise is made by listenlab, and takes no file", "kind")
        return self

    def unused(self) -> dict[str, str]:
        """What this kind of noise is not made from."""
        found = {} if self.kind == "talker" else {"talker": "the noise is no competing talker"}
        if self.kind in ("speech-shaped", "babble"):
            found |= dict.fromkeys(("file", "training_file"), "listenlab makes this noise")
        return found


class Scene(Section):
    """Where talker and noise stand, for two ears."""

    kind: Literal["none", "anechoic", "room"] = setting(
        "none",
        "Scene",
        "Where talker and noise are heard.",
        shown="first",
        choices={
            "none": ("One channel", "Both ears get the same sound."),
            "anechoic": ("Two ears, anechoic", "This is the paper's set-up 1, with a head and no room."),
            "room": ("Two ears, in a room", "This is the paper's set-up 2, with reverberation."),
        },
    )
    azimuth_deg: float = setting(
        0,
        "Talker's direction (degrees)",
        "0 is straight ahead, and 90 is to the right.",
        shown="first",
        ge=-180,
        le=180,
    )
    sofa: str = setting(
        "", "Head responses", "A SOFA file of your own. Leave it empty for the KEMAR head.", look="file"
    )

    def unused(self) -> dict[str, str]:
        """One channel has no head."""
        return dict.fromkeys(("azimuth_deg", "sofa"), "the scene has one channel") if self.kind == "none" else {}
