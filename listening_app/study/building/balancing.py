"""Ordering and splitting sentences so that keywords and talkers are spread evenly."""

import itertools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

import stimuli
from stimuli.materials.material import SentenceMaterial
from stimuli.materials.own import ListedRecording

BUILT_IN_TALKER = "synthetic"


@dataclass(frozen=True)
class Utterance:
    """A sentence by one talker: a recording, or without one the built-in voice."""

    name: str
    talker: str = BUILT_IN_TALKER
    recording: "stimuli.Recording | ListedRecording | None" = None


def _keywords(utterances: list[Utterance], material: SentenceMaterial) -> NDArray[np.intp]:
    """For each sentence its keywords and its talker, numbered so that no two columns share a number."""
    labels = []
    for utterance in utterances:
        keywords = material.keywords(utterance.name)
        # The words of an open set hardly recur, so its lists are evened out in length instead.
        words = [*(keywords.values() if material.slots else [len(keywords)]), utterance.talker]
        labels.append([f"{column} {word}" for column, word in enumerate(words)])
    return np.unique(labels, return_inverse=True)[1].reshape(len(utterances), -1)


def balanced_order(utterances: list[Utterance], material: SentenceMaterial) -> list[Utterance]:
    """Order the sentences so that every beginning of the list uses each keyword about equally often."""
    keywords = _keywords(utterances, material)
    used = np.zeros(keywords.max() + 1)
    taken = np.zeros(len(utterances))
    order = []
    for _ in utterances:
        best = int(np.argmin(used[keywords].sum(axis=1) + taken))
        used[keywords[best]] += 1
        taken[best] = np.inf
        order.append(utterances[best])
    return order


def balanced_lists(utterances: list[Utterance], count: int, material: SentenceMaterial) -> list[list[Utterance]]:
    """Split into `count` equal lists, swapping sentences while that evens out the keywords among the lists."""
    keywords = _keywords(utterances, material)
    member = np.arange(len(utterances)) * count // len(utterances)
    counts = np.zeros((count, keywords.max() + 1), dtype=int)
    np.add.at(counts, (member[:, None], keywords), 1)
    rng = np.random.default_rng(0)
    for _, k in itertools.product(range(40), range(len(utterances))):
        if np.ptp(counts, axis=0).max() <= 1:
            break
        # The change in the sum of squared counts if sentence k trades places with each other sentence.
        mine, theirs = counts[member[k]], member[:, None]
        change = mine[keywords] - mine[keywords[k]] + counts[theirs, keywords[k]] - counts[theirs, keywords] + 2
        change = np.where(keywords != keywords[k], change, 0).sum(axis=1)
        change[member == member[k]] = 1
        # Trades that change nothing are made too: they lead out of dead ends.
        other = rng.choice(np.flatnonzero(change == change.min()))
        if change[other] <= 0:
            for leaving, arriving in ((k, other), (other, k)):
                counts[member[leaving], keywords[leaving]] -= 1
                counts[member[leaving], keywords[arriving]] += 1
            member[[k, other]] = member[[other, k]]
    return [[utterances[k] for k in np.flatnonzero(member == number)] for number in range(count)]
