"""Finding the words of a closed set that may be typing errors, each of which would be one more choice."""

import statistics
from collections.abc import Sequence

from stimuli.materials.own import ListedRecording, OwnSentences
from stimuli.materials.words import plain

_RARER_BY = 4
_FEWEST_LETTERS = 3  # shorter words, such as letters and digits, are all close to each other
_MOST_PLACES = 5


def _one_letter_apart(one: str, other: str) -> bool:
    """Whether a letter was added, dropped or changed, or two neighbours were swapped."""
    short, long = sorted((plain(one), plain(other)), key=len)
    if len(long) < _FEWEST_LETTERS or long.isdecimal() or short == long:
        return False
    at = next((k for k, letter in enumerate(short) if letter != long[k]), len(short))
    short, long = short[at:], long[at:]
    return long[1:] in (short, short[1:]) or short == long[:2][::-1] + long[2:]


def possible_typos(rows: Sequence[ListedRecording], material: OwnSentences) -> list[str]:
    """Name each word that is far rarer than its slot's others, or one letter from another that is no rarer."""
    found = []
    for slot in material.slots:
        places: dict[str, list[str]] = {}
        for row in rows:
            if row.text in material.sentences:
                places.setdefault(material.keywords(row.text)[slot.name], []).append(row.place)
        for word, own in places.items():
            others = {other: len(theirs) for other, theirs in places.items() if other != word}
            signs = [
                f"is one letter from “{other}”"
                for other, count in others.items()
                if count >= len(own) and _one_letter_apart(word, other)
            ]
            if others and _RARER_BY * len(own) <= statistics.median(others.values()):
                signs.append("is far rarer than the other words in its place")
            if signs:
                where = ", ".join(own[:_MOST_PLACES]) + (" and more" if len(own) > _MOST_PLACES else "")
                found.append(f"Check “{word}” ({where}): it {' and '.join(signs)}, and is a choice of its own.")
    return found
