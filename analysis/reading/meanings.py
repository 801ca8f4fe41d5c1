"""The kinds of table and their columns in plain words, for a user who must say which column is which."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from analysis.conditions import in_order
from analysis.factors import AUTOMATIC
from analysis.keywords.slots import GRID_SLOTS
from analysis.results import Results

from .headers import ABX, KNOWN_COLUMNS, LAYOUTS, RESPONSE, WIDE, WINS, names_of
from .sheets import list_headings

MEANINGS = {
    "listener": "Who answered.",
    "item": "What was played, such as a sentence or a piece of music.",
    "condition": "The system or method that processed it.",
    "score": "The rating or grade.",
    "scale_min": "The lowest grade of the scale.",
    "scale_max": "The highest grade of the scale.",
    "test": "Optional: the kind of test, such as acr or ccr.",
    "reference_score": "The grade of the hidden reference.",
    "system_score": "The grade of the system.",
    "first": "The condition that was played first.",
    "second": "The condition that was played second.",
    "chosen": "The condition that was preferred.",
    "snr_db": "The signal-to-noise ratio in dB.",
    "field": "The slot that was scored, such as letter, or mean.",
    "correct": "Whether the answer was right, or how many were.",
    "trials": "How many keywords were presented.",
    "keywords": "How many keywords the sentence has.",
    "keywords_correct": "How many of them were right.",
    **{slot: f"The {slot} that was spoken." for slot in GRID_SLOTS},
    **{slot + RESPONSE: f"The {slot} that was answered." for slot in GRID_SLOTS},
    "sentence": "Optional: the sentence's name.",
    "target": "Only for adaptive tracks: the score that they seek.",
    "trial": "Optional: the order of the answers.",
    "repetition": "Optional: tells repeated answers apart.",
    "attribute": "Optional: what was judged. Attributes are never pooled.",
    "group": "Optional: the listener's group.",
    "noise": "Optional: the kind of noise.",
    "session": "Optional: the visit, such as test or retest.",
}
"""What each of our columns holds."""

FACTOR_COLUMNS = tuple(name for name in AUTOMATIC if name in MEANINGS)
"""The columns that any kind of table may have."""


class KindOfTable(NamedTuple):
    """Some layouts, the columns that they need, and the others that a user may want to name."""

    layouts: tuple[str, ...]
    required: tuple[str, ...]
    optional: tuple[str, ...]

    @property
    def columns(self) -> tuple[str, ...]:
        """All of them."""
        return self.required + self.optional


def _kind(name: str, *more: str, also: tuple[str, ...] = ()) -> KindOfTable:
    layout = next(layout for layout in LAYOUTS if layout.name == name)
    return KindOfTable((name,), layout.required + more, tuple(own for own in layout.optional + also if own in MEANINGS))


KINDS_OF_TABLE = {
    "Ratings, as in MUSHRA": _kind("ratings", also=("test",)),
    "Grades on a scale of categories": _kind("grades", also=("test",)),
    "Pairs of grades, as in BS.1116": _kind("difference grades"),
    "Preferences between two sounds": _kind("preferences"),
    "ABX trials": _kind(ABX),
    "Sentences, with the number of keywords right": _kind("trials", "keywords", "keywords_correct"),
    "GRID sentences, with each answer": _kind("trials", *GRID_SLOTS, *(slot + RESPONSE for slot in GRID_SLOTS)),
    "Totals of keywords": _kind("counts"),
    "A wide table, with many columns of ratings": KindOfTable(WIDE, (), ("listener", "item", "condition")),
    "A matrix of wins": KindOfTable((WINS,), (), ()),
    "webMUSHRA's results": KindOfTable(tuple(own.name for own in LAYOUTS if "trial_id" in own.required), (), ()),
}
"""The kinds of table by their titles."""

_ROWS = {
    "trials": "sentences",
    "srt": "sentences of adaptive tracks",
    "ratings": "ratings",
    "counts": "totals of keywords",
    "grades": "grades",
    "preferences": "preferences",
    "abx": "ABX trials",
    "differences": "pairs of BS.1116 grades",
}


def nearest_kind(layout: str, names: Sequence[str]) -> str:
    """Return the title of the kind of table nearest to a header's `names`, within its layout if it has one."""
    kinds = {title: kind for title, kind in KINDS_OF_TABLE.items() if layout in kind.layouts} or KINDS_OF_TABLE
    return max(
        kinds, key=lambda title: len(set(kinds[title].required) & set(names)) / max(len(kinds[title].required), 1)
    )


def could_be_factors(headings: Sequence[str], renames: Mapping[str, str]) -> list[str]:
    """Return the headings that are neither read as a column of a layout nor factors already."""
    names = names_of(headings, renames)
    taken = {*KNOWN_COLUMNS, *AUTOMATIC, "test"} - {"talker", "repetition"}
    return [
        heading
        for heading, name in zip(headings, names, strict=True)
        if name not in taken and not name.endswith(RESPONSE) and name + RESPONSE not in names
    ]


def describe_tables(results: Results) -> str:
    """Say how many answers, listeners, items and conditions were read."""
    sentences = []
    for name, table in results.tables().items():
        conditions = in_order(
            own
            for column in ("condition", "first", "second")
            if column in table and column + RESPONSE not in table
            for own in table[column].unique()
        )
        counts = [f"{column}s: {table[column].nunique():,}" for column in ("listener", "item") if column in table]
        details = "; ".join([*counts, f"conditions: {list_headings(conditions)}"])
        sentences.append(f"Recognised {len(table):,} {_ROWS[name]} ({details}).")
    return " ".join(sentences)
