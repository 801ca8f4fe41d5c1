"""The adaptive test: each condition has a track that moves the SNR towards a target score."""

import statistics
from collections.abc import Sequence
from typing import Self

from pydantic import model_validator

from listening_app.errors import ListenlabError
from listening_app.kinds.sentences.family import SentenceKind
from listening_app.kinds.sentences.settings import SentenceSettings, sentence_and_noise
from listening_app.kinds.sentences.tables import keywords_right, scored
from listening_app.session.procedure import Sitting
from listening_app.study.building.sentences import SentenceNeeds
from listening_app.study.design.base import DesignProblem, Snr
from listening_app.study.design.declaring import setting
from listening_app.study.design.model import Design
from listening_app.study.folder import Study
from listening_app.study.material import built_material
from listening_app.study.results.retest import RETEST, sitting_number
from listening_app.study.results.store import SessionFile
from listening_app.study.results.wording import listed, number

_FIRST_GAIN_DB = 10.0
_LAST_GAIN_DB = 3.0
_SHRINK = 1.41


class AdaptiveSettings(SentenceSettings):
    """The section [srt]."""

    sentences_per_condition: int = setting(
        30,
        "Sentences per condition",
        "The length of each adaptive track. A longer one gives a more exact threshold.",
        shown="first",
        ge=5,
        le=1000,
    )
    target: float = setting(
        0.5,
        "Target (0.25 to 0.9)",
        "The proportion of keywords correct that a track seeks.",
        shown="first",
        ge=0.25,
        le=0.9,
    )
    lowest_snr_db: Snr = setting(-16, "Lowest SNR (dB)", "A track cannot go below it.", shown="first")
    highest_snr_db: Snr = setting(4, "Highest SNR (dB)", "A track starts two steps below it.", shown="first")
    step_db: float = setting(2, "Step (dB)", "The distance between the SNRs that are built.", ge=0.5, le=5)

    @model_validator(mode="after")
    def _room_to_move(self) -> Self:
        if self.highest_snr_db - self.lowest_snr_db < 2 * self.step_db:
            raise DesignProblem(
                "it must lie at least two steps above lowest_snr_db",
                "highest_snr_db",
                in_form="it must lie at least two steps above the lowest SNR",
            )
        return self

    @property
    def trials(self) -> int:
        """The number of scored trials in one noise, of one talker, on one day."""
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

    def instruction_keys(self, design: Design) -> list[str]:
        """Own sentences have general instructions, to which a word on the adapting is added."""
        keys = super().instruction_keys(design)
        return [*keys, "instructions_adapting"] if keys else []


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


def _track_of(sitting: Sitting, index: int) -> tuple[object, ...]:
    """What the steps of one track share. A day's practice lists in one noise are one track, in all conditions."""
    step, design = sitting.session.plan[index], sitting.design
    sentence, noise = sentence_and_noise(step.item, design)
    if not step.scored:
        return step.kind, noise
    talker = sitting.stimuli.catalogue.talkers[sentence] if design.speech.talker_factor else ""
    return step.condition, noise, talker


class Adaptive(SentenceKind[AdaptiveSettings]):
    """One track for each condition, interleaved."""

    name = "srt"
    title = "Adaptive (SRT)"
    about = "The SNR follows the answers, to find each condition's speech reception threshold."
    settings = AdaptiveSettings
    table = "srt"

    def sentence_needs(self, settings: AdaptiveSettings) -> SentenceNeeds:
        """A list for each track."""
        return settings.needs(len(settings.conditions), settings.sentences_per_condition)

    def planned_snrs_db(self, settings: AdaptiveSettings) -> list[float | None]:
        """None is planned: each track finds its SNRs during the session."""
        return [None]

    def constant_cells(self, settings: AdaptiveSettings) -> dict[str, float]:
        """The score that defines a threshold."""
        return {"target": settings.target}

    def track_snr_db(self, sitting: Sitting) -> float:
        """The next SNR follows from the stored answers of the step's track. A retest starts its tracks afresh."""
        session, material = sitting.session, built_material(sitting.stimuli.study)
        now = len(session.responses)
        began = max((index for index in range(now) if session.plan[index].kind == RETEST), default=0)
        track, scores = _track_of(sitting, now), []
        for answer in session.answers.values():
            hearing = session.hearings[answer.hearing]
            if hearing.step >= began and _track_of(sitting, hearing.step) == track:
                right = keywords_right(material, hearing.sentence, answer)
                scores.append(statistics.fmean(scored(right, sitting.design)))
        return next_snr_db(scores, self.settings_in(sitting.design))

    def thresholds_db(self, study: Study, sessions: list[SessionFile], condition: str) -> dict[str, float]:
        """One listener's threshold for a condition on the first day, by noise. Raises until it has been measured."""
        import pandas as pd

        from analysis import threshold_table

        own = [session for session in sessions if session.header.test == self.name]
        if not own or not (own[0].finished or sitting_number(own[0], len(own[0].responses) + 1) > 1):
            raise ListenlabError(
                f"The SNRs of this test count from the listener's own threshold. Finish the {self.name} test first."
            )
        table = self.all_trials(study, own)
        rows = [row for row in table.rows if row["condition"] == condition and row["session"] == 1]
        slots = {slot.name: slot.choices for slot in built_material(study).slots}
        found = {}
        for noise in study.design.noises or [""]:
            track = pd.DataFrame([row for row in rows if row.get("noise", "") == noise], columns=table.columns)
            if not track["status"].eq("answered").any():
                raise ListenlabError(f"The listener has no answer for {condition} in the {self.name} test.")
            found[noise] = float(threshold_table(track, slots=slots)["threshold_db"].iloc[0])
        return found

    def methods(self, design: Design) -> str:
        """The tracks, and the rule that moved them."""
        settings = self.settings_in(design)
        snrs, unit = settings.snrs_db, "keywords" if design.speech.scoring == "word" else "sentences"
        return (
            f"The adaptive test interleaved one track of {settings.sentences_per_condition} sentences for each "
            f"condition, seeking {settings.target:.0%} of {unit} correct on a {settings.step_db:g} dB grid between "
            f"{listed([snrs[0], snrs[-1]])} dB SNR. A track started at {number(snrs[-3])} dB. After each sentence it "
            "moved by the target less the proportion correct, times a gain that began at "
            f"{_FIRST_GAIN_DB:g} dB and was divided by {_SHRINK:g} at each reversal, down to {_LAST_GAIN_DB:g} dB; "
            f"the nearest SNR of the grid was played.{self.shared_methods(design)}"
        )
