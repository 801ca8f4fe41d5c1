"""A residual network of dilated convolutions in time, which gives each band of each frame a gain."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from enhancer.estimators.learned.features import INPUTS, OUTPUTS
from enhancer.signals.spectra import product

DILATIONS = (1, 2, 4, 8, 16, 3, 1)
"""Frames between the three taps of each block."""
TAPS = 3


@dataclass(frozen=True)
class Network:
    """An input layer, two layers for each of `DILATIONS`, and an output layer.

    Attributes
    ----------
    weights : tuple of ndarray, each (inputs, outputs)
        The inputs of a block's first layer are its three taps side by side.
    biases : tuple of ndarray, each (outputs,)
    causal : bool
        The taps lie in the past, instead of on both sides.
    wide : bool
        It was trained on the band from 4 to 8 kHz too.
    azimuth_deg : float
        Where the talker was in training. A causal network cannot look for the talker, and listens there.
    """

    weights: tuple[np.ndarray, ...]
    biases: tuple[np.ndarray, ...]
    causal: bool
    wide: bool
    azimuth_deg: float = 0.0

    def gains(self, inputs: np.ndarray) -> np.ndarray:
        """Gains ``(frames, OUTPUTS)`` from 0 to 1 for features ``(frames, INPUTS)``, on the calling thread alone."""
        return logistic(self._forward(inputs, product)[0])

    def gradients(
        self, inputs: np.ndarray, slope_of_loss: Callable[[np.ndarray], np.ndarray]
    ) -> tuple[list[np.ndarray], list[np.ndarray]]:
        """The slopes of a loss in the weights and in the biases, by back-propagation.

        `inputs` are ``(examples, frames, INPUTS)``. `slope_of_loss` takes the logits of the gains, and gives the
        loss's slope in them.
        """
        logits, fed = self._forward(inputs, _blas_product)
        weights: list[np.ndarray] = []
        biases: list[np.ndarray] = []

        def note(layer: int, slope: np.ndarray) -> None:
            rows = slope.reshape(-1, slope.shape[-1])
            weights.insert(0, fed[layer].reshape(len(rows), -1).T @ rows)
            biases.insert(0, rows.sum(axis=0))

        def back_through(layer: int, slope: np.ndarray) -> np.ndarray:
            note(layer, slope)
            return _blas_product(slope, self.weights[layer].T)

        slope = back_through(-1, slope_of_loss(logits))
        for block in reversed(range(len(DILATIONS))):
            hidden = back_through(2 * block + 2, slope)
            hidden *= fed[2 * block + 2] > 0
            taps = np.split(back_through(2 * block + 1, hidden), TAPS, axis=-1)
            for tap, offset in zip(taps, tap_offsets(block, causal=self.causal), strict=True):
                here, there = _overlap(offset, slope.shape[-2])
                slope[..., there, :] += tap[..., here, :]
        note(0, slope)
        return weights, biases

    def _forward(
        self, inputs: np.ndarray, multiply: Callable[[np.ndarray, np.ndarray], np.ndarray]
    ) -> tuple[np.ndarray, list[np.ndarray]]:
        """The logits, and what each layer was fed."""
        fed: list[np.ndarray] = []

        def next_layer(values: np.ndarray) -> np.ndarray:
            result = multiply(values, self.weights[len(fed)])
            result += self.biases[len(fed)]
            fed.append(values)
            return result

        state = next_layer(inputs)
        for block in range(len(DILATIONS)):
            hidden = next_layer(_taps(state, tap_offsets(block, causal=self.causal)))
            state += next_layer(np.maximum(hidden, 0, out=hidden))
        return next_layer(state), fed


def layer_shapes(width: int, hidden: int) -> list[tuple[int, int]]:
    """The shapes of the weights of a network whose state has `width` values, and each block `hidden` units."""
    block = [(TAPS * width, hidden), (hidden, width)]
    return [(INPUTS, width), *block * len(DILATIONS), (width, OUTPUTS)]


def tap_offsets(block: int, *, causal: bool) -> tuple[int, int, int]:
    """The frames that a block reads, relative to the one that it writes."""
    step = DILATIONS[block]
    return (-2 * step, -step, 0) if causal else (-step, 0, step)


def logistic(logits: np.ndarray) -> np.ndarray:
    """Map any number to the range from 0 to 1."""
    return 0.5 + 0.5 * np.tanh(logits / 2)


def _taps(state: np.ndarray, offsets: Sequence[int]) -> np.ndarray:
    """The frames ``(..., frames, width)`` at each offset, side by side. Beyond the ends they are zero."""
    taps = np.zeros((*state.shape[:-1], len(offsets), state.shape[-1]), state.dtype)
    for tap, offset in enumerate(offsets):
        here, there = _overlap(offset, state.shape[-2])
        taps[..., here, tap, :] = state[..., there, :]
    return taps.reshape(*state.shape[:-1], -1)


def _overlap(offset: int, frames: int) -> tuple[slice, slice]:
    """The frames that have another at this offset, and those others."""
    count = max(frames - abs(offset), 0)
    here, there = max(-offset, 0), max(offset, 0)
    return slice(here, here + count), slice(there, there + count)


def _blas_product(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return (values.reshape(-1, len(weights)) @ weights).reshape(*values.shape[:-1], -1)
