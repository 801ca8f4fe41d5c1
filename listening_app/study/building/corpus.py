"""The recordings that a study may draw from: those of a GRID folder, or of a lab's own list."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from listening_app.errors import ListenlabError
from listening_app.files import digest
from listening_app.study.building.balancing import Utterance
from listening_app.study.design.model import Design
from listening_app.study.material import material_from, read_sentence_list
from stimuli.materials.grid import GRID
from stimuli.materials.material import SentenceMaterial

_MASKER_SENTENCES = 24
_FEWEST_MASKER_SENTENCES = 4


@dataclass(frozen=True)
class Corpus:
    """`recordings` are those of the chosen talkers, and `pool` has one of them for each sentence that is free.

    `maskers` has the sentences of each competing talker. They are in no pool, whoever else speaks them.
    """

    material: SentenceMaterial
    recordings: list[Utterance]
    pool: list[Utterance]
    maskers: dict[str, list[Utterance]]


def read_grid(folder: Path, design: Design) -> Corpus:
    """The corpus in a GRID folder."""
    if not folder.is_dir():
        raise ListenlabError(f"The corpus {folder} is not a folder. Correct speech.corpus in study.toml.")
    found = [Utterance(r.sentence.name, r.talker, r) for r in GRID.find_recordings(folder)]
    corpus, problems = _divide(GRID, found, design, folder)
    if problems:
        raise ListenlabError(problems[0])
    return corpus


def read_own(path: Path, design: Design) -> tuple[Corpus, list[str]]:
    """The corpus of a sentence list, and everything that is wrong with it."""
    listed = read_sentence_list(path)
    material, problems = material_from(listed, design.speech)
    corpus, more = _divide(material, [Utterance(row.text, row.talker, row) for row in listed.rows], design, path)
    return corpus, problems + more


def _divide(
    material: SentenceMaterial, found: list[Utterance], design: Design, where: Path
) -> tuple[Corpus, list[str]]:
    speech, talkers = design.speech, sorted({utterance.talker for utterance in found})
    found = sorted(found, key=lambda utterance: digest(design.seed, utterance.talker, utterance.name))
    problems = [
        f"speech.talkers: {where} has no talker {talker!r}. It has {', '.join(talkers)}."
        for talker in speech.talkers
        if talker not in talkers
    ]
    maskers: dict[str, list[Utterance]] = {}
    reserved: set[str] = set()
    for talker in sorted({noise.talker for noise in design.noises.values() if noise.talker}):
        own = _one_of_each([u for u in found if u.talker == talker and u.name not in reserved])
        maskers[talker] = own[:_MASKER_SENTENCES]
        reserved |= {utterance.name for utterance in maskers[talker]}
        if len(own) < _FEWEST_MASKER_SENTENCES:
            problems.append(
                f"A competing talker needs {_FEWEST_MASKER_SENTENCES} sentences, and {where} has {len(own)} of "
                f"{talker!r}. Its talkers are {', '.join(talkers)}."
            )
    chosen = [u for u in found if u.talker in (speech.talkers or talkers) and u.talker not in maskers]
    free = [utterance for utterance in chosen if utterance.name not in reserved]
    pool = _evenly_by_talker(free) if speech.sentence_list or speech.talker_factor else _one_of_each(free)
    return Corpus(material, chosen, pool, maskers), problems


def _one_of_each(utterances: list[Utterance]) -> list[Utterance]:
    return list({utterance.name: utterance for utterance in utterances}.values())


def _evenly_by_talker(utterances: list[Utterance]) -> list[Utterance]:
    """One recording of each sentence, by whichever of its talkers has the fewest so far."""
    versions: dict[str, list[Utterance]] = {}
    for utterance in utterances:
        versions.setdefault(utterance.name, []).append(utterance)
    used: Counter[str] = Counter()
    chosen = []
    for own in sorted(versions.values(), key=len):
        chosen.append(min(own, key=lambda utterance: used[utterance.talker]))
        used[chosen[-1].talker] += 1
    return chosen
