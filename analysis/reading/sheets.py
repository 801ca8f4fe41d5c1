"""Text files and workbooks as columns of text, with the line of every row."""

import csv
import datetime
import io
import re
import unicodedata
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, count, islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.errors import AnalysisError
from analysis.text import decode_and_name
from analysis.writing import unguard

from .headers import (
    WIDE,
    WINS,
    Layout,
    column_name,
    is_matrix_of_wins,
    layout_of,
    missing_columns,
    names_of,
    wide_layout_of,
)

MAX_ROWS = 2_000_000
MAX_BYTES = 500_000_000
_MAX_UNPACKED_BYTES = 1_500_000_000
# Only a workbook held whole in memory tells which cells are merged.
_SMALL_WORKBOOK_BYTES = 5_000_000
_HEADER_WITHIN = 100
_MATRIX_WITHIN = 10
_DELIMITERS = ",;\t|"
_CHUNK = 20_000
_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1b\x7f\u00ad\u200b\u200e\u200f\u2060\ufeff]")
_TOTAL = re.compile(r"(grand )?totals?:?|sum|average", re.IGNORECASE)
_UNIT = re.compile(r"[(\[].*[)\]]|dB|%|ms|s|[-–—]+|points|pts|0 ?[-–] ?100", re.IGNORECASE)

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


def read_sheets(path: Path, renames: Renames, wide: bool) -> list[Sheet]:
    """Read every table of a text file or an xlsx workbook, which are told apart by their content.

    With `wide`, a header of no other layout may be that of wide ratings.
    """
    try:
        if path.stat().st_size > MAX_BYTES:
            raise _too_large(path)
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


def _too_large(source: object) -> AnalysisError:
    return AnalysisError(
        f"{source}: the table is too large; the limits are {MAX_ROWS:,} rows and {MAX_BYTES // 10**6} MB. "
        "Split it by experiment, or total the trials into counts."
    )


def _read_text(path: Path, data: bytes, renames: Renames, wide: bool) -> Sheet:
    try:
        text, code_page = decode_and_name(data)
    except AnalysisError as error:
        raise AnalysisError(f"{path}: {error}") from None
    if max(text.count("\n"), text.count("\r")) > MAX_ROWS + _HEADER_WITHIN:
        raise _too_large(path)
    # The header is sought line by line, so that a stray quotation mark in a title cannot swallow it.
    head = list(islice(io.StringIO(text[:1_000_000], newline=""), _HEADER_WITHIN))
    candidates = [
        (number, delimiter, next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True), []))
        for number, line in enumerate(head)
        for delimiter in _DELIMITERS
    ]
    found = _find_header([cells for _, _, cells in candidates], renames, wide, len(_DELIMITERS))
    numbered = [(number + 1, cells) for number, _, cells in candidates]
    refusal = _no_header(str(path), "line", numbered, renames, len(_DELIMITERS))
    if found is None:
        raise refusal
    (skipped, delimiter, header), layout = candidates[found[0]], found[1]
    body = text[sum(map(len, head[: skipped + 1])) :]
    if '" ' in body:
        body = re.sub(rf'" +(?=[{delimiter}\r\n]|$)', '"', body)
    sheet = _collect(str(path), "line", header, _text_rows(path, body, delimiter, skipped + 1), layout, renames)
    sheet.refusal = str(refusal)
    if code_page:
        sheet.note(f"the file is not UTF-8 and was read as {code_page}. If names look wrong, save it as UTF-8.")
    return sheet


def _find_header(rows: Sequence[list[str]], renames: Renames, wide: bool, ways: int = 1) -> tuple[int, Layout] | None:
    """Return the index and layout of the first row that is a header; failing that, of the widest wide one.

    Each line of a file stands in `rows` once for each of several `ways` to split it.
    """
    names = [names_of(cells, renames) for cells in rows]
    for index, own in enumerate(names):
        if layout := layout_of(own):
            return index, layout
    if not wide:
        return None
    for index, header in enumerate(rows[: _MATRIX_WITHIN * ways]):
        if is_matrix_of_wins(header, rows[index + ways :: ways]):
            return index, Layout(WINS, tuple(dict.fromkeys(filter(None, names[index]))), ())
    for index in sorted(range(len(rows)), key=lambda index: -sum(map(bool, names[index]))):
        # A row of data holds numbers, or stands under a row that names several of our columns.
        is_data = any(_is_number(cell) for cell in rows[index]) and "condition" not in names[index]
        is_data = is_data or any(
            missing_columns(above)[0] > 1 for above in names[:index] if len(above) == len(names[index])
        )
        if not is_data and (layout := wide_layout_of(rows[index], names[index])):
            return index, layout
    return None


def _is_number(text: str) -> bool:
    return bool(re.fullmatch(r"\s*[-+]?\d+([.,]\d*)?\s*", text))


def _text_rows(path: Path, body: str, delimiter: str, lines_before: int) -> Rows:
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
            raise _too_large(path)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=unpacked > _SMALL_WORKBOOK_BYTES, data_only=True)
            for page in (page for page in book.worksheets if page.sheet_state == "visible"):
                rows = _workbook_rows(page)
                head = list(islice(rows, _HEADER_WITHIN))
                heads += head
                if found := _find_header([cells for _, cells in head], renames, wide):
                    source, body = f"{path}, sheet “{page.title}”", chain(head[found[0] + 1 :], rows)
                    sheets.append(_collect(source, "row", head[found[0]][1], body, found[1], renames))
                    sheets[-1].refusal = str(_no_header(source, "row", head[: found[0] + 1], renames))
    except AnalysisError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise.
        raise AnalysisError(f"{path}: this is not a readable xlsx workbook. Save it again as .xlsx or CSV.") from error
    if not sheets:
        raise _no_header(str(path), "row", heads, renames)
    # A wide sheet beside a long one is a summary of it.
    sheets = [sheet for sheet in sheets if sheet.layout not in WIDE] or sheets
    return [sheet for sheet in sheets if len(sheet.lines)] or sheets[:1]


def _workbook_rows(page: Any) -> Rows:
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


def _no_header(
    source: str, unit: str, rows: list[tuple[int, list[str]]], renames: Renames, ways: int = 1
) -> NoTableError:
    """Say what the likeliest header lacks. Each line stands in `rows` once for each of the `ways` to split it."""
    if not any(cell.strip() for _, cells in rows for cell in cells):
        return NoTableError(f"{source}: the file is empty. Export or save the table again.")
    merits = [(missing_columns(names_of(cells, renames))[0], sum(map(bool, cells))) for _, cells in rows]
    index = merits.index(max(merits))
    refusal = NoTableError(_what_is_missing(source, unit, *rows[index], renames))
    refusal.head = [[_clean(cell) for cell in cells] for _, cells in rows[index::ways]]
    return refusal


def _what_is_missing(source: str, unit: str, line: int, header: list[str], renames: Renames) -> str:
    present, layout, missing = missing_columns(names_of(header, renames))
    found = f"The columns found are {list_headings(header)}."
    if present >= 2:
        return (
            f"{source}, {unit} {line}: this looks like a table of {layout}, but it has no column "
            f"{', '.join(missing)}. {found} Say which is which, as in "
            f"{' '.join(f'--column {name}=NAME' for name in missing[:3])}."
        )
    return (
        f"{source}: no header was found in the first {_HEADER_WITHIN} {unit}s. {found} Ratings need listener, item, "
        "condition and score (a wide table needs only item and condition); counts need field, snr_db, condition, "
        "correct and trials; trials need listener, condition, snr_db, and X and X_response for each slot X. "
        "Preferences need listener, first, second and chosen; ABX trials need listener, item, condition and correct; "
        "a matrix of wins needs a row and a column for each condition, and an empty diagonal. "
        "Say which column is which with --column OURS=THEIRS, as in --column condition=system."
    )


def list_headings(header: Iterable[str]) -> str:
    """Write a header's cells for a message."""
    shown = [" ".join(_clean(cell).split())[:40] for cell in header if cell.strip()]
    return ", ".join(shown[:40]) + (f" and {len(shown) - 40} more" if len(shown) > 40 else "")


def _clean(text: str) -> str:
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).replace("\xa0", " ")
    return unguard(text.strip())


def _collect(source: str, unit: str, header: list[str], rows: Rows, layout: Layout, renames: Renames) -> Sheet:
    """Gather the rows under a header into columns, dropping those that hold no data."""
    names = names_of(header, renames)
    while not names[-1]:
        names.pop()
    for name in layout.columns:
        if names.count(name) > 1:
            raise AnalysisError(f"{source}: the header has two columns for {name}. Remove or rename one.")
    padding = len(header) - len(names)
    width, needed = len(names), 1 + max(names.index(name) for name in layout.required)
    numbering: list[dict[str, int]] = [defaultdict(count().__next__) for _ in names]
    codes: list[list[NDArray[np.int32]]] = [[np.zeros(0, np.int32)] for _ in names]
    lines: list[int] = []
    realigned: list[int] = []
    while chunk := list(islice(rows, _CHUNK)):
        for line, cells in chunk:
            if len(cells) != width and "rating_score" in layout.required and _realign(cells, names, padding):
                realigned.append(line)
            if len(cells) != width:
                cut_short = unit == "line" and len(cells) < needed and sum(map(bool, map(str.strip, cells))) > 1
                if (cut_short or "".join(cells[width:]).strip()) and not _is_remark(cells[0]):
                    raise AnalysisError(
                        f"{source}, {unit} {line}: there are {len(cells)} cells, but the header has {width}. "
                        + ("Complete or delete it." if cut_short else "Quote any cell that holds the separator.")
                    )
                first = cells[:1] if cut_short or (len(cells) > width and _is_remark(cells[0])) else cells[:width]
                cells[:] = chain(first, [""] * (width - len(first)))
        lines.extend(line for line, _ in chunk)
        if len(lines) > MAX_ROWS:
            raise _too_large(source)
        for numbers, parts, texts in zip(numbering, codes, zip(*(c for _, c in chunk), strict=True), strict=True):
            parts.append(np.fromiter(map(numbers.__getitem__, texts), np.int32, len(texts)))

    columns: dict[str, Column] = {}
    headings = {}
    for position, (name, numbers, parts) in enumerate(zip(names, numbering, codes, strict=True), start=1):
        cleaned: dict[str, int] = defaultdict(count().__next__)
        recoded = np.array([cleaned[_clean(text)] for text in numbers], np.int32)
        key = name if name and name not in columns else f"column {position}"
        columns[key] = Column(recoded[np.concatenate(parts)], list(cleaned))
        headings[key] = _clean(header[position - 1])
    sheet = Sheet(source, unit, layout.name, columns, np.array(lines, dtype=np.int64), headings=headings)
    _drop_other_rows(sheet, layout.required, units=layout.name != WINS)
    for name in layout.optional:
        if name in sheet.columns and not any(sheet.columns[name].texts):
            del sheet.columns[name]
    if realigned:
        sheet.note(
            f"the questionnaire changed after the header was written ({sheet.name_lines(realigned)}). The ratings "
            "were read from the end of each such row; its answers may stand under the wrong question."
        )
    return sheet


def _realign(cells: list[str], names: Sequence[str], padding: int) -> bool:
    """Fit a row of webMUSHRA's to a header that was written for a longer or shorter questionnaire, if it is one.

    `padding` is the number of empty cells that end the header.
    """

    def has_rating(row: Sequence[str]) -> bool:
        found = dict(zip(names, row, strict=False))
        score = found.get("rating_score", "")
        return _is_number(score) and float(score.replace(",", ".")) <= 100 and _is_number(found.get("rating_time", "0"))

    start = min(names.index(name) for name in ("session_uuid", "trial_id") if name in names)
    end = len(cells) - padding - (len(names) - start)
    if has_rating(cells) or end < 1 or start < 1:
        return False
    answers = (cells[:end] + [""] * start)[:start]
    if start > 1 and end > start:
        # The further answers still help to tell listeners apart.
        answers[-1] = " ".join(cells[start - 1 : end])
    if not has_rating(answers + cells[end:]):
        return False
    cells[:] = answers + cells[end:]
    return True


def _is_remark(text: str) -> bool:
    return text.lstrip().startswith(("# ", "##", "```"))


def _drop_other_rows(sheet: Sheet, required: Sequence[str], *, units: bool) -> None:
    """Drop empty rows and repeated headers silently, and captions, units and totals with a note."""
    columns = {name: sheet.columns[name] for name in required}
    filled = sum(column.is_in(map(bool, column.texts)).astype(int) for column in columns.values())
    # A repeated header is found from the column with the fewest distinct texts, and confirmed in the others.
    header = np.flatnonzero(filled == len(columns))
    for name, column in sorted(columns.items(), key=lambda entry: len(entry[1].texts)):
        heading = column_name(sheet.headings[name])
        matching = [
            code for code in np.unique(column.codes[header]) if column_name(column.texts[code]) in (name, heading)
        ]
        header = header[np.isin(column.codes[header], matching)]
    data = np.asarray(filled > 0)
    data[header] = False

    aside = np.zeros(len(data), dtype=bool)
    every = list(sheet.columns.values())
    # Units stand in the first row, and may fill it.
    for row in np.flatnonzero(data & ((filled < len(columns)) | (np.cumsum(data) == 1)))[:10_000]:
        texts = [text for column in every if (text := column.texts[column.codes[row]])]
        if len(texts) == 1:
            aside[row] = _is_remark(texts[0]) or not re.fullmatch(r"[-+.,]*\d[-+\d.,]*", texts[0])
        else:
            is_total = _TOTAL.fullmatch(texts[0]) and not any(char.isalpha() for char in "".join(texts[1:]))
            aside[row] = bool(is_total) or (units and all(_UNIT.fullmatch(text) for text in texts))
    if aside.any():
        sheet.note(f"text or totals outside the table were left out ({sheet.name_lines(sheet.lines[aside])}).")
    sheet.keep(data & ~aside)
