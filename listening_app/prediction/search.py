"""Viterbi search through a row of parts, each of which is one of several words."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from analysis.statistics.compiled import jit
from listening_app.prediction.grammar import Indices


@dataclass(frozen=True)
class Network:
    """Words as chains of states. A path spends a frame or more in every state of one word of each part.

    Attributes
    ----------
    edges
        The first state of each word and, last, the number of states. Words are numbered through all the parts.
    part_edges
        The first word of each part and, last, the number of words.
    """

    edges: Indices
    part_edges: Indices

    @classmethod
    def of(cls, lengths: Sequence[Sequence[int]]) -> Self:
        """Make a network from the number of states of each word of each part."""
        return cls(np.cumsum([0, *np.concatenate(lengths)]), np.cumsum([0, *map(len, lengths)]))

    def states_of(self, words: Indices) -> Indices:
        """Return the states of a sentence in order, given which word it has in each part."""
        return np.concatenate([np.arange(self.edges[k], self.edges[k + 1]) for k in self.part_edges[:-1] + words])

    def words_on(self, path: Indices) -> Indices:
        """Return which word of each part a path goes through."""
        return np.unique(np.searchsorted(self.edges, path, side="right") - 1) - self.part_edges[:-1]

    def best_path(self, scores: NDArray[np.float32]) -> Indices:
        """Return the state at each frame of the path with the highest sum of `scores`, shape (frames, states)."""
        path = _viterbi(scores, self.edges, self.part_edges)
        if path[0] < 0:
            raise ValueError(f"No sentence fits into {len(scores)} frames.")
        return path


@jit
def _viterbi(scores: NDArray[np.float32], edges: Indices, part_edges: Indices) -> Indices:
    frames, states = scores.shape
    parts = len(part_edges) - 1
    total = np.full(states, -np.inf)
    came_from = np.empty((frames, states), np.int32)
    # The best total with which each part could be entered at this frame, and the state that it is entered from.
    entry, entered_from = np.full(parts + 1, -np.inf), np.zeros(parts + 1, np.int32)
    entry[0] = 0.0
    for frame in range(frames):
        for part in range(parts - 1, -1, -1):  # backwards, so that what is read is still the last frame's
            entry[part + 1] = -np.inf
            for word in range(part_edges[part], part_edges[part + 1]):
                first, last = edges[word], edges[word + 1] - 1
                for state in range(last, first, -1):
                    came_from[frame, state] = state - (total[state - 1] > total[state])
                    total[state] = max(total[state - 1], total[state]) + scores[frame, state]
                came_from[frame, first] = entered_from[part] if entry[part] > total[first] else first
                total[first] = max(entry[part], total[first]) + scores[frame, first]
                if total[last] > entry[part + 1]:
                    entry[part + 1], entered_from[part + 1] = total[last], last
        entry[0] = -np.inf

    path = np.full(frames, -1, np.int64)
    if entry[parts] > -np.inf:
        path[-1] = entered_from[parts]
        for frame in range(frames - 1, 0, -1):
            path[frame - 1] = came_from[frame, path[frame]]
    return path
