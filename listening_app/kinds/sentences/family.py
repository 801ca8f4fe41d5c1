"""What the tests of intelligibility share: stimuli, the rotation of lists, the trial and its rows."""

import itertools
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from typing import TypeVar

from numpy.random import Generator

from listening_app.kinds.kind import Kind
from listening_app.kinds.sentences import simulated
from listening_app.kinds.sentences.planning import plan_session
from listening_app.kinds.sentences.settings import PRACTICE_LIST_SENTENCES, SentenceSettings, item_name
from listening_app.kinds.sentences.tables import sentence_table
from listening_app.kinds.sentences.trials import TRIALS, RetestGate, SentenceTrial
from listening_app.session.actions import Action
from listening_app.session.procedure import Procedure, Sitting
from listening_app.session.simulation import SimulatedListener
from listening_app.study.authoring.summary import Length
from listening_app.study.building.jobs import Job, Order
from listening_app.study.building.mixture_planner import MixturePlanner
from listening_app.study.design.model import Design
from listening_app.study.folder import Study
from listening_app.study.manifest import StimulusSet
from listening_app.study.results.plan import Step
from listening_app.study.results.retest import RETEST
from listening_app.study.results.rows import Table, split_off_interrupted
from listening_app.study.results.store import SessionFile
from stimuli.materials.grid import GRID

_TRIAL_S = 6.6
_OWN_TRIAL_S = {"closed": 9.0, "typed": 13.0, "spoken": 9.0}
_BREAK_S = 60

Settings = TypeVar("Settings", bound=SentenceSettings)


class SentenceKind(Kind[Settings]):
    """`table` names the test's file in an export, and its field of `analysis.Results`."""

    table: str
    always_exported = False

    @abstractmethod
    def planned_snrs_db(self, settings: Settings) -> list[float | None]:
        """The SNRs that lists rotate through. None leaves the SNR to `track_snr_db`."""

    def track_snr_db(self, sitting: Sitting) -> float:
        """The SNR of the session's next step, if its plan gives none."""
        raise NotImplementedError

    def constant_cells(self, settings: Settings) -> dict[str, float]:
        """Settings that the analysis needs in every row."""
        return {}

    def added_texts(self, design: Design) -> dict[str, str]:
        """GRID's buttons have the words that are spoken, in any language, unless the study has its own."""
        slots = () if design.speech.sentence_list else GRID.slots
        return {f"choice_{word}": word.capitalize() for slot in slots for word in slot.choices if len(word) > 1}

    def length(self, study: Study) -> Length:
        """Trials, practice and breaks, on all days together."""
        design, speech = study.design, study.design.speech
        settings = self.settings_in(design)
        trials = settings.trials * max(len(design.noises), 1) * (len(speech.talkers) if speech.talker_factor else 1)
        trial_s = _OWN_TRIAL_S[speech.response] if speech.sentence_list else _TRIAL_S
        seconds = (trials + settings.practice_trials) * trial_s + (trials - 1) // settings.block_trials * _BREAK_S
        days = 1 + settings.retests
        return Length(f"{trials} trials" + (f" on each of {days} days" if days > 1 else ""), days * seconds / 60)

    def order(self, study: Study, mixtures: MixturePlanner | None) -> Order:
        """Every sentence is made in every cell, so that any rotation of listeners and any track can be served."""
        assert mixtures
        settings, share = self.settings_in(study.design), mixtures.share
        snrs_db = settings.rendered_snrs_db
        wanted = [(one, snrs_db) for one in (*itertools.chain(*share.lists), *share.spares)]
        for index, one in enumerate(share.practice):
            is_single = index % settings.practice_trials < settings.practice_sentences
            wanted.append((one, [max(snrs_db)] if is_single else snrs_db))
        jobs: list[Job] = [
            mixtures.job(item_name(one.name, noise), [one], snr_db, noise=noise)
            for noise in study.design.noises_of(self.name) or [""]
            for one, own_snrs_db in wanted
            for snr_db in own_snrs_db
        ]
        return Order(jobs)

    def plan(self, stimuli: StimulusSet, place: int, rng: Generator) -> tuple[list[Step], list[Step]]:
        """One list for each cell, rotated across listeners, in shuffled rounds."""
        settings = self.settings_in(stimuli.study.design)
        return plan_session(stimuli, settings, self.planned_snrs_db(settings), place, rng)

    def procedure(self, sitting: Sitting) -> Procedure:
        """A trial that is answered in the study's way, or the wait for a retest."""
        session, design = sitting.session, sitting.design
        if session.plan[len(session.responses)].kind == RETEST:
            return RetestGate(sitting)
        return TRIALS[design.speech.response](sitting, self.settings_in(design), self.track_snr_db)

    def simulate(self, listener: SimulatedListener, procedure: SentenceTrial) -> Iterator[Action]:
        """Choose, type or repeat the keywords that were understood."""
        return simulated.actions(listener, procedure)

    def why_not_remote(self, design: Design) -> str:
        """Spoken answers need the experimenter, and gain needs a calibration."""
        if design.speech.response == "spoken":
            return "its answers are spoken to the experimenter"
        return "NAL-R gain needs calibrated headphones" if design.listeners.gain != "none" else ""

    def assumptions(self, design: Design) -> str:
        """The psychometric functions, and each condition's benefit."""
        return simulated.assumptions(design)

    def shared_methods(self, design: Design) -> str:
        """The report's sentences on whichever of the shared settings are used."""
        settings, sentences = self.settings_in(design), []
        if len(design.noises) > 1:
            sentences.append("That was so in each noise; the noises were interleaved, and lists rotated through them.")
        if design.speech.talker_factor:
            sentences.append("The numbers of sentences are those of each talker.")
        if settings.practice_lists:
            lists = f"{settings.practice_lists} × {PRACTICE_LIST_SENTENCES}"
            sentences.append(f"Practice included whole lists ({lists} sentences) without feedback.")
        if settings.retests:
            sentences.append(
                f"The test was taken {1 + settings.retests} times (the factor session), each time with new sentences, "
                f"and at least {settings.retest_after_hours:g} hours apart."
            )
        if settings.hold != "mixture":
            sentences.append(f"The {settings.hold} of the unprocessed mixture was held at the nominal level.")
        if settings.rove_db:
            sentences.append(f"The level of each trial was roved uniformly within ±{settings.rove_db:g} dB.")
        return "".join(f" {sentence}" for sentence in sentences)

    def all_trials(self, study: Study, sessions: list[SessionFile]) -> Table:
        """Every scored trial whose sound was started, answered or not."""
        settings = self.settings_in(study.design)
        table = sentence_table(study, sessions, self.table, self.constant_cells(settings))
        used = {"noise": study.design.noises, "session": settings.retests, "rove_db": settings.rove_db}
        return replace(table, columns=[*table.columns, *(column for column, setting in used.items() if setting)])

    def analysed(self, study: Study, sessions: list[SessionFile]) -> list[Table]:
        """All trials."""
        return [self.all_trials(study, sessions)]

    def tables(self, study: Study, sessions: list[SessionFile]) -> list[Table]:
        """The answered trials, and those that were cut short."""
        everything = self.all_trials(study, sessions)
        answered, interrupted = split_off_interrupted(everything.rows)
        return [Table(self.table, everything.columns, answered, self.always_exported), interrupted]
