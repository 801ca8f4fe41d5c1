"""A session for the experimenter to try. It follows every rule of a real one, and stores nothing."""

import itertools
from collections import Counter
from dataclasses import replace

from listening_app.errors import ListenlabError
from listening_app.kinds.registry import kind_of
from listening_app.session.simulation import SimulatedFrontEnd, SimulatedListener
from listening_app.study.folder import Study
from listening_app.study.manifest import StimulusSet
from listening_app.study.results.plan import Step, make_plan
from listening_app.study.results.records import Record
from listening_app.study.results.retest import RETEST
from listening_app.study.results.store import Header, SessionFile

_LISTENER = "preview"
_SHORT_PRACTICE, _SHORT_TEST = 2, 4


class _InMemory(SessionFile):
    """A session that has no file."""

    def _put(self, table: str, key: int, record: Record) -> None:
        getattr(self, table)[key] = record


def open_preview(study: Study, test: str, *, whole: bool = False) -> tuple[SessionFile, StimulusSet]:
    """The first sitting of a test, cut to a few trials unless `whole`, and the stimuli to play it from.

    No gain for hearing loss is given, since the ears are the experimenter's. SNRs that count from the listener's own
    threshold count from a simulated listener's.
    """
    stimuli, kind = StimulusSet.open(study, test), kind_of(test)
    listeners = study.design.listeners.model_copy(update={"gain": "none"})
    stimuli.study = replace(study, design=study.design.model_copy(update={"listeners": listeners}))
    session = _session(stimuli, simulated=False)
    try:
        plan = kind.fit_plan(session.plan, study, [])
    except ListenlabError:
        earlier = [_simulated(study, other) for other in study.design.tests if other != test]
        plan = kind.fit_plan(session.plan, study, earlier)
    plan = _first_sitting(plan)
    session.plan = plan if whole else _shortened(plan)
    return session, stimuli


def _session(stimuli: StimulusSet, *, simulated: bool) -> SessionFile:
    study, catalogue = stimuli.study, stimuli.catalogue
    design = study.design.model_dump(mode="json")
    header = Header(_LISTENER, stimuli.test, 0, simulated, catalogue.fingerprint, catalogue.settings, design)
    plan = make_plan(stimuli, _LISTENER, 0, consent=True, questionnaire=True)
    return _InMemory(study.results_folder() / header.file_name, header, plan)


def _simulated(study: Study, test: str) -> SessionFile:
    stimuli = StimulusSet.open(study, test)
    session = _session(stimuli, simulated=True)
    listener = SimulatedListener(study.design.simulation, study.design.seed, _LISTENER)
    front_end = SimulatedFrontEnd(listener, session, stimuli)
    while front_end.take_step():
        pass
    return session


def _first_sitting(plan: list[Step]) -> list[Step]:
    """The steps before any retest, and the questionnaire that ends the last one."""
    first = list(itertools.takewhile(lambda step: step.kind != RETEST, plan))
    return first + [step for step in plan[len(first) :] if step.kind == "questionnaire"]


def _shortened(plan: list[Step]) -> list[Step]:
    """Every page of text or questions, a few trials of each sort, and a break only between trials."""
    seen: Counter[tuple[str, bool, str]] = Counter()
    numbers = itertools.count(1)
    kept: list[Step] = []
    for step in plan:
        sort = step.kind, step.practice, step.page
        seen[sort] += 1
        if step.item and seen[sort] > (_SHORT_PRACTICE if step.practice else _SHORT_TEST):
            continue
        if step.kind == "break" and seen[sort] > 1:
            continue
        kept.append(replace(step, number=next(numbers)) if step.scored else step)
    return _break_before_last_trial(kept)


def _break_before_last_trial(plan: list[Step]) -> list[Step]:
    """A break that the cut has left after the last trial moves in front of it."""
    last = max((index for index, step in enumerate(plan) if step.scored), default=len(plan))
    late = [step for step in plan[last:] if step.kind == "break"]
    return plan[:last] + late + [step for step in plan[last:] if step.kind != "break"]
