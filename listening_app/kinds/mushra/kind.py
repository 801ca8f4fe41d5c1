"""MUSHRA as a kind of test."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.random import Generator

from listening_app.errors import ListenlabError
from listening_app.kinds.kind import Kind
from listening_app.kinds.mushra import importing, items, simulated, tables
from listening_app.kinds.mushra.plan import attributes_of, plan_pages, rating_step
from listening_app.kinds.mushra.procedure import OPEN_REFERENCE, MushraPage
from listening_app.kinds.mushra.records import Ratings
from listening_app.kinds.mushra.settings import MushraSettings
from listening_app.session.actions import Action, Confirm, Play, Rate
from listening_app.session.procedure import Sitting
from listening_app.session.simulation import SimulatedListener
from listening_app.session.volume import MOST_TRIM_DB
from listening_app.study.authoring.summary import Length
from listening_app.study.building import item_sources
from listening_app.study.building.jobs import Order
from listening_app.study.building.mixture_planner import MixturePlanner
from listening_app.study.building.sentences import SentenceNeeds
from listening_app.study.design.base import HIDDEN_REFERENCE
from listening_app.study.design.model import Design
from listening_app.study.folder import Study
from listening_app.study.manifest import StimulusSet
from listening_app.study.results.item_plan import deck_of
from listening_app.study.results.plan import Step
from listening_app.study.results.rows import Table
from listening_app.study.results.store import SessionFile
from listening_app.study.results.wording import counted, listed

if TYPE_CHECKING:
    from listening_app.study.importers.webmushra import ConfigReader

_SIGNAL_S = 15
_FEWEST_ITEMS = 5
_LONGEST_ITEM_S = 12


class Mushra(Kind[MushraSettings]):
    """Several versions of an item on one page, rated against an open reference."""

    name = "mushra"
    title = "MUSHRA"
    about = "Listeners rate all versions of an item side by side, from 0 to 100."
    settings = MushraSettings
    most_trim_db = MOST_TRIM_DB
    webmushra_type = "mushra"

    def length(self, study: Study) -> Length:
        """The pages, one of practice, and training at a third of a page for each item."""
        settings = self.settings_in(study.design)
        if own := items.item_files(study, settings):
            count = len(own) - sum(page.practice or page.volume for page in settings.pages)
            signals = max(map(len, own.values())) + 2
        else:
            count, signals = item_sources.mixed_item_count(study, settings), len(settings.conditions) + 2
        pages = min(settings.items_per_listener or count, count)
        training = min(settings.training_items or pages, pages)
        ratings = (pages + 1) * max(len(settings.scales), 1)
        return Length(counted(count, "item"), (ratings + training / 3) * signals * _SIGNAL_S / 60)

    def audio_files(self, study: Study) -> list[Path]:
        """The files of the folder or the pages."""
        own = items.item_files(study, self.settings_in(study.design))
        return [file for files in own.values() for file in files.values()]

    def sentence_needs(self, settings: MushraSettings) -> SentenceNeeds:
        """A list to be joined for each item."""
        return item_sources.sentence_needs(settings)

    def order(self, study: Study, mixtures: MixturePlanner | None) -> Order:
        """Each item's conditions, hidden reference and anchors."""
        settings = self.settings_in(study.design)
        if mixtures:
            return items.order_mixtures(study, settings, mixtures)
        return items.order_own_audio(study, self.name, settings)

    def plan(self, stimuli: StimulusSet, place: int, rng: Generator) -> tuple[list[Step], list[Step]]:
        """Training and practice, then the listener's share of the items."""
        return plan_pages(stimuli, self.settings_in(stimuli.study.design), place, rng)

    def procedure(self, sitting: Sitting) -> MushraPage:
        """One page."""
        settings, step = self.settings_in(sitting.design), sitting.session.plan[len(sitting.session.responses)]
        looping, open_reference = settings.loops(step.item), settings.switch(step.item, "open_reference")
        scale = next((scale for scale in settings.scales if scale.name in step.attributes), None)
        return MushraPage(sitting, looping=looping, open_reference=open_reference, scale=scale)

    def simulate(self, listener: SimulatedListener, procedure: MushraPage) -> Iterator[Action]:
        """Hear and rate each signal in turn."""
        step = procedure.step
        yield Play(OPEN_REFERENCE)
        scores = simulated.scores(listener, step.item, step.signals, top=HIDDEN_REFERENCE in step.signals)
        for position, score in enumerate(scores, 1):
            yield Play(position)
            if procedure.is_rated:
                yield Rate(position, score)
        yield Confirm()

    def gold_step(self, stimuli: StimulusSet, item: str, condition: str, rng: Generator) -> Step:
        """The item's whole page, on its last scale."""
        settings = self.settings_in(stimuli.study.design)
        step = rating_step(stimuli, settings, item, attributes_of(settings, item)[-1:], rng)
        if condition not in step.signals:
            raise ListenlabError(f"{condition} is not rated on the page of {item}, so it cannot be a gold item.")
        return step

    def gold_grade(self, step: Step, response: Ratings, condition: str) -> float:
        """The condition's score."""
        return response.scores[condition]

    def tables(self, study: Study, sessions: list[SessionFile]) -> list[Table]:
        """ratings.csv."""
        return [tables.ratings_table(sessions)]

    def analysed(self, study: Study, sessions: list[SessionFile]) -> list[Table]:
        """The rows of ratings.csv."""
        return self.tables(study, sessions)

    def webmushra_tables(self, study: Study, sessions: list[SessionFile], everyone: list[SessionFile]) -> list[Table]:
        """mushra.csv."""
        return [tables.webmushra_table(study.title, sessions, everyone)]

    def methods(self, design: Design) -> str:
        """The items, and the rules of a page."""
        settings = self.settings_in(design)
        share = settings.items_per_listener
        subset = f" Each listener rated {counted(share, 'item')}." if share else ""
        rule = ", and one had to be given 100" if settings.has_both_references else ""
        names = listed(scale.name for scale in settings.scales)
        attributes = f" Items were rated for {names}, on a page for each." if names else ""
        heard = "" if any(page.practice for page in settings.pages) else "heard the signals and "
        return (
            f"Each MUSHRA item was {item_sources.origin(settings)}. Listeners {heard}practised a page first; signals "
            f"stood in random order{rule}.{subset}{attributes}"
        )

    def assumptions(self, design: Design) -> str:
        """Each condition's mean."""
        means = listed(f"{name} {score:g}" for name, score in design.simulation.quality.items())
        return f"Assumed MUSHRA means: {means or 50}."

    def deviations(self, design: Design, stimuli: StimulusSet) -> list[str]:
        """Too few or too long items, missing references and anchors, short training, and fitted signals."""
        settings, found = self.settings_in(design), []
        rated = deck_of(stimuli, settings)
        lengths = {stimulus.item: stimulus.seconds for stimulus in stimuli.all if stimulus.item in rated}
        with_reference = [item for item in rated if HIDDEN_REFERENCE in stimuli.versions(item)]
        for key in ("hidden_reference", "open_reference"):
            if lacking := len(rated) - sum(settings.switch(item, key) for item in with_reference):
                found.append(f"{lacking} of {len(rated)} MUSHRA items had no {key.replace('_', ' ')}.")
        if len(lengths) < _FEWEST_ITEMS:
            found.append(
                f"MUSHRA had {counted(len(lengths), 'item')}, where BS.1534-3 asks for {_FEWEST_ITEMS} or more."
            )
        if long := [seconds for seconds in lengths.values() if seconds > _LONGEST_ITEM_S]:
            found.append(
                f"{counted(len(long), 'MUSHRA item')} lasted over {_LONGEST_ITEM_S} s (up to {max(long):.0f} s)."
            )
        anchors = {stimulus.condition for stimulus in stimuli.all if stimulus.condition.startswith("anchor")}
        if len(anchors) < 2 and not any(" anchor" in note for note in stimuli.catalogue.deviations):
            found.append(f"MUSHRA had {'one anchor' if anchors else 'no anchor'}, where BS.1534-3 asks for two.")
        if any(page.practice for page in settings.pages):
            found.append("MUSHRA training was the experimenter's own pages, and did not cover every signal.")
        elif 0 < settings.training_items < (settings.items_per_listener or len(lengths)):
            found.append(f"MUSHRA training covered {settings.training_items} of the items, not all.")
        if fitted := sum(bool(stimulus.warnings) for stimulus in stimuli.all):
            found.append(f"{counted(fitted, 'MUSHRA signal')} differed from the reference in length or sample rate.")
        return found

    def import_page(self, page: dict[str, Any], reader: "ConfigReader") -> dict[str, Any]:
        """The page's audio, anchors and looping."""
        return importing.page_settings(page, reader)

    def import_settings(self, items: int, reader: "ConfigReader") -> dict[str, Any]:
        """No anchors but the pages' own, and shorter training in a long test."""
        return importing.section_settings(items, reader)
