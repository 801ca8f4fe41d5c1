"""Reading users' tables: `files` finds the text, `cells` parses it, and a module for each layout checks it."""

import os
from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import count
from pathlib import Path

import pandas as pd

from analysis.errors import AnalysisError
from analysis.factors import AUTOMATIC
from analysis.results import Results

from . import quality, webmushra_pages
from .factors import factor_columns, unused_factors
from .files import read_sheets
from .headers import ABX, WIDE, WINS, column_name
from .joining import join_tables
from .layouts import read_counts, read_ratings, read_trials
from .sheets import NoTableError, Sheet, list_headings
from .webmushra import ListenerOptions, read_webmushra
from .wide import lengthen

# For each layout, the table of `Results` that it fills, and its reader.
_READERS = {
    "trials": ("trials", read_trials),
    "ratings": ("ratings", read_ratings),
    "counts": ("counts", read_counts),
    "grades": ("grades", quality.read_grades),
    "difference grades": ("differences", quality.read_differences),
    "preferences": ("preferences", quality.read_preferences),
    WINS: ("preferences", quality.read_wins),
    ABX: ("abx", quality.read_abx),
}
_WEBMUSHRA_READERS = {
    "webMUSHRA results": ("ratings", read_webmushra),
    "webMUSHRA Likert results": ("grades", webmushra_pages.read_likert),
    "webMUSHRA paired comparisons": ("abx", webmushra_pages.read_paired_comparison),
    "webMUSHRA BS.1116 results": ("differences", webmushra_pages.read_bs1116),
}
_SUFFIXES = (".csv", ".tsv", ".xlsx")


def read_tables(
    paths: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    *,
    listener_column: str | None = None,
    pages_per_listener: int | None = None,
    columns: Mapping[str, str] | None = None,
    factors: Iterable[str] = (),
    pool_tests: bool = False,
) -> Results:
    """Read tables of trials, counts, ratings, grades, preferences or ABX trials, or webMUSHRA's results.

    Parameters
    ----------
    paths
        Text files, xlsx workbooks, or folders of them. Each table's layout is told by its header, and tables of
        one layout are joined.
    listener_column, pages_per_listener
        For a webMUSHRA file without session ids: the questionnaire column that names the listener, or the number
        of pages in a session. Needed only where the file is ambiguous.
    columns
        For each of our column names, what the files call it, as in ``{"condition": "system"}``.
    factors
        Columns to keep as factors, besides ``group``, ``noise``, ``session`` and ``attribute``.
    pool_tests
        Whether webMUSHRA results with different ``session_test_id`` are versions of one test.

    Returns
    -------
    Results
        The checked tables, without the columns that the analysis does not use.

    Raises
    ------
    AnalysisError
        For a file that cannot be read without guessing; the message names the line.
    """
    renames = dict(columns or {})
    files, sheets, notes = _read_files([paths] if isinstance(paths, str | os.PathLike) else paths, renames)
    requested = _requested(sheets, renames, [factors] if isinstance(factors, str) else list(factors))
    parts: dict[str, list[tuple[Sheet, pd.DataFrame]]] = defaultdict(list)
    numbers, unused = count(1), []
    for sheet in sheets:
        if not len(sheet.lines):
            sheet.note("the table has no rows.")
            continue
        if sheet.layout in WIDE:
            lengthen(sheet, [column_name(name) for name in requested], numbers)
        if sheet.layout == "ratings" and quality.names_standard_tests(sheet):
            sheet.layout = "grades"
        if sheet.layout in _READERS:
            kind, read = _READERS[sheet.layout]
            table = read(sheet)
            kind = "srt" if "target" in table else kind
        else:
            named = listener_column or ("listener" if "listener" in renames else None)
            kind, read_pages = _WEBMUSHRA_READERS[sheet.layout]
            table = read_pages(sheet, ListenerOptions(numbers, named, pages_per_listener))
        if pool_tests:
            sheet.columns.pop("session_test_id", None)
        unused += unused_factors(sheet, table, requested)
        parts[kind].append((sheet, factor_columns(sheet, table, requested)))
    if not parts:
        raise AnalysisError(f"{sheets[0].source}: there are no rows under the header. Export the results again.")
    if "trials" in parts and "counts" in parts:
        raise AnalysisError(
            f"{parts['trials'][0][0].source} holds trials and {parts['counts'][0][0].source} holds counts, "
            "which may be the same keywords twice. Analyse one at a time."
        )
    notes += [note for sheet in sheets for note in sheet.notes]
    tables = {kind: join_tables(kind, own, notes, requested) for kind, own in parts.items()}
    return Results(
        trials=tables.get("trials"),
        srt=tables.get("srt"),
        ratings=tables.get("ratings"),
        counts=tables.get("counts"),
        grades=tables.get("grades"),
        preferences=tables.get("preferences"),
        abx=tables.get("abx"),
        differences=tables.get("differences"),
        notes=tuple(notes),
        sources=tuple(files),
        factors=tuple(requested),
        unused_factors=tuple(dict.fromkeys(unused)),
        panel_is_final=all(sheet.is_summarised for sheet in sheets),
    )


def _requested(sheets: list[Sheet], renames: Mapping[str, str], factors: list[str]) -> list[str]:
    """Refuse options that name a column which no table has, and return the factors under the tables' names."""
    headings = list(dict.fromkeys(heading for sheet in sheets for heading in sheet.headings.values()))
    ours = {column_name(theirs): name for name, theirs in renames.items()}
    present = {*map(column_name, headings), *(name for sheet in sheets for name in sheet.columns)}
    for option, name in (*(("--column", name) for name in renames.values()), *(("--factor", name) for name in factors)):
        if column_name(name) not in present:
            raise AnalysisError(
                f"{option}: no table has a column {name!r}. The columns found are {list_headings(headings)}."
            )
    factors = [ours.get(column_name(name), name) for name in factors]
    own = (*AUTOMATIC, "listener", "condition", "item", "score", "talker", "sentence", "snr_db", "target", "repetition")
    return list(dict.fromkeys(column_name(name) if column_name(name) in own else name for name in factors))


def _read_files(
    paths: Iterable[str | os.PathLike[str]], renames: Mapping[str, str]
) -> tuple[list[Path], list[Sheet], list[str]]:
    """Read each file once. A folder may also hold tables of other kinds, which are passed over with a note."""
    read: dict[Path, Path] = {}
    sheets, notes = [], []
    for path in map(Path, paths):
        files = [path]
        if path.is_dir():
            files = sorted(p for p in path.iterdir() if p.suffix.lower() in _SUFFIXES and p.name[0] not in ".~")
        for file in files:
            try:
                if file.resolve() not in read:
                    # Any table of numbers can pass for a wide one, so those are read only when they are named.
                    sheets += read_sheets(file, renames, wide=file is path)
                    read[file.resolve()] = file
            except NoTableError:
                if file is path:
                    raise
                notes.append(
                    f"{file.name} was passed over: its header is not that of a table of results. "
                    "A wide table must be named by itself."
                )
        if not any(file.resolve() in read for file in files):
            raise AnalysisError(f"{path}: the folder has no study.toml and no table of results. Check the path.")
    if not read:
        raise AnalysisError("No file was given. Name a table or a folder of tables.")
    return list(read.values()), sheets, notes
