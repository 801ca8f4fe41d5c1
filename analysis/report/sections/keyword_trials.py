"""What the sections on keywords share, at fixed SNRs and in adaptive tracks: which trials count, and their slots."""

from typing import NamedTuple

import pandas as pd

from analysis.keywords.scoring import answered
from analysis.keywords.slots import Slots, inferred_slots, slots_of
from analysis.report.common import choose_baseline, conditions_of, factors_of, without_excluded
from analysis.report.document import Document, Options
from analysis.report.wording import counted, listed

NO_TRIALS = "No trial has been answered yet."


class KeywordTest(NamedTuple):
    """The rows that count, and how they divide."""

    rows: pd.DataFrame
    factors: list[str]
    conditions: list[str]
    baseline: str


def keyword_test(
    document: Document, table: pd.DataFrame, options: Options, *, title: str, subject: str, are_counts: bool = False
) -> KeywordTest | None:
    """Leave out excluded listeners and interrupted trials, and record that. Return None if no row is left.

    `title` names the test before a colon, and `subject` at the start of a sentence.
    """
    table = without_excluded(document, table, title, options)
    rows = table if are_counts else answered(table)
    if cut := len(table) - len(rows):
        document.exclusions.append(f"{title}: left out {counted(cut, 'interrupted trial')}, not scored as wrong.")
    if rows.empty:
        return None
    rows, factors = factors_of(document, rows, options)
    conditions = conditions_of(rows, options)
    baseline = choose_baseline(document, subject, conditions, options.baseline, options.info.baseline)
    return KeywordTest(rows, factors, conditions, baseline)


def material(document: Document, trials: pd.DataFrame, options: Options) -> Slots:
    """Return the slots of a table of trials, and note those whose choices had to be inferred."""
    slots = slots_of(trials, options.slots)
    if inferred := inferred_slots(trials, options.slots):
        sizes = listed(f"{len(slots[name])} for {name}" for name in inferred)
        document.notes.append(
            f"The choices, and so the guess rates, were inferred from the words in the table: {sizes}."
        )
    return slots


def guessing(slots: Slots) -> str:
    """Write the guess rates, for the methods."""
    return listed((f"{f'1/{len(words)}' if len(words) > 1 else 0} for {name}" for name, words in slots.items()), 20)
