"""The grammar of a closed set, found from its sentences' texts and keywords."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np
from numpy.typing import NDArray

from listening_app.errors import ListenlabError
from stimuli.materials.material import SentenceMaterial

Indices = NDArray[np.int64]
_Tokens = tuple[str, ...]
_Span = tuple[int, int]


@dataclass(frozen=True)
class Grammar:
    """Sentences as a row of parts. A part is a slot, the unscored words beside one, or the silence at either end.

    Attributes
    ----------
    words
        For each part, what is said there in any sentence. Several unscored words in a row count as one.
    spoken
        Which of these each sentence has, shape (sentences, parts).
    slot_parts
        The part of each of the material's slots.
    """

    words: list[list[str]]
    spoken: Indices
    slot_parts: list[int]


def refuse_open_set(material: SentenceMaterial) -> None:
    """Raise unless listeners choose each keyword from a list."""
    if not material.slots or not all(slot.choices for slot in material.slots):
        raise ListenlabError(
            "These sentences are an open set, and a prediction needs a closed one. The recogniser learns each word "
            "from other sentences of the study and picks among a slot's choices; an open set has no choices, and "
            "most of its words are spoken only once."
        )


def find_grammar(material: SentenceMaterial, sentences: Sequence[str]) -> Grammar:
    """Divide each sentence into its keywords and the words between them."""
    refuse_open_set(material)
    spaced = any(len(material.text(sentence).split()) > 1 for sentence in sentences)
    texts = [_tokens(material.text(sentence), spaced) for sentence in sentences]
    answers = [material.keywords(sentence) for sentence in sentences]
    keywords = {slot.name: [_tokens(answer[slot.name], spaced) for answer in answers] for slot in material.slots}

    # A material may list its slots in another order than they are spoken in.
    by_place = sorted(keywords, key=lambda slot: fmean(map(_start_of, keywords[slot], texts)))
    spans = _spans_in_order(list(keywords), keywords, texts) or _spans_in_order(by_place, keywords, texts)
    if not spans:
        raise ListenlabError(
            f"The keywords cannot be found in one order in every sentence, such as “{material.text(sentences[0])}”, "
            "so the recogniser cannot learn them. Write each keyword as it stands in its text."
        )

    silence = [""] * len(texts)
    columns, parts, ends = [silence], {}, [0] * len(texts)
    for slot, own in spans.items():
        before = [" ".join(text[end:start]) for text, end, (start, _) in zip(texts, ends, own, strict=True)]
        if any(before):
            columns.append(before)
        parts[slot] = len(columns)
        columns.append([answer[slot] for answer in answers])
        ends = [end for _, end in own]
    after = [" ".join(text[end:]) for text, end in zip(texts, ends, strict=True)]
    columns += [after, silence] if any(after) else [silence]

    words = [sorted(set(column)) for column in columns]
    spoken = [[known.index(word) for word in column] for known, column in zip(words, columns, strict=True)]
    return Grammar(words, np.array(spoken).T, [parts[slot.name] for slot in material.slots])


def _tokens(text: str, spaced: bool) -> _Tokens:
    """Words and single digits without case or punctuation, or characters in a script without spaces."""
    text = unicodedata.normalize("NFKC", text).casefold()
    text = "".join(character if unicodedata.category(character)[0] in "LMN" else " " for character in text)
    return tuple(re.findall(r"\d|[^\s\d]+" if spaced else r"\S", text))


def _start_of(keyword: _Tokens, text: _Tokens, earliest: int = 0) -> int:
    """Where a keyword first stands in a text, or -1."""
    starts = range(earliest, len(text))
    return next((start for start in starts if text[start : start + len(keyword)] == keyword), -1)


def _spans_in_order(
    slots: list[str], keywords: dict[str, list[_Tokens]], texts: list[_Tokens]
) -> dict[str, list[_Span]] | None:
    """Where each slot's keyword starts and ends in each text, if the slots are spoken in this order."""
    spans, ends = {}, [0] * len(texts)
    for slot in slots:
        found = _as_written(keywords[slot], texts, ends) or _spelt_otherwise(keywords[slot], texts, ends)
        if not found:
            return None
        spans[slot], ends = found, [end for _, end in found]
    return spans


def _as_written(keywords: list[_Tokens], texts: list[_Tokens], earliest: list[int]) -> list[_Span] | None:
    starts = list(map(_start_of, keywords, texts, earliest))
    if min(starts) < 0:
        return None
    return [(start, start + len(keyword)) for start, keyword in zip(starts, keywords, strict=True)]


def _spelt_otherwise(keywords: list[_Tokens], texts: list[_Tokens], earliest: list[int]) -> list[_Span] | None:
    """For a keyword such as 2 that is written "two": the first place whose word always tells the keyword."""
    for skipped in range(min(len(text) - start for text, start in zip(texts, earliest, strict=True))):
        words = [text[start + skipped] for text, start in zip(texts, earliest, strict=True)]
        if len(set(zip(words, keywords, strict=True))) == len(set(words)):
            return [(start + skipped, start + skipped + 1) for start in earliest]
    return None
