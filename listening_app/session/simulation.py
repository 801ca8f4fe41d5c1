"""Simulated listeners. They hear nothing, and answer from the model under [simulation] in study.toml."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from listening_app.errors import ListenlabError
from listening_app.files import seed_from
from listening_app.kinds.registry import kind_of
from listening_app.session.actions import Action, Confirm, Press, Shown, Submit, Tick
from listening_app.session.runner import Runner
from listening_app.session.screens import Asked, ConsentForm, Message, Questionnaire
from listening_app.study.design.evaluation import Simulation
from listening_app.study.folder import Study
from listening_app.study.manifest import StimulusSet
from listening_app.study.results.profiles import SIDES, Profile, profile_path, read_profiles, write_profile
from listening_app.study.results.records import Played
from listening_app.study.results.sessions import new_session, read_folder
from listening_app.study.results.store import SessionFile
from stimuli.prescription import FREQUENCIES_HZ

_NO_EQUIPMENT = Played(device="simulated")
_THINKING_S = 1.0
_AUDIOGRAM_SD_DB = 5.0
_LONGER_THAN_ANY_SOUND_S = 3600.0


class SimulatedListener:
    """The random draws of one simulated listener. Each kind of test says how it answers from them."""

    def __init__(self, model: Simulation, seed: int, name: str, group: str = "") -> None:
        self.model, self.name, self.group, self._seed = model, name, group, seed
        self.rng = np.random.default_rng(seed_from(seed, "answers", name))

    def effect(self, sd: float, *of: str) -> float:
        """A normal draw that is the same whenever, and by whichever listener, it is asked for."""
        return sd * float(np.random.default_rng(seed_from(self._seed, *of)).standard_normal())

    def rating_error(self, item: str, condition: str) -> float:
        """How far one judgement lies from the condition's mean quality, in points of a scale from 0 to 100."""
        sd = self.model.rating_sd
        own = self.effect(sd / 2, "rater", self.name) + self.effect(sd / 2, "rater", self.name, condition)
        return own + (self.effect(sd / 2, "item", item, condition) + self.rng.normal(0, sd))


class SimulatedFrontEnd:
    """Works a runner as a window would, on a clock of its own that never waits."""

    def __init__(self, listener: SimulatedListener, session: SessionFile, stimuli: StimulusSet) -> None:
        self._listener = listener
        self._now = 0.0
        self.runner = Runner(session, stimuli, lambda: _NO_EQUIPMENT, lambda: self._now)

    def take_step(self) -> bool:
        """Work until one more response is stored. False if the session has ended."""
        session = self.runner.session
        before = len(session.responses)
        while len(session.responses) == before:
            if session.finished:
                return False
            self._work_screen()
        return True

    def _work_screen(self) -> None:
        runner = self.runner
        number = runner.screen().number
        runner.act(Shown(), number)
        self._now += _THINKING_S
        runner.act(Tick(), number)
        heard = None
        for action in self._actions():
            if (playing := runner.procedure.playing) and playing is not heard:
                self._now += _LONGER_THAN_ANY_SOUND_S
                runner.act(Tick(playing.number, _LONGER_THAN_ANY_SOUND_S, ended=not playing.looping), number)
                heard = playing
            if runner.procedure.sitting.hint:
                self._now += _THINKING_S  # to read it
            runner.act(action, number)
        screen = runner.screen()
        if screen.paused or screen.number == number:
            cause = screen.content.detail if isinstance(screen.content, Message) else screen.hint
            raise ListenlabError(f"A simulated listener could not go on. {cause}")

    def _actions(self) -> Iterator[Action]:
        content = self.runner.screen().content
        if isinstance(content, Message):
            yield Confirm()
        elif isinstance(content, ConsentForm):
            yield Press(content.tick.name)
            yield Press(content.agree.name)
        elif isinstance(content, Questionnaire):
            yield Submit(tuple(self._answer(number, asked) for number, asked in enumerate(content.questions)))
        else:
            yield from kind_of(self.runner.session.header.test).simulate(self._listener, self.runner.procedure)

    def _answer(self, question: int, asked: Asked) -> str:
        if not asked.choices:
            return asked.example or "simulated"
        return asked.choices[(self.runner.session.header.place + question) % len(asked.choices)]


def _profile(listener: SimulatedListener) -> Profile:
    """The listener's group, and audiograms that scatter around the group's in an audiometer's steps of 5 dB."""
    group = listener.model.groups.get(listener.group)
    ears = {}
    for side in SIDES:
        own_db = listener.effect(_AUDIOGRAM_SD_DB, "audiogram", listener.name, side)
        means = zip(FREQUENCIES_HZ, group.audiogram_db_hl if group else [], strict=False)
        ears[side] = {hz: min(max(5.0 * round((mean + own_db) / 5), -10), 120) for hz, mean in means}
    return Profile(listener=listener.name, group=listener.group, left=ears["left"], right=ears["right"])


def simulate(study: Study, listeners: int, *, seed: int | None = None) -> None:
    """Take simulated listeners through every test of the study. They replace any earlier simulated ones."""
    seed = study.design.seed if seed is None else seed
    tests = [StimulusSet.open(study, test) for test in study.design.tests]
    sessions: list[SessionFile] = []
    folder, groups = study.results_folder(simulated=True), study.design.listeners.groups or [""]
    profiles = []
    for number in range(listeners):
        name, group = f"simulated-{number + 1:02d}", groups[number % len(groups)]
        listener = SimulatedListener(study.design.simulation, seed, name, group)
        if group:
            profiles.append(_profile(listener))
            if study.design.listeners.gain != "none" and profiles[-1].audiograms:
                profiles[-1].gains_db()  # refuses a loss that a real listener would be refused for
            write_profile(folder, profiles[-1])
        for stimuli in tests:
            session = new_session(stimuli, listener.name, sessions, simulated=True)
            session.header = dataclasses.replace(session.header, simulation_seed=seed)
            front_end = SimulatedFrontEnd(listener, session, stimuli)
            while front_end.take_step():
                pass
            sessions.append(session)
    for profile in read_profiles(folder):
        if profile not in profiles:
            profile_path(folder, profile.listener).unlink()
    earlier, _ = read_folder(folder)
    for session in earlier:
        if session.header.simulated:
            session.path.unlink()
    for session in sessions:
        session.write_whole()
