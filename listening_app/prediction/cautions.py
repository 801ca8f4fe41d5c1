"""What in a study's material and design makes its prediction less sure."""

from collections.abc import Iterable, Sequence

import numpy as np

from listening_app.prediction.grammar import Grammar
from listening_app.prediction.sounds import Sounds
from listening_app.study.design.model import Design
from listening_app.study.results.wording import listed
from stimuli.materials.material import Slot

_ENOUGH_EXAMPLES = 10


def material_cautions(sounds: Sounds, grammar: Grammar, slots: Sequence[Slot], folds: int) -> list[str]:
    """Warn of too few sentences, of words that cannot be learnt, and of many talkers."""
    cautions, sentences = [], len(sounds.sentences)
    largest, training_share = max(slots, key=lambda slot: len(slot.choices)), 1 - 1 / folds
    examples = training_share * sentences / len(largest.choices)
    if examples < _ENOUGH_EXAMPLES:
        needed = round(_ENOUGH_EXAMPLES * len(largest.choices) / training_share + 5, -1)
        cautions.append(
            f"Too few sentences: with {sentences}, the recogniser learns each choice of the slot {largest.name} from "
            f"about {examples:.1f} examples. Scores will be too low and thresholds too high, and benefits are less "
            f"sure than their intervals say. Predict on a copy of the study with {needed:.0f} sentences or more."
        )
    for slot, part in zip(slots, grammar.slot_parts, strict=True):
        times = dict(zip(grammar.words[part], np.bincount(grammar.spoken[:, part]), strict=True))
        if rare := sum(times.get(choice, 0) < 2 for choice in slot.choices):
            cautions.append(
                f"Of the {len(slot.choices)} choices of the slot {slot.name}, {rare} cannot be learnt, because no two "
                "sentences have them."
            )
    if len(sounds.talkers) > 1:
        cautions.append(
            f"One model of each word serves all {len(sounds.talkers)} talkers, so scores will be lower than for one."
        )
    return cautions


def design_cautions(design: Design, test: str, sentence_tests: Iterable[str]) -> list[str]:
    """Warn of what the design has and the prediction of `test` leaves out."""
    cautions = []
    for other in sentence_tests:
        if left_out := [name for name in design.conditions_of(other) if name not in design.conditions_of(test)]:
            cautions.append(f"Only the {other} test has {listed(left_out)}. Predict that with --test {other}.")
    for name, noise in design.noises_of(test).items():
        if noise.kind == "talker":
            cautions.append(
                f"The noise {name} is one competing talker. Listeners tell two voices apart far better than a "
                "recogniser does, so do not rely on the prediction for it."
            )
    if not design.speech.recorded:
        cautions.append(
            "The built-in voice says a word almost the same way every time, which suits a recogniser more than it "
            "helps a listener. Scores may be too high."
        )
    if design.scene.kind != "none" and design.playback.ears == "both":
        cautions.append(
            "The recogniser hears the power at each ear, and no differences of time between them. It misses binaural "
            "unmasking, and any harm that a method does to it."
        )
    if design.listeners.groups or design.listeners.gain != "none":
        cautions.append("The recogniser has no hearing loss, and the prediction is the same for every group.")
    return cautions
