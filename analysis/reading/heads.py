"""A first look at files: their headings and first rows, whether or not they can be read as results yet."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from analysis.errors import AnalysisError

from .files import read_sheets
from .sheets import NoTableError, Sheet

_ROWS = 5


class Head(NamedTuple):
    """The top of one table, as text. `layout` is empty if its header is of no known layout."""

    source: str
    layout: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]


def read_heads(paths: Iterable[Path]) -> list[Head]:
    """Return the head of each table in the files. One that has none is left for `read_tables` to refuse."""
    heads: list[Head] = []
    for path in paths:
        try:
            heads += map(_head_of, read_sheets(path, {}, wide=True))
        except NoTableError as refusal:
            if refusal.head:
                heads.append(Head(path.name, "", refusal.head[0], refusal.head[1 : 1 + _ROWS]))
        except AnalysisError:
            continue
    return heads


def _head_of(sheet: Sheet) -> Head:
    columns = sheet.columns.values()
    rows = [[column.texts[column.codes[row]] for column in columns] for row in range(min(_ROWS, len(sheet.lines)))]
    return Head(Path(sheet.source).name, sheet.layout, [sheet.headings[name] for name in sheet.columns], rows)
