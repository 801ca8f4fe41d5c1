"""Finding the words in clean sentences from their texts alone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from listening_app.prediction.features import Frames
from listening_app.prediction.grammar import Indices
from listening_app.prediction.recogniser import train
from listening_app.prediction.search import Network

# Coarse words first, which can move far, and then fine ones: the frames for each state, and the rounds of training.
_STAGES = ((6.0, 4), (2.0, 3))


@dataclass(frozen=True)
class Alignment:
    """The word models' layout, and each sentence's state at each frame."""

    network: Network
    paths: list[Indices]

    def part_lengths(self) -> Indices:
        """Return the frames in each part of each sentence, shape (sentences, parts)."""
        starts = self.network.edges[self.network.part_edges]
        return np.diff(np.array([np.searchsorted(path, starts) for path in self.paths]))


def align(clean: Sequence[Frames], spoken: Indices, choices: Sequence[int], silence: int) -> Alignment:
    """Share each sentence out evenly among its words, then train on it and align it in turns.

    Parameters
    ----------
    clean
        Each sentence's features.
    spoken, choices
        Each sentence's word in each part, shape (sentences, parts), and the number of words of each part.
    silence
        About how many frames come before the first word, and after the last.
    """
    inner = len(choices) - 1
    edges = [[0, *np.linspace(silence, len(frames) - silence, inner).astype(int), len(frames)] for frames in clean]
    lengths = np.maximum(np.diff(edges), 1)
    for frames_a_state, rounds in _STAGES:
        network = _sized_network(lengths, spoken, choices, frames_a_state)
        paths = [
            _even_path(network, words, own)[: len(frames)]
            for frames, words, own in zip(clean, spoken, lengths, strict=True)
        ]
        for _ in range(rounds):
            recogniser = train(network, clean, paths)
            paths = [
                # A sentence that is spoken too fast for its words' states keeps its even shares.
                recogniser.align(frames, words) if len(frames) >= len(network.states_of(words)) else path
                for frames, words, path in zip(clean, spoken, paths, strict=True)
            ]
        alignment = Alignment(network, paths)
        lengths = alignment.part_lengths()
    return alignment


def _sized_network(lengths: Indices, spoken: Indices, choices: Sequence[int], frames_a_state: float) -> Network:
    """Give each word states in proportion to its mean length. The silence at either end has one."""
    states = []
    for part, count in enumerate(choices):
        frames = np.bincount(spoken[:, part], lengths[:, part], count)
        mean = frames / np.maximum(np.bincount(spoken[:, part], minlength=count), 1)
        states.append(np.maximum(np.round(mean / frames_a_state), 1).astype(int).tolist())
    return Network.of([[1], *states[1:-1], [1]])


def _even_path(network: Network, words: Indices, lengths: Indices) -> Indices:
    """Share each word's frames out evenly among its states."""
    numbers = network.part_edges[:-1] + words
    shares = zip(network.edges[numbers], network.edges[numbers + 1], lengths, strict=True)
    return np.concatenate(
        [np.linspace(first, end, length, endpoint=False).astype(int) for first, end, length in shares]
    )
