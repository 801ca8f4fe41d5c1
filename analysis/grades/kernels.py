"""The likelihoods of the models of ratings and grades, with their gradients, as numba functions that PyMC can call.

One hand-written operation compiles much faster than the many that PyTensor would make of it. The tests hold it to the
plain formula. It takes its parameters first, as vectors, then its data. It returns the log likelihood as a vector of
one element, then the gradient for each parameter. Import this module inside `sampling.pymc_session`.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op
from pytensor.link.numba.dispatch import numba_funcify

from analysis.statistics.compiled import jit


@jit
def _filled(size: int, value: float) -> Any:
    result = np.empty(size)
    for index in range(size):
        result[index] = value
    return result


@jit
def _product(matrix: Any, vector: Any) -> Any:
    result = _filled(matrix.shape[0], 0.0)
    for row in range(matrix.shape[0]):
        for column in range(matrix.shape[1]):
            result[row] += matrix[row, column] * vector[column]
    return result


@jit
def _transposed_product(matrix: Any, vector: Any, size: int) -> Any:
    result = _filled(size, 0.0)
    for row in range(matrix.shape[0]):
        for column in range(matrix.shape[1]):
            result[column] += matrix[row, column] * vector[row]
    return result


@jit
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


@jit
def ordinal_likelihood(steps: Any, condition: Any, effect: Any, rows: Any) -> Any:
    """Cumulative logit likelihood of the model of `analysis.grades.ordinal`.

    `steps` holds the lowest cut, then the logarithm of each gap. A row of `rows` holds the grade's category, its
    index into `condition` (-1 for the baseline), and its indices into `effect`.
    """
    top = len(steps)
    cuts = _filled(top, steps[0])
    for cut in range(1, top):
        cuts[cut] = cuts[cut - 1] + math.exp(steps[cut])
    by_step, by_condition, by_effect = _filled(top, 0.0), _filled(len(condition), 0.0), _filled(len(effect), 0.0)
    total = 0.0
    for row in range(rows.shape[0]):
        grade, own = rows[row, 0], rows[row, 1]
        place = condition[own] if own >= 0 else 0.0
        for column in range(2, rows.shape[1]):
            place += effect[rows[row, column]]
        up_to = 1 / (1 + math.exp(place - cuts[grade])) if grade < top else 1.0
        below = 1 / (1 + math.exp(place - cuts[grade - 1])) if grade > 0 else 0.0
        chance = max(up_to - below, 1e-300)
        total += math.log(chance)
        if grade < top:
            by_step[grade] += up_to * (1 - up_to) / chance
        if grade > 0:
            by_step[grade - 1] -= below * (1 - below) / chance
        if own >= 0:
            by_condition[own] += up_to + below - 1
        for column in range(2, rows.shape[1]):
            by_effect[rows[row, column]] += up_to + below - 1
    # So far these are the slopes for the cuts. A step moves its own cut and all those above.
    for cut in range(top - 1, 0, -1):
        by_step[cut - 1] += by_step[cut]
        by_step[cut] *= math.exp(steps[cut])
    return _filled(1, total), by_step, by_condition, by_effect


_KERNELS = {kernel.__name__: kernel for kernel in (difference_likelihood, ordinal_likelihood)}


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
