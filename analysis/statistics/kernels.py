"""The likelihoods of the hierarchical models, with their gradients, as numba functions that PyMC can call.

Left to PyTensor, the psychometric likelihood becomes some hundred operations that numba compiles one by one, for
two minutes, and that take two exponentials a keyword. One hand-written operation compiles in seconds, and takes its
exponentials once for each cell, listener and sentence. The tests hold both kernels to the plain formulae.

Every kernel takes its parameters first, as vectors, then its data. It returns the log likelihood as a vector of one
element, then the gradient for each parameter. Import this module inside `sampling.pymc_session`.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numba
import numpy as np
import pytensor.tensor as pt
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op
from pytensor.link.numba.dispatch import numba_funcify

# Products of odds stay far inside the range of a double with logits cut here.
_MAX_LOGIT = 100.0


def _jit(function: Callable[..., Any]) -> Any:
    try:
        return numba.njit(function, error_model="numpy", cache=True)
    except RuntimeError:  # No folder to cache in.
        return numba.njit(function, error_model="numpy")


@_jit
def _filled(size: int, value: float) -> Any:
    result = np.empty(size)
    for index in range(size):
        result[index] = value
    return result


@_jit
def _product(matrix: Any, vector: Any) -> Any:
    result = _filled(matrix.shape[0], 0.0)
    for row in range(matrix.shape[0]):
        for column in range(matrix.shape[1]):
            result[row] += matrix[row, column] * vector[column]
    return result


@_jit
def _transposed_product(matrix: Any, vector: Any, size: int) -> Any:
    result = _filled(size, 0.0)
    for row in range(matrix.shape[0]):
        for column in range(matrix.shape[1]):
            result[column] += matrix[row, column] * vector[row]
    return result


@_jit
def _odds_against(logit: float) -> float:
    return math.exp(-min(max(logit, -_MAX_LOGIT), _MAX_LOGIT))


@_jit
def keyword_likelihood(
    curve: Any,
    effect: Any,
    lapse: Any,
    curve_design: Any,
    listener_design: Any,
    cell_condition: Any,
    cell_offset_db: Any,
    guess: Any,
    trials: Any,
) -> Any:
    """Bernoulli likelihood of keywords under the model of `analysis.keywords.psychometric`.

    ``curve_design @ curve`` holds the level and the log slope of each condition and field, in that order.
    `listener_design` turns the first elements of `effect` into a shift for each listener and condition; the other
    elements are the sentences' shifts. A row of `trials` holds the indices of its cell, its listener's shift and its
    sentence, then 1 or 0 for each field.
    """
    fields, cells = len(guess), len(cell_condition)
    curves = _product(curve_design, curve)
    slopes, first_sentence = len(curves) // 2, listener_design.shape[1]
    cell_odds = _filled(cells * fields, 0.0)
    for cell in range(cells):
        for field in range(fields):
            at = cell_condition[cell] * fields + field
            logit = curves[at] + math.exp(curves[slopes + at]) * cell_offset_db[cell]
            cell_odds[cell * fields + field] = _odds_against(logit)
    listener_odds = _product(listener_design, effect)
    for index in range(len(listener_odds)):
        listener_odds[index] = _odds_against(listener_odds[index])
    sentence_odds = _filled(len(effect), 0.0)
    for index in range(first_sentence, len(effect)):
        sentence_odds[index] = _odds_against(effect[index])

    by_cell, by_listener = _filled(cells * fields, 0.0), _filled(len(listener_odds), 0.0)
    by_sentence, by_lapse = _filled(len(effect), 0.0), _filled(fields, 0.0)
    spans = _filled(fields, 0.0)
    for field in range(fields):
        spans[field] = (1.0 - guess[field]) * (1.0 - lapse[field])
    total, product = 0.0, 1.0
    for row in range(trials.shape[0]):
        cell, listener, sentence = trials[row, 0], trials[row, 1], np.uint64(first_sentence + trials[row, 2])
        shared_odds, by_shift, chance = listener_odds[listener] * sentence_odds[sentence], 0.0, 1.0
        for field in range(fields):
            word = np.uint64(cell * fields + field)
            heard = 1.0 / (1.0 + cell_odds[word] * shared_odds)
            # The chance of the answer given, negative for a wrong one: its inverse is the slope of the logarithm.
            signed = guess[field] + spans[field] * heard + (trials[row, 3 + field] - 1.0)
            chance *= signed
            weight = heard / signed
            by_logit = weight * spans[field] * (1.0 - heard)
            by_cell[word] += by_logit
            by_lapse[field] -= weight * (1.0 - guess[field])
            by_shift += by_logit
        by_listener[listener] += by_shift
        by_sentence[sentence] += by_shift
        product *= abs(chance)
        if product < 1e-200:
            total, product = total + math.log(product), 1.0

    by_curves = _filled(len(curves), 0.0)
    for cell in range(cells):
        for field in range(fields):
            at, by_logit = cell_condition[cell] * fields + field, by_cell[cell * fields + field]
            by_curves[at] += by_logit
            by_curves[slopes + at] += by_logit * math.exp(curves[slopes + at]) * cell_offset_db[cell]
    by_effect = _transposed_product(listener_design, by_listener, len(effect))
    for index in range(first_sentence, len(effect)):
        by_effect[index] = by_sentence[index]
    by_curve = _transposed_product(curve_design, by_curves, len(curve))
    return _filled(1, total + math.log(product)), by_curve, by_effect, by_lapse


@_jit
def difference_likelihood(
    mean: Any, effect: Any, sd: Any, design: Any, pages: Any, differences: Any, floor: Any
) -> Any:
    """Normal likelihood, up to a constant, of differences of ratings under the model of `analysis.grades.model`.

    ``design @ effect`` holds a shift for each listener and each item, and a row of `pages` the indices of its two.
    The residual variance is the last element of `sd` squared, plus ``floor[0]``.
    """
    shifts = _product(design, effect)
    variance = sd[len(sd) - 1] * sd[len(sd) - 1] + floor[0]
    by_shift, by_mean, squares = _filled(len(shifts), 0.0), 0.0, 0.0
    for row in range(len(differences)):
        residual = differences[row] - mean[0] - shifts[pages[row, 0]] - shifts[pages[row, 1]]
        squares += residual * residual
        by_mean += residual / variance
        by_shift[pages[row, 0]] += residual / variance
        by_shift[pages[row, 1]] += residual / variance
    by_sd = _filled(len(sd), 0.0)
    by_sd[len(sd) - 1] = sd[len(sd) - 1] * (squares / variance - len(differences)) / variance
    total = -0.5 * (squares / variance + len(differences) * math.log(variance))
    return _filled(1, total), _filled(1, by_mean), _transposed_product(design, by_shift, len(effect)), by_sd


_KERNELS = {kernel.__name__: kernel for kernel in (keyword_likelihood, difference_likelihood)}


class _Likelihood(Op):
    __props__ = ("kernel", "parameters")

    def __init__(self, kernel: str, parameters: int) -> None:
        self.kernel, self.parameters = kernel, parameters

    def make_node(self, *inputs: Any) -> Apply:
        tensors = [pt.as_tensor_variable(value) for value in inputs]
        gradients = [parameter.type() for parameter in tensors[: self.parameters]]
        return Apply(self, tensors, [pt.tensor(dtype="float64", shape=(1,)), *gradients])

    def perform(self, node: Any, inputs: Any, output_storage: Any) -> None:
        for storage, value in zip(output_storage, _KERNELS[self.kernel](*inputs), strict=True):
            storage[0] = value

    def L_op(self, inputs: Any, outputs: Any, output_grads: Any) -> list[Any]:
        from pytensor.gradient import DisconnectedType

        gradients = [output_grads[0] * gradient for gradient in outputs[1:]]
        return gradients + [DisconnectedType()() for _ in inputs[self.parameters :]]

    def connection_pattern(self, node: Apply) -> list[list[bool]]:
        return [[index < self.parameters] + [False] * self.parameters for index in range(len(node.inputs))]


@numba_funcify.register(_Likelihood)
def _as_numba(op: _Likelihood, **_: Any) -> Any:
    return _KERNELS[op.kernel]


def log_likelihood(kernel: Any, parameters: Sequence[Any], data: Sequence[Any]) -> Any:
    """Return a kernel's value as a differentiable PyTensor variable."""
    return _Likelihood(kernel.__name__, len(parameters)).make_node(*parameters, *data).outputs[0]
