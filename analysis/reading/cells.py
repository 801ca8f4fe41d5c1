"""Columns of text as numbers, names, keywords and flags."""

import re
import unicodedata
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.keywords.slots import GRID_SLOTS, POOLED
from analysis.statistics import Floats

from .sheets import Column, Sheet

_DASHES = str.maketrans(dict.fromkeys("−–—‐‑‒", "-"))
_NOTHING = {"", "-", "--", "?", "na", "n/a", "#n/a", "nan", "<na>", "none", "null"}
_DECIMAL = re.compile(r"([+-]?) ?((?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?)", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,' ’])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]0+)?", re.ASCII)

# How people write GRID's keywords. Those of other materials are taken as they stand.
_DIGIT_NAMES = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")

SPELLINGS: dict[str, dict[str, str]] = {
    "colour": {spelling: word for word in GRID_SLOTS["colour"] for spelling in (word, word[0])},
    "letter": {letter: letter for letter in (*GRID_SLOTS["letter"], "w")} | {"zed": "z", "zee": "z"},
    "digit": {spelling: str(digit) for digit, name in enumerate(_DIGIT_NAMES) for spelling in (name, str(digit))}
    | {"z": "0", "o": "0", "oh": "0"},
    "field": {name + end: name for name in (*GRID_SLOTS, POOLED) for end in ("", "s")}
    | {"color": "colour", "colors": "colour", "number": "digit"},
}
_EXPECTED = {
    "colour": "blue, green, red or white",
    "letter": "one letter from a to z",
    "digit": "a digit from 0 to 9",
}
_FLAGS = dict.fromkeys(("true", "yes", "y", "t", "1", "1.0", "wahr", "vrai"), True) | dict.fromkeys(
    ("false", "no", "n", "f", "0", "0.0", "falsch", "faux", *_NOTHING), False
)


def plain(text: str) -> str:
    """Fold case, width and the kinds of dash."""
    return text.lower() if text.isascii() else unicodedata.normalize("NFKC", text).translate(_DASHES).casefold()


def is_missing(text: str) -> bool:
    """Tell whether a cell is empty, or says that it has no value."""
    return plain(text) in _NOTHING


def _convert(sheet: Sheet, name: str, parse: Callable[[str], Any], expected: str, dtype: type) -> NDArray[Any]:
    """Parse each distinct text once; `parse` returns None for one that it refuses."""
    column = sheet.columns[name]
    parsed = [parse(plain(text)) for text in column.texts]
    refused = np.flatnonzero(column.is_in(value is None for value in parsed))
    if len(refused):
        text = column.texts[column.codes[refused[0]]]
        shown = "empty" if not text else repr(text if len(text) <= 40 else text[:40] + "…")
        others = f" See also {sheet.name_lines(sheet.lines[refused[1:]])}." if len(refused) > 1 else ""
        raise sheet.error(refused[0], f"{name} is {shown}, but must be {expected}. Correct it.{others}")
    return np.array(parsed, dtype=dtype)[column.codes]


def decimal(text: str, unit: str = "") -> float | None:
    """Read a `plain` number with a decimal point or comma, and perhaps its unit."""
    match = _DECIMAL.fullmatch(text.removeprefix("'").removesuffix(unit).strip())
    return float(match[1] + match[2].replace(",", ".")) + 0.0 if match else None


def numbers(
    sheet: Sheet, name: str, expected: str, low: float, high: float, *, unit: str = "", optional: bool = False
) -> Floats:
    """Read a column of numbers from `low` to `high`; in an `optional` one, a missing value is NaN."""

    def parse(text: str) -> float | None:
        if optional and text in _NOTHING:
            return np.nan
        value = decimal(text, unit)
        return value if value is not None and low <= value <= high else None

    return _convert(sheet, name, parse, expected, float)


def numbers_or_nan(column: Column) -> Floats:
    """Read a column that the analysis can do without: whatever is no number is NaN."""
    return np.array([decimal(plain(text)) for text in column.texts], float)[column.codes]


def whole_numbers(sheet: Sheet, *names: str) -> list[NDArray[np.int64]]:
    """Read columns of counts, in which 1,188 and 1.188 can only mean 1188."""
    texts = [plain(text) for name in names for text in sheet.columns[name].texts]
    # Where every count ends in .000, those are decimals.
    padded = all(re.fullmatch(r"\d+[.,]000", text) for text in texts)

    def parse(text: str) -> int | None:
        if not padded and (grouped := _GROUPED.fullmatch(text)):
            text = text.replace(grouped[1], "")
        value = decimal(text)
        return int(value) if value is not None and 0 <= value <= 1e9 and value == int(value) else None

    return [_convert(sheet, name, parse, "a whole number from 0 to 1,000,000,000", np.int64) for name in names]


def words(
    sheet: Sheet, name: str, kind: str | None, *, optional: NDArray[np.bool_] | bool = False
) -> NDArray[np.object_]:
    """Read a column of keywords; where `optional`, a missing one is ''. `kind` names a slot of GRID, if it is one."""
    expected = _EXPECTED[kind] if kind else "a word"

    def parse(text: str) -> str | None:
        if text in _NOTHING and (kind or not text.isalpha()):
            return "" if np.any(optional) else None
        if (value := decimal(text)) is not None:
            text = f"{value:.15g}"
        return SPELLINGS[kind].get(text.removesuffix(".")) if kind else text

    values = _convert(sheet, name, parse, expected, object)
    if len(missing := np.flatnonzero((values == "") & ~np.asarray(optional))):
        raise sheet.error(missing[0], f"{name} is empty, but must be {expected}. Correct it.")
    return values


def fields(sheet: Sheet) -> NDArray[np.object_]:
    """Read the column of a table of counts that names the slot."""
    return _convert(sheet, "field", lambda text: SPELLINGS["field"].get(text, text) or None, "a slot's name", object)


def labels(sheet: Sheet, name: str) -> NDArray[np.object_]:
    """Read a column of names, which stay text even if they look like a number or a missing value."""
    _convert(sheet, name, lambda text: True if text else None, "a name", bool)
    return sheet.columns[name].values()


def answers(sheet: Sheet, name: str) -> NDArray[np.bool_]:
    """Read a column that says whether each answer was right. An empty cell is refused, not counted as wrong."""
    known = {text: flag for text, flag in _FLAGS.items() if text not in _NOTHING}
    known |= {"correct": True, "right": True, "incorrect": False, "wrong": False}
    return _convert(sheet, name, known.get, "true or false, or correct or incorrect", bool)


def tallies(sheet: Sheet, name: str) -> NDArray[np.int64]:
    """Read a column of a matrix of wins, in which an empty cell is zero."""
    column = sheet.columns[name]
    sheet.columns[name] = Column(
        column.codes, ["0" if plain(text) in (*_NOTHING, "x") else text for text in column.texts]
    )
    return whole_numbers(sheet, name)[0]


def flags(sheet: Sheet, name: str) -> NDArray[np.bool_]:
    """Read a column of true and false."""
    return _convert(sheet, name, _FLAGS.get, "true or false", bool)
