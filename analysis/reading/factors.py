"""Columns that are read as factors, and unused ones that look as if they should be."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from analysis.factors import AUTOMATIC, NOT_GIVEN

from .headers import KNOWN_COLUMNS, RESPONSE, column_name
from .sheets import Sheet

_MOST_LEVELS = 8
# What listenlab and webMUSHRA record about the playback and the answer.
_RECORDS = (
    *("calibrated", "ears", "page", "position", "trimdb", "time", "timestamp", "responsetimes", "responsetime"),
    *("comment", "comments", "reason", "email", "name"),
    *("plays", "a", "b", "x"),
    *("typed", "missed", "reviewed", "thresholddb", "relativesnrdb"),
)


def factor_columns(sheet: Sheet, table: pd.DataFrame, requested: Sequence[str]) -> pd.DataFrame:
    """Add a sheet's automatic and requested factors to its table."""
    for name in (*AUTOMATIC, *requested):
        column = sheet.columns.get(column_name(name))
        if column and name not in table:
            levels = [re.sub(r"^(\d+)[.,]0+$", r"\1", text) or NOT_GIVEN for text in column.texts]
            table[name] = np.array(levels, dtype=object)[column.codes]
    return table


def unused_factors(sheet: Sheet, table: pd.DataFrame, requested: Sequence[str]) -> list[str]:
    """Name the unused columns with a few values, each shared by several listeners and conditions."""
    used = {*KNOWN_COLUMNS, *_RECORDS, *AUTOMATIC} - {"talker"}
    used |= {*map(column_name, requested), *table}
    found = []
    for name, column in sheet.columns.items():
        is_slot = name.endswith(RESPONSE) or name + RESPONSE in sheet.columns
        if name in used or is_slot or not sheet.headings.get(name) or not 2 <= len(column.texts) <= _MOST_LEVELS:
            continue
        filled = column.is_in(map(bool, column.texts))
        by_level = table[filled].groupby(column.codes[filled])
        shared = "listener" not in table or (by_level["listener"].nunique() > 1).sum() > 1
        shared = shared or table["listener"].nunique() == 1
        if (
            by_level.ngroups > 1
            and shared
            and by_level["condition" if "condition" in table else "first"].nunique().min() > 1
        ):
            found.append(sheet.headings[name])
    return found
