"""A table as columns of text, with the line of every row."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from analysis.errors import AnalysisError
from analysis.writing import unguard

MAX_ROWS = 2_000_000
MAX_BYTES = 500_000_000
_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1b\x7f\u00ad\u200b\u200e\u200f\u2060\ufeff]")

Renames = Mapping[str, str]
Rows = Iterator[tuple[int, list[str]]]


class NoTableError(AnalysisError):
    """The file has no header of a known layout. `head` has the likeliest header, and the rows below it."""

    head: Sequence[Sequence[str]] = ()


@dataclass(frozen=True)
class Column:
    """A column as its distinct texts and, for each row, an index into them."""

    codes: NDArray[np.int32]
    texts: list[str]

    def values(self) -> NDArray[np.object_]:
        """Return the text of each row."""
        return np.array(self.texts, dtype=object)[self.codes]

    def is_in(self, chosen: Iterable[bool]) -> NDArray[np.bool_]:
        """Spread one flag for each distinct text over the rows."""
        return np.fromiter(chosen, bool, len(self.texts))[self.codes]

    def keep(self, rows: NDArray[np.bool_]) -> "Column":
        """Keep only the marked rows."""
        used, codes = np.unique(self.codes[rows], return_inverse=True)
        return Column(codes.astype(np.int32), [self.texts[index] for index in used])


@dataclass
class Sheet:
    """One table of a file.

    Attributes
    ----------
    unit
        What the file's rows are called: line, or row.
    headings
        Each column's heading as the file spells it.
    refusal
        For a sheet that only may be wide, the error to give if it is not.
    is_summarised
        Whether its owner has already averaged over its listeners.
    """

    source: str
    unit: str
    layout: str
    columns: dict[str, Column]
    lines: NDArray[np.int64]
    notes: list[str] = field(default_factory=list)
    headings: dict[str, str] = field(default_factory=dict)
    refusal: str = ""
    is_summarised: bool = False

    def error(self, row: int, message: str) -> AnalysisError:
        """Make an error that names the file and the line of a row."""
        return AnalysisError(f"{self.source}, {self.unit} {self.lines[row]}: {message}")

    def note(self, message: str) -> None:
        """Record something that was inferred or left out."""
        self.notes.append(f"{Path(self.source).name}: {message}")

    def name_lines(self, lines: Sequence[int] | NDArray[np.int64]) -> str:
        """Write the first few line numbers."""
        lines = np.unique(lines)
        listed = ", ".join(map(str, lines[:5])) + (f" and {len(lines) - 5:,} more" if len(lines) > 5 else "")
        return f"{self.unit}{'s' if len(lines) > 1 else ''} {listed}"

    def keep(self, rows: NDArray[np.bool_]) -> None:
        """Keep only the marked rows."""
        if not rows.all():
            self.columns = {name: column.keep(rows) for name, column in self.columns.items()}
            self.lines = self.lines[rows]

    def take(self, rows: NDArray[np.intp]) -> None:
        """Keep the rows at these positions, which may repeat."""
        self.columns = {name: Column(column.codes[rows], column.texts) for name, column in self.columns.items()}
        self.lines = self.lines[rows]


def too_large(source: object) -> AnalysisError:
    """Make the error for a table beyond the limits."""
    return AnalysisError(
        f"{source}: the table is too large; the limits are {MAX_ROWS:,} rows and {MAX_BYTES // 10**6} MB. "
        "Split it by experiment, or total the trials into counts."
    )


def is_number(text: str) -> bool:
    """Tell whether a cell is a plain number, with a decimal point or comma."""
    return bool(re.fullmatch(r"\s*[-+]?\d+([.,]\d*)?\s*", text))


def list_headings(header: Iterable[str]) -> str:
    """Write a header's cells for a message."""
    shown = [" ".join(clean(cell).split())[:40] for cell in header if cell.strip()]
    return ", ".join(shown[:40]) + (f" and {len(shown) - 40} more" if len(shown) > 40 else "")


def clean(text: str) -> str:
    """Return a cell without invisible characters, outer spaces or the guard against formulas."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).replace("\xa0", " ")
    return unguard(text.strip())
