"""The posterior of a Markov chain in which each entry has few likely successors."""

import numpy as np

from enhancer.compiling import kernel

_NEGLIGIBLE = 5e-5
"""Paths less probable than this are not followed."""
_RARE = 6e-3


class MarkovChain:
    """Transition probabilities ``(from, to)`` without a zero. The first entry is the pause.

    The rare moves from any other entry share their probability evenly, which saves most of the work.
    """

    def __init__(self, transitions: np.ndarray) -> None:
        common = transitions >= _RARE
        common[0] = True
        self._starts = np.append(0, np.cumsum(common.sum(axis=1))).astype(np.uint32)
        self._successors = np.nonzero(common)[1].astype(np.uint32)
        self._chances = transitions[common].astype(np.float32)
        self._anywhere = np.where(common, 0, transitions).mean(axis=1).astype(np.float32)

    def posterior(self, likelihood: np.ndarray) -> np.ndarray:
        """Probability ``(frames, entries)`` of each entry given all frames, by the forward-backward algorithm.

        `likelihood` is ``(frames, entries)``, each row in any scale.
        """
        likelihood = (likelihood / likelihood.max(axis=1, keepdims=True)).astype(np.float32) + np.float32(1e-15)
        return _forward_backward(likelihood, self._starts, self._successors, self._chances, self._anywhere)


@kernel
def _forward_backward(
    likelihood: np.ndarray, starts: np.ndarray, successors: np.ndarray, chances: np.ndarray, anywhere: np.ndarray
) -> np.ndarray:
    frames, entries = likelihood.shape
    posterior = np.zeros((frames, entries), np.float32)
    # A recording most likely begins in the pause.
    before = np.full(entries, 0.1 / entries, np.float32)
    before[0] += np.float32(1)
    for t in range(frames):
        forward, scattered = posterior[t], np.float32(0)
        for i in range(entries):
            chance = before[i]
            if chance > _NEGLIGIBLE:
                scattered += chance * anywhere[i]
                for move in range(starts[i], starts[i + 1]):
                    forward[successors[move]] += chance * chances[move]
        for k in range(entries):
            forward[k] = (forward[k] + scattered) * likelihood[t, k]
        _normalise(forward)
        before = forward
    backward = np.ones(entries, np.float32)
    ahead = np.zeros(entries, np.float32)
    for t in range(frames - 2, -1, -1):
        for k in range(entries):
            ahead[k] = backward[k] * likelihood[t + 1, k]
        _normalise(ahead)
        for i in range(entries):
            share = np.float32(0)
            if posterior[t, i] > _NEGLIGIBLE:
                share = anywhere[i]
                for move in range(starts[i], starts[i + 1]):
                    share += chances[move] * ahead[successors[move]]
            backward[i] = share
            posterior[t, i] *= share
        _normalise(posterior[t])
    return posterior


@kernel
def _normalise(values: np.ndarray) -> None:
    total = np.float32(0)
    for k in range(len(values)):
        total += values[k]
    for k in range(len(values)):
        values[k] /= total
