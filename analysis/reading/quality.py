"""listenlab's layouts of grades, preferences, ABX trials and difference grades, and a matrix of wins."""

import re

import numpy as np
import pandas as pd

from analysis.errors import AnalysisError

from . import cells
from .headers import column_name
from .layouts import optional_columns
from .sheets import Sheet

_STANDARD_SCALES = dict.fromkeys(("acr", "mos", "dcr", "dmos", "p835"), (1, 5)) | dict.fromkeys(
    ("ccr", "cmos"), (-3, 3)
)
_NO_PREFERENCE = ("no preference", "no_preference", "neither", "tie", "equal", "same", "both", "undecided", "=")
_MOST_TRIALS_IN_A_ROW = 10_000


def _named(sheet: Sheet, *names: str) -> pd.DataFrame:
    """Read the columns of names that the sheet has, and the optional ones of every layout."""
    table = pd.DataFrame({name: cells.labels(sheet, name) for name in (*names, "repetition") if name in sheet.columns})
    if column := sheet.columns.get("trial"):
        places = cells.numbers_or_nan(column)
        if np.isnan(places).any():
            # Labels such as T1 say nothing certain of the order, but still tell repeated trials apart.
            table["repetition"] = column.values()
        else:
            table["trial"] = places
    return table.assign(**optional_columns(sheet))


def read_grade(sheet: Sheet, name: str, low: float = -1000, high: float = 1000) -> np.ndarray:
    """Read a column of grades; a missing one is NaN, and is noted."""
    values = cells.numbers(sheet, name, f"a number from {low:g} to {high:g}", low, high, optional=True)
    if np.isnan(values).any():
        sheet.note(f"missing grades were left out ({sheet.name_lines(sheet.lines[np.isnan(values)])}).")
    return values


def names_standard_tests(sheet: Sheet) -> bool:
    """Tell whether a table of ratings has a column ``test`` that names only standard tests, such as ``ccr``."""
    return "test" in sheet.columns and all(
        column_name(text) in _STANDARD_SCALES for text in sheet.columns["test"].texts
    )


def read_grades(sheet: Sheet) -> pd.DataFrame:
    """Read grades on category scales."""
    table = _named(sheet, "listener", "test", "item", "condition")
    if "test" not in table:
        table["test"] = "likert"
    table["test"] = table["test"].map(
        {name: column_name(name) if column_name(name) in _STANDARD_SCALES else name for name in table["test"].unique()}
    )
    table["score"] = read_grade(sheet, "score")
    for end, name in enumerate(("scale_min", "scale_max")):
        if name in sheet.columns:
            table[name] = cells.numbers(sheet, name, "a number from −1000 to 1000", -1000, 1000)
        else:
            table[name] = table["test"].map({test: float(ends[end]) for test, ends in _STANDARD_SCALES.items()})
    outside = (table["score"] < table["scale_min"]) | (table["score"] > table["scale_max"])
    if len(wrong := np.flatnonzero(outside)):
        score, low, high = table[["score", "scale_min", "scale_max"]].iloc[wrong[0]]
        raise sheet.error(wrong[0], f"score is {score:g}, but its scale runs from {low:g} to {high:g}. Correct it.")
    if "anchor" in sheet.columns:
        table["anchor"] = cells.flags(sheet, "anchor")
    return table


def read_differences(sheet: Sheet) -> pd.DataFrame:
    """Read BS.1116's two grades of each trial."""
    return with_difference(_named(sheet, "listener", "item", "condition"), sheet, "reference_score", "system_score")


def with_difference(table: pd.DataFrame, sheet: Sheet, reference: str, system: str) -> pd.DataFrame:
    """Add the grades of the hidden reference and of the system, from the named columns, and their difference."""
    table = table.assign(
        reference_score=read_grade(sheet, reference, 1, 5), system_score=read_grade(sheet, system, 1, 5)
    )
    return table.assign(score=(table["system_score"] - table["reference_score"]).round(10))


def read_abx(sheet: Sheet) -> pd.DataFrame:
    """Read ABX trials: a row for each, or with a column ``trials``, a row for each total."""
    table = _named(sheet, "listener", "item", "condition")
    sheet.note("the table was read as ABX trials, in which guessing is right half of the time.")
    if "trials" not in sheet.columns:
        return table.assign(correct=cells.answers(sheet, "correct"))
    correct, trials = cells.whole_numbers(sheet, "correct", "trials")
    if len(wrong := np.flatnonzero((correct > trials) | (trials > _MOST_TRIALS_IN_A_ROW))):
        raise sheet.error(
            wrong[0], f"trials must be from correct up to {_MOST_TRIALS_IN_A_ROW:,}. Correct one of them."
        )
    rows = np.repeat(np.arange(len(table)), trials)
    sheet.take(rows)
    table = table.iloc[rows].drop(columns=["trial", "repetition"], errors="ignore").reset_index(drop=True)
    return table.assign(correct=table.groupby(rows).cumcount().to_numpy() < correct[rows])


def read_preferences(sheet: Sheet) -> pd.DataFrame:
    """Read pairs. ``chosen`` becomes the name in ``first`` or ``second``, or empty for no preference."""
    table = _named(sheet, "listener", "item", "first", "second")
    first, second, chosen = (_folded(sheet, name) for name in ("first", "second", "chosen"))
    is_first, is_second = chosen == first, chosen == second
    by_place = ~(is_first | is_second | np.isin(chosen, [*set(first), *set(second)]))
    is_first, is_second = is_first | by_place & (chosen == "first"), is_second | by_place & (chosen == "second")
    is_tie = np.array([cells.is_missing(text) or text in _NO_PREFERENCE for text in chosen], dtype=bool)
    if len(wrong := np.flatnonzero(~(is_first | is_second | is_tie))):
        row = wrong[0]
        raise sheet.error(
            row,
            f"chosen is {sheet.columns['chosen'].values()[row][:40]!r}, but must be {table['first'][row]!r}, "
            f"{table['second'][row]!r}, or empty for no preference. Correct it.",
        )
    return table.assign(chosen=np.where(is_first, table["first"], np.where(is_second, table["second"], "")))


def _folded(sheet: Sheet, name: str) -> np.ndarray:
    column = sheet.columns[name]
    return np.array([" ".join(cells.plain(text).split()) for text in column.texts], dtype=object)[column.codes]


def read_wins(sheet: Sheet) -> pd.DataFrame:
    """Read a square matrix of each row's wins over each column, as pairs with a ``count`` and no listener."""
    first_key, *other_keys = sheet.columns
    row_names = [column_name(text) for text in sheet.columns[first_key].values()]
    if set(row_names) & set(other_keys):
        # The first column names the rows, which may then come in any order.
        keys = [key for key in other_keys if sheet.headings[key]]
    else:
        keys = row_names = [
            key
            for key, column in sheet.columns.items()
            if sheet.headings[key] and re.search(r"\d", "".join(column.texts))
        ]
    if sorted(row_names) != sorted(keys) or len(row_names) != len(sheet.lines):
        raise AnalysisError(
            f"{sheet.source}: this looks like a matrix of wins, but its rows do not match its {len(keys)} columns. "
            "Give each condition one row and one column."
        )
    wins = np.column_stack([cells.tallies(sheet, key) for key in keys])
    winner = np.array([keys.index(name) for name in row_names])
    if len(wrong := np.flatnonzero(wins[np.arange(len(keys)), winner])):
        raise sheet.error(wrong[0], "in a matrix of wins, a condition cannot win over itself. Empty the diagonal.")
    if not wins.any():
        raise AnalysisError(f"{sheet.source}: the matrix holds no wins. Fill in how often each row was chosen.")
    names = np.array([sheet.headings[key] for key in keys], dtype=object)
    row, column = np.nonzero(wins)
    sheet.note(
        f"the table was read as the wins of each row over each column, so that {names[winner[row[0]]]} was chosen "
        f"over {names[column[0]]} {wins[row[0], column[0]]} times."
    )
    sheet.take(row)
    sheet.columns = {}
    first = names[winner[row]]
    return pd.DataFrame({"first": first, "second": names[column], "chosen": first, "count": wins[row, column]})
