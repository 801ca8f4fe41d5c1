"""What the tests share that grade in categories."""

import string
from collections.abc import Iterator
from dataclasses import replace

from numpy.random import Generator

from listening_app.errors import ListenlabError
from listening_app.kinds.quality import scales, simulated
from listening_app.kinds.quality.dealing import Compared, Dealt
from listening_app.kinds.quality.family import TrialKind
from listening_app.kinds.quality.procedure import InTurn, Judging, Switching, Task, answers_so_far, least_time_in_turn_s
from listening_app.kinds.quality.records import Judgement, JudgementDraft
from listening_app.kinds.quality.settings import CategorySettings
from listening_app.locales.texts import Texts
from listening_app.session.actions import Action
from listening_app.session.procedure import Sitting
from listening_app.session.simulation import SimulatedListener
from listening_app.study.design.base import HIDDEN_REFERENCE
from listening_app.study.design.items import Scale
from listening_app.study.design.model import Design
from listening_app.study.folder import Study
from listening_app.study.manifest import StimulusSet
from listening_app.study.results.item_plan import deck_of
from listening_app.study.results.plan import Step, shuffled
from listening_app.study.results.rows import Row, Table
from listening_app.study.results.store import SessionFile
from listening_app.study.results.wording import counted, listed


def _slots(step: Step, attribute: str) -> dict[str, str]:
    """The condition that each slot grades. A slot is named by its attribute and its position alone."""
    graded = [step.condition] if step.condition else step.signals
    return {f"{attribute}/{position}": condition for position, condition in enumerate(graded, 1)}


class CategoryKind(TrialKind[CategorySettings]):
    """A trial's sounds are heard anew for each of its attributes, and graded on that attribute's scale.

    A step's `condition` is the one that is graded. Without one, all of its signals are, side by side.
    """

    settings = CategorySettings
    exported = field = "grades"
    columns = (
        "listener",
        "test",
        "item",
        "condition",
        "attribute",
        "score",
        "scale_min",
        "scale_max",
        "trial",
        "anchor",
        "order",
        "plays",
    )
    standard: tuple[scales.StandardScale, ...]
    centred = False
    how: str

    def offered(self, conditions: list[str]) -> list[Compared]:
        """The reference is graded too."""
        return [(name,) for name in conditions]

    def signals(self, dealt: Dealt) -> list[str]:
        """What a trial plays, in order."""
        return list(dealt.compared)

    def sound_labels(self, texts: Texts) -> tuple[tuple[str, str], ...]:
        """The label and the key of each of those."""
        return ((texts("the_sound"), "a"),)

    def is_reversed(self, step: Step) -> bool:
        """Whether the answer is about the reference, and so has the wrong sign."""
        return False

    def share(self, listener: SimulatedListener, step: Step, condition: str, attribute: str) -> float:
        """How far up the scale a simulated listener answers, from 0 to 1."""
        return simulated.impression(listener, step.item, condition, attribute) / 100

    def attributes(self, settings: CategorySettings, item: str, dealt: Dealt, rng: Generator) -> list[str]:
        """What a trial asks about, in order."""
        if (page := settings.page(item)) and page.attributes:
            return page.attributes
        return shuffled([scale.name for scale in settings.scales] or [scale.name for scale in self.standard], rng)

    def step(self, settings: CategorySettings, item: str, dealt: Dealt, rng: Generator) -> Step:
        """One condition of an item."""
        asked = self.attributes(settings, item, dealt, rng)
        return Step("grading", item=item, condition=dealt.compared[0], signals=self.signals(dealt), attributes=asked)

    def _scale(self, settings: CategorySettings, attribute: str) -> tuple[Scale | None, scales.StandardScale]:
        own = next((scale for scale in settings.scales if scale.name == attribute), None)
        return own, next((scale for scale in self.standard if scale.name == attribute), self.standard[-1])

    def _values(self, settings: CategorySettings, attribute: str) -> list[float]:
        return scales.values_of(*self._scale(settings, attribute), centred=self.centred)

    def _attribute_due(self, sitting: Sitting, step: Step) -> str:
        return next(name for name in step.attributes if not _slots(step, name).keys() <= answers_so_far(sitting).keys())

    def procedure(self, sitting: Sitting) -> Judging:
        """The first attribute of the trial that has no answer yet."""
        settings, texts = self.settings_in(sitting.design), sitting.texts
        step = sitting.session.plan[len(sitting.session.responses)]
        attribute = self._attribute_due(sitting, step)
        own, standard = self._scale(settings, attribute)
        question, labels = scales.wording(own, standard, texts)
        if step.title:
            question = f"{step.title} · {question}"
        is_last, values = attribute == step.attributes[-1], self._values(settings, attribute)
        if step.condition:
            panel, keys = scales.panel_of(next(iter(_slots(step, attribute))), labels, values)
            task = Task(question, self.sound_labels(texts), (panel,), keys, is_last)
            return InTurn(sitting, task, replay=settings.replay)
        letters = string.ascii_uppercase[: len(step.signals)]
        made = [scales.panel_of(slot, labels, values) for slot in _slots(step, attribute)]
        sounds = tuple((letter, letter.lower()) for letter in letters)
        return Switching(sitting, Task(question, sounds, tuple(p for p, _ in made), made[0][1], is_last), in_step=False)

    def simulate(self, listener: SimulatedListener, procedure: Judging) -> Iterator[Action]:
        """Choose the category nearest to the impression."""
        step, rising = procedure.step, procedure.task.panels[0].options[::-1]
        attribute = self._attribute_due(procedure.sitting, step)
        shares = {slot: self.share(listener, step, name, attribute) for slot, name in _slots(step, attribute).items()}
        choices = {slot: rising[simulated.category(share, len(rising))].choice for slot, share in shares.items()}
        return simulated.answering(procedure, choices)

    def cells(self, settings: CategorySettings, step: Step, response: Judgement) -> list[Row]:
        """A row for each grade. `order` counts the attributes as they were asked."""
        return self._grades(settings, step, response)

    def _grades(self, settings: CategorySettings, step: Step, response: Judgement | JudgementDraft) -> list[Row]:
        rows = []
        for order, attribute in enumerate(step.attributes, 1):
            if isinstance(response, JudgementDraft) and not _slots(step, attribute).keys() <= response.answers.keys():
                break
            values = self._values(settings, attribute)
            scores = dict(zip(map(str, values), values[::-1] if self.is_reversed(step) else values, strict=True))
            for slot, condition in _slots(step, attribute).items():
                row: Row = {"condition": condition, "attribute": attribute, "order": order, "plays": response.plays}
                row |= {"score": scores[response.answers[slot]], "scale_min": values[0]}
                row |= {"scale_max": values[-1], "anchor": self.is_anchor(condition)}
                rows.append(row)
        return rows

    def tables(self, study: Study, sessions: list[SessionFile]) -> list[Table]:
        """Also the grades of trials that were left between two scales. They stand apart, and are not analysed."""
        rows = []
        for session in sessions:
            header, index = session.header, len(session.responses)
            draft = session.drafts.get(index)
            if isinstance(draft, JudgementDraft) and (step := session.plan[index]).scored:
                shared = {"listener": header.listener, "test": self.name, "item": step.item, "trial": step.number}
                grades = self._grades(self.settings.model_validate(header.design[self.name]), step, draft)
                rows += [shared | grade | {"simulated": header.simulated} for grade in grades]
        return [*super().tables(study, sessions), Table("unfinished_grades", [*self.columns, "simulated"], rows)]

    def is_anchor(self, condition: str) -> bool:
        """Whether a condition is there to check or span the scale, and is no system under test."""
        return condition == HIDDEN_REFERENCE

    def gold_step(self, stimuli: StimulusSet, item: str, condition: str, rng: Generator) -> Step:
        """A trial like any other."""
        if condition not in stimuli.versions(item):
            raise ListenlabError(f"Item {item} of the {self.name} test has no condition {condition!r}.")
        settings = self.settings_in(stimuli.study.design)
        step = self.step(settings, item, Dealt((condition,), swapped=False), rng)
        return replace(step, title=page.title, text=page.text) if (page := settings.page(item)) else step

    def gold_grade(self, step: Step, response: Judgement, condition: str) -> float:
        """The score on the trial's last scale."""
        return float(response.answers[next(iter(_slots(step, step.attributes[-1])))])

    def least_time_s(self, stimuli: StimulusSet, step: Step) -> float:
        """The sounds play in turn for each attribute, unless they stand side by side."""
        once_s = least_time_in_turn_s(stimuli, step) if step.condition else super().least_time_s(stimuli, step)
        return once_s * len(step.attributes)

    def rules(self, settings: CategorySettings) -> str:
        """How sounds were heard, and the scales."""
        described = []
        for name in [scale.name for scale in settings.scales or self.standard]:
            values = self._values(settings, name)
            described.append(f"{name} ({len(values)} categories, {values[0]:g} to {values[-1]:g})".replace(" -", " −"))
        replay = " Sounds could be heard again." if settings.replay else ""
        return f"{self.how} The grades were for {listed(described)}.{replay}"

    def deviations(self, design: Design, stimuli: StimulusSet) -> list[str]:
        """Other scales than the standard's, replays, and items that a listener heard twice."""
        settings, found = self.settings_in(design), super().deviations(design, stimuli)
        deck = deck_of(stimuli, settings)
        dealt = min(settings.items_per_listener or len(deck), len(deck))
        conditions = len(self.tested(stimuli, deck[0]))
        if settings.scales:
            found.append(f"The {self.title} test used the experimenter's own scales.")
        if settings.replay:
            found.append(f"In the {self.title} test, listeners could hear a sound more than once.")
        if settings.repetitions > 1 or (conditions > 1 and (settings.pages or settings.trials_per_item != 1)):
            found.append(f"In the {self.title} test, a listener heard an item in more than one trial.")
        elif not settings.pages:
            if settings.practice_trials and dealt == len(deck):
                found.append(f"In the {self.title} test, one of each listener's items had been heard in practice.")
            if dealt < conditions:
                items = counted(dealt, "item")
                found.append(f"Each {self.title} listener had {items}, too few for all {conditions} conditions.")
        return found
