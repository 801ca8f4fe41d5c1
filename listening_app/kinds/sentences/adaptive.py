"""The adaptive test: each condition has a track that moves the SNR towards a target score."""

import statistics
from collections.abc import Sequence
from typing import Self

from pydantic import Field, model_validator

from listening_app.kinds.sentences.family import SentenceKind, SentenceSettings, SentenceTrial
from listening_app.session.procedure import Sitting
from listening_app.study.building.sentences import SentenceNeeds
from listening_app.study.design.base import DesignProblem, Snr
from listening_app.study.design.model import Design
from listening_app.study.results.wording import listed, number

_FIRST_GAIN_DB = 10.0
_LAST_GAIN_DB = 3.0
_SHRINK = 1.41


class AdaptiveSettings(SentenceSettings):
    """The section [srt]."""

    sentences_per_condition: int = Field(default=30, ge=5, le=1000, title="Sentences", description="for each condition")
    target: float = Field(default=0.5, ge=0.25, le=0.9, title="Target", description="proportion of keywords correct")
    lowest_snr_db: Snr = Field(default=-16, title="Lowest SNR", description="dB")
    highest_snr_db: Snr = Field(default=4, title="Highest SNR", description="dB")
    step_db: float = Field(default=2, ge=0.5, le=5, title="Step", description="dB between the SNRs that are rendered")

    @model_validator(mode="after")
    def _room_to_move(self) -> Self:
        if self.highest_snr_db - self.lowest_snr_db < 2 * self.step_db:
            raise DesignProblem("it must lie at least two steps above lowest_snr_db", "highest_snr_db")
        return self

    @property
    def trials(self) -> int:
        """The number of scored trials for each listener."""
        return len(self.conditions) * self.sentences_per_condition

    @property
    def snrs_db(self) -> list[float]:
        """The SNRs that a track can visit."""
        steps = int((self.highest_snr_db - self.lowest_snr_db) / self.step_db + 1e-9)
        return [round(self.lowest_snr_db + k * self.step_db, 6) for k in range(steps + 1)]

    @property
    def rendered_snrs_db(self) -> list[float]:
        """Every SNR that a track can visit."""
        return self.snrs_db


def next_snr_db(scores: Sequence[float], settings: AdaptiveSettings) -> float:
    """The SNR for the next sentence of a track whose sentences had these proportions of keywords correct.

    This is stochastic approximation. The track starts two steps under the highest SNR and moves by the distance of
    the last score from the target, times a gain that shrinks at each reversal. Its position is kept exactly, and
    the nearest rendered SNR is played. The threshold is fitted to all the answers afterwards, not read off the track.
    """
    snrs = settings.snrs_db
    position, gain, last_move = snrs[-3], _FIRST_GAIN_DB, 0.0
    for score in scores:
        move = settings.target - score
        if move * last_move < 0:
            gain = max(gain / _SHRINK, _LAST_GAIN_DB)
        position = min(max(position + gain * move, snrs[0]), snrs[-1])
        last_move = move or last_move
    return min(snrs, key=lambda snr_db: abs(snr_db - position))


class AdaptiveTrial(SentenceTrial):
    """A trial whose SNR follows from the stored answers in its condition."""

    def __init__(self, sitting: Sitting, settings: AdaptiveSettings) -> None:
        super().__init__(sitting)
        self._settings = settings

    def snr_db(self) -> float | None:
        """The track's next SNR. Practice is not on a track."""
        if self.step.practice:
            return self.step.snr_db
        scores = []
        for index, answer in self.session.answers.items():
            hearing = self.session.hearings[index]
            if self.session.plan[hearing.step].scored and hearing.condition == self.step.condition:
                scores.append(statistics.fmean(self.material.score(hearing.sentence, answer.choices).values()))
        return next_snr_db(scores, self._settings)


class Adaptive(SentenceKind[AdaptiveSettings]):
    """One track for each condition, interleaved."""

    name = "srt"
    title = "Adaptive (SRT)"
    settings = AdaptiveSettings
    table = "srt"

    def sentence_needs(self, settings: AdaptiveSettings) -> SentenceNeeds:
        """A list for each track."""
        tracks, length = len(settings.conditions), settings.sentences_per_condition
        return SentenceNeeds(tracks, length, settings.practice_sentences, settings.spare_sentences)

    def planned_snrs_db(self, settings: AdaptiveSettings) -> list[float | None]:
        """The tracks decide."""
        return [None]

    def constant_cells(self, settings: AdaptiveSettings) -> dict[str, float]:
        """The score that defines a threshold."""
        return {"target": settings.target}

    def procedure(self, sitting: Sitting) -> AdaptiveTrial:
        """A trial on its condition's track."""
        return AdaptiveTrial(sitting, self.settings_in(sitting.design))

    def methods(self, design: Design) -> str:
        """The tracks, and the rule that moved them."""
        settings = self.settings_in(design)
        snrs = settings.snrs_db
        return (
            f"The adaptive test interleaved one track of {settings.sentences_per_condition} sentences for each "
            f"condition, seeking {settings.target:.0%} of keywords correct on a {settings.step_db:g} dB grid between "
            f"{listed([snrs[0], snrs[-1]])} dB SNR. A track started at {number(snrs[-3])} dB. After each sentence it "
            "moved by the target less the proportion correct, times a gain that began at "
            f"{_FIRST_GAIN_DB:g} dB and was divided by {_SHRINK:g} at each reversal, down to {_LAST_GAIN_DB:g} dB; "
            "the nearest SNR of the grid was played."
        )
