"""A front end that is only method calls, on a clock that moves when it is told to."""

from contextlib import contextmanager

from listening_app.session.actions import Confirm, Shown, Tick, Type
from listening_app.session.runner import Runner
from listening_app.study.manifest import StimulusSet
from listening_app.study.results.records import Played
from listening_app.study.results.sessions import open_session


class Desk:
    def __init__(self, session, stimuli, equipment):
        self.session, self.now = session, 100.0
        self.runner = Runner(session, stimuli, lambda: equipment, lambda: self.now)
        self.send(Shown())

    @property
    def screen(self):
        return self.runner.screen()

    def send(self, action, after_s=0):
        self.now += after_s
        self.runner.act(action, self.screen.number)
        self.runner.act(Shown(), self.screen.number)

    def act(self, *actions):
        """Each at a human pace."""
        for action in actions:
            self.send(action, after_s=0.6)

    def start_sound(self, latency_s=0):
        self.send(Tick(gaps=0), after_s=1)
        self.send(Tick(self.screen.playing.number, 0.01, latency_s=latency_s, gaps=0), after_s=0.01)

    def end_sound(self, gaps=0):
        self.send(Tick(self.screen.playing.number, 5, ended=True, gaps=gaps), after_s=5)

    def answer(self, keys="bf2", gaps=0):
        self.start_sound()
        self.end_sound(gaps)
        self.act(*map(Type, keys), Confirm())

    def reach_scored_trial(self):
        while not (self.screen.content.type == "choices" and self.runner.procedure.step.scored):
            self.answer() if self.screen.content.type == "choices" else self.act(Confirm())


@contextmanager
def at_desk(study, test, listener="L01", **equipment):
    """Leaving the block is a crash: the runner is not told."""
    stimuli = StimulusSet.open(study, test)
    with open_session(stimuli, listener) as session:
        yield Desk(session, stimuli, Played(device="desk", **equipment))
