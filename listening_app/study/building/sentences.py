"""Sharing the corpus out among training and the tests, with keywords balanced."""

import itertools
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import stimuli
from listening_app.errors import ListenlabError
from listening_app.files import digest, seed_from
from listening_app.study.design.model import Design, Test
from listening_app.study.folder import Study

BUILT_IN_TALKER = "synthetic"
_POOL = 3000  # sentences that are put in balanced order, unless the design needs more


@dataclass(frozen=True)
class Utterance:
    """A sentence by one talker: a recording, or without one the built-in voice."""

    name: str
    talker: str = BUILT_IN_TALKER
    recording: "stimuli.Recording | None" = None


@dataclass(frozen=True)
class GridShare:
    lists: list[list[Utterance]]
    practice: list[Utterance]
    spares: list[Utterance]


@dataclass(frozen=True)
class Allocation:
    """No sentence stands twice in this, even from two talkers."""

    training: list[Utterance]
    grid: dict[Test, GridShare]
    items: list[list[Utterance]]
    pool: list[Utterance]


def sentences_heard(design: Design) -> int:
    """How many different sentences the study's tests play."""
    count = design.mushra.items * design.mushra.sentences_per_item if "mushra" in design.grid_tests else 0
    for test in (design.intelligibility, design.srt):
        if test.enabled:
            count += test.trials + test.practice_sentences + test.spare_sentences
    return count


def sentences_needed(design: Design) -> int:
    return sentences_heard(design) + design.speech.training_sentences


def available_recordings(corpus: Path, design: Design) -> list[Utterance]:
    """One recording of each sentence that the chosen talkers speak."""
    if not corpus.is_dir():
        raise ListenlabError(f"The corpus {corpus} is not a folder. Correct speech.corpus in study.toml.")
    recordings = stimuli.scan_corpus(corpus)
    talkers = sorted({recording.talker for recording in recordings})
    if unknown := [talker for talker in design.speech.talkers if talker not in talkers]:
        raise ListenlabError(f"speech.talkers: {corpus} has no talker {unknown[0]!r}. It has {', '.join(talkers)}.")
    chosen = [r for r in recordings if r.talker in (design.speech.talkers or talkers)]
    chosen.sort(key=lambda r: digest(design.seed, r.talker, r.sentence.name))
    return list({r.sentence.name: Utterance(r.sentence.name, r.talker, r) for r in chosen}.values())


def check_enough(design: Design, available: int, where: object) -> None:
    if (needed := sentences_needed(design)) > available:
        raise ListenlabError(
            f"The design needs {needed} different sentences ({sentences_heard(design)} to be heard and "
            f"{design.speech.training_sentences} for training), and {where} has {available}. Add recordings, or in "
            "study.toml lower sentences_per_cell or training_sentences or switch a test off."
        )


def _built_in_pool(design: Design) -> list[Utterance]:
    """Every combination of keywords equally often, each time with other carrier words."""
    rng = np.random.default_rng(seed_from(design.seed, "voice"))
    carriers: dict[str, list[str]] = {}
    for name in stimuli.all_sentences():
        carriers.setdefault(name[1] + name[3:5], []).append(name)
    each = -(-max(_POOL, sentences_needed(design)) // len(carriers))
    return [Utterance(names[k]) for names in carriers.values() for k in rng.permutation(len(names))[:each]]


def _keywords(utterances: list[Utterance]) -> NDArray[np.intp]:
    """(sentences, 4): colour, letter, digit and talker, numbered so that no two fields share a number."""
    labels = []
    for utterance in utterances:
        sentence = stimuli.parse_sentence(utterance.name)
        labels.append([f"c{sentence.colour}", f"l{sentence.letter}", f"d{sentence.digit}", f"t{utterance.talker}"])
    return np.unique(labels, return_inverse=True)[1].reshape(len(utterances), 4)


def balanced_order(utterances: list[Utterance]) -> list[Utterance]:
    """Order the sentences so that every beginning of the list uses each keyword about equally often."""
    keywords = _keywords(utterances)
    used = np.zeros(keywords.max() + 1)
    taken = np.zeros(len(utterances))
    order = []
    for _ in utterances:
        best = int(np.argmin(used[keywords].sum(axis=1) + taken))
        used[keywords[best]] += 1
        taken[best] = np.inf
        order.append(utterances[best])
    return order


def balanced_lists(utterances: list[Utterance], count: int) -> list[list[Utterance]]:
    """Split into `count` equal lists, swapping sentences while that evens out the keywords among the lists."""
    keywords = _keywords(utterances)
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


def allocate(study: Study) -> Allocation:
    """Give each sentence one use.

    The intelligibility test takes the best balanced sentences, from the front of one order, and everything else
    is taken from the back. So a larger test, or an added adaptive one, leaves the other stimuli as they are.
    """
    design = study.design
    if design.speech.corpus:
        corpus = study.locate(design.speech.corpus)
        pool = available_recordings(corpus, design)
        check_enough(design, len(pool), corpus)
    else:
        pool = _built_in_pool(design)
        check_enough(design, len(pool), "the GRID grammar")
    pool.sort(key=lambda utterance: digest(design.seed, utterance.name))
    pool = balanced_order(pool[: max(_POOL, sentences_needed(design))])
    back = reversed(pool)

    def take(count: int) -> list[Utterance]:
        return list(itertools.islice(back, count))

    training = take(design.speech.training_sentences)
    grid: dict[Test, GridShare] = {}
    if (fixed := design.intelligibility).enabled:
        lists = balanced_lists(pool[: fixed.trials], len(fixed.conditions) * len(fixed.snrs_db))
        grid["intelligibility"] = GridShare(lists, take(fixed.practice_sentences), take(fixed.spare_sentences))
    items = []
    if "mushra" in design.grid_tests:
        items = [take(design.mushra.sentences_per_item) for _ in range(design.mushra.items)]
    if (srt := design.srt).enabled:
        lists = balanced_lists(take(srt.trials), len(srt.conditions))
        grid["srt"] = GridShare(lists, take(srt.practice_sentences), take(srt.spare_sentences))
    return Allocation(training, grid, items, pool)
