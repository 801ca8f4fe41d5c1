"""What a kind of test declares. The rest of the program asks these questions, and knows no test by name."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from listening_app.errors import ListenlabError

if TYPE_CHECKING:
    from collections.abc import Iterator
    from pathlib import Path

    from numpy.random import Generator

    from listening_app.session.actions import Action
    from listening_app.session.procedure import Procedure, Sitting
    from listening_app.session.simulation import SimulatedListener
    from listening_app.study.authoring.summary import Length
    from listening_app.study.building.jobs import Order
    from listening_app.study.building.mixture_planner import MixturePlanner
    from listening_app.study.building.sentences import SentenceNeeds
    from listening_app.study.design.base import KindSettings
    from listening_app.study.design.model import Design
    from listening_app.study.folder import Study
    from listening_app.study.importers.webmushra import ConfigReader
    from listening_app.study.manifest import StimulusSet
    from listening_app.study.results.plan import Step
    from listening_app.study.results.rows import Table
    from listening_app.study.results.store import SessionFile

Settings = TypeVar("Settings", bound="KindSettings")


class Kind(ABC, Generic[Settings]):
    """One kind of test, from its section of study.toml to its exported rows.

    Attributes
    ----------
    name
        Its section in study.toml, and its name in commands and files. It can never change.
    title
        Its name in the experimenter's window.
    about
        A sentence that tells a newcomer what listeners do in it.
    settings
        The class of its section.
    most_trim_db
        How far a listener can turn the level up. The ceiling is checked with this added.
    webmushra_type
        The type of webMUSHRA page that it imports, if any.
    """

    name: str
    title: str
    about: str = ""
    settings: type[Settings]
    most_trim_db: float = 0
    webmushra_type: str = ""

    def settings_in(self, design: Design) -> Settings:
        """This kind's section of a design."""
        return getattr(design, self.name)

    def added_texts(self, design: Design) -> dict[str, str]:
        """Texts for the listener that are not in ``locales/``, by key. ``instructions_NAME`` must be in one."""
        return {}

    # Before the build

    def fitted_settings(self, study: Study) -> dict[str, Any]:
        """Settings that suit the amount of audio in a new study better than the defaults do."""
        return {}

    @abstractmethod
    def length(self, study: Study) -> Length:
        """Roughly how long the test takes a listener."""

    def audio_files(self, study: Study) -> list[Path]:
        """The user's own audio that the test needs, whether it exists or not."""
        return []

    def sentence_needs(self, settings: Settings) -> SentenceNeeds | None:
        """How many of the study's sentences the test plays, if it has `mixed_conditions`."""
        return None

    @abstractmethod
    def order(self, study: Study, mixtures: MixturePlanner | None) -> Order:
        """The stimuli to build. `mixtures` is given if the test has `mixed_conditions`."""

    # In a session

    @abstractmethod
    def plan(self, stimuli: StimulusSet, place: int, rng: Generator) -> tuple[list[Step], list[Step]]:
        """The steps of practice and of the test, for the listener with this `place` in the rotation."""

    def fit_plan(self, plan: list[Step], study: Study, earlier: list[SessionFile]) -> list[Step]:
        """A new session's plan, fitted to what this listener's `earlier` sessions found. It may raise."""
        return plan

    @abstractmethod
    def procedure(self, sitting: Sitting) -> Procedure:
        """The procedure for the session's next step, which is one of this kind's own."""

    @abstractmethod
    def simulate(self, listener: SimulatedListener, procedure: Any) -> Iterator[Action]:
        """What a simulated listener does in that procedure. Any sound is heard out before each action."""

    # In a browser

    def why_not_remote(self, design: Design) -> str:
        """A clause that says why the test needs the booth, or empty if a browser can give it."""
        return ""

    def gold_step(self, stimuli: StimulusSet, item: str, condition: str, rng: Generator) -> Step:
        """A step in which this stimulus is graded."""
        raise ListenlabError(f"The {self.name} test gives no grades, so it has no gold items. Use remote.traps.")

    def gold_grade(self, step: Step, response: Any, condition: str) -> float:
        """The grade that the response to a `gold_step` gives its stimulus."""
        raise NotImplementedError

    def least_time_s(self, stimuli: StimulusSet, step: Step) -> float:
        """The shortest response time that is plausible in a step: by default, a second for each of its signals.

        A sound that is played once is no signal, and its answer is timed from its end.
        """
        return len(step.signals)

    # Afterwards

    @abstractmethod
    def tables(self, study: Study, sessions: list[SessionFile]) -> list[Table]:
        """What an export writes of this kind's sessions, of which there may be none."""

    def analysed(self, study: Study, sessions: list[SessionFile]) -> list[Table]:
        """The tables for the report, each named as a field of `analysis.Results`."""
        return []

    def webmushra_tables(self, study: Study, sessions: list[SessionFile], everyone: list[SessionFile]) -> list[Table]:
        """The results in webMUSHRA's layout. `everyone` has the sessions of all tests, for the questionnaire."""
        return []

    @abstractmethod
    def methods(self, design: Design) -> str:
        """The report's sentences on the procedure."""

    def assumptions(self, design: Design) -> str:
        """The report's sentences on what simulated listeners' answers were drawn from."""
        return ""

    def deviations(self, design: Design, stimuli: StimulusSet) -> list[str]:
        """The report's sentences on departures from the standard."""
        return []

    def imports(self, page_type: str, page: dict[str, Any]) -> bool:
        """Whether this page of a webMUSHRA configuration becomes a page of this kind."""
        return bool(page_type) and page_type == self.webmushra_type

    def import_page(self, page: dict[str, Any], reader: ConfigReader) -> dict[str, Any]:
        """The settings of one webMUSHRA page that it `imports`, apart from its id, title and text."""
        raise NotImplementedError

    def import_settings(self, items: int, reader: ConfigReader) -> dict[str, Any]:
        """The section's other settings, in a study imported with this many items."""
        return {}
