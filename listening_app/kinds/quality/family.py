"""What the tests share whose trials each judge one condition of an item, or one pair."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from numpy.random import Generator

from listening_app.errors import ListenlabError
from listening_app.kinds.kind import Kind
from listening_app.kinds.mushra.records import Ratings
from listening_app.kinds.quality.dealing import Compared, Dealt, counterbalanced, deal
from listening_app.kinds.quality.records import Judgement
from listening_app.kinds.quality.settings import TrialSettings
from listening_app.session.volume import MOST_TRIM_DB
from listening_app.study.authoring.summary import Length
from listening_app.study.building import item_sources
from listening_app.study.building.items import ItemFiles, check_files
from listening_app.study.building.jobs import Job, Order
from listening_app.study.building.mixture_planner import MixturePlanner
from listening_app.study.building.mixtures import MixtureJob
from listening_app.study.building.sentences import SentenceNeeds
from listening_app.study.design.base import HIDDEN_REFERENCE
from listening_app.study.design.model import Design
from listening_app.study.folder import Study
from listening_app.study.manifest import StimulusSet
from listening_app.study.results.item_plan import deck_of, draws, following_pages
from listening_app.study.results.plan import Step, shuffled, with_breaks
from listening_app.study.results.rows import LEVEL_COLUMNS, PLAYBACK_COLUMNS, Row, Table, playback_cells
from listening_app.study.results.store import SessionFile
from listening_app.study.results.wording import counted, listed

if TYPE_CHECKING:
    from listening_app.study.importers.webmushra import ConfigReader

Settings = TypeVar("Settings", bound=TrialSettings)

_MOST_MINUTES = 45  # a new study is fitted to this


class TrialKind(Kind[Settings]):
    """Items, dealing, practice and rows. A subclass gives a trial's step, its procedure and its cells.

    Attributes
    ----------
    needs_reference
        Whether every trial plays the reference.
    one_length
        Whether the listener switches between an item's signals, which must then be equally long.
    trial_s
        Roughly how long a trial takes.
    exported, field, columns
        The name of its table in an export and in `analysis.Results`, and the table's own columns.
    """

    most_trim_db = MOST_TRIM_DB
    needs_reference = True
    one_length = False
    trial_s: float
    exported: str
    field: str
    columns: tuple[str, ...]

    def offered(self, conditions: list[str]) -> list[Compared]:
        """The different trials of an item that has these conditions: by default, each against the reference."""
        return [(name,) for name in conditions if name != HIDDEN_REFERENCE]

    @abstractmethod
    def step(self, settings: Settings, item: str, dealt: Dealt, rng: Generator) -> Step:
        """The step of one trial."""

    @abstractmethod
    def cells(self, settings: Settings, step: Step, response: Any) -> list[Row]:
        """The kind's own cells in each row of an answered trial."""

    @abstractmethod
    def rules(self, settings: Settings) -> str:
        """The report's sentences on one trial."""

    def added_jobs(self, study: Study, item: str, clean: Path | MixtureJob) -> list[Job]:
        """Jobs for further conditions that are made from an item's clean speech."""
        return []

    # Before the build

    def _files(self, study: Study) -> ItemFiles:
        return item_sources.item_files(study, self.settings_in(study.design), needs_reference=self.needs_reference)

    def _trial_counts(self, study: Study) -> list[int]:
        """For each item, the number of trials that a listener who is dealt it gets."""
        settings = self.settings_in(study.design)
        if settings.is_mixed:
            conditions = [[HIDDEN_REFERENCE, *settings.conditions]] * item_sources.mixed_item_count(study, settings)
        else:
            unrated = {page.id for page in settings.pages if page.practice or page.volume}
            conditions = [list(files) for item, files in self._files(study).items() if item not in unrated]
        most = settings.trials_per_item if settings.trials_per_item and not settings.pages else math.inf
        return [int(min(len(self.offered(names)), most)) * settings.repetitions for names in conditions]

    def length(self, study: Study) -> Length:
        """The listener's share of the items, and the practice."""
        settings, counts = self.settings_in(study.design), self._trial_counts(study)
        trials = sum(counts[: settings.items_per_listener or None])
        return Length(counted(trials, "trial"), (trials + settings.practice_trials) * self.trial_s / 60)

    def fitted_settings(self, study: Study) -> dict[str, Any]:
        """A large set is dealt: one trial of each item, and if need be only some items."""
        if self.length(study).minutes <= _MOST_MINUTES:
            return {}
        items, most = len(self._trial_counts(study)), int(_MOST_MINUTES * 60 / self.trial_s)
        share = math.ceil(items / math.ceil(items / most))
        return {"trials_per_item": 1, "repetitions": 1, "items_per_listener": share if share < items else 0}

    def audio_files(self, study: Study) -> list[Path]:
        """The files of the folder or the pages."""
        return [file for files in self._files(study).values() for file in files.values()]

    def sentence_needs(self, settings: Settings) -> SentenceNeeds:
        """A list to be joined for each item."""
        return item_sources.sentence_needs(settings)

    def order(self, study: Study, mixtures: MixturePlanner | None) -> Order:
        """Each item in each condition."""
        settings, jobs = self.settings_in(study.design), []
        if mixtures:
            for item, mixture in item_sources.mixture_jobs(study, settings, mixtures, anchors={}).items():
                jobs += [mixture, *self.added_jobs(study, item, mixture)]
            return Order(jobs)
        items = self._files(study)
        check_files(items)
        for item, files in items.items():
            jobs.append(item_sources.own_audio_job(study, self.name, settings, item, files, one_length=self.one_length))
            if (page := settings.page(item)) and page.volume:
                continue
            if not self.offered(list(files)) or (self.needs_reference and HIDDEN_REFERENCE not in files):
                needed = "a reference and a condition" if self.needs_reference else "two conditions or more"
                raise ListenlabError(f"The {self.name} test needs {needed}, and item {item} has only {listed(files)}.")
            if HIDDEN_REFERENCE in files:
                jobs += self.added_jobs(study, item, files[HIDDEN_REFERENCE])
        return Order(jobs)

    # In a session

    def tested(self, stimuli: StimulusSet, item: str) -> list[str]:
        """The conditions of an item that are dealt."""
        return list(stimuli.versions(item))

    def page_steps(self, settings: Settings, item: str, dealt: list[Dealt], rng: Generator) -> list[Step]:
        """The trials of one item, with their repetitions in alternating order."""
        repeated = [replace(t, swapped=t.swapped != n % 2) for t in dealt for n in range(settings.repetitions)]
        return shuffled([self.step(settings, item, trial, rng) for trial in repeated], rng)

    def plan(self, stimuli: StimulusSet, place: int, rng: Generator) -> tuple[list[Step], list[Step]]:
        """The listener's share in random order, or the user's pages in theirs."""
        settings = self.settings_in(stimuli.study.design)
        deck = deck_of(stimuli, settings)
        drawn = {deck[draw % len(deck)]: draw for draw in draws(deck, settings, place)}

        def steps_of(item: str) -> list[Step]:
            per_item = 0 if settings.pages else settings.trials_per_item
            dealt = deal(self.offered(self.tested(stimuli, item)), drawn.get(item, place), len(deck), per_item)
            return self.page_steps(settings, item, dealt, rng)

        opening, test = following_pages(settings, list(drawn), steps_of, rng)
        if not settings.pages:
            test = with_breaks(
                counterbalanced(shuffled(test, rng), stimuli.study.design.seed, place), settings.block_trials
            )
        if any(page.practice for page in settings.pages):
            return opening, test
        undealt = [item for item in deck if item not in drawn]
        return [*opening, *self._practice(stimuli, shuffled(undealt or deck, rng)[0], rng)], test

    def practised(self, stimuli: StimulusSet, item: str, rng: Generator) -> list[Compared]:
        """What the practice trials compare."""
        count = self.settings_in(stimuli.study.design).practice_trials
        return (shuffled(self.offered(self.tested(stimuli, item)), rng) * count)[:count]

    def _practice(self, stimuli: StimulusSet, item: str, rng: Generator) -> list[Step]:
        """All on one item, so that at most one of the test's has been heard before."""
        settings = self.settings_in(stimuli.study.design)
        title, text = (page.title, page.text) if (page := settings.page(item)) else ("", "")
        trials = [Dealt(compared, bool(rng.integers(2))) for compared in self.practised(stimuli, item, rng)]
        return [replace(self.step(settings, item, t, rng), practice=True, title=title, text=text) for t in trials]

    # Afterwards

    def _rows(self, settings: Settings, session: SessionFile) -> Iterator[Row]:
        for index, response in session.responses.items():
            step = session.plan[index]
            if not (step.scored and isinstance(response, Judgement | Ratings)):
                continue
            shared = playback_cells(session, response, response) | {"item": step.item, "trial": step.number}
            shared |= {"time": response.time, "trim_db": response.trim_db}
            for cells in self.cells(settings, step, response):
                level_db = response.relative_levels_db[cells.get("condition", step.signals[0])]
                row = shared | cells | {"relative_level_db": level_db}
                if response.nominal_db_spl is not None:
                    row["level_db_spl"] = round(response.nominal_db_spl + level_db, 2)
                yield row

    def tables(self, study: Study, sessions: list[SessionFile]) -> list[Table]:
        """The rows of the trials that count. The levels are those of a row's condition, or else of its first sound."""
        rows: list[Row] = []
        for session in sessions:
            rows += self._rows(self.settings.model_validate(session.header.design[self.name]), session)
        return [Table(self.exported, [*self.columns, "trim_db", *PLAYBACK_COLUMNS, *LEVEL_COLUMNS], rows)]

    def analysed(self, study: Study, sessions: list[SessionFile]) -> list[Table]:
        """The rows of the trials that count."""
        return [
            replace(table, name=self.field) for table in self.tables(study, sessions) if table.name == self.exported
        ]

    def methods(self, design: Design) -> str:
        """The items, the rules of a trial, and the dealing."""
        settings = self.settings_in(design)
        sentences = [f"In the {self.title} test, each item was {item_sources.origin(settings)}.", self.rules(settings)]
        if settings.items_per_listener:
            sentences.append(f"Each listener was dealt {counted(settings.items_per_listener, 'item')}.")
        if settings.trials_per_item and not settings.pages:
            count = "one trial" if settings.trials_per_item == 1 else f"{settings.trials_per_item} different trials"
            sentences.append(f"A listener had {count} of each item, rotated over listeners in a Latin square.")
        if settings.repetitions > 1:
            sentences.append(f"Each trial was given {settings.repetitions} times.")
        return " ".join(sentences)

    def assumptions(self, design: Design) -> str:
        """Each condition's mean."""
        means = listed(f"{name} {score:g}" for name, score in design.simulation.quality.items())
        return f"Assumed quality, from 0 to 100: {means or 50}."

    def deviations(self, design: Design, stimuli: StimulusSet) -> list[str]:
        """No practice, and signals that had to be fitted."""
        settings, found = self.settings_in(design), []
        if not settings.practice_trials and not any(page.practice for page in settings.pages):
            found.append(f"The {self.title} test had no practice.")
        if fitted := sum(bool(stimulus.warnings) for stimulus in stimuli.all):
            signals = counted(fitted, f"{self.title} signal")
            found.append(f"{signals} differed from the reference in length or sample rate.")
        return found

    def import_page(self, page: dict[str, Any], reader: "ConfigReader") -> dict[str, Any]:
        """The page's audio."""
        return reader.audio(page, needs_reference=self.needs_reference)
