"""A whole-word recogniser: one Gaussian for each state, all with one covariance."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from analysis.statistics import Floats
from listening_app.prediction.features import Frames
from listening_app.prediction.grammar import Indices
from listening_app.prediction.search import Network

_RIDGE = 1e-4
_REGRESSION_RIDGE = 1e-2  # with few sentences, a freer regression would learn their noise
_NEVER = -1e6  # the score of a word that no training sentence has


@dataclass(frozen=True)
class Recogniser:
    """A frame's log likelihood in each state is ``frame @ weights + offsets``, but for a term that states share."""

    network: Network
    weights: NDArray[np.float32]
    offsets: NDArray[np.float32]

    def recognise(self, frames: Frames) -> Indices:
        """Return the likeliest word of each part."""
        return self.network.words_on(self.network.best_path(frames @ self.weights + self.offsets))

    def align(self, frames: Frames, words: Indices) -> Indices:
        """Return the state at each frame of a sentence whose words are known."""
        states = self.network.states_of(words)
        chain = Network(np.array([0, len(states)]), np.array([0, 1]))
        return states[chain.best_path(frames @ self.weights[:, states] + self.offsets[states])]


def train(
    network: Network, heard: Sequence[Frames], paths: Sequence[Indices], guides: Sequence[Frames] | None = None
) -> Recogniser:
    """Train on sentences whose state at each frame is known.

    Parameters
    ----------
    heard, paths
        Each sentence's features, and its state at each frame.
    guides
        Features of the same frames that are free of the noise's randomness. A word is heard only a few times, so
        the means of its states are noisy. They are drawn towards what a regression on the guides expects, which
        is fitted to the frames of all words.
    """
    frames, states = np.vstack(heard), np.concatenate(paths)
    centre = frames.mean(axis=0)
    frames -= centre
    means, counts = _state_means(frames, states, network)
    within = (frames.T @ frames - (counts * means.T) @ means) / len(frames)
    precision = _inverse(within)
    if guides is not None:
        expected = _regressed(frames, np.vstack(guides))
        half = np.repeat(np.arange(len(paths)) % 2 == 0, [len(path) for path in paths])
        surprises = frames - expected
        own_share = _own_share(surprises, states, half, precision, network)
        means -= (1 - own_share[:, None]) * _state_means(surprises, states, network)[0]
    weights = precision @ means.T
    offsets = np.where(counts > 0, -np.sum(weights.T * (centre + means / 2), axis=1), _NEVER)
    return Recogniser(network, weights.astype(np.float32), offsets.astype(np.float32))


def _state_means(
    frames: Frames, states: Indices, network: Network, among: NDArray[np.bool_] | None = None
) -> tuple[Floats, Floats]:
    """The mean of each state's frames, and their number."""
    used = np.arange(len(states)) if among is None else np.flatnonzero(among)
    members = csr_array((np.ones(len(used), np.float32), (states[used], used)), (network.edges[-1], len(states)))
    counts = members.sum(axis=1).astype(float)
    return (members @ frames) / np.maximum(counts, 1)[:, None], counts


def _inverse(covariance: NDArray[np.floating], ridge: float = _RIDGE) -> Floats:
    """Invert with a ridge, since a feature may be constant, or the same in both ears."""
    variances = np.maximum(np.diag(covariance).astype(float), 0)
    return np.linalg.inv(covariance + np.diag(ridge * (variances + _RIDGE * variances.mean()) + 1e-12))


def _regressed(frames: Frames, guides: Frames) -> Frames:
    """The least-squares fit of centred frames from the guides."""
    guides = guides - guides.mean(axis=0)
    return guides @ (_inverse(guides.T @ guides, _REGRESSION_RIDGE) @ (guides.T @ frames)).astype(np.float32)


def _own_share(
    surprises: Frames, states: Indices, half: NDArray[np.bool_], precision: Floats, network: Network
) -> Floats:
    """How far to trust each state's own mean, from 0 to 1, where it departs from the regression.

    What two halves of the sentences agree on is real, and what they differ by is noise. So a method whose output
    the regression describes badly is not held to it.
    """
    (first, first_counts), (second, second_counts) = (
        _state_means(surprises, states, network, h) for h in (half, ~half)
    )
    both = (first_counts > 0) & (second_counts > 0)
    if not both.any():
        return np.zeros(len(both))
    first, second = first[both], second[both]
    real = max(np.sum(first @ precision * second, axis=1).mean(), 0)
    squared = np.sum((first - second) @ precision * (first - second), axis=1)
    noise_a_frame = np.mean(squared / (1 / first_counts[both] + 1 / second_counts[both]))
    counts = first_counts + second_counts
    return counts * real / (counts * real + noise_a_frame + 1e-12)
