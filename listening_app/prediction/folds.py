"""Cross-validation by sentence: nothing of a sentence, clean or noisy, trains the recogniser that answers it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from listening_app.prediction.alignment import Alignment, align
from listening_app.prediction.features import Frames, cepstra, features
from listening_app.prediction.grammar import Grammar, Indices
from listening_app.prediction.recogniser import train

SILENCE_FRAMES = 25
"""About how much noise alone the recogniser is to be given before the first word, and after the last."""

_MANY_SENTENCES = 300
_ALIGNING_FLOOR = 10 ** (-30 / 10)
_REDUCED_NOISE = 10 ** (-15 / 10)


@dataclass(frozen=True)
class Fold:
    """The numbers of the sentences that are answered and of those that train, and the alignment of the latter."""

    tested: Indices
    training: Indices
    alignment: Alignment


def deal(grammar: Grammar, seed: int) -> list[Indices]:
    """Deal the sentences into folds, spreading the words of the largest slot evenly. Few sentences get more folds."""
    count = 5 if len(grammar.spoken) >= _MANY_SENTENCES else 10
    largest = max(grammar.slot_parts, key=lambda part: len(grammar.words[part]))
    shuffled = np.random.default_rng(seed).permutation(len(grammar.spoken))
    in_order = shuffled[np.argsort(grammar.spoken[shuffled, largest], kind="stable")]
    return [np.sort(in_order[start::count]) for start in range(count)]


def make_fold(grammar: Grammar, clean: Sequence[Frames], tested: Indices) -> Fold:
    """Align all sentences but the `tested` ones. `clean` has the band powers of every sentence without noise."""
    training = np.setdiff1d(np.arange(len(clean)), tested)
    floor = _ALIGNING_FLOOR * float(np.mean([clean[k].mean() for k in training]))
    frames = [cepstra(clean[k] + floor) for k in training]
    choices = [len(words) for words in grammar.words]
    return Fold(tested, training, align(frames, grammar.spoken[training], choices, SILENCE_FRAMES))


def guide(clean: Frames, noise: NDArray[np.float32]) -> Frames:
    """Return a sentence's features in steady noise of these band powers, and in what a good method leaves of it."""
    return np.hstack([features(clean + noise), features(clean + _REDUCED_NOISE * noise)])


def keywords_right(
    grammar: Grammar, folds: Sequence[Fold], heard: Sequence[Frames], guides: Sequence[Frames]
) -> NDArray[np.bool_]:
    """Answer every sentence from its features, and say which keywords were right, shape (sentences, slots)."""
    answers = np.empty_like(grammar.spoken)
    for fold in folds:
        own, own_guides = [heard[k] for k in fold.training], [guides[k] for k in fold.training]
        recogniser = train(fold.alignment.network, own, fold.alignment.paths, own_guides)
        answers[fold.tested] = [recogniser.recognise(heard[k]) for k in fold.tested]
    return (answers == grammar.spoken)[:, grammar.slot_parts]
