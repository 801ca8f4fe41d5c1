"""ITU-R BS.1116, for small impairments: which of B and C is not the reference A, and how much worse is it?"""

from collections.abc import Iterator
from dataclasses import replace

from numpy.random import Generator

from listening_app.errors import ListenlabError
from listening_app.kinds.mushra.procedure import OPEN_REFERENCE, MushraPage
from listening_app.kinds.mushra.records import Ratings
from listening_app.kinds.quality import simulated
from listening_app.kinds.quality.dealing import Dealt
from listening_app.kinds.quality.family import TrialKind
from listening_app.kinds.quality.settings import TrialSettings
from listening_app.session.actions import Action, Confirm, Play, Rate
from listening_app.session.procedure import NotAllowed, Sitting
from listening_app.session.screens import SliderRange, Sliders
from listening_app.session.simulation import SimulatedListener
from listening_app.study.design.base import HIDDEN_REFERENCE
from listening_app.study.manifest import StimulusSet
from listening_app.study.results.plan import Step
from listening_app.study.results.rows import Row

_TENTHS = SliderRange(lowest=10, highest=50, mark_every=10, decimals=1)


class TriplePage(MushraPage):
    """A page of sliders with two signals, whose scores are stored in tenths of a grade."""

    scores = _TENTHS

    def label(self, position: int) -> str:
        """A, B and C."""
        return f"{self.texts('reference')} (A)" if position == OPEN_REFERENCE else "ABC"[position]

    def content(self) -> Sliders:
        """The impairment scale."""
        texts = self.texts
        return replace(
            super().content(),
            title=self.step.title or texts("ask_impairment"),
            bands=tuple(texts(f"impairment_{grade}") for grade in range(1, 6)),
            bands_at_marks=True,
            keys=f"{texts('triple_keys')} · {texts('rating_keys')}",
        )

    def check_scores(self, scores: list[int]) -> None:
        """One of the two is the reference, and the other is not."""
        if scores.count(_TENTHS.highest) != 1:
            raise NotAllowed(self.texts("give_one_5"))


class Bs1116(TrialKind[TrialSettings]):
    """Double-blind triple stimulus with hidden reference."""

    name = "bs1116"
    title = "BS.1116"
    about = "Listeners find and grade small impairments against a hidden reference."
    settings = TrialSettings
    webmushra_type = "bs1116"
    one_length = True
    trial_s = 45
    exported = field = "differences"
    columns = ("listener", "item", "condition", "reference_score", "system_score", "score", "trial", "position")

    def step(self, settings: TrialSettings, item: str, dealt: Dealt, rng: Generator) -> Step:
        """B and C are drawn afresh for each trial, so that no earlier one tells which is which."""
        signals = [HIDDEN_REFERENCE, *dealt.compared]
        return Step("rating", item=item, condition=signals[1], signals=signals[::-1] if rng.integers(2) else signals)

    def procedure(self, sitting: Sitting) -> TriplePage:
        """One page."""
        return TriplePage(sitting, looping=True)

    def simulate(self, listener: SimulatedListener, procedure: TriplePage) -> Iterator[Action]:
        """Mark down the condition if it is told apart, and otherwise the hidden reference by a little."""
        step = procedure.step
        share = simulated.impression(listener, step.item, step.condition) / 100
        marked, grade = step.condition, min(10 + simulated.category(share, 41), 49)
        if not simulated.tells_apart(listener, step.condition):
            marked, grade = HIDDEN_REFERENCE, int(listener.rng.integers(45, 50))
        yield Play(OPEN_REFERENCE)
        for position, condition in enumerate(step.signals, 1):
            yield Play(position)
            yield Rate(position, grade if condition == marked else _TENTHS.highest)
        yield Confirm()

    def gold_step(self, stimuli: StimulusSet, item: str, condition: str, rng: Generator) -> Step:
        """A trial like any other."""
        if condition == HIDDEN_REFERENCE:
            raise ListenlabError("In BS.1116 the reference is in every trial. Name a system as the gold item.")
        return self.step(self.settings_in(stimuli.study.design), item, Dealt((condition,), swapped=False), rng)

    def gold_grade(self, step: Step, response: Ratings, condition: str) -> float:
        """The system's grade."""
        return response.scores[condition] / 10

    def cells(self, settings: TrialSettings, step: Step, response: Ratings) -> list[Row]:
        """Both grades and their difference. `position` is the system's."""
        reference, system = response.scores[HIDDEN_REFERENCE], response.scores[step.condition]
        grades = {"reference_score": reference / 10, "system_score": system / 10, "score": (system - reference) / 10}
        return [{"condition": step.condition, "position": "BC"[step.signals.index(step.condition)], **grades}]

    def rules(self, settings: TrialSettings) -> str:
        """The three signals and the scale."""
        return (
            "Following ITU-R BS.1116, listeners switched freely between the open reference A and, in random order, the "
            "hidden reference and the system. One of these had to be given 5.0, and the other 1.0 to 4.9."
        )
