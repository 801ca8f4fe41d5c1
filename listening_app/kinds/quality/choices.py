"""The tests in which the listener picks one of two sounds: preference and ABX."""

import itertools
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from numpy.random import Generator

from listening_app.kinds.quality import simulated
from listening_app.kinds.quality.dealing import Compared, Dealt
from listening_app.kinds.quality.family import TrialKind
from listening_app.kinds.quality.procedure import InTurn, Judging, Switching, Task, least_time_in_turn_s
from listening_app.kinds.quality.records import Judgement
from listening_app.kinds.quality.settings import AbxSettings, PreferenceSettings
from listening_app.session.actions import Action
from listening_app.session.procedure import Sitting
from listening_app.session.screens import Option, Panel
from listening_app.session.simulation import SimulatedListener
from listening_app.study.design.base import HIDDEN_REFERENCE
from listening_app.study.manifest import StimulusSet
from listening_app.study.results.plan import Step
from listening_app.study.results.rows import Row

if TYPE_CHECKING:
    from listening_app.study.importers.webmushra import ConfigReader

_SLOT = "choice"
_SIDES = ("a", "b")
_NEITHER = "neither"
_A_AND_B = (("A", "a"), ("B", "b"))
_TOO_CLOSE = 5.0  # a simulated listener who may has no preference within this many points
_DOUBT = 2.0  # in rating SDs; without it nearly every simulated pair would be unanimous


def _task(sitting: Sitting, question: str, sounds: tuple[tuple[str, str], ...], answers: dict[str, str]) -> Task:
    """`answers` are labels by choice, and are typed by their numbers."""
    step = sitting.session.plan[len(sitting.session.responses)]
    keys = {str(key): choice for key, choice in enumerate(answers, 1)}
    options = tuple(Option(choice, f"{key}   {answers[choice]}") for key, choice in keys.items())
    return Task(" · ".join(filter(None, [step.title, question])), sounds, (Panel(_SLOT, "", options),), keys)


def _is_unforced(pages: list[dict[str, Any]]) -> bool:
    """Whether any of these webMUSHRA pages names a third answer."""
    return any(str(page.get("unforced", "")).lower() not in ("", "false", "null", "~") for page in pages)


class Preference(TrialKind[PreferenceSettings]):
    """Two conditions of an item, one after the other."""

    name = "preference"
    title = "Preference"
    about = "Listeners choose the better of two versions, for every pair. A reference counts as one more version."
    settings = PreferenceSettings
    needs_reference = False
    trial_s = 17
    exported, field = "pairs", "preferences"
    columns = ("listener", "item", "first", "second", "chosen", "trial", "plays")

    def offered(self, conditions: list[str]) -> list[Compared]:
        """Every pair, neighbours first, so that any stretch of the list has each condition about equally often."""
        pairs = itertools.combinations(range(len(conditions)), 2)
        return [(conditions[a], conditions[b]) for a, b in sorted(pairs, key=lambda pair: pair[1] - pair[0])]

    def step(self, settings: PreferenceSettings, item: str, dealt: Dealt, rng: Generator) -> Step:
        """A pair in its order."""
        return Step("pair", item=item, signals=list(dealt.compared[::-1] if dealt.swapped else dealt.compared))

    def procedure(self, sitting: Sitting) -> Judging:
        """A, then B, then the choice."""
        settings, texts = self.settings_in(sitting.design), sitting.texts
        answers = {side: texts("prefer", sound=side.upper()) for side in _SIDES}
        if settings.no_preference:
            answers[_NEITHER] = texts("no_preference")
        return InTurn(sitting, _task(sitting, texts("ask_preference"), _A_AND_B, answers), replay=settings.replay)

    def simulate(self, listener: SimulatedListener, procedure: Judging) -> Iterator[Action]:
        """Prefer the better impression."""
        first, second = (simulated.impression(listener, procedure.step.item, name) for name in procedure.step.signals)
        lead = first - second + listener.rng.logistic(0, _DOUBT * listener.model.rating_sd)
        if abs(lead) < _TOO_CLOSE and _NEITHER in procedure.task.keys.values():
            return simulated.answering(procedure, {_SLOT: _NEITHER})
        return simulated.answering(procedure, {_SLOT: "a" if lead > 0 else "b"})

    def least_time_s(self, stimuli: StimulusSet, step: Step) -> float:
        """Both sounds play in turn."""
        return least_time_in_turn_s(stimuli, step)

    def cells(self, settings: PreferenceSettings, step: Step, response: Judgement) -> list[Row]:
        """The pair as it was played, and the condition that was chosen."""
        chosen = dict(zip(_SIDES, step.signals, strict=True)).get(response.answers[_SLOT], "")
        return [{"first": step.signals[0], "second": step.signals[1], "chosen": chosen, "plays": response.plays}]

    def rules(self, settings: PreferenceSettings) -> str:
        """The order, and whether the choice was forced."""
        choice = "“No preference” was offered" if settings.no_preference else "The choice was forced"
        return f"Two conditions of an item were heard whole, in balanced order. {choice}."

    def imports(self, page_type: str, page: dict[str, Any]) -> bool:
        """A paired comparison that has no reference to find."""
        return page_type == "paired_comparison" and not page.get("reference")

    def import_settings(self, items: int, reader: "ConfigReader") -> dict[str, Any]:
        """One trial of practice, and "No preference" if a page was unforced."""
        return {"practice_trials": 1, "no_preference": _is_unforced(reader.pages_of(self))}


class Abx(TrialKind[AbxSettings]):
    """The reference and a condition are A and B, and X is one of them."""

    name = "abx"
    title = "ABX"
    about = "Listeners say whether X is A or B, which shows if a difference is audible."
    settings = AbxSettings
    one_length = True
    trial_s = 20
    exported, field = "abx_trials", "abx"
    columns = ("listener", "item", "condition", "correct", "trial", "a", "b", "x", "plays")

    def step(self, settings: AbxSettings, item: str, dealt: Dealt, rng: Generator) -> Step:
        """X is drawn afresh for each trial, so that no earlier one tells anything about it."""
        (condition,) = dealt.compared
        sides = [condition, HIDDEN_REFERENCE] if dealt.swapped else [HIDDEN_REFERENCE, condition]
        if settings.x_is_reference:
            sides = sides[::-1] if rng.integers(2) else sides
        x = HIDDEN_REFERENCE if settings.x_is_reference else sides[rng.integers(2)]
        return Step("matching", item=item, condition=condition, signals=[*sides, x])

    def procedure(self, sitting: Sitting) -> Judging:
        """A, B and X, switched freely."""
        texts = sitting.texts
        if self.settings_in(sitting.design).x_is_reference:
            question, third, answer = texts("ask_which_reference"), (texts("reference"), "r"), "is_reference"
        else:
            question, third, answer = texts("ask_which_x"), ("X", "x"), "x_is"
        answers = {side: texts(answer, sound=side.upper()) for side in _SIDES}
        return Switching(sitting, _task(sitting, question, (*_A_AND_B, third), answers), in_step=True)

    def simulate(self, listener: SimulatedListener, procedure: Judging) -> Iterator[Action]:
        """Be right more often, the further the condition lies from the reference."""
        a, _, x = procedure.step.signals
        says_a = (a == x) == simulated.tells_apart(listener, procedure.step.condition)
        return simulated.answering(procedure, {_SLOT: "a" if says_a else "b"})

    def cells(self, settings: AbxSettings, step: Step, response: Judgement) -> list[Row]:
        """What A, B and X were, and whether X was matched."""
        played = dict(zip("abx", step.signals, strict=True))
        correct = played[response.answers[_SLOT]] == played["x"]
        return [{"condition": step.condition, "correct": correct, "plays": response.plays, **played}]

    def rules(self, settings: AbxSettings) -> str:
        """What X was."""
        x = "always the reference, and was called so" if settings.x_is_reference else "one of them, drawn at random"
        return f"A and B were the reference and a condition. X was {x}. Listeners switched freely, with no feedback."

    def imports(self, page_type: str, page: dict[str, Any]) -> bool:
        """A paired comparison, which asks which of two sounds is the reference."""
        return page_type == "paired_comparison" and bool(page.get("reference"))

    def import_settings(self, items: int, reader: "ConfigReader") -> dict[str, Any]:
        """Each trial once, as written."""
        if _is_unforced(reader.pages_of(self)):
            reader.left_out.append("unforced: the listener must say which sound is the reference, or guess.")
        return {"x_is_reference": True, "repetitions": 1, "practice_trials": 1}
