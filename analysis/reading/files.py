"""Text files and workbooks, opened as rows of text and handed on to become sheets."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections import defaultdict
from itertools import chain, islice
from pathlib import Path
from typing import Any

from analysis.errors import AnalysisError
from analysis.text import decode_and_name

from .collecting import collect
from .header_search import HEADER_WITHIN, find_header, no_header
from .headers import WIDE
from .sheets import MAX_BYTES, MAX_ROWS, Renames, Rows, Sheet, too_large

_MAX_UNPACKED_BYTES = 1_500_000_000
# Only a workbook held whole in memory tells which cells are merged.
_SMALL_WORKBOOK_BYTES = 5_000_000
DELIMITERS = ",;\t|"


def read_sheets(path: Path, renames: Renames, wide: bool) -> list[Sheet]:
    """Read every table of a text file or an xlsx workbook, which are told apart by their content.

    With `wide`, a header of no other layout may be that of wide ratings.
    """
    try:
        if path.stat().st_size > MAX_BYTES:
            raise too_large(path)
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise AnalysisError(f"{path}: there is no such file. Check the path.") from None
    except OSError as error:
        raise AnalysisError(f"{path}: cannot be read ({error.strerror}). Check its permissions.") from None
    if data.startswith(b"PK\x03\x04"):
        return _read_workbook(path, data, renames, wide)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise AnalysisError(f"{path}: this is an old or password-protected workbook. Save it as plain .xlsx or CSV.")
    return [_read_text(path, data, renames, wide)]


def _read_text(path: Path, data: bytes, renames: Renames, wide: bool) -> Sheet:
    text, code_page = decode_file(path, data)
    if max(text.count("\n"), text.count("\r")) > MAX_ROWS + HEADER_WITHIN:
        raise too_large(path)
    # The header is sought line by line, so that a stray quotation mark in a title cannot swallow it.
    head = list(islice(io.StringIO(text[:1_000_000], newline=""), HEADER_WITHIN))
    candidates = [
        (number, delimiter, split_line(line, delimiter)) for number, line in enumerate(head) for delimiter in DELIMITERS
    ]
    found = find_header([cells for _, _, cells in candidates], renames, wide, len(DELIMITERS))
    numbered = [(number + 1, cells) for number, _, cells in candidates]
    refusal = no_header(str(path), "line", numbered, renames, len(DELIMITERS))
    if found is None:
        raise refusal
    (skipped, delimiter, header), layout = candidates[found[0]], found[1]
    body = text[sum(map(len, head[: skipped + 1])) :]
    sheet = collect(str(path), "line", header, text_rows(path, body, delimiter, skipped + 1), layout, renames)
    sheet.refusal = str(refusal)
    if code_page:
        sheet.note(f"the file is not UTF-8 and was read as {code_page}. If names look wrong, save it as UTF-8.")
    return sheet


def decode_file(path: Path, data: bytes) -> tuple[str, str | None]:
    """Apply `decode_and_name` to a file's content, and name the file in an error."""
    try:
        return decode_and_name(data)
    except AnalysisError as error:
        raise AnalysisError(f"{path}: {error}") from None


def split_line(line: str, delimiter: str) -> list[str]:
    """Return the cells of one line that may be a header."""
    return next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True), [])


def text_rows(path: Path, body: str, delimiter: str, lines_before: int) -> Rows:
    """Yield the cells of each row of a text, with its line in the file."""
    if '" ' in body:
        # A strict reader refuses spaces after a closing quotation mark.
        body = re.sub(rf'" +(?=[{delimiter}\r\n]|$)', '"', body)
    csv.field_size_limit(max(csv.field_size_limit(), 10_000_000))
    reader = csv.reader(io.StringIO(body, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True)
    line = lines_before + 1
    try:
        for cells in reader:
            yield line, cells
            line = lines_before + reader.line_num + 1
    except csv.Error:
        raise AnalysisError(
            f'{path}, line {line}: a quotation mark is not closed. Close it, or write "" for one inside a cell.'
        ) from None


def _read_workbook(path: Path, data: bytes, renames: Renames, wide: bool) -> list[Sheet]:
    import openpyxl

    sheets, heads = [], []
    try:
        unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked > _MAX_UNPACKED_BYTES:
            raise too_large(path)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=unpacked > _SMALL_WORKBOOK_BYTES, data_only=True)
            for page in (page for page in book.worksheets if page.sheet_state == "visible"):
                rows = workbook_rows(page)
                head = list(islice(rows, HEADER_WITHIN))
                heads += head
                if found := find_header([cells for _, cells in head], renames, wide):
                    source, body = f"{path}, sheet “{page.title}”", chain(head[found[0] + 1 :], rows)
                    sheets.append(collect(source, "row", head[found[0]][1], body, found[1], renames))
                    sheets[-1].refusal = str(no_header(source, "row", head[: found[0] + 1], renames))
    except AnalysisError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise.
        raise unreadable_workbook(path) from error
    if not sheets:
        raise no_header(str(path), "row", heads, renames)
    # A wide sheet beside a long one is a summary of it.
    sheets = [sheet for sheet in sheets if sheet.layout not in WIDE] or sheets
    return [sheet for sheet in sheets if len(sheet.lines)] or sheets[:1]


def unreadable_workbook(path: Path) -> AnalysisError:
    """Make the error for a file that only begins as a workbook does."""
    return AnalysisError(f"{path}: this is not a readable xlsx workbook. Save it again as .xlsx or CSV.")


def workbook_rows(page: Any) -> Rows:
    """Yield the cells of each row of a worksheet as text, with its number. A merged cell fills the rows below it."""
    merged: dict[int, dict[int, str]] = defaultdict(dict)
    if page.parent.read_only:
        page.reset_dimensions()
    else:
        for area in page.merged_cells.ranges:
            for row in range(area.min_row + 1, area.max_row + 1):
                merged[row][area.min_col - 1] = _cell_text(page.cell(area.min_row, area.min_col))
    for number, cells in enumerate(page.iter_rows(), start=1):
        texts = [_cell_text(cell) for cell in cells]
        for index, text in merged.get(number, {}).items():
            texts[index] = text
        yield number, texts


def _cell_text(cell: Any) -> str:
    value = cell.value
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    shown = cell.number_format
    if "%" in shown and '"%"' not in shown and "\\%" not in shown:
        return f"{100 * value:.15g}%"
    # A listener 007 is often the number 7 in the format 000.
    return f"{value:.15g}".zfill(0 if shown.strip("0") else len(shown))
