"""The settings that the fixed and the adaptive test share."""

import math
from abc import abstractmethod
from typing import Literal

from pydantic import Field

from listening_app.study.building.sentences import SentenceNeeds
from listening_app.study.design.base import KindSettings
from listening_app.study.design.model import Design
from listening_app.study.design.sections import NOISE_MARK

PRACTICE_LIST_SENTENCES = 20


class SentenceSettings(KindSettings):
    """What is heard, how loud, and on how many days."""

    conditions: list[str] = Field(default=["unp", "nr100", "nr85"], min_length=1, title="Conditions")
    practice_sentences: int = Field(default=4, ge=0, le=100, title="Practice", description="sentences, with feedback")
    spare_sentences: int = Field(
        default=5, ge=0, le=100, title="Spares", description="sentences, for trials that are cut short"
    )
    block_trials: int = Field(default=60, ge=1, title="Break after", description="trials")
    practice_lists: int = Field(default=0, ge=0, le=10, title="Practice lists", description="of 20, without feedback")
    hold: Literal["mixture", "noise", "speech"] = Field(
        default="mixture", title="Held at the level", description="mixture, noise or speech"
    )
    rove_db: float = Field(default=0, ge=0, le=15, title="Roving", description="dB up or down, drawn for each trial")
    retests: int = Field(default=0, ge=0, le=5, title="Retests", description="on other days, with new sentences")
    retest_after_hours: float = Field(default=12, ge=0, le=10_000, title="Retest after", description="hours at least")

    @property
    def mixed_conditions(self) -> list[str]:
        """All of them."""
        return self.conditions

    @property
    def in_each_noise(self) -> bool:
        """Noises are a factor of these tests."""
        return True

    @property
    @abstractmethod
    def trials(self) -> int:
        """The number of scored trials in one noise, of one talker, on one day."""

    @property
    @abstractmethod
    def rendered_snrs_db(self) -> list[float]:
        """The SNRs that every sentence is mixed at."""

    @property
    def practice_trials(self) -> int:
        """The number of practice trials on one day."""
        return self.practice_sentences + self.practice_lists * PRACTICE_LIST_SENTENCES

    def needs(self, cells: int, length: int, *, first_choice: bool = False) -> SentenceNeeds:
        """A list for each cell, and practice, on each day."""
        days = 1 + self.retests
        practice = days * self.practice_trials
        return SentenceNeeds(
            days * cells, length, practice, self.spare_sentences, first_choice=first_choice, crossed=True
        )

    def held_gain_db(self, snr_db: float | None) -> float:
        """The gain that brings the held part of a mixture to the study's level. In the files, the sum has it."""
        if self.hold == "mixture" or snr_db is None:
            return 0
        other_db = snr_db if self.hold == "noise" else -snr_db
        return round(10 * math.log10(1 + 10 ** (other_db / 10)), 2)

    def most_gain_db(self, snr_db: float | None) -> float:
        """Holding, and the highest rove."""
        return self.held_gain_db(snr_db) + self.rove_db

    def instruction_keys(self, design: Design) -> list[str]:
        """The standard instructions are GRID's."""
        return [f"instructions_{design.speech.response}"] if design.speech.sentence_list else []


def item_name(sentence: str, noise: str) -> str:
    """A sentence in one of several noises is an item of its own."""
    return f"{sentence}{NOISE_MARK}{noise}" if noise else sentence


def sentence_and_noise(item: str, design: Design) -> tuple[str, str]:
    """Undo `item_name`."""
    sentence, _, noise = item.rpartition(NOISE_MARK)
    return (sentence, noise) if design.noises else (item, "")
