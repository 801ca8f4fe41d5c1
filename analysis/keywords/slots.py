"""The slots of a sentence material: the places whose words a listener reports, and the choices for each."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analysis.errors import AnalysisError
from analysis.statistics import Floats
from stimuli.materials.grid import GRID

Slots = Mapping[str, Sequence[str]]

GRID_SLOTS: Slots = {slot.name: slot.choices for slot in GRID.slots}
# The field that pools all the slots.
POOLED = "mean"


def as_words(column: pd.Series) -> NDArray[np.object_]:
    """Spell a column of keywords or responses alike, whether its digits are numbers or text; no answer is ''."""
    codes, values = pd.factorize(column)
    words = [str(value).strip().lower().removesuffix(".0") for value in values]
    return np.array([*words, ""], dtype=object)[codes]


def in_spoken_order(names: Iterable[str], slots: Slots | None = None) -> list[str]:
    """Order slots as their material does, if it is known, and otherwise as they come."""
    names, known = list(dict.fromkeys(names)), slots or GRID_SLOTS
    return [name for name in known if name in names] if set(names) <= set(known) else names


def is_counted(columns: Iterable[object]) -> bool:
    """Tell whether trials give their own score, as ``keywords`` and ``keywords_correct``.

    That is so for an open set, whose sentences differ in length, and for scoring by sentence. Such a table has one
    field, whatever slots it also holds.
    """
    return {"keywords", "keywords_correct"} <= set(columns)


def choices_for(chance: float) -> Sequence[str]:
    """Return stand-ins for the choices of a field with this guess rate. There may be billions, so none is spelt."""
    return cast(Sequence[str], range(min(round(1 / chance), 10**15))) if chance > 0 else ()


def _only_value(trials: pd.DataFrame, column: str, default: Any) -> Any:
    values = trials[column].dropna().unique() if column in trials else []
    if len(values) > 1:
        raise AnalysisError(f"The trials differ in {column}, so their scores cannot be pooled. Analyse them apart.")
    return values[0] if len(values) else default


def slot_names(trials: pd.DataFrame) -> list[str]:
    """Return the slots of a table of trials: every column X that has a column X_response."""
    if is_counted(trials):
        return [_only_value(trials, "scoring", "word")]
    names = in_spoken_order(name for name in trials.columns if f"{name}_response" in trials)
    if not names:
        raise AnalysisError(
            "The table has no column of keywords with its responses, such as digit and digit_response. "
            "Add them, or load the file with read_tables."
        )
    if POOLED in names:
        raise AnalysisError(f"A slot cannot be called {POOLED}, which names all the slots together. Rename it.")
    return names


def inferred_slots(trials: pd.DataFrame, slots: Slots | None = None) -> list[str]:
    """Name the slots whose choices are neither given nor GRID's."""
    if is_counted(trials):
        return []
    unknown = [name for name in slot_names(trials) if name not in (slots or {})]
    if set(GRID_SLOTS) <= set(unknown):
        return [name for name in unknown if name not in GRID_SLOTS]
    return [name for name in unknown if not set(as_words(trials[name])) <= {"", *GRID_SLOTS.get(name, ())}]


def slots_of(trials: pd.DataFrame, slots: Slots | None = None) -> Slots:
    """Return the choices of each slot of a table: those given, or GRID's, or else the words that the table holds."""
    if is_counted(trials):
        return {slot_names(trials)[0]: choices_for(_only_value(trials, "guess_rate", 0))}
    known = {**GRID_SLOTS, **(slots or {})}
    for name in inferred_slots(trials, slots):
        known[name] = sorted({*as_words(trials[name]), *as_words(trials[f"{name}_response"])} - {""})
    return {name: known.get(name, ()) for name in slot_names(trials)}


def guess_rates(slots: Slots) -> Floats:
    """Return each slot's chance of a right guess. A slot without choices to pick from is open, and its chance is 0."""
    return np.array([1 / len(choices) if len(choices) > 1 else 0.0 for choices in slots.values()])


def target_range(slots: Slots) -> tuple[float, float]:
    """Return the proportions of keywords that an adaptive track can seek: above guessing, and below the lapses."""
    return float(guess_rates(slots).mean()) + 0.01, 0.97
