"""Trap and gold items: a kind's own page, whose answer is judged and is no result.

The kind's procedure runs unchanged, on a copy of the session that is never written.
"""

import copy
from abc import abstractmethod
from dataclasses import replace

import numpy as np

from listening_app.files import seed_from
from listening_app.kinds.registry import kind_of
from listening_app.session import traps
from listening_app.session.actions import Action, Tick
from listening_app.session.procedure import Procedure, Sitting
from listening_app.session.screens import Content
from listening_app.study.design.remote import Remote
from listening_app.study.results.plan import Step
from listening_app.study.results.records import Response
from listening_app.study.results.remote import Checked


class Check(Procedure):
    """Passes everything on to `inner`, the kind's procedure. One that is cut short starts again.

    A trial that has several screens hands the sitting that was set `aside` on to the next.
    """

    def __init__(self, sitting: Sitting, aside: Sitting | None = None) -> None:
        super().__init__(sitting)
        self.rng = np.random.default_rng(seed_from(self.session.header.session_id, self.index))
        self.inner = kind_of(self.session.header.test).procedure(aside or self._set_aside())

    def _set_aside(self) -> Sitting:
        session, aside = self.session, copy.copy(self.sitting)
        aside.session = replace(
            session,
            header=replace(session.header, simulated=True),  # which keeps every write in memory
            plan=[*session.plan[: self.index], self.step_to_show(), *session.plan[self.index + 1 :]],
            hearings=dict(session.hearings),
            responses=dict(session.responses),
            drafts=dict(session.drafts),
        )
        return aside

    @abstractmethod
    def step_to_show(self) -> Step:
        """A step of the kind's own."""

    @abstractmethod
    def judge(self, response: Response) -> Checked:
        """The verdict on the answer that the kind's procedure stored."""

    @property
    def last_trial(self) -> Step:
        """The scored step that this check follows."""
        return next(step for step in reversed(self.session.plan[: self.index]) if step.scored)

    @property
    def stage(self) -> str:
        """The next trial's number, so that the check looks like a trial."""
        planned = self.session.tally.planned
        return self.texts("stage_trial", number=min(self.last_trial.number + 1, planned), planned=planned)

    def content(self) -> Content:
        """The kind's page."""
        return self.inner.content()

    def start(self) -> None:
        """Let the kind choose its sounds."""
        self.inner.start()
        self.sounds = self.inner.sounds

    def shown(self) -> None:
        """Tell the kind's procedure that its page is on the screen."""
        self.inner.shown()
        self._follow()

    def wake_at(self) -> float | None:
        """When the kind's procedure needs a tick."""
        return self.inner.wake_at()

    def tick(self, tick: Tick) -> None:
        """Pass the tick on, and judge the answer once there is one."""
        if not self.inner.done:
            self.inner.tick(tick)
        self._follow()

    def act(self, action: Action) -> None:
        """Pass the input on, and judge the answer once there is one. A refusal may start a sound too."""
        try:
            if not self.inner.done:
                self.inner.act(action)
        finally:
            self._follow()

    def interrupt(self, reason: str) -> None:
        """Interrupt the kind's procedure, unless its answer only waits to be stored."""
        super().interrupt(reason)
        if self.index not in self.inner.session.responses:
            self.inner.interrupt(reason)
            self.done = self.inner.done

    def _follow(self) -> None:
        before = self.playing
        self.playing = self.inner.playing
        if self.playing and self.playing is not before:
            self.sitting.hint = ""  # such as the request to wait for the sound
        if self.inner.done and not self.done:
            if response := self.inner.session.responses.get(self.index):
                self.complete(self.judge(response))
            else:
                self.follow_up, self.done = type(self)(self.sitting, self.inner.sitting), True


class Trap(Check):
    """The page says which answer to give. It plays practice, or what was just answered, and so uses no item up."""

    def step_to_show(self) -> Step:
        """A practice step of the same form as the trials, or else the last trial, with one scale at most."""
        practice = [s for s in self.session.plan[: self.index] if s.practice and s.kind == self.last_trial.kind]
        step = practice[self.rng.integers(len(practice))] if practice else self.last_trial
        return replace(step, attributes=step.attributes[-1:])

    def start(self) -> None:
        """Draw the answer to ask for."""
        super().start()
        self._demand = traps.demand_for(self.inner.content(), self.rng)

    def content(self) -> Content:
        """The kind's page, with the demand in place of its question."""
        return self._demand.shown_on(self.inner.content(), self.texts)

    def judge(self, response: Response) -> Checked:
        """Whether the page was left as it demanded."""
        return self._demand.judge(self.inner.content())


class GoldItem(Check):
    """An ordinary page, with a stimulus whose grade is known."""

    def step_to_show(self) -> Step:
        """The kind's own step for grading this stimulus."""
        kind = kind_of(self.session.header.test)
        return kind.gold_step(self.sitting.stimuli, self.step.item, self.step.condition, self.rng)

    def judge(self, response: Response) -> Checked:
        """Whether the grade lies in the range that held when the session was planned."""
        header, step = self.session.header, self.step
        planned = Remote.model_validate(header.design["remote"]).gold
        gold = next(g for g in planned if (g.test, g.item, g.condition) == (header.test, step.item, step.condition))
        grade = kind_of(header.test).gold_grade(self.inner.step, response, step.condition)
        expected = f"{gold.lowest:g} to {gold.highest:g}"
        return Checked(passed=gold.lowest <= grade <= gold.highest, expected=expected, given=f"{grade:g}")


CHECK_STEPS: dict[str, type[Procedure]] = {"trap": Trap, "gold": GoldItem}
