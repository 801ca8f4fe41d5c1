"""How a simulated listener answers a sentence. docs/study-file.md gives the formula."""

import math

from listening_app.session.simulation import SimulatedListener
from listening_app.study.design.model import Design
from listening_app.study.results.wording import listed
from stimuli.materials.material import SentenceMaterial


def advantage_db(listener: SimulatedListener, condition: str) -> float:
    """How much better than the nominal SNR this listener hears in this condition."""
    model = listener.model
    own = listener.effect(model.listener_sd_db, "listener", listener.name)
    own += listener.effect(model.listener_condition_sd_db, "listener", listener.name, condition)
    return model.benefit_db.get(condition, 0) + own


def answer(
    listener: SimulatedListener, material: SentenceMaterial, sentence: str, condition: str, snr_db: float
) -> dict[str, str]:
    """A choice for each slot: its keyword if that was understood, and otherwise a guess."""
    model, keywords = listener.model, material.keywords(sentence)
    heard_db = snr_db + advantage_db(listener, condition) + listener.effect(model.sentence_sd_db, "sentence", sentence)
    given = {}
    for slot in material.slots:
        logistic = (1 + math.tanh((heard_db - model.midpoint_db(slot.name)) / model.scale_db / 2)) / 2
        understood = listener.rng.random() < (1 - model.lapse) * logistic
        given[slot.name] = keywords[slot.name] if understood else str(listener.rng.choice(slot.choices))
    return given


def assumptions(design: Design) -> str:
    """The model in words, for the report."""
    model, slots = design.simulation, [slot.name for slot in design.material.slots]
    midpoints = listed(model.midpoint_db(slot) for slot in slots)
    benefits = listed(f"{name} {benefit:g} dB" for name, benefit in model.benefit_db.items()) or "none"
    return (
        f"Keywords followed logistic functions with midpoints of {midpoints} dB ({', '.join(slots)}), a scale of "
        f"{model.scale_db:g} dB and {model.lapse:.0%} lapses. Assumed benefits: {benefits}."
    )
