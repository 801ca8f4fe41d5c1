"""A lab's own sentences: a closed set with slots, or an open set with keywords."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from stimuli.materials.material import SentenceMaterial, Slot
from stimuli.materials.words import find_keywords, plain, written_words

MOST_CHOICES = 30
"""For one slot. More do not fit a page, and mean that the sentences are an open set."""

Keywords = tuple[tuple[str, ...], ...]
"""A sentence's keywords, each as its accepted spellings. The first spelling is the one that is shown."""


@dataclass(frozen=True)
class ListedRecording:
    """A row of a sentence list. `place` names the row in messages, and `keywords` is its cell as written."""

    path: Path
    talker: str
    text: str
    keywords: str
    place: str


@dataclass(frozen=True)
class OwnSentences(SentenceMaterial):
    """Sentences that are known by their texts. An open set has no slots."""

    slots: tuple[Slot, ...]
    sentences: Mapping[str, Keywords]

    def text(self, sentence: str) -> str:
        """Return the sentence, whose name is its text."""
        return sentence

    def keywords(self, sentence: str) -> dict[str, str]:
        """Return the keywords by slot or, in an open set, as ``word1``, ``word2`` and so on."""
        words = [spellings[0] for spellings in self.sentences[sentence]]
        names = [slot.name for slot in self.slots] or [numbered_slot(k) for k in range(len(words))]
        return dict(zip(names, words, strict=True))

    def score_typed(self, sentence: str, typed: str, alternatives: Sequence[Sequence[str]] = ()) -> list[bool]:
        """Say for each keyword whether it was typed. Each of `alternatives` lists spellings that count as one."""
        keywords = []
        for spellings in self.sentences[sentence]:
            own = set(map(plain, spellings))
            others = [word for group in alternatives if own & set(map(plain, group)) for word in group]
            keywords.append([*spellings, *others])
        return find_keywords(keywords, typed)


def numbered_slot(index: int) -> str:
    """Return the name of a slot that the user has not named."""
    return f"word{index + 1}"


def is_keypad(slots: Sequence[Slot]) -> bool:
    """Tell whether every choice is one digit."""
    return bool(slots) and all(re.fullmatch("[0-9]", choice) for slot in slots for choice in slot.choices)


def _is_in(word: str, text: str) -> bool:
    return find_keywords([[word]], text)[0]


def keywords_of(row: ListedRecording) -> Keywords:
    """Return the keywords that a row lists, or else all of its words."""
    if not row.keywords:
        return tuple((word,) for word in written_words(row.text))
    cell = re.sub(r"\s*([/|])\s*", r"\1", row.keywords)
    keywords: list[tuple[str, ...]] = []
    for piece in re.split("[,;，、；]", cell) if re.search("[,;，、；]", cell) else cell.split():
        spellings = tuple(word.strip() for word in re.split("[/|]", piece) if plain(word))
        if all(_is_in(word, row.text) for word in spellings):
            keywords += [(word,) for word in spellings]  # they are all spoken, so the stroke only separates them
        else:
            keywords.append(spellings)
    return tuple(keywords)


def _unspoken(row: ListedRecording) -> list[str]:
    """A problem for each listed keyword that the text lacks. A digit may stand for a word that is spelt out."""
    return [
        f"{row.place}: the keyword “{spellings[0]}” is not in “{row.text}”. Correct it, or write it as "
        f"“{spellings[0]}/WORD” with the word of the text."
        for spellings in keywords_of(row)
        if not any(word.isdecimal() or _is_in(word, row.text) for word in spellings)
    ]


def open_set(rows: Sequence[ListedRecording]) -> tuple[OwnSentences, list[str]]:
    """Return the material, and everything that is wrong with the rows."""
    sentences: dict[str, Keywords] = {}
    problems = []
    for row in rows:
        problems += _unspoken(row)
        keywords = keywords_of(row)
        if not keywords:
            problems.append(f"{row.place}: there is no word to score.")
        elif sentences.setdefault(row.text, keywords) != keywords:
            problems.append(f"{row.place}: “{row.text}” is listed earlier with other keywords. Make them the same.")
    return OwnSentences((), sentences), problems


def looks_open(rows: Sequence[ListedRecording]) -> bool:
    """Tell everyday sentences from a matrix that has a few faulty rows."""
    sentences = [[plain(spellings[0]) for spellings in keywords_of(row)] for row in rows]
    length, usual = Counter(map(len, sentences)).most_common(1)[0]
    columns = zip(*(words for words in sentences if len(words) == length), strict=True)
    return usual < 0.6 * len(rows) or any(len(set(column)) > MOST_CHOICES for column in columns)


def closed_set(rows: Sequence[ListedRecording], stated: Sequence[Slot] = ()) -> tuple[OwnSentences, list[str]]:
    """Return the material with the `stated` slots or those found from the texts, and what is wrong with the rows."""
    material, problems = open_set(rows)
    sentences = {text: [spellings[0] for spellings in keywords] for text, keywords in material.sentences.items()}
    places = {row.text: row.place for row in reversed(rows)}
    if not sentences:
        return material, problems
    slots, words, faults = _in_stated_slots(sentences, stated) if stated else _in_found_slots(sentences)
    problems += [f"{places[text]}: “{text}” {fault}" for text, fault in faults.items()]
    if not slots:
        problems.append("No word differs between the sentences, so there is nothing to choose.")
    if crowded := [slot for slot in slots if len(slot.choices) > MOST_CHOICES]:
        problems.append(
            f"The slot {crowded[0].name} has {len(crowded[0].choices)} different words, and a page holds "
            f"{MOST_CHOICES}. For an open set, use the response “typed” or “spoken”."
        )
    return OwnSentences(slots, {text: tuple((word,) for word in own) for text, own in words.items()}), problems


_Slotted = tuple[tuple[Slot, ...], dict[str, list[str]], dict[str, str]]
"""The slots, the words of each sentence that fits them, and the fault of each that does not."""


def _in_found_slots(sentences: Mapping[str, list[str]]) -> _Slotted:
    length = Counter(map(len, sentences.values())).most_common(1)[0][0]
    faults = {
        text: f"has {len(words)} words to score, and most have {length}. A closed set needs one for each slot."
        for text, words in sentences.items()
        if len(words) != length
    }
    fitting = {text: words for text, words in sentences.items() if text not in faults}
    slots: list[Slot] = []
    chosen: dict[str, list[str]] = {text: [] for text in fitting}
    for column in zip(*fitting.values(), strict=True):
        spelling = {plain(word): word for word, _ in reversed(Counter(column).most_common())}
        if len(spelling) > 1:  # a word that never changes is a carrier, and is not scored
            in_order = sorted(spelling, key=lambda word: word.zfill(9) if word.isdecimal() else _accents_apart(word))
            slots.append(Slot(numbered_slot(len(slots)), tuple(spelling[word] for word in in_order)))
            for words, word in zip(chosen.values(), column, strict=True):
                words.append(spelling[plain(word)])
    if is_keypad(slots):  # one keypad serves every place, so any of its keys can be guessed
        keys = tuple(sorted({choice for slot in slots for choice in slot.choices}))
        slots = [Slot(slot.name, keys) for slot in slots]
    return tuple(slots), chosen, faults


def _accents_apart(word: str) -> str:
    """Split each accent from its letter, so that é sorts among the words with e and not after z."""
    return unicodedata.normalize("NFD", word)


def _in_stated_slots(sentences: Mapping[str, list[str]], slots: Sequence[Slot]) -> _Slotted:
    """Read each sentence from left to right, taking for each slot the first of its choices that follows."""
    chosen, faults = {}, {}
    for text, words in sentences.items():
        rest, found = f" {plain(' '.join(words))} ", []
        for slot in slots:
            starts = {choice: rest.find(f" {plain(choice)} ") for choice in slot.choices}
            present = [(start, -len(choice), choice) for choice, start in starts.items() if start >= 0]
            if not present:
                faults[text] = f"has none of the choices of the slot {slot.name} in its place."
                break
            start, _, choice = min(present)
            rest = rest[start + len(plain(choice)) + 1 :]
            found.append(choice)
        else:
            chosen[text] = found
    return tuple(slots), chosen, faults
