"""The log posterior density of the model in `psychometric`, with its gradient, compiled by numba.

Left to PyTensor, this model takes most of a minute to compile, on every run. Written out, it compiles in seconds,
once, and takes its exponentials for each cell, listener and sentence instead of for each keyword. The tests hold it
to the plain formulae. The loops are explicit because numba compiles them much faster than array expressions.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from analysis.statistics import Floats
from analysis.statistics.compiled import jit

LAPSE_PRIOR = (1.5, 40.0)
# Products of odds stay far inside the range of a double with logits cut here.
_MAX_LOGIT = 100.0


class ModelData(NamedTuple):
    """The data and priors of one study.

    A point of the posterior holds the curve's coefficients, each slot's logit lapse rate, the log of each standard
    deviation, and the scaled effects. The first effects are the listeners': for each column of `listener_basis`, one
    for each condition. The baseline's shifts all conditions, and each other's shifts its own. The rest are the
    sentences'.

    Attributes
    ----------
    curve_design, curve_mean, curve_sd
        ``curve_design @ curve`` holds the level and then the log slope of each condition and slot. The coefficients
        have normal priors.
    sd_scale
        Scales of the standard deviations' half-normal priors.
    effect_group, standard_error
        For each effect, the index of its standard deviation, and how well the data alone would fix it. Effects are
        scaled as in `sampling.grouped_effects`.
    trials
        A row for each: the indices of its cell, listener and condition, and sentence, then the keywords right in
        each slot, and last the keywords that each slot had.
    """

    curve_design: Floats
    curve_mean: Floats
    curve_sd: Floats
    sd_scale: Floats
    effect_group: NDArray[np.int64]
    standard_error: Floats
    listener_basis: Floats
    baseline: int
    cell_condition: NDArray[np.int64]
    cell_offset_db: Floats
    guess: Floats
    trials: NDArray[np.uint32]


@jit
def _odds_against(logit: float) -> float:
    return math.exp(-min(max(logit, -_MAX_LOGIT), _MAX_LOGIT))


@jit
def _keywords(cell_odds: Any, listener_odds: Any, sentence_odds: Any, lapse: Any, guess: Any, trials: Any) -> Any:
    """Return the log likelihood, and its gradients by the logits of cells, listeners and sentences, and by lapses."""
    slots = np.uint64(len(guess))
    by_cell, by_listener = np.zeros(len(cell_odds)), np.zeros(len(listener_odds))
    by_sentence, by_lapse = np.zeros(len(sentence_odds)), np.zeros(len(guess))
    total, product = 0.0, 1.0
    for row in range(trials.shape[0]):
        cell, listener, sentence = trials[row, 0], trials[row, 1], trials[row, 2]
        shared_odds, by_shift = listener_odds[listener] * sentence_odds[sentence], 0.0
        for slot in range(slots):
            word, span = cell * slots + slot, (1.0 - guess[slot]) * (1.0 - lapse[slot])
            heard = 1.0 / (1.0 + cell_odds[word] * shared_odds)
            for keyword in range(trials[row, slots + np.uint64(3)]):
                # The chance of the answer given, negative for a wrong one: its inverse is the slope of the logarithm.
                signed = guess[slot] + span * heard - (keyword >= trials[row, slot + np.uint64(3)])
                weight = heard / signed
                by_logit = weight * span * (1.0 - heard)
                by_cell[word] += by_logit
                by_lapse[slot] -= weight * (1.0 - guess[slot])
                by_shift += by_logit
                product *= abs(signed)
                if product < 1e-150:
                    total, product = total + math.log(product), 1.0
        by_listener[listener] += by_shift
        by_sentence[sentence] += by_shift
    return total + math.log(product), by_cell, by_listener, by_sentence, by_lapse


@jit
def _likelihood(point: Any, lapse: Any, effect: Any, data: Any, gradient: Any) -> Any:
    """Return the log likelihood and its gradients by lapses and effects; add that by the curve to `gradient`."""
    design, basis, slots, cells = data.curve_design, data.listener_basis, len(lapse), len(data.cell_condition)
    slopes = design.shape[0] // 2
    conditions = slopes // slots
    first_sentence = basis.shape[1] * conditions

    curves = np.zeros(design.shape[0])
    for row in range(design.shape[0]):
        for column in range(design.shape[1]):
            curves[row] += design[row, column] * point[column]
    cell_odds, lift = np.zeros(cells * slots), np.zeros(cells * slots)
    for word in range(cells * slots):
        at = data.cell_condition[word // slots] * slots + word % slots
        lift[word] = math.exp(curves[slopes + at]) * data.cell_offset_db[word // slots]
        cell_odds[word] = _odds_against(curves[at] + lift[word])
    listener_odds = np.zeros(basis.shape[0] * conditions)
    for index in range(len(listener_odds)):
        listener, condition, shift = index // conditions, index % conditions, 0.0
        for column in range(basis.shape[1]):
            shift += basis[listener, column] * effect[column * conditions + data.baseline]
            if condition != data.baseline:
                shift += basis[listener, column] * effect[column * conditions + condition]
        listener_odds[index] = _odds_against(shift)
    sentence_odds = np.zeros(len(effect) - first_sentence)
    for index in range(len(sentence_odds)):
        sentence_odds[index] = _odds_against(effect[first_sentence + index])

    total, by_cell, by_listener, by_sentence, by_lapse = _keywords(
        cell_odds, listener_odds, sentence_odds, lapse, data.guess, data.trials
    )

    by_curves, by_effect = np.zeros(len(curves)), np.zeros(len(effect))
    for word in range(cells * slots):
        at = data.cell_condition[word // slots] * slots + word % slots
        by_curves[at] += by_cell[word]
        by_curves[slopes + at] += by_cell[word] * lift[word]
    for row in range(design.shape[0]):
        for column in range(design.shape[1]):
            gradient[column] += design[row, column] * by_curves[row]
    for index in range(len(listener_odds)):
        listener, condition = index // conditions, index % conditions
        for column in range(basis.shape[1]):
            by_effect[column * conditions + data.baseline] += basis[listener, column] * by_listener[index]
            if condition != data.baseline:
                by_effect[column * conditions + condition] += basis[listener, column] * by_listener[index]
    for index in range(len(sentence_odds)):
        by_effect[first_sentence + index] = by_sentence[index]
    return total, by_lapse, by_effect


@jit
def log_density(point: Any, *arrays: Any) -> Any:
    """Return the log posterior density, up to a constant, and its gradient. `arrays` are those of a `ModelData`."""
    data = ModelData(*arrays)
    first_lapse = len(data.curve_mean)
    first_sd = first_lapse + len(data.guess)
    first_effect = first_sd + len(data.sd_scale)
    total, gradient = 0.0, np.zeros(len(point))

    for index in range(first_lapse):
        distance = (point[index] - data.curve_mean[index]) / data.curve_sd[index]
        total -= distance * distance / 2
        gradient[index] = -distance / data.curve_sd[index]
    # The priors of lapses and standard deviations include the Jacobians of the logit and the logarithm.
    lapse, sd = np.zeros(len(data.guess)), np.zeros(len(data.sd_scale))
    for slot in range(len(lapse)):
        lapse[slot] = 1.0 / (1.0 + _odds_against(point[first_lapse + slot]))
        total += LAPSE_PRIOR[0] * math.log(lapse[slot]) + LAPSE_PRIOR[1] * math.log(1.0 - lapse[slot])
        gradient[first_lapse + slot] = LAPSE_PRIOR[0] * (1.0 - lapse[slot]) - LAPSE_PRIOR[1] * lapse[slot]
    for group in range(len(sd)):
        sd[group] = math.exp(point[first_sd + group])
        distance = sd[group] / data.sd_scale[group]
        total += point[first_sd + group] - distance * distance / 2
        gradient[first_sd + group] = 1.0 - distance * distance
    effect, width = np.zeros(len(data.effect_group)), np.zeros(len(data.effect_group))
    for index in range(len(effect)):
        ratio = sd[data.effect_group[index]] / data.standard_error[index]
        width[index] = math.sqrt(1.0 + ratio * ratio)
        effect[index] = point[first_effect + index] * sd[data.effect_group[index]] / width[index]

    likelihood, by_lapse, by_effect = _likelihood(point, lapse, effect, data, gradient)

    for slot in range(len(lapse)):
        gradient[first_lapse + slot] += by_lapse[slot] * lapse[slot] * (1.0 - lapse[slot])
    for index in range(len(effect)):
        group, distance = data.effect_group[index], point[first_effect + index] / width[index]
        prior_share = 1.0 / (width[index] * width[index])
        total -= distance * distance / 2 + math.log(width[index])
        gradient[first_effect + index] = (by_effect[index] * sd[group] - distance) / width[index]
        gradient[first_sd + group] += (distance * distance - 1.0) * (1.0 - prior_share)
        gradient[first_sd + group] += by_effect[index] * effect[index] * prior_share
    return total + likelihood, gradient
