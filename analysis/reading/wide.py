"""Ratings kept wide, with a column for each listener, condition or stimulus, turned into one row for each rating."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from analysis.conditions import has_role
from analysis.factors import AUTOMATIC

from . import cells
from .headers import BY_CONDITION, BY_LISTENER, SUMMARY, stimuli_in
from .sheets import Column, NoTableError, Sheet

# Columns of numbers that describe a row, and are nobody's ratings.
_DESCRIPTION = re.compile(
    r"column \d+|unnamed\d*|index|id|no|nr|number|row|order|trial|page|position|repetition|simulated|"
    r"(bit|sample)?rate\w*bps|(bit|sample)rate|kbps|snr_db|duration|time|timestamp|age|years\w*"
)
_ONE_ITEM = "all"
_ATTRIBUTE = ("flag", "scale", "question", "criterion", "dimension", "aspect", "measure")


def lengthen(sheet: Sheet, factors: Sequence[str], numbers: Iterator[int]) -> None:
    """Change a wide sheet into the layout of ratings.

    `factors` names columns that hold no scores. Listeners without a name are numbered from `numbers`.
    """
    first = next(column for column in sheet.columns.values() if any(column.texts))
    summaries = first.is_in(bool(SUMMARY.fullmatch(cells.plain(text).rstrip(":"))) for text in first.texts)
    if summaries.any():
        sheet.note(f"summaries were left out ({sheet.name_lines(sheet.lines[summaries])}).")
        sheet.keep(~summaries)
    taken = ("listener", "item", "condition", *AUTOMATIC, *factors)
    numeric = [name for name, column in sheet.columns.items() if name not in taken and _holds_numbers(column)]
    scored = [name for name in numeric if not (SUMMARY.fullmatch(name) or _DESCRIPTION.fullmatch(name))]
    labels: dict[str, list[str]]
    if sheet.layout == BY_LISTENER:
        if "condition" not in sheet.columns:
            _name_descriptions(sheet, [name for name in sheet.columns if name not in (*numeric, *taken)])
        sheet.is_summarised = any(SUMMARY.fullmatch(name) for name in numeric)
        scored = _listeners_among(sheet, scored)
        labels = {"listener": [sheet.headings[name] for name in scored]}
    elif sheet.layout != BY_CONDITION and (stimuli := stimuli_in([sheet.headings[name] for name in scored])):
        scored = [name for name in scored if sheet.headings[name] in stimuli]
        items, conditions = zip(*(stimuli[sheet.headings[name]] for name in scored), strict=True)
        labels = {"item": list(items), "condition": list(conditions)}
    else:
        labels = {"condition": [re.sub(r"(?i)\.(wav|flac|mp3|ogg)$", "", sheet.headings[name]) for name in scored]}
        if sheet.layout != BY_CONDITION and not any(map(has_role, labels["condition"])):
            scored = []
    keys = pd.DataFrame({name: sheet.columns[name].codes for name in ("listener", "item") if name in sheet.columns})
    # Many rows for one listener and item mean a long table whose columns have other names.
    if len(scored) < 2 or (
        "listener" in keys and keys.duplicated().mean() >= 0.5 and not set(sheet.columns) & {*AUTOMATIC, *factors}
    ):
        raise NoTableError(sheet.refusal)

    named = ", ".join(sheet.headings[name] for name in scored[:4]) + (" and others" if len(scored) > 4 else "")
    others = ", ".join(sheet.headings[name] or name for name in numeric if name not in scored)
    sheet.note(
        f"{len(scored)} columns were read as the ratings of one {' and '.join(labels)} each ({named})."
        + (f" Other columns of numbers were left out ({others})." if others else "")
    )
    if "item" in labels:
        sheet.note(f"“{sheet.headings[scored[0]]}” is item {labels['item'][0]} in condition {labels['condition'][0]}.")
    _stack(sheet, scored, labels, [name for name in sheet.columns if name not in numeric], numbers)


def _name_descriptions(sheet: Sheet, described: list[str]) -> None:
    """Find the condition, the attribute and the item among columns of text, or refuse the sheet.

    The condition is the one column that names a reference or the like. The item is the column with the fewest values
    that gives each row a key of its own.
    """
    columns = sheet.columns

    def keys(*names: str) -> int:
        return len(set(zip(*(columns[name].codes for name in names), strict=True)))

    with_roles = [name for name in described if any(map(has_role, columns[name].texts))]
    if len(with_roles) != 1:
        raise NoTableError(sheet.refusal)
    found = {"condition": with_roles[0]}
    if "attribute" not in columns and (attribute := next((name for name in described if name in _ATTRIBUTE), None)):
        found["attribute"] = attribute
    known = [*found.values(), *(name for name in ("item", *AUTOMATIC) if name in columns)]
    if keys(*known) < len(sheet.lines):
        # An item is heard in several conditions, unlike the name of a single stimulus.
        items = [name for name in described if keys(name, *known) == len(sheet.lines)]
        items = [name for name in items if keys(name, found["condition"]) > keys(name)]
        if "item" in columns or not items:
            raise NoTableError(sheet.refusal)
        found["item"] = min(items, key=keys)
    for ours, theirs in found.items():
        columns[ours] = columns.pop(theirs)
    guesses = ", ".join(f"{sheet.headings[theirs]} as the {ours}" for ours, theirs in found.items())
    sheet.note(f"the columns were guessed: {guesses}. If that is wrong, say which is which with --column.")


def _holds_numbers(column: Column) -> bool:
    """Tell whether most filled cells are numbers; a slip among them is then refused by its line."""
    filled = column.is_in(not cells.is_missing(text) for text in column.texts)
    numbers = column.is_in(cells.decimal(cells.plain(text), "%") is not None for text in column.texts)
    return bool(2 * numbers.sum() > filled.sum())


def _listeners_among(sheet: Sheet, names: list[str]) -> list[str]:
    """Where listeners are numbered, leave out other columns that only restate the condition or the item."""
    numbered = [name for name in names if re.search(r"\d", name)]
    if 2 * len(numbered) <= len(names):
        return names
    stem = Counter(re.sub(r"\d+", "", name) for name in numbered).most_common(1)[0][0]

    def restates(name: str) -> bool:
        values = pd.Series(sheet.columns[name].codes)
        keys = [sheet.columns[key] for key in ("condition", "item") if key in sheet.columns]
        return any(len(key.texts) < len(values) and values.groupby(key.codes).nunique().max() == 1 for key in keys)

    return [name for name in names if re.sub(r"\d+", "", name) == stem or not restates(name)]


def _column(values: np.ndarray) -> Column:
    codes, texts = pd.factorize(values)
    return Column(codes.astype(np.int32), list(texts))


def _stack(
    sheet: Sheet, scored: list[str], labels: dict[str, list[str]], kept: list[str], numbers: Iterator[int]
) -> None:
    """Give each cell of the `scored` columns a row, with its column's `labels` and its row's `kept` columns."""
    rows, width = len(sheet.lines), len(scored)
    columns = {name: Column(np.repeat(sheet.columns[name].codes, width), sheet.columns[name].texts) for name in kept}
    columns["score"] = _column(np.column_stack([sheet.columns[name].values() for name in scored]).ravel())
    for name, values in labels.items():
        columns[name] = _column(np.tile(np.array(values, dtype=object), rows))
    if "listener" not in columns:
        columns["listener"] = _column(np.repeat([f"L{next(numbers):02d}" for _ in range(rows)], width).astype(object))
        sheet.note(f"each row is one listener, numbered from {columns['listener'].texts[0]} in the order of the file.")
    if "item" not in columns:
        columns["item"] = Column(np.zeros(rows * width, np.int32), [_ONE_ITEM])
    sheet.layout, sheet.columns, sheet.lines = "ratings", columns, np.repeat(sheet.lines, width)
