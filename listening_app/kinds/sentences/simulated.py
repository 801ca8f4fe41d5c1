"""How a simulated listener answers a sentence. docs/study-file.md gives the formula."""

import itertools
import math
from collections.abc import Iterator

from listening_app.kinds.sentences.trials import SentenceTrial, SpokenTrial, TypedTrial
from listening_app.session.actions import Action, Choose, Confirm, Submit
from listening_app.session.sentence_screens import Mark, MarkNone, Score
from listening_app.session.simulation import SimulatedListener
from listening_app.study.design.model import Design
from listening_app.study.results.wording import listed
from stimuli.materials.grid import GRID
from stimuli.materials.material import SentenceMaterial


def advantage_db(listener: SimulatedListener, condition: str, noise: str = "") -> float:
    """How much better than the nominal SNR this listener hears in this condition and noise."""
    model = listener.model
    own = listener.effect(model.listener_sd_db, "listener", listener.name)
    own += listener.effect(model.listener_condition_sd_db, "listener", listener.name, condition)
    for level in filter(None, (model.noises.get(noise), model.groups.get(listener.group))):
        own += level.benefit_db.get(condition, 0) - level.threshold_db
    return model.benefit_db.get(condition, 0) + own


def _understood(
    listener: SimulatedListener, material: SentenceMaterial, sentence: str, condition: str, snr_db: float, noise: str
) -> Iterator[bool]:
    """For each keyword in turn, whether it was understood."""
    model = listener.model
    heard_db = snr_db + advantage_db(listener, condition, noise)
    heard_db += listener.effect(model.sentence_sd_db, "sentence", sentence)
    for slot in material.keywords(sentence):
        midpoint_db = model.midpoint_db(slot) if material is GRID else model.word_midpoint_db
        logistic = (1 + math.tanh((heard_db - midpoint_db) / model.scale_db / 2)) / 2
        yield listener.rng.random() < (1 - model.lapse) * logistic


def answer(
    listener: SimulatedListener,
    material: SentenceMaterial,
    sentence: str,
    condition: str,
    snr_db: float,
    noise: str = "",
) -> dict[str, str]:
    """A choice for each slot of a closed set: its keyword if that was understood, and otherwise a guess."""
    keywords, understood = (
        material.keywords(sentence),
        _understood(listener, material, sentence, condition, snr_db, noise),
    )
    return {
        slot.name: keywords[slot.name] if right else str(listener.rng.choice(slot.choices))
        for slot, right in zip(material.slots, understood, strict=True)
    }


def actions(listener: SimulatedListener, trial: SentenceTrial) -> Iterator[Action]:
    """Choose, type or repeat. In an open set, a keyword that was not understood is left out."""
    heard = (
        listener,
        trial.material,
        trial.sentence,
        trial.stimulus.condition,
        trial.stimulus.snr_db or 0,
        trial.noise,
    )
    if isinstance(trial, TypedTrial):
        words = trial.material.keywords(trial.sentence).values()
        typed = " ".join(itertools.compress(words, _understood(*heard)))
        yield Submit((typed,))
        if not typed:
            yield Confirm()
    elif isinstance(trial, SpokenTrial):
        right = list(_understood(*heard))
        yield from itertools.starmap(Mark, enumerate(right))
        if not any(right):
            yield MarkNone()
        yield Score()
    else:
        yield from itertools.starmap(Choose, answer(*heard).items())
        yield Confirm()


def _benefits(benefit_db: dict[str, float]) -> str:
    return listed(f"{name} {benefit:g} dB" for name, benefit in benefit_db.items()) or "none"


def assumptions(design: Design) -> str:
    """The model in words, for the report."""
    model, slots = design.simulation, [slot.name for slot in GRID.slots]
    midpoints = f"midpoints of {listed(model.midpoint_db(slot) for slot in slots)} dB ({', '.join(slots)})"
    if design.speech.sentence_list:
        midpoints = f"a midpoint of {listed([float(model.word_midpoint_db)])} dB"
    levels = "".join(
        f" For {name}, thresholds were {level.threshold_db:g} dB higher; added benefits: {_benefits(level.benefit_db)}."
        for name, level in (*model.noises.items(), *model.groups.items())
    )
    return (
        f"Keywords followed logistic functions with {midpoints}, a scale of {model.scale_db:g} dB and "
        f"{model.lapse:.0%} lapses. Assumed benefits: {_benefits(model.benefit_db)}.{levels}"
    )
