"""Reading users' tables: `sheets` finds the text, `cells` parses it, and a module for each layout checks it."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.errors import AnalysisError
from analysis.factors import AUTOMATIC, NOT_GIVEN, levels_of
from analysis.keywords.slots import slot_names
from analysis.results import Results

from . import quality, webmushra_pages
from .cells import plain
from .factors import factor_columns, unused_factors
from .headers import ABX, KNOWN_COLUMNS, WIDE, WINS, column_name
from .layouts import read_counts, read_ratings, read_trials
from .sheets import NoTableError, Sheet, list_headings, read_sheets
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
_OWN_CONDITION = re.compile(r"unp|nr\d+|reference|anchor\d+")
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
    tables = {kind: _join(kind, own, notes, requested) for kind, own in parts.items()}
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


def _join(
    kind: str, parts: list[tuple[Sheet, pd.DataFrame]], notes: list[str], requested: Sequence[str]
) -> pd.DataFrame:
    table = pd.concat([part for _, part in parts], keys=range(len(parts)))
    if kind in ("trials", "srt") and len({frozenset(slot_names(part)) for _, part in parts}) > 1:
        raise AnalysisError(f"{parts[0][0].source} and the other trials have different slots. Analyse one at a time.")
    if "simulated" in table:
        table["simulated"] = table["simulated"].eq(True)
    if "session_test_id" in table and len(set(map(plain, table["session_test_id"].dropna().unique()))) < 2:
        del table["session_test_id"]
    elif "session_test_id" in table:
        notes.append(
            f"The rows belong to {table['session_test_id'].nunique()} tests (session_test_id), which are analysed "
            "apart. If they are versions of one test, add --pool-tests."
        )
    factors = [name for name in dict.fromkeys((*AUTOMATIC, *requested)) if name in table]
    table = table.fillna(dict.fromkeys(factors, NOT_GIVEN))
    for name in dict.fromkeys(("listener", "item", "condition", "sentence", "talker", *factors)):
        if name in table and not pd.api.types.is_numeric_dtype(table[name]):
            table[name] = _one_spelling(table[name], notes)
    if kind in ("trials", "srt"):
        order = table.groupby("listener").cumcount() + 1
        table["trial"] = table["trial"].fillna(order).astype(int) if "trial" in table else order
        answered = table[table["status"] == "answered"]
        # Some tools number trials anew in each block or track, so that most numbers repeat. A few repeats are mistakes.
        renumbered = answered.duplicated(["listener", "trial"]).sum() > max(len(answered) / 4, 1)
        played = ["condition", "snr_db", "sentence", *factors] if renumbered else []
        _refuse_duplicates(answered, ["listener", "trial", *played], parts)
        if renumbered and "session" in table and not answered.duplicated(["listener", "session", "trial"]).any():
            sessions = table["session"].map({name: rank for rank, name in enumerate(levels_of(table["session"]))})
            place = sessions * (table["trial"].max() + 1) + table["trial"]
            table["trial"] = place.groupby(table["listener"]).rank(method="dense").astype(int)
        elif renumbered:
            table["trial"] = order
            notes.append("Trial numbers repeat within a listener, so the rows are taken to be in the order heard.")
    elif kind in ("preferences", "abx"):
        table = _choices(table, parts, notes, factors)
    elif kind == "counts":
        _refuse_duplicates(table, ["listener", "field", "snr_db", "condition", *factors], parts)
    else:
        table = table.dropna(subset="score")
        if table.empty:
            raise AnalysisError(f"{parts[0][0].source}: no row has a score. Export the results again.")
        if "repetition" in table:
            table["repetition"] = table["repetition"].fillna("1")
        occasion = [] if kind == "ratings" else ["test", "trial"]
        _refuse_duplicates(table, ["listener", "item", "condition", "repetition", *occasion, *factors], parts)
        if "repetition" not in requested:
            table = table.drop(columns="repetition", errors="ignore")
    return table.reset_index(drop=True)


def _choices(
    table: pd.DataFrame, parts: list[tuple[Sheet, pd.DataFrame]], notes: list[str], factors: Sequence[str]
) -> pd.DataFrame:
    """Finish a table of preferences or ABX trials. The same choice may come twice, unless trials are numbered."""
    if "first" in table:
        for name in ("listener", "item"):
            if len({name in part for _, part in parts}) > 1:
                raise AnalysisError(f"Only some of the tables of preferences name the {name}. Analyse them apart.")
        is_first, is_tie = table["chosen"] == table["first"], table["chosen"] == ""
        names = _one_spelling(pd.concat([table["first"], table["second"]]).rename("condition"), notes).to_numpy()
        table["first"], table["second"] = np.split(names, 2)
        table["chosen"] = np.where(is_tie, "", np.where(is_first, table["first"], table["second"]))
    if numbering := [name for name in ("trial", "repetition") if name in table]:
        numbered = table.dropna(subset=numbering, how="all")
        _refuse_duplicates(numbered, ["listener", "item", "condition", "first", "second", *numbering, *factors], parts)
    return table if "repetition" in factors else table.drop(columns="repetition", errors="ignore")


def _one_spelling(column: pd.Series, notes: list[str]) -> pd.Series:
    """Give names that differ only in case or spacing their commonest spelling."""
    codes, spellings = pd.factorize(column.fillna(""))
    uses, names = np.bincount(codes), spellings.tolist()
    keys = [" ".join(plain(name).split()) for name in names]
    chosen: dict[str, str] = {}
    merged = []
    for index in np.argsort(-uses, kind="stable"):
        key, name = keys[index], names[index]
        if key in chosen:
            merged.append(f"“{name}” as “{chosen[key]}”")
        chosen.setdefault(key, key if column.name == "condition" and _OWN_CONDITION.fullmatch(key) else name)
    if merged:
        more = f" and {len(merged) - 3} more" if len(merged) > 3 else ""
        notes.append(f"Spellings of one {column.name} were joined: {', '.join(merged[:3])}{more}.")
    return pd.Series(np.array([chosen[key] for key in keys], dtype=object)[codes], index=column.index)


def _refuse_duplicates(table: pd.DataFrame, key: list[str], parts: list[tuple[Sheet, pd.DataFrame]]) -> None:
    key = [name for name in dict.fromkeys(key) if name in table]
    repeated = table.duplicated(key).to_numpy()
    if repeated.any():
        group = table.groupby(key, dropna=False, sort=False).ngroup().to_numpy()
        second = int(repeated.argmax())
        (part, row), (first_part, first_row) = table.index[second], table.index[int(np.argmax(group == group[second]))]
        first = parts[first_part][0]
        place = f"{first.unit} {first.lines[first_row]}" + (f" of {first.source}" if first_part != part else "")
        same = ", ".join(f"{name} {table[name].iloc[second]}" for name in key if name != "repetition")
        sheet = parts[part][0]
        cure = "Delete one of them, or correct the name that is wrong."
        differing = [
            sheet.headings[name]
            for name, column in sheet.columns.items()
            if first is sheet and sheet.headings.get(name) and name not in table and name not in KNOWN_COLUMNS
            if column.codes[row] != column.codes[first_row]
        ]
        if differing:
            cure = (
                f"The two differ in {list_headings(differing)}. If such a column tells them apart, name it with "
                "--factor NAME, or with --column attribute=NAME if it says what was rated. Otherwise delete one row."
            )
        if sheet.layout == "ratings" and "score" not in sheet.headings:
            cure += (
                f" If the table is not wide, use --column: its columns are {list_headings(sheet.headings.values())}."
            )
        raise sheet.error(row, f"this is a duplicate of {place} ({same}). {cure}")
