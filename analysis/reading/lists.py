"""Small tables that are not results, such as sentence lists and audiograms, as people save them."""

import io
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from analysis.errors import AnalysisError

from .collecting import TOTAL, is_remark
from .files import DELIMITERS, decode_file, split_line, text_rows, unreadable_workbook, workbook_rows
from .header_search import HEADER_WITHIN
from .sheets import clean

_MOST_BYTES = 50_000_000

_Numbered = list[tuple[int, list[str]]]


@dataclass(frozen=True)
class Listing:
    """A table's rows by their places, such as ``line 3``; what was wrong with others; and what was inferred.

    `unread` has the headings of the columns that were passed over.
    """

    rows: dict[str, dict[str, str]]
    problems: list[str]
    notes: list[str]
    unread: list[str]


def read_listing(path: Path, name_of: Callable[[str], str], required: tuple[str, ...]) -> Listing:
    """Read a text file or an xlsx workbook whose header has the `required` columns.

    `name_of` turns a heading into its column's name, or into an empty string for a column that is not read.
    """
    if not path.is_file():
        raise AnalysisError(f"{path}: there is no such file. Check the path.")
    if path.stat().st_size > _MOST_BYTES:
        raise AnalysisError(f"{path}: this is too large for such a table. Check the path.")

    def is_header(cells: list[str]) -> bool:
        return set(required) <= {name_of(clean(cell)) for cell in cells}

    data, notes = path.read_bytes(), []
    if data.startswith(b"PK\x03\x04"):
        unit, rows = "row", _from_workbook(path, data, is_header)
    else:
        text, code_page = decode_file(path, data)
        if code_page:
            notes.append(f"{path.name} is not UTF-8, and was read as {code_page}. If it looks wrong, save it as UTF-8.")
        unit, rows = "line", _from_text(path, text, is_header)
    if not rows:
        raise AnalysisError(f"{path}: no header was found. Name the columns {', '.join(required)} above the rows.")
    names = [name_of(clean(cell)) for cell in rows[0][1]]
    if twice := [name for name in names if name and names.count(name) > 1]:
        raise AnalysisError(f"{path}: the header has two columns for {twice[0]}. Remove or rename one.")
    width = max(index for index, cell in enumerate(rows[0][1], 1) if cell.strip())

    unread = [clean(cell) for cell, name in zip(rows[0][1], names, strict=True) if clean(cell) and not name]
    listing = Listing({}, [], notes, unread)
    for number, written in rows[1:]:
        cells, place = [clean(cell) for cell in written], f"{unit} {number}"
        filled = [cell for cell in cells if cell]
        if not filled or is_header(cells) or all(re.fullmatch(r"[-:=]+", cell) for cell in filled):
            continue
        if _is_aside(filled):
            notes.append(f"{path.name}, {place} is no row of the table, and was left out: {filled[0][:40]}")
        elif any(cells[width:]):
            listing.problems.append(f"{place}: there are more cells than columns. Quote any that holds the separator.")
        else:
            cells += [""] * (len(names) - len(cells))
            listing.rows[place] = {name: cell for name, cell in zip(names, cells, strict=False) if name}
    return listing


def _is_aside(filled: list[str]) -> bool:
    """Tell a remark, a row of units or a total from a row of data."""
    units = all(re.fullmatch(r"[(\[].*[)\]]|dB( ?HL)?|Hz", cell) for cell in filled)
    names_a_file = any(re.search(r"\.[a-z]\w{2,3}$", cell, re.IGNORECASE) for cell in filled)  # its word may be "sum"
    return units or is_remark(filled[0]) or bool(TOTAL.fullmatch(filled[0]) and not names_a_file)


def _from_text(path: Path, text: str, is_header: Callable[[list[str]], bool]) -> _Numbered:
    """The header and the rows under it, or nothing."""
    lines = list(io.StringIO(text, newline=""))
    for index, line in enumerate(lines[:HEADER_WITHIN]):
        for delimiter in DELIMITERS:
            header = split_line(line, delimiter)
            if is_header(header):
                body = "".join(lines[index + 1 :])
                return [(index + 1, header), *text_rows(path, body, delimiter, index + 1)]
    return []


def _from_workbook(path: Path, data: bytes, is_header: Callable[[list[str]], bool]) -> _Numbered:
    """The header and the rows under it, from the first sheet that has the header; or nothing."""
    import openpyxl

    try:
        book = openpyxl.load_workbook(io.BytesIO(data), data_only=True)
        pages = [list(workbook_rows(page)) for page in book.worksheets if page.sheet_state == "visible"]
    except Exception as error:  # openpyxl lets through whatever its parsers raise.
        raise unreadable_workbook(path) from error
    for rows in pages:
        for index, (_, cells) in enumerate(rows[:HEADER_WITHIN]):
            if is_header(cells):
                return rows[index:]
    return []
