"""Gathering the rows under a header into a sheet, without those that hold no data."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import chain, count, islice

import numpy as np
from numpy.typing import NDArray

from analysis.errors import AnalysisError

from .headers import WINS, Layout, column_name, names_of
from .sheets import MAX_ROWS, Column, Renames, Rows, Sheet, clean, is_number, too_large

_CHUNK = 20_000
TOTAL = re.compile(r"(grand )?totals?:?|sum|average", re.IGNORECASE)
_UNIT = re.compile(r"[(\[].*[)\]]|dB|%|ms|s|[-–—]+|points|pts|0 ?[-–] ?100", re.IGNORECASE)


def collect(source: str, unit: str, header: list[str], rows: Rows, layout: Layout, renames: Renames) -> Sheet:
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
                if (cut_short or "".join(cells[width:]).strip()) and not is_remark(cells[0]):
                    raise AnalysisError(
                        f"{source}, {unit} {line}: there are {len(cells)} cells, but the header has {width}. "
                        + ("Complete or delete it." if cut_short else "Quote any cell that holds the separator.")
                    )
                first = cells[:1] if cut_short or (len(cells) > width and is_remark(cells[0])) else cells[:width]
                cells[:] = chain(first, [""] * (width - len(first)))
        lines.extend(line for line, _ in chunk)
        if len(lines) > MAX_ROWS:
            raise too_large(source)
        for numbers, parts, texts in zip(numbering, codes, zip(*(c for _, c in chunk), strict=True), strict=True):
            parts.append(np.fromiter(map(numbers.__getitem__, texts), np.int32, len(texts)))

    columns: dict[str, Column] = {}
    headings = {}
    for position, (name, numbers, parts) in enumerate(zip(names, numbering, codes, strict=True), start=1):
        cleaned: dict[str, int] = defaultdict(count().__next__)
        recoded = np.array([cleaned[clean(text)] for text in numbers], np.int32)
        key = name if name and name not in columns else f"column {position}"
        columns[key] = Column(recoded[np.concatenate(parts)], list(cleaned))
        headings[key] = clean(header[position - 1])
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
        return is_number(score) and float(score.replace(",", ".")) <= 100 and is_number(found.get("rating_time", "0"))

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


def is_remark(text: str) -> bool:
    """Tell whether a cell begins a comment or a fence of Markdown."""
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
            aside[row] = is_remark(texts[0]) or not re.fullmatch(r"[-+.,]*\d[-+\d.,]*", texts[0])
        else:
            is_total = TOTAL.fullmatch(texts[0]) and not any(char.isalpha() for char in "".join(texts[1:]))
            aside[row] = bool(is_total) or (units and all(_UNIT.fullmatch(text) for text in texts))
    if aside.any():
        sheet.note(f"text or totals outside the table were left out ({sheet.name_lines(sheet.lines[aside])}).")
    sheet.keep(data & ~aside)
