"""The sections of study.toml that all kinds of test share. Never change a default: see `comparability`."""

import re
import shlex
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

import enhancer
from enhancer.methods import DESCRIPTIONS
from listening_app.locales.texts import find_language, languages
from listening_app.study.design.base import DesignProblem, Section, refuse_repeats
from listening_app.study.design.declaring import REQUIRED, setting

Ears = Literal["both", "left", "right"]


# A slot's name becomes a column, beside these.
_COLUMNS = {"listener", "trial", "sentence", "condition", "status", "talker", "target", "time", "device", "ears"}
_COLUMNS |= {"group", "noise", "session", "attribute", "mean", "field", "keywords", "scoring", "value", "response"}
_COLUMNS |= {"test", "step", "reason", "item", "score", "typed", "right", "trials", "correct", "headphones", "dropout"}
_COLUMNS |= {"simulated", "calibrated", "underruns", "points", "sensitivity"}
FEWEST_TRAINING_SENTENCES = 10
NOISE_MARK = " | "
"""Stands between a sentence and its noise in the name of an item."""
_METHODS = {method: (f"{method}: {title}", sentence) for method, (title, sentence) in DESCRIPTIONS.items()}


class StatedSlot(Section):
    """A slot of a closed set: its heading and column, and its choices in the order shown."""

    name: str = setting(REQUIRED, "Name", "It heads the slot's choices, and its column in the results.", shown="first")
    choices: list[Annotated[str, Field(pattern=r"\w")]] = setting(
        REQUIRED,
        "Choices",
        "Give one a line, in the order in which the listener sees them.",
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
    talkers: list[str] = setting([], "Talkers", "Give one name a line, such as s1. Leave it empty for all talkers.")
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


class Listeners(Section):
    """The groups that listeners belong to, and the gain that they get for their hearing loss."""

    groups: list[Annotated[str, Field(min_length=1)]] = setting(
        [],
        "Listener groups",
        "Give one name a line, such as normal and impaired. Each listener must then be put in one.",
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


class Condition(Section):
    """One way to treat the mixture. With no method, function, command or folder it is left as it is."""

    method: str = setting(
        "", "Method", "The enhancer that the mixture is passed through.", shown="first", choices=_METHODS
    )
    function: str = setting(
        "",
        "Python function",
        "It is called with the mixture and its sample rate, and returns the processed audio.",
        shown="first",
        look="function",
    )
    command: list[str] = setting(
        [],
        "Command",
        "It runs in the study's folder for each mixture. {input} and {output} stand for WAV files, and {python} for "
        "this Python.",
        shown="first",
        look="command",
    )
    folder: str = setting(
        "",
        "Processed files",
        "A folder of the study's mixtures, processed elsewhere and under the same names.",
        shown="first",
        look="folder",
    )
    mix: float = setting(
        1,
        "Mix (0 to 1)",
        "The processed share of what is heard. With 0.85, the other 15 % is the noisy mixture.",
        shown="first",
        ge=0,
        le=1,
    )
    estimator: Literal["codebook", "learned", "causal"] = setting(
        "codebook",
        "Estimator",
        "It tells the Kalman smoother what is speech and what is noise.",
        shown="first",
        choices={
            "codebook": ("Codebooks", "As in the paper, it matches stored spectra of speech and noise."),
            "learned": ("Neural network", "A small network does this, and hears the whole sentence."),
            "causal": ("Causal neural network", "A small network does this, and looks at most 25 ms ahead."),
        },
    )
    codebook: Literal["talker", "general"] = setting(
        "talker",
        "Model",
        "What the enhancer knows of speech and noise.",
        shown="first",
        choices={
            "talker": ("Trained for this study", "The build trains it on your speech and noise."),
            "general": (
                "Ready-made, built into listenlab",
                "It needs no training: it is a network that learnt from 225 English talkers, or their codebooks in the "
                "printed form. Below 0 dB SNR it cannot tell the talker from babble.",
            ),
        },
    )
    form: Literal["tempered", "printed"] = setting(
        "tempered",
        "Form",
        "Which version of the paper's equations is used.",
        choices={
            "tempered": ("Tempered", "It weighs the paper's parts differently, and does better in babble."),
            "printed": ("As printed", "It follows the paper to the letter, and can lower intelligibility."),
        },
    )
    match_loudness: bool = setting(
        False, "Match the loudness", "The processed sound is brought to the loudness of the mixture."
    )
    timeout_s: float = setting(
        60, "Time limit (s)", "Your function or command is ended if one file takes longer.", gt=0
    )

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
            raise DesignProblem(
                'write it as "module:function"',
                "function",
                in_form="choose a file with “Browse…”, or write it as module:function",
            )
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

    def unused(self) -> dict[str, str]:
        """The choices that this method or model does not have."""
        if self.method not in enhancer.MODEL_METHODS:
            return dict.fromkeys(("estimator", "codebook", "form"), "the method has no model")
        if self.codebook == "general":
            return {"estimator": "the model is ready-made"}
        return {} if self.estimator == "codebook" else {"form": "the paper has no such estimator"}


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
    choices: list[str] = setting([], "Choices", "Give one a line. Leave it empty for a typed answer.", shown="first")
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


class Overrule(Section):
    """The experimenter's decision on one listener, whatever screening says."""

    excluded: bool = setting(
        REQUIRED,
        "Leave this listener out",
        "If it is not ticked, the listener is kept whatever screening says.",
        shown="first",
    )
    reason: str = setting(REQUIRED, "Reason", "The report prints it.", shown="first", min_length=1)


class Analysis(Section):
    """Choices for the report."""

    baseline: str = setting(
        "",
        "Baseline",
        "The other conditions are compared with it. Leave it empty for the unprocessed one.",
        shown="first",
        refers_to="condition",
    )
    factors: list[str] = setting(
        [],
        "Factors",
        "Results are given for each level of these. Give one a line: a question's name, or a column such as talker.",
        shown="first",
    )
    margin: float = setting(
        0,
        "Margin of equivalence",
        "A smaller difference counts as none. It is in each test's own unit, such as points or dB. With 0, "
        "equivalence is not judged.",
        shown="first",
        ge=0,
        le=100,
    )
    overrule: dict[str, Overrule] = setting(
        {},
        "Decisions on listeners",
        "Leave a listener out of every test, or keep one who fails screening.",
        shown="if set",
        name=("Listener", "The listener's id."),
    )


class SimulatedNoise(Section):
    """How much higher simulated thresholds lie in a noise, and what it adds to each condition's benefit."""

    threshold_db: float = setting(
        0, "Threshold shift (dB)", "Simulated thresholds lie this much higher.", shown="first"
    )
    benefit_db: dict[str, float] = setting(
        {},
        "Added benefit (dB)",
        "It is added to each condition's benefit.",
        shown="first",
        refers_to="condition",
        name=("Condition", "Choose one of the study's conditions."),
        value=("Benefit (dB)", "A positive benefit makes words easier to hear."),
    )


class SimulatedGroup(SimulatedNoise):
    """The same for a group of listeners, and its mean audiogram at 250, 500, 1000, 2000, 4000 and 6000 Hz."""

    audiogram_db_hl: list[Annotated[float, Field(ge=-10, le=110)]] = setting(
        [],
        "Mean audiogram (dB HL)",
        "Give six thresholds, at 250, 500, 1000, 2000, 4000 and 6000 Hz, or none. They do not change the answers.",
        shown="first",
        max_length=6,
    )

    @model_validator(mode="after")
    def _whole_audiogram(self) -> Self:
        if 0 < len(self.audiogram_db_hl) < 6:
            raise DesignProblem("give six thresholds, at 250, 500, 1000, 2000, 4000 and 6000 Hz", "audiogram_db_hl")
        return self


class Simulation(Section):
    """The model that simulated listeners answer from; docs/study-file.md gives its formula."""

    colour_midpoint_db: float = setting(
        -7, "Colour midpoint (dB)", "The SNR at which GRID's colour is known half of the time."
    )
    letter_midpoint_db: float = setting(
        -1.5, "Letter midpoint (dB)", "The SNR at which GRID's letter is known half of the time."
    )
    digit_midpoint_db: float = setting(
        -5, "Digit midpoint (dB)", "The SNR at which GRID's digit is known half of the time."
    )
    word_midpoint_db: float = setting(
        -5, "Word midpoint (dB)", "The SNR at which a keyword of your own sentences is known half of the time."
    )
    noises: dict[str, SimulatedNoise] = setting(
        {},
        "Effects of noises",
        "How each of the study's several noises shifts the answers.",
        shown="if set",
        refers_to="noise",
        name=("Noise", "Choose one of the study's noises."),
    )
    groups: dict[str, SimulatedGroup] = setting(
        {},
        "Effects of groups",
        "How each listener group differs.",
        shown="if set",
        refers_to="group",
        name=("Group", "Choose one of the study's listener groups."),
    )
    scale_db: float = setting(
        2.5, "Spread of the curve (dB)", "The larger it is, the more slowly scores rise with the SNR.", gt=0
    )
    lapse: float = setting(
        0.02, "Lapse rate (0 to 0.5)", "The share of keywords that are guessed however clear they are.", ge=0, le=0.5
    )
    listener_sd_db: float = setting(
        1, "Listeners' SD (dB)", "The standard deviation of thresholds between listeners.", ge=0
    )
    listener_condition_sd_db: float = setting(
        0.5, "Benefit's SD (dB)", "The standard deviation of a condition's benefit between listeners.", ge=0
    )
    sentence_sd_db: float = setting(
        1.5, "Sentences' SD (dB)", "The standard deviation of difficulty between sentences.", ge=0
    )
    benefit_db: dict[str, float] = setting(
        {},
        "Benefit (dB)",
        "The SNR that each condition is assumed to be worth. Any other has 0.",
        shown="first",
        refers_to="condition",
        name=("Condition", "Choose one of the study's conditions."),
        value=("Benefit (dB)", "A positive benefit makes words easier to hear."),
    )
    quality: dict[str, Annotated[float, Field(ge=0, le=100)]] = setting(
        {},
        "Quality (0 to 100)",
        "The mean rating that each condition is assumed to get. Any other gets 50.",
        shown="first",
        refers_to="condition",
        name=("Condition", "Choose one of the study's conditions."),
        value=("Quality (0 to 100)", "The reference has 100."),
    )
    rating_sd: float = setting(
        8, "Ratings' SD (points)", "The standard deviation of one rating, on the scale from 0 to 100.", ge=0
    )
    origin: str = setting("", "Origin of these figures", "A sentence for the report on where they come from.")

    def midpoint_db(self, slot: str) -> float:
        """The SNR at which a slot's keyword is known half of the time."""
        return float(getattr(self, f"{slot}_midpoint_db", self.word_midpoint_db))
