"""What every sentence material provides."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Slot:
    """A place in a sentence whose word the listener reports, and the words that can stand there.

    Where the words name colours, `swatches` has each one's colour as ``#rrggbb``.
    """

    name: str
    choices: tuple[str, ...]
    swatches: tuple[str, ...] = ()

    @property
    def guess_rate(self) -> float:
        """The chance of a right answer from a listener who heard nothing."""
        return 1 / len(self.choices)


class SentenceMaterial(ABC):
    """A set of sentences with one structure. A sentence is known by its name, and its scored words are keywords."""

    slots: tuple[Slot, ...]

    @abstractmethod
    def text(self, sentence: str) -> str:
        """Return the words of a sentence."""

    @abstractmethod
    def keywords(self, sentence: str) -> dict[str, str]:
        """Return the right choice for each slot."""

    def score(self, sentence: str, answer: Mapping[str, str]) -> dict[str, bool]:
        """Return for each slot whether `answer` has its keyword."""
        return {slot: answer.get(slot) == keyword for slot, keyword in self.keywords(sentence).items()}
