"""Sharing the study's sentences out among training and the tests, so that none is used twice."""

import itertools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import stimuli
from listening_app.errors import ListenlabError
from listening_app.files import digest, seed_from
from listening_app.kinds.registry import kind_of
from listening_app.study.building.balancing import BUILT_IN_TALKER, Utterance, balanced_lists, balanced_order
from listening_app.study.building.corpus import Corpus, read_grid, read_own
from listening_app.study.design.model import Design
from listening_app.study.folder import Study
from listening_app.study.manifest import Catalogue
from listening_app.study.material import refuse_list
from stimuli.materials.grid import GRID
from stimuli.materials.material import SentenceMaterial

BABBLE_SENTENCES = 24
"""For each of the two synthetic babbles: the one that is heard, and the one that is trained on."""
_POOL = 3000  # sentences that are put in balanced order, unless the design needs more


@dataclass(frozen=True)
class SentenceNeeds:
    """How many sentences a test plays.

    With `balanced`, keywords are spread evenly over the lists. With `first_choice`, the test also gets the
    sentences whose keywords are most even overall. With `crossed`, there are as many lists again for each named
    noise, and each list is as long again for each talker who is a level of a factor; `talkers` counts those.
    """

    lists: int
    list_length: int
    practice: int = 0
    spares: int = 0
    balanced: bool = True
    first_choice: bool = False
    crossed: bool = False
    talkers: int = 1

    @property
    def listed(self) -> int:
        """The number of sentences in the lists."""
        return self.lists * self.list_length * self.talkers


@dataclass(frozen=True)
class Share:
    """The sentences of one test."""

    lists: list[list[Utterance]]
    practice: list[Utterance]
    spares: list[Utterance]

    @property
    def all(self) -> list[Utterance]:
        """The lists, then the spares, then the practice sentences."""
        return [*itertools.chain(*self.lists), *self.spares, *self.practice]


@dataclass(frozen=True)
class Allocation:
    """No sentence has two uses in this, even from two talkers. `pool` is what they were drawn from."""

    training: list[Utterance]
    shares: dict[str, Share]
    babble: list[str]
    pool: list[Utterance]
    material: SentenceMaterial
    maskers: dict[str, list[Utterance]]


def _needs(design: Design) -> dict[str, SentenceNeeds]:
    asked = {test: kind_of(test).sentence_needs(design.section(test)) for test in design.mixture_tests}
    found = {test: needs for test, needs in asked.items() if needs}
    talkers = len(design.speech.talkers) if design.speech.talker_factor else 1
    for test, needs in found.items():
        if needs.crossed:
            found[test] = replace(needs, lists=needs.lists * max(len(design.noises_of(test)), 1), talkers=talkers)
    return found


def sentences_heard(design: Design) -> int:
    """How many different sentences the study's tests play."""
    return sum(needs.listed + needs.practice + needs.spares for needs in _needs(design).values())


def _for_training(design: Design) -> int:
    """A lab's own sentences are scarce, so none of them is set aside unless a condition is trained."""
    trained = any(condition.trained for condition in design.conditions_of(*design.tests).values())
    return design.speech.training_sentences if trained or not design.speech.sentence_list else 0


def sentences_needed(design: Design) -> int:
    """How many different sentences the study needs, with those for training."""
    return sentences_heard(design) + _for_training(design)


def available_sentences(corpus: Path, design: Design) -> int:
    """How many different sentences the chosen talkers of a GRID folder speak."""
    return len(read_grid(corpus, design).pool)


def check_enough(design: Design, available: int, where: object) -> None:
    """Raise if the design needs more sentences than `where` has."""
    if problem := _shortage(design, available, where):
        raise ListenlabError(problem)


def _shortage(design: Design, available: int, where: object) -> str:
    if (needed := sentences_needed(design)) <= available:
        return ""
    return (
        f"The design needs {needed} different sentences ({sentences_heard(design)} to be heard and "
        f"{_for_training(design)} for training), and {where} has {available}. Add recordings, or in "
        "study.toml lower sentences_per_cell or training_sentences or switch a test off."
    )


def checked_corpus(study: Study) -> Corpus:
    """The study's recorded speech. Raises one error with everything that keeps it from serving the design."""
    speech = study.design.speech
    place = study.locate(speech.sentence_list or speech.corpus)
    if not speech.sentence_list:
        corpus = read_grid(place, study.design)
        check_enough(study.design, len(corpus.pool), place)
        return corpus
    corpus, problems = read_own(place, study.design)
    refuse_list(place, [*problems, *filter(None, [_shortage(study.design, len(corpus.pool), "the list")])])
    return corpus


def _built_in_pool(design: Design) -> list[Utterance]:
    """Every combination of keywords equally often, each time with other carrier words."""
    rng = np.random.default_rng(seed_from(design.seed, "voice"))
    carriers: dict[str, list[str]] = {}
    for name in stimuli.all_sentences():
        carriers.setdefault(name[1] + name[3:5], []).append(name)
    each = -(-max(_POOL, sentences_needed(design)) // len(carriers))
    return [Utterance(names[k]) for names in carriers.values() for k in rng.permutation(len(names))[:each]]


def _babble(design: Design, taken: Iterable[Utterance]) -> list[str]:
    in_use = {utterance.name for utterance in taken}
    names = stimuli.all_sentences()
    order = np.random.default_rng(seed_from(design.seed, "babble")).permutation(len(names))
    return list(itertools.islice((names[k] for k in order if names[k] not in in_use), 2 * BABBLE_SENTENCES))


def _as_built(talkers: Mapping[str, str], recordings: list[Utterance]) -> dict[str, Utterance]:
    """The utterances that a catalogue names, by sentence."""
    known = {(utterance.name, utterance.talker): utterance for utterance in recordings}
    found = {}
    for name, talker in talkers.items():
        if (name, talker) not in known and talker != BUILT_IN_TALKER:
            raise ListenlabError(
                f"The corpus no longer has {name} by {talker}, which a test with results was built from. Put it back."
            )
        found[name] = known.get((name, talker), Utterance(name))
    return found


def _split(sentences: list[Utterance], length: int) -> list[list[Utterance]]:
    return [sentences[start : start + length] for start in range(0, len(sentences), length)]


def _share_as_built(catalogue: Catalogue, needs: SentenceNeeds, recordings: list[Utterance]) -> Share:
    utterances = _as_built(catalogue.talkers, recordings)
    lists = [[utterances[name] for name in names] for names in catalogue.lists]
    # Format 1 stored no lists for joined sentences, but kept them in order.
    lists = lists or _split(list(utterances.values()), needs.list_length)
    return Share(lists, [utterances[name] for name in catalogue.practice], [utterances[n] for n in catalogue.spares])


def _pool(study: Study) -> tuple[list[Utterance], Corpus]:
    """The sentences to draw from, in balanced order, and the corpus that they are from."""
    design = study.design
    if design.speech.recorded:
        corpus = checked_corpus(study)
    else:
        corpus = Corpus(GRID, [], _built_in_pool(design), {})
        check_enough(design, len(corpus.pool), "the GRID grammar")
    pool = sorted(corpus.pool, key=lambda utterance: digest(design.seed, utterance.name))
    return balanced_order(pool[: max(_POOL, sentences_needed(design))], corpus.material), corpus


def _lists_by_talker(
    free: list[Utterance], need: SentenceNeeds, talkers: list[str], material: SentenceMaterial
) -> list[list[Utterance]]:
    """Lists in which each talker speaks `list_length` sentences. These are taken out of `free`."""
    lists: list[list[Utterance]] = [[] for _ in range(need.lists)]
    each = need.lists * need.list_length
    for talker in talkers:
        own = [utterance for utterance in free if utterance.talker == talker][:each]
        if len(own) < each:
            raise ListenlabError(
                f"With speech.talker_factor, a test needs {each} sentences of each talker, and {talker} has "
                f"{len(own)} left. Add recordings, or lower the numbers of sentences in study.toml."
            )
        for whole, part in zip(lists, balanced_lists(own, need.lists, material), strict=True):
            whole += part
        for utterance in own:
            free.remove(utterance)
    return lists


def allocate(study: Study, fixed: Mapping[str, Catalogue]) -> Allocation:
    """Give each sentence one use. The tests in `fixed` keep the sentences that they were built with.

    A test with the first choice draws from the front of one balanced order, and everything else from the back.
    So a larger first test, or an added last one, leaves the other stimuli as they are.
    """
    design, needs = study.design, _needs(study.design)
    pool, corpus = _pool(study)
    recordings = corpus.recordings
    fixed = {test: catalogue for test, catalogue in fixed.items() if test in needs}
    shares = {test: _share_as_built(catalogue, needs[test], recordings) for test, catalogue in fixed.items()}
    taken = [utterance for share in shares.values() for utterance in share.all]
    if recorded := next((catalogue for catalogue in fixed.values() if catalogue.training or catalogue.babble), None):
        training, babble = list(_as_built(recorded.training, recordings).values()), recorded.babble
    else:
        training, babble = pool[::-1][: _for_training(design)], _babble(design, [*pool, *taken])
    if not training:  # a test with results had none, and a later test may need some
        training = [utterance for utterance in pool[::-1] if utterance not in taken][: _for_training(design)]
    used = {utterance.name for utterance in (*taken, *training)}
    free = [utterance for utterance in pool if utterance.name not in used]

    def from_the_front(count: int) -> list[Utterance]:
        return [free.pop(0) for _ in range(count)]

    def from_the_back(count: int) -> list[Utterance]:
        return [free.pop() for _ in range(count)]

    for test, need in needs.items():
        if test in shares:
            continue
        if need.talkers > 1:
            lists = _lists_by_talker(free, need, design.speech.talkers, corpus.material)
        else:
            listed = from_the_front(need.listed) if need.first_choice else from_the_back(need.listed)
            if need.balanced:
                lists = balanced_lists(listed, need.lists, corpus.material)
            else:
                lists = _split(listed, need.list_length)
        shares[test] = Share(lists, from_the_back(need.practice), from_the_back(need.spares))
    return Allocation(training, shares, babble, pool, corpus.material, corpus.maskers)
