"""Adapting a built-in network to the user's talker and noise."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from enhancer.estimators.learned.examples import stacked
from enhancer.estimators.learned.loss import loss_and_slope
from enhancer.estimators.learned.mixing import Mixer
from enhancer.estimators.learned.network import Network

_STEPS = 160
_CAUSAL_STEPS = 320
"""At an effort of 1. The built-in causal network has had little training of its own, and needs more."""
_THREADS = 2
"""Each takes its own share of every batch, so the result does not depend on the number of cores."""
_EXAMPLES_A_THREAD = 6
_LEARNING_RATE = 1.5e-3
_MOMENTUM = 0.8


def adapt(start: Network, mixer: Mixer, effort: float, seed: int, report: Callable[[int, int], None]) -> Network:
    """Train a copy of `start` on the mixer's examples. `report` gets the steps done, and their number."""
    from threadpoolctl import threadpool_limits

    network = replace(
        start,
        weights=tuple(matrix.copy() for matrix in start.weights),
        biases=tuple(vector.copy() for vector in start.biases),
        azimuth_deg=mixer.azimuth_deg,
    )
    optimiser = _Optimiser(network)
    generators = np.random.default_rng(seed).spawn(_THREADS)

    def slopes_of_a_share(rng: np.random.Generator) -> list[np.ndarray]:
        batch = stacked([mixer.example(rng) for _ in range(_EXAMPLES_A_THREAD)])
        weights, biases = network.gradients(batch.inputs, lambda x: loss_and_slope(x, batch.clean, batch.noisy)[1])
        return [*weights, *biases]

    steps = math.ceil(effort * (_CAUSAL_STEPS if start.causal else _STEPS))
    report(0, steps)
    with threadpool_limits(1), ThreadPoolExecutor(_THREADS) as pool:
        for step in range(steps):
            total = [np.add.reduce(shares) for shares in zip(*pool.map(slopes_of_a_share, generators), strict=True)]
            optimiser.step(total, _LEARNING_RATE * min((step + 1) / 5, 1 - step / steps))
            report(step + 1, steps)
    return network


class _Optimiser:
    """Changes a network in place: the hidden layers' weights by Muon, and the rest by Adam."""

    def __init__(self, network: Network) -> None:
        self._parameters = [*network.weights, *network.biases]
        self._hidden_layers = len(network.weights) - 1
        self._momenta = [np.zeros_like(parameter) for parameter in self._parameters]
        self._mean_squares = [np.zeros_like(parameter) for parameter in self._parameters]
        self._steps = 0

    def step(self, slopes: Sequence[np.ndarray], learning_rate: float) -> None:
        """Go down the slopes, which are those of the weights and then of the biases."""
        self._steps += 1
        for number, slope in enumerate(slopes):
            momentum, mean_square = self._momenta[number], self._mean_squares[number]
            momentum += (1 - _MOMENTUM) * (slope - momentum)
            if number < self._hidden_layers:
                # The factor makes the step about as large as one of Adam's.
                change = 0.2 * max(slope.shape) ** 0.5 * _orthogonalised(_MOMENTUM * momentum + (1 - _MOMENTUM) * slope)
            else:
                mean_square += max(0.02, 1 / self._steps) * (slope**2 - mean_square)
                change = momentum / (np.sqrt(mean_square) + 1e-9)
            self._parameters[number] -= learning_rate * change


def _orthogonalised(matrix: np.ndarray) -> np.ndarray:
    """The matrix with all its singular values brought near 1, by Newton-Schulz iteration as in Jordan's Muon."""
    if len(matrix) > matrix.shape[1]:
        return _orthogonalised(matrix.T).T
    matrix = matrix / (np.linalg.norm(matrix) + np.float32(1e-12))
    for _ in range(5):
        gram = matrix @ matrix.T
        matrix = 3.4445 * matrix + (2.0315 * gram @ gram - 4.775 * gram) @ matrix
    return matrix
