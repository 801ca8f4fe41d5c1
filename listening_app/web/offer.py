"""The tests that a server offers, checked before anybody arrives."""

from dataclasses import dataclass

import numpy as np

from listening_app.errors import ListenlabError
from listening_app.kinds.registry import kind_of
from listening_app.playback.levels import check_level
from listening_app.session.presenting import presented
from listening_app.study.folder import Study
from listening_app.study.manifest import StimulusSet, is_intact
from listening_app.study.results.records import Played
from listening_app.study.results.remote import gold_of
from listening_app.study.results.sessions import check_writable, refuse_incomparable
from listening_app.study.results.store import Header, SessionFile
from listening_app.web.sounds import common_size


@dataclass(frozen=True)
class ServedTest:
    """A test's stimuli, and the size that each is sent at."""

    stimuli: StimulusSet
    sound_size: int


def served_tests(study: Study) -> dict[str, ServedTest]:
    """The tests that a link leads through, in order. Raises if one of them cannot be taken in a browser."""
    design = study.design
    names = list(dict.fromkeys(design.remote.tests)) or design.tests
    names.sort(key=lambda name: bool(design.section(name).earlier_tests))
    for gold in design.remote.gold:
        if gold.test not in names:
            raise ListenlabError(f"{study.file} has a gold item for {gold.test!r}, but serves only {', '.join(names)}.")
    for name in names:
        if reason := kind_of(name).why_not_remote(design):
            raise ListenlabError(
                f"The {name} test cannot be taken in a browser: {reason}. Run it with `listenlab run`, and list any "
                f"other tests under remote.tests in {study.file}."
            )
    tests = {name: _checked(StimulusSet.open(study, name)) for name in names}
    study.check_pictures()
    check_writable(study.results_folder())
    refuse_incomparable(study)
    return tests


def _checked(stimuli: StimulusSet) -> ServedTest:
    study, kind = stimuli.study, kind_of(stimuli.test)
    if damaged := [stimulus.file for stimulus in stimuli.all if not is_intact(study, stimulus)]:
        raise ListenlabError(
            f"{study.stimuli_folder / damaged[0]} is missing or has changed since the build. Run `listenlab build`."
        )
    check_level(stimuli.all, study.design.playback, None, kind.most_trim_db)
    # A held or roved level is the same for every listener, so a session with no plan stands for them all.
    anybody = SessionFile(study.folder, Header("", stimuli.test, 0, False, "", {}, {}), [])
    presented(stimuli, anybody, Played())
    for gold in gold_of(study.design, stimuli.test):
        _check_name("item", gold.item, stimuli.items, stimuli)
        _check_name("condition", gold.condition, list(stimuli.versions(gold.item)), stimuli)
        kind.gold_step(stimuli, gold.item, gold.condition, np.random.default_rng(0))
    return ServedTest(stimuli, common_size(stimuli))


def _check_name(what: str, name: str, known: list[str], stimuli: StimulusSet) -> None:
    if name not in known:
        raise ListenlabError(
            f"remote.gold in {stimuli.study.file} names the {what} {name!r}, which the {stimuli.test} test does not "
            f"have. Use one such as {', '.join(known[:10])}."
        )
