"""The sections of study.toml on the analysis and the simulation. Never change a default: see `comparability`."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from listening_app.study.design.base import DesignProblem, Section
from listening_app.study.design.declaring import REQUIRED, setting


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
        "Results are split by these. On each line, write a question's name or a column such as talker.",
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
