"""A finished prediction, as prediction.json stores it for `power` and `simulate`."""

import json
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import fmean
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from listening_app.errors import ListenlabError, refuse_later_format

FORMAT = 1
FILE_NAME = "prediction.json"
CAVEAT = (
    "This is a prediction by a recogniser, not a listening result. Its benefits have not been checked against "
    "listeners."
)


def guess_rates(slots: Mapping[str, Sequence[str]], scoring: str) -> list[float]:
    """Return the chance of guessing each thing that is scored: each slot's keyword, or the whole sentence."""
    rates = [1 / len(choices) for choices in slots.values()]
    return [math.prod(rates)] if scoring == "sentence" else rates


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Estimate(_Record):
    """A value and its 95 % interval."""

    value: float
    low: float
    high: float


class Curve(_Record):
    """A logistic function for each slot, or one for whole sentences, from its guess rate to 1. They share the scale."""

    midpoints_db: list[float]
    scale_db: float = Field(gt=0)


class Outcome(_Record):
    """What is predicted for one condition in one noise. Lists run over the SNRs.

    Attributes
    ----------
    noise
        Empty unless the study names its noises.
    proportions
        The share right, by field: each slot, and ``mean``, which is the score by the study's scoring.
    stoi
        None where the sentences are too short for it.
    curve, threshold_db
        None if the scores do not show where the threshold lies.
    benefit_db, benefit_points, stoi_gain
        Over the baseline, for which they are None. The last two are means over the SNRs.
    """

    noise: str
    condition: str
    proportions: dict[str, list[Estimate]]
    stoi: list[Estimate | None]
    curve: Curve | None
    threshold_db: Estimate | None
    benefit_db: Estimate | None
    benefit_points: Estimate | None
    stoi_gain: Estimate | None


class Prediction(_Record):
    """All that was predicted for one test of a study.

    Attributes
    ----------
    slots
        The choices of each slot.
    target
        The score that defines a threshold.
    cautions
        Reasons to trust this prediction less, that lie in the study's material.
    """

    format: int = FORMAT
    title: str
    test: str
    slots: dict[str, Annotated[list[str], Field(min_length=1)]] = Field(min_length=1)
    scoring: Literal["word", "sentence"]
    snrs_db: list[float] = Field(min_length=1)
    baseline: str
    target: float
    sentences: int
    folds: int
    outcomes: list[Outcome]
    cautions: list[str]

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        cells = {(outcome.noise, outcome.condition) for outcome in self.outcomes}
        if self.baseline not in self.conditions or len(cells) != len(self.noises) * len(self.conditions):
            raise ValueError("a condition is missing")
        if any(one.curve and len(one.curve.midpoints_db) != len(self.guess_rates) for one in self.outcomes):
            raise ValueError("a curve does not fit the slots")
        return self

    @property
    def guess_rates(self) -> list[float]:
        """The chance of a right guess, for each function of a curve."""
        return guess_rates(self.slots, self.scoring)

    @property
    def chance(self) -> float:
        """The mean score of a listener who hears nothing."""
        return fmean(self.guess_rates)

    @property
    def noises(self) -> list[str]:
        """The names of the noises, or one empty name."""
        return list(dict.fromkeys(outcome.noise for outcome in self.outcomes))

    @property
    def conditions(self) -> list[str]:
        """The conditions, in the study's order."""
        return list(dict.fromkeys(outcome.condition for outcome in self.outcomes))

    def in_noise(self, noise: str) -> dict[str, Outcome]:
        """Return each condition's outcome in one noise."""
        return {outcome.condition: outcome for outcome in self.outcomes if outcome.noise == noise}


def read_prediction(place: Path) -> Prediction:
    """Read a prediction from the folder that `listenlab predict` wrote, or from beside any file in it."""
    path = place / FILE_NAME
    if place.is_file():
        path = place if place.suffix == ".json" else place.with_name(FILE_NAME)
    if not path.is_file():
        raise ListenlabError(f"{place} holds no prediction. Make one with `listenlab predict STUDY -o DIR`.")
    try:
        content = json.loads(path.read_bytes())
        refuse_later_format(path, content["format"], FORMAT)
        return Prediction.model_validate(content)
    except (ValueError, KeyError, TypeError) as error:
        raise ListenlabError(f"{path} is damaged, or is no prediction. Run `listenlab predict` again.") from error
