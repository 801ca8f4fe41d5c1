"""What the tests of intelligibility share: stimuli, the rotation of lists, the trial and its rows."""

import itertools
from abc import abstractmethod
from collections.abc import Iterator
from typing import TypeVar

from numpy.random import Generator
from pydantic import Field

from listening_app.kinds.kind import Kind
from listening_app.kinds.sentences import simulated
from listening_app.session.actions import Action, Choose, Confirm
from listening_app.session.procedure import Sitting
from listening_app.session.simulation import SimulatedListener
from listening_app.session.trial import Trial
from listening_app.study.authoring.summary import Length
from listening_app.study.building.jobs import Job, Order
from listening_app.study.building.mixture_planner import MixturePlanner
from listening_app.study.design.base import KindSettings
from listening_app.study.design.model import Design
from listening_app.study.folder import Study
from listening_app.study.manifest import StimulusSet
from listening_app.study.results.plan import Step, shuffled, with_breaks
from listening_app.study.results.rows import LEVEL_COLUMNS, PLAYBACK_COLUMNS, Table, hearing_rows, split_off_interrupted
from listening_app.study.results.store import SessionFile

_TRIAL_S = 6.6
_BREAK_S = 60


class SentenceSettings(KindSettings):
    """The settings that the fixed and the adaptive test share."""

    conditions: list[str] = Field(default=["unp", "nr100", "nr85"], min_length=1, title="Conditions")
    practice_sentences: int = Field(default=4, ge=0, le=100, title="Practice", description="sentences, with feedback")
    spare_sentences: int = Field(
        default=5, ge=0, le=100, title="Spares", description="sentences, for trials that are cut short"
    )
    block_trials: int = Field(default=60, ge=1, title="Break after", description="trials")

    @property
    def mixed_conditions(self) -> list[str]:
        """All of them."""
        return self.conditions

    @property
    @abstractmethod
    def trials(self) -> int:
        """The number of scored trials for each listener."""

    @property
    @abstractmethod
    def rendered_snrs_db(self) -> list[float]:
        """The SNRs that every sentence is mixed at."""


class SentenceTrial(Trial):
    """A sentence, then its keywords."""

    def __init__(self, sitting: Sitting) -> None:
        self.material = sitting.design.material
        super().__init__(sitting, self.material.slots)

    def keywords(self, item: str) -> dict[str, str]:
        """The material knows them."""
        return self.material.keywords(item)


Settings = TypeVar("Settings", bound=SentenceSettings)


class SentenceKind(Kind[Settings]):
    """`table` names the test's file in an export, and its field of `analysis.Results`."""

    table: str
    always_exported = False

    @abstractmethod
    def planned_snrs_db(self, settings: Settings) -> list[float | None]:
        """The SNRs that lists rotate through. None leaves the SNR to the procedure."""

    def constant_cells(self, settings: Settings) -> dict[str, float]:
        """Settings that the analysis needs in every row."""
        return {}

    def added_texts(self, design: Design) -> dict[str, str]:
        """The words on the buttons are those that are spoken, in any language, unless the study has its own."""
        words = [choice for slot in design.material.slots for choice in slot.choices if len(choice) > 1]
        return {f"choice_{word}": word.capitalize() for word in words}

    def length(self, study: Study) -> Length:
        """Trials, practice and breaks."""
        settings = self.settings_in(study.design)
        breaks = (settings.trials - 1) // settings.block_trials
        seconds = (settings.trials + settings.practice_sentences) * _TRIAL_S + breaks * _BREAK_S
        return Length(f"{settings.trials} trials", seconds / 60)

    def order(self, study: Study, mixtures: MixturePlanner | None) -> Order:
        """Every sentence is made in every cell, so that any rotation of listeners and any track can be served."""
        assert mixtures
        snrs_db, share = self.settings_in(study.design).rendered_snrs_db, mixtures.share
        scored = [*itertools.chain(*share.lists), *share.spares]
        jobs: list[Job] = [mixtures.job(one.name, [one], snr_db) for one in scored for snr_db in snrs_db]
        jobs += [mixtures.job(one.name, [one], max(snrs_db)) for one in share.practice]
        return Order(jobs)

    def plan(self, stimuli: StimulusSet, place: int, rng: Generator) -> tuple[list[Step], list[Step]]:
        """One list for each cell, rotated across listeners, in shuffled rounds."""
        settings = self.settings_in(stimuli.study.design)
        conditions, snrs_db = settings.conditions, self.planned_snrs_db(settings)
        # Conditions rotate first: within each run of as many listeners as there are conditions, every sentence is
        # heard once in each condition at one SNR, so a hard sentence cannot favour a method.
        snr_shift, condition_shift = divmod(place, len(conditions))
        cells = []
        for number, sentences in enumerate(stimuli.catalogue.lists):
            snr_index, condition_index = divmod(number, len(conditions))
            condition = conditions[(condition_index + condition_shift) % len(conditions)]
            snr_db = snrs_db[(snr_index + snr_shift) % len(snrs_db)]
            cells.append([Step("trial", item=s, condition=condition, snr_db=snr_db) for s in shuffled(sentences, rng)])
        # Each round holds every cell once, so learning and tiredness fall evenly on all of them.
        trials = [trial for one_round in zip(*cells, strict=True) for trial in shuffled(one_round, rng)]
        practice = [
            Step("trial", practice=True, item=sentence, condition=condition, snr_db=max(settings.rendered_snrs_db))
            for sentence, condition in zip(stimuli.catalogue.practice, itertools.cycle(shuffled(conditions, rng)))
        ]
        return practice, with_breaks(trials, settings.block_trials)

    def simulate(self, listener: SimulatedListener, procedure: SentenceTrial) -> Iterator[Action]:
        """Choose in each slot, and confirm."""
        stimulus = procedure.stimulus
        answer = simulated.answer(listener, procedure.material, stimulus.item, stimulus.condition, stimulus.snr_db or 0)
        for slot, choice in answer.items():
            yield Choose(slot, choice)
        yield Confirm()

    def assumptions(self, design: Design) -> str:
        """The psychometric functions, and each condition's benefit."""
        return simulated.assumptions(design)

    def analysed(self, study: Study, sessions: list[SessionFile]) -> list[Table]:
        """Every scored trial whose sound was started, answered or not."""
        material = study.design.material
        constants = self.constant_cells(self.settings_in(study.design))
        slots = [slot.name for slot in material.slots]
        columns = ["listener", "trial", "sentence", "condition", "snr_db", *slots]
        columns += [f"{slot}_response" for slot in slots]
        columns += ["status", "talker", *PLAYBACK_COLUMNS, *constants, *LEVEL_COLUMNS]
        rows = [row | material.keywords(row["sentence"]) | constants for row in hearing_rows(sessions)]
        return [Table(self.table, columns, rows)]

    def tables(self, study: Study, sessions: list[SessionFile]) -> list[Table]:
        """The answered trials, and those that were cut short."""
        (everything,) = self.analysed(study, sessions)
        answered, interrupted = split_off_interrupted(everything.rows)
        return [Table(self.table, everything.columns, answered, self.always_exported), interrupted]
