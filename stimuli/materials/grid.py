"""The sentences of the GRID corpus (Cooke et al. 2006) and their six-character names."""

import itertools
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from stimuli.errors import StimulusError
from stimuli.materials.material import SentenceMaterial, Slot

if TYPE_CHECKING:
    from stimuli.materials.grid_corpus import Recording

COLOURS = ("blue", "green", "red", "white")
LETTERS = tuple("abcdefghijklmnopqrstuvxyz")
DIGITS = tuple("0123456789")

_SWATCHES = ("#3d8bff", "#2fa84f", "#e03c31", "#ffffff")
_DIGIT_WORDS = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
# For each place in a sentence, the word that each character of a name stands for.
_PLACES: dict[str, dict[str, str]] = {
    "command": {word[0]: word for word in ("bin", "lay", "place", "set")},
    "colour": {word[0]: word for word in COLOURS},
    "preposition": {word[0]: word for word in ("at", "by", "in", "with")},
    "letter": {letter: letter for letter in LETTERS},
    "digit": dict(zip("z123456789", _DIGIT_WORDS, strict=True)),
    "adverb": {word[0]: word for word in ("again", "now", "please", "soon")},
}
NAME_PATTERN = "[blps][bgrw][abiw][a-vx-z][z0-9][anps]"


@dataclass(frozen=True, order=True)
class Sentence:
    """A GRID sentence and the three keywords that a listener reports.

    Attributes
    ----------
    name
        As in the corpus, such as ``"bbaf2n"``. Zero is ``z``.
    colour, letter, digit
        One each of `COLOURS`, `LETTERS` and `DIGITS`.
    text
        The six words, such as ``"bin blue at f two now"``.
    """

    name: str
    colour: str
    letter: str
    digit: str
    text: str


def parse_sentence(name: str) -> Sentence:
    """Return the sentence with this name, in any case. Zero may be ``z`` or ``0``.

    Raises
    ------
    StimulusError
        If the grammar has no such sentence.
    """
    if len(name) != len(_PLACES):
        raise StimulusError(f"{name!r} is not a GRID sentence name, which has six characters, such as 'bbaf2n'.")
    code = (name[:4] + name[4].replace("0", "z") + name[5]).lower()
    for character, (place, choices) in zip(code, _PLACES.items(), strict=False):
        if character not in choices:
            raise StimulusError(
                f"{name!r} is not a GRID sentence name: its {place} is {character!r}, not one of {''.join(choices)}."
            )
    words = [choices[character] for character, choices in zip(code, _PLACES.values(), strict=True)]
    return Sentence(code, words[1], words[3], str(_DIGIT_WORDS.index(words[4])), " ".join(words))


def all_sentences() -> list[str]:
    """List the names of all 64,000 sentences, in a fixed order."""
    return ["".join(code) for code in itertools.product(*_PLACES.values())]


class Grid(SentenceMaterial):
    """GRID as a sentence material: listeners report the colour, the letter and the digit."""

    slots = (Slot("colour", COLOURS, _SWATCHES), Slot("letter", LETTERS), Slot("digit", DIGITS))

    def text(self, sentence: str) -> str:
        """Return the six words of the sentence with this name."""
        return parse_sentence(sentence).text

    def keywords(self, sentence: str) -> dict[str, str]:
        """Return the colour, letter and digit of the sentence with this name."""
        parsed = parse_sentence(sentence)
        return {slot.name: getattr(parsed, slot.name) for slot in self.slots}

    def find_recordings(self, place: Path) -> "list[Recording]":
        """List the recordings in a GRID folder."""
        from stimuli.materials.grid_corpus import scan_corpus  # loads the audio libraries, which tables do not need

        return scan_corpus(place)


GRID = Grid()
