"""Factors: columns such as the listener's group or the noise, by whose levels results are given separately."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from .conditions import natural_key
from .errors import AnalysisError

AUTOMATIC = ("group", "noise", "session", "attribute", "session_test_id")
# Levels of these are different questions or different tests, so a mean over them would mean nothing.
NEVER_POOLED = ("attribute", "session_test_id")
NOT_GIVEN = "(not given)"
MAX_LEVELS = 50
_IN_TIME = ("before", "pre", "first", "test", "second", "retest", "third", "post", "after", "follow-up")


class Subset(NamedTuple):
    """The rows at one level of a factor. Both names are empty for the whole table."""

    factor: str
    level: str
    rows: pd.DataFrame


def as_levels(column: pd.Series) -> pd.Series:
    """Return a column as text, in which 1.0 is 1 and a missing value is a level of its own."""
    codes, values = pd.factorize(column)
    names = [level_name(value).strip() or NOT_GIVEN for value in values]
    return pd.Series(pd.Index([*names, NOT_GIVEN], dtype=object)[codes], index=column.index)


def levels_of(column: pd.Series) -> list:
    """Return a factor's levels: numbers by size, words for occasions in time, and other names in natural order."""
    levels = list(column.unique())
    if {str(level).casefold() for level in levels} <= set(_IN_TIME):
        return sorted(levels, key=lambda level: _IN_TIME.index(level.casefold()))
    return sorted(levels) if pd.api.types.is_numeric_dtype(column) else sorted(levels, key=natural_key)


def varying(table: pd.DataFrame, requested: Iterable[str] = ()) -> list[str]:
    """Name the automatic and the requested factors that have two or more levels in a table."""
    names = dict.fromkeys((*AUTOMATIC, *requested))
    return [name for name in names if name in table and table[name].nunique(dropna=False) > 1]


def with_factors(table: pd.DataFrame, requested: Sequence[str] = ()) -> tuple[pd.DataFrame, list[str]]:
    """Return the table with its factors' levels as text, and the names of those factors."""
    factors = []
    for name in varying(table, requested):
        if name not in ("snr_db", "target"):
            table = table.assign(**{name: as_levels(table[name])})
        levels = table[name].nunique()
        if name not in (*requested, *NEVER_POOLED) and _names_sittings(table, name):
            continue
        if levels > MAX_LEVELS:
            raise AnalysisError(
                f"The factor {name} has {levels:,} levels; the limit is {MAX_LEVELS}. "
                "Group its values, or rename the column if it is no factor."
            )
        factors.append(name)
    return table, factors


def _names_sittings(table: pd.DataFrame, name: str) -> bool:
    """Tell whether a column only identifies listeners' sittings, as a column of session ids does."""
    if "listener" not in table:
        return False
    listeners = table.groupby(name)["listener"].nunique()
    return bool(table["listener"].nunique() > 2 and listeners.max() == 1)


def parts(table: pd.DataFrame, factors: Sequence[str]) -> Iterator[tuple[dict[str, str], pd.DataFrame]]:
    """Split a table by those of its factors that are never pooled; yield each part's levels and rows."""
    apart = [name for name in factors if name in NEVER_POOLED]
    if not apart:
        yield {}, table
        return
    for levels, rows in table.groupby(apart, sort=False):
        yield dict(zip(apart, map(str, levels), strict=True)), rows


def joined(levels: dict[str, str]) -> tuple[str, str]:
    """Write one or more factors and their levels as the ``factor`` and ``level`` of a table."""
    return " × ".join(levels), " × ".join(levels.values())


def level_name(level: object) -> str:
    """Write a level, which is text or a number."""
    if not isinstance(level, float):
        return str(level)
    # Whole numbers may be dates or codes, which six significant digits would not tell apart.
    return f"{level:.15g}" if level.is_integer() else f"{level:g}"


def subsets(table: pd.DataFrame, factors: Sequence[str], part: dict[str, str]) -> Iterator[Subset]:
    """Yield one of `parts` whole, and then at each level of each other factor."""
    yield Subset(*joined(part), table)
    for name in factors:
        levels = [] if name in part else levels_of(table[name])
        if len(levels) > 1:
            for level in levels:
                yield Subset(*joined(part | {name: level_name(level)}), table[table[name] == level])
