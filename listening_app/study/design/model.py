"""What study.toml may say, with its defaults and limits."""

import re
import shlex
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator

import enhancer

FORMAT = 1
MOST_SIGNALS = 12
HIDDEN_REFERENCE = "reference"
UNPROCESSED = "unp"

Test = Literal["intelligibility", "mushra", "srt"]
TESTS: tuple[Test, ...] = get_args(Test)
Ears = Literal["both", "left", "right"]


def _typed_number(value: Any) -> Any:
    return value.replace("−", "-").removesuffix("dB").strip() if isinstance(value, str) else value


Snr = Annotated[float, Field(ge=-40, le=40), BeforeValidator(_typed_number)]
Cutoffs = list[Annotated[float, Field(ge=200, le=20000)]]


class DesignProblem(ValueError):
    """A rule between settings is broken; `keys` lead to the one to change."""

    def __init__(self, message: str, *keys: str | int) -> None:
        super().__init__(message)
        self.keys = keys


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True, validate_default=True
    )

    @field_validator("ears", "kind", "method", "estimator", "codebook", "form", mode="before", check_fields=False)
    @classmethod
    def _any_case(cls, word: Any) -> Any:
        return word.strip().lower() if isinstance(word, str) else word

    @field_validator("conditions", "snrs_db", "anchors_hz", "choices", check_fields=False)
    @classmethod
    def _no_repeats(cls, values: Any) -> Any:
        if isinstance(values, list) and len(set(values)) < len(values):
            raise ValueError(f"{next(v for v in values if values.count(v) > 1)!r} is listed twice")
        return values


class Speech(Section):
    corpus: str = ""
    talkers: list[str] = []
    sample_rate: int = Field(default=8000, ge=8000, le=48000)
    training_sentences: int = Field(default=180, ge=10)


class Noise(Section):
    file: str = ""
    training_file: str = ""


class Scene(Section):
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
    estimator: Literal["codebook", "learned"] = "codebook"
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
        if self.estimator == "learned" and (self.codebook == "general" or self.form == "printed"):
            raise DesignProblem("the learned estimator has neither a general codebook nor a printed form", "estimator")
        if self.mix != 1 and not self.processed:
            raise DesignProblem("a mix needs a method, function, command or folder", "mix")
        return self

    @property
    def processed(self) -> bool:
        return bool(self.method or self.function or self.command or self.folder)

    @property
    def trained(self) -> bool:
        """Whether it needs a model trained on the study's own material."""
        return self.method in enhancer.MODEL_METHODS and self.codebook == "talker"


class GridTest(Section):
    enabled: bool = True
    conditions: list[str] = Field(default=["unp", "nr100", "nr85"], min_length=1)
    practice_sentences: int = Field(default=4, ge=0, le=100)
    spare_sentences: int = Field(default=5, ge=0, le=100)
    block_trials: int = Field(default=60, ge=1)
    instructions: str = ""


class Intelligibility(GridTest):
    snrs_db: list[Snr] = Field(default=[-8, -6, -4, -2, 0], min_length=1)
    sentences_per_cell: int = Field(default=6, ge=1, le=1000)

    @property
    def trials(self) -> int:
        return len(self.conditions) * len(self.snrs_db) * self.sentences_per_cell


class Srt(GridTest):
    sentences_per_condition: int = Field(default=30, ge=5, le=1000)
    target: float = Field(default=0.5, ge=0.25, le=0.9)
    lowest_snr_db: Snr = -16
    highest_snr_db: Snr = 4
    step_db: float = Field(default=2, ge=0.5, le=5)

    @model_validator(mode="after")
    def _room_to_move(self) -> Self:
        if self.highest_snr_db - self.lowest_snr_db < 2 * self.step_db:
            raise DesignProblem("it must lie at least two steps above lowest_snr_db", "highest_snr_db")
        return self

    @property
    def trials(self) -> int:
        return len(self.conditions) * self.sentences_per_condition

    @property
    def snrs_db(self) -> list[float]:
        """The SNRs that are rendered, and so the ones that a track can visit."""
        steps = int((self.highest_snr_db - self.lowest_snr_db) / self.step_db + 1e-9)
        return [round(self.lowest_snr_db + k * self.step_db, 6) for k in range(steps + 1)]


class Page(Section):
    """A MUSHRA item given file by file, or without `reference` a page of text."""

    id: str = Field(min_length=1)
    title: str = ""
    text: str = ""
    reference: str = ""
    stimuli: dict[str, str] = {}
    anchors_hz: Cutoffs | None = None
    looping: bool | None = None

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if bool(self.reference) != bool(self.stimuli):
            raise DesignProblem("a page to rate needs both a reference and stimuli")
        if HIDDEN_REFERENCE in self.stimuli:
            raise DesignProblem("the hidden reference is added for you; leave it out", "stimuli")
        return self


class Mushra(Section):
    enabled: bool = True
    conditions: list[str] = Field(default=["unp", "nr100", "mmse-ggp"], min_length=1)
    snr_db: Snr = 10
    items: int = Field(default=6, ge=1, le=200)
    sentences_per_item: int = Field(default=5, ge=1, le=20)
    folder: str = ""
    pages: list[Page] = []
    order: list[Any] = []
    align: bool = False
    match_loudness: bool = False
    anchors_hz: Cutoffs = [3500, 7000]
    items_per_listener: int = Field(default=0, ge=0)
    training_items: int = Field(default=0, ge=0)
    looping: bool = True
    instructions: str = ""

    @model_validator(mode="after")
    def _pages_fit(self) -> Self:
        ids = [page.id for page in self.pages]
        if self.folder and self.pages:
            raise DesignProblem("give either a folder or pages", "folder")
        if repeated := [k for k, name in enumerate(ids) if name in ids[:k]]:
            raise DesignProblem(f"two pages are called {ids[repeated[0]]!r}", "pages", repeated[0], "id")
        if self.enabled and self.pages and not any(page.reference for page in self.pages):
            raise DesignProblem("no page has a reference and stimuli to rate", "pages")
        if self.order and sorted(_leaves(self.order)) != sorted(ids):
            raise DesignProblem("it must name the id of every page once", "order")
        return self

    @property
    def from_grid(self) -> bool:
        return not (self.folder or self.pages)


def is_shuffled(group: list[Any]) -> bool:
    """Whether a list in ``mushra.order`` is played in random order: its first word says so."""
    return group[:1] == ["random"]


def _leaves(group: list[Any]) -> list[str]:
    members = group[is_shuffled(group) :]
    return [leaf for member in members for leaf in (_leaves(member) if isinstance(member, list) else [str(member)])]


class Playback(Section):
    level_db_spl: float = Field(default=65, ge=20, le=95)
    ceiling_db_spl: float = Field(default=85, ge=30, le=100)
    ears: Ears = "both"

    @model_validator(mode="after")
    def _under_the_ceiling(self) -> Self:
        if self.level_db_spl >= self.ceiling_db_spl:
            raise DesignProblem(f"it must be below the ceiling of {self.ceiling_db_spl:g} dB SPL", "level_db_spl")
        return self


class Question(Section):
    name: str = Field(min_length=1)
    label: str = ""
    choices: list[str] = []
    optional: bool = False


class Session(Section):
    consent: str = ""
    closing: str = ""
    questions: list[Question] = []

    @model_validator(mode="after")
    def _distinct_questions(self) -> Self:
        names = [question.name for question in self.questions]
        if repeated := [k for k, name in enumerate(names) if name in names[:k]]:
            raise DesignProblem(f"two questions are called {names[repeated[0]]!r}", "questions", repeated[0], "name")
        return self


class Overrule(Section):
    excluded: bool
    reason: str = Field(min_length=1)


class Analysis(Section):
    baseline: str = ""
    overrule: dict[str, Overrule] = {}


class Simulation(Section):
    """The model that simulated listeners answer from; docs/study-file.md gives its formula."""

    colour_midpoint_db: float = -7
    letter_midpoint_db: float = -1.5
    digit_midpoint_db: float = -5
    scale_db: float = Field(default=2.5, gt=0)
    lapse: float = Field(default=0.02, ge=0, le=0.5)
    listener_sd_db: float = Field(default=1, ge=0)
    listener_condition_sd_db: float = Field(default=0.5, ge=0)
    sentence_sd_db: float = Field(default=1.5, ge=0)
    benefit_db: dict[str, float] = {}
    quality: dict[str, Annotated[float, Field(ge=0, le=100)]] = {}
    rating_sd: float = Field(default=8, ge=0)


_STANDARD_CONDITIONS = {
    UNPROCESSED: Condition(),
    "nr100": Condition(method="bil-vuv"),
    "nr85": Condition(method="bil-vuv", mix=0.85),
    "learned": Condition(method="bil-vuv", estimator="learned"),
    **{method: Condition(method=method) for method in enhancer.METHODS},
}


class Design(Section):
    """A whole study.toml. A test whose section is absent is not run."""

    format: int = Field(default=FORMAT, ge=1)
    title: str = ""
    seed: int = Field(default=1, ge=0)
    speech: Speech = Speech()
    noise: Noise = Noise()
    scene: Scene = Scene()
    conditions: dict[str, Condition] = {}
    intelligibility: Intelligibility = Intelligibility(enabled=False)
    srt: Srt = Srt(enabled=False)
    mushra: Mushra = Mushra(enabled=False)
    playback: Playback = Playback()
    session: Session = Session()
    analysis: Analysis = Analysis()
    simulation: Simulation = Simulation()

    @model_validator(mode="after")
    def _conditions_fit(self) -> Self:
        if not self.tests:
            raise DesignProblem("no test is enabled; add [intelligibility], [mushra] or [srt]")
        for name in self.conditions:
            if not name.strip() or name.lower() == HIDDEN_REFERENCE or re.fullmatch(r"anchor\d+", name.lower()):
                raise DesignProblem("this name is reserved; choose another", "conditions", name)
            if name.casefold() in {other.casefold() for other in self.known_conditions if other != name}:
                raise DesignProblem("it differs from another condition only in letter case", "conditions", name)
        known = self.known_conditions
        for test in self.grid_tests:
            for name in self.section(test).conditions:
                if name not in known:
                    cure = f"define it under [conditions], or use one of {', '.join(known)}"
                    raise DesignProblem(f"{name!r} is not a condition; {cure}", test, "conditions")
                if known[name].method in enhancer.BINAURAL_METHODS and self.scene.kind == "none":
                    raise DesignProblem(f'{name!r} needs two ears; set scene.kind = "anechoic"', test, "conditions")
        return self

    @property
    def known_conditions(self) -> dict[str, Condition]:
        return _STANDARD_CONDITIONS | self.conditions

    @property
    def tests(self) -> list[Test]:
        return [test for test in TESTS if self.section(test).enabled]

    @property
    def grid_tests(self) -> list[Test]:
        """The enabled tests whose stimuli are made from GRID sentences."""
        return [test for test in self.tests if test != "mushra" or self.mushra.from_grid]

    def section(self, test: Test) -> Intelligibility | Srt | Mushra:
        return self.mushra if test == "mushra" else self.grid_section(test)

    def grid_section(self, test: Test) -> Intelligibility | Srt:
        return self.srt if test == "srt" else self.intelligibility

    def conditions_of(self, *tests: Test) -> dict[str, Condition]:
        """The conditions that these tests render from mixtures."""
        known = self.known_conditions
        return {n: known[n] for test in tests if test in self.grid_tests for n in self.section(test).conditions}
