"""The words of a text in any script, and finding keywords in a typed answer."""

import re
import unicodedata
from collections.abc import Sequence

# Thai, Lao, Myanmar, Khmer, kana and Chinese characters are written without spaces, so each one counts as a word.
_UNSPACED = "\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff\uf900-\ufaff\U00020000-\U0003ffff"
_PIECE = re.compile(f"[{_UNSPACED}]|[^\\s{_UNSPACED}]+")
_APOSTROPHES = re.compile("['’‘`´ʼ\u200c\u200d]")


def _is_part_of_a_word(character: str) -> bool:
    return unicodedata.category(character)[0] in "LMN"


def plain_words(text: str) -> list[str]:
    """Return a text's words without case, width or punctuation. Accents are kept, since they tell words apart.

    >>> plain_words("Don't GO, Straße!")
    ['dont', 'go', 'strasse']
    """
    text = unicodedata.normalize("NFKC", _APOSTROPHES.sub("", text)).casefold().replace("i\u0307", "i")
    return _PIECE.findall("".join(character if _is_part_of_a_word(character) else " " for character in text))


def plain(text: str) -> str:
    """Return the form in which two spellings of one word or sentence are equal."""
    return " ".join(plain_words(text))


def written_words(text: str) -> list[str]:
    """Return a text's words as they are spelt, without the punctuation around them. ``382`` is three digits."""
    if re.fullmatch(r"[\d\s,.;-]+", text) and all(len(part) == 1 for part in re.findall(r"\d+", text)):
        return re.findall(r"\d", text)
    if text.isdecimal():
        return list(text)
    # Where such a script has been divided by spaces, those are its words.
    pieces = text.split() if len(text.split()) > 1 else _PIECE.findall(text)
    words = []
    for piece in pieces:
        inside = [index for index, character in enumerate(piece) if _is_part_of_a_word(character)]
        if inside:
            words.append(piece[inside[0] : inside[-1] + 1])
    return words


def find_keywords(keywords: Sequence[Sequence[str]], answer: str) -> list[bool]:
    """Say for each keyword, given as its accepted spellings, whether the answer has it.

    The order of the words is free, and each typed word counts for one keyword only.

    >>> find_keywords([["two", "2"], ["grey"], ["cats"]], "Cats: 2, gray")
    [True, False, True]
    """
    typed: list[str | None] = list(plain_words(answer))
    if all(len(spellings[0]) == 1 and spellings[0].isdecimal() for spellings in keywords):
        typed = [part for word in plain_words(answer) for part in (word if word.isdecimal() else [word])]
    found = [False] * len(keywords)
    # Own spellings go first, and long ones before short, so that no keyword takes a word that is another's.
    candidates = [
        (rank > 0, -len(words), index, words)
        for index, spellings in enumerate(keywords)
        for rank, words in enumerate(map(plain_words, spellings))
        if words
    ]
    for _, _, index, words in sorted(candidates):
        for start in range(len(typed) - len(words) + 1):
            if not found[index] and typed[start : start + len(words)] == words:
                typed[start : start + len(words)] = [None] * len(words)
                found[index] = True
    return found
