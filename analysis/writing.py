"""Files written whole or not at all, with users' text kept as text."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING

from stimuli.files import replacing

if TYPE_CHECKING:
    import pandas as pd

# Text that already looks guarded is guarded again, so that unguarding is exact.
_FORMULA = re.compile(r"'*(?:[\t\r]|\s*[=+\-@])")
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?")


def guard(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def unguard(text: str) -> str:
    """Undo `guard`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def write_bytes(data: bytes, path: Path) -> None:
    """Replace a file in one step, making its folder if need be."""
    with replacing(path) as scratch:
        scratch.write_bytes(data)


def write_csv(frame: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write a table as UTF-8 CSV, whole or not at all.

    Text that begins with ``=``, ``+``, ``-`` or ``@`` gets a leading apostrophe, so that no spreadsheet runs it;
    `read_tables` takes the apostrophe off again. Booleans are written as ``true`` and ``false``, missing values
    as empty cells, and whole numbers without a decimal point.

    Parameters
    ----------
    frame
        The table. Its index is not written.
    path
        The file to make or replace.
    """
    write_bytes(csv_bytes(frame), Path(path))


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """Return what `write_csv` writes."""
    import numpy as np
    import pandas as pd

    def cell(value: object) -> object:
        if isinstance(value, bool | np.bool_):
            return "true" if value else "false"
        return guard(value) if isinstance(value, str) else value

    safe = frame.copy()
    for name in frame.columns:
        column = frame[name]
        if pd.api.types.is_bool_dtype(column) or not pd.api.types.is_numeric_dtype(column):
            safe[name] = pd.Series([cell(value) for value in column.tolist()], index=frame.index, dtype=object)
    safe.columns = pd.Index([guard(str(name)) for name in frame.columns])
    # With CRLF as the line end, the writer quotes cells that hold either character.
    return safe.to_csv(index=False, lineterminator="\r\n", float_format="%.12g").encode()
