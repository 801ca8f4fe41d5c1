"""The settings that the fixed and the adaptive test share."""

import math
from abc import abstractmethod
from typing import Literal

from listening_app.study.building.sentences import SentenceNeeds
from listening_app.study.design.base import KindSettings
from listening_app.study.design.declaring import setting
from listening_app.study.design.model import Design
from listening_app.study.design.speech import NOISE_MARK

PRACTICE_LIST_SENTENCES = 20


class SentenceSettings(KindSettings):
    """What is heard, how loud, and on how many days."""

    conditions: list[str] = setting(
        ["unp", "nr100", "nr85"],
        "Conditions",
        "Sentences are heard in each of these versions.",
        shown="first",
        refers_to="condition",
        min_length=1,
    )
    practice_sentences: int = setting(
        4, "Practice sentences", "They come first, give feedback, and are not analysed.", ge=0, le=100
    )
    spare_sentences: int = setting(
        5, "Spare sentences", "Each can stand in for one trial that was cut short.", ge=0, le=100
    )
    block_trials: int = setting(60, "Trials between breaks", "A break is offered after this many trials.", ge=1)
    practice_lists: int = setting(
        0,
        "Practice lists",
        "Lists of 20 sentences without feedback. Listeners who are new to a matrix test need two.",
        ge=0,
        le=10,
    )
    hold: Literal["mixture", "noise", "speech"] = setting(
        "mixture",
        "Held at the level",
        "What has the study's level, whatever the SNR.",
        choices={
            "mixture": ("The mixture", "Speech and noise together have it."),
            "noise": ("The noise", "The speech gets softer as the SNR falls."),
            "speech": ("The speech", "The noise gets louder as the SNR falls."),
        },
    )
    rove_db: float = setting(
        0,
        "Level roving (dB)",
        "Each trial's level is moved up or down at random by up to this, so that loudness is no cue.",
        ge=0,
        le=15,
    )
    retests: int = setting(
        0, "Retests", "How often the test is taken again on another day, with new sentences.", ge=0, le=5
    )
    retest_after_hours: float = setting(
        12, "Retest after (hours)", "The least time before the test can be taken again.", ge=0, le=10_000
    )

    @property
    def mixed_conditions(self) -> list[str]:
        """Every condition is made from a mixture."""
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
