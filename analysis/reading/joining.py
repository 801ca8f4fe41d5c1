"""Joining the tables of one layout: one spelling for each name, and no answer twice."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from analysis.errors import AnalysisError
from analysis.factors import AUTOMATIC, NOT_GIVEN, levels_of
from analysis.keywords.slots import slot_names

from .cells import plain
from .headers import KNOWN_COLUMNS
from .sheets import Sheet, list_headings

_OWN_CONDITION = re.compile(r"unp|nr\d+|reference|anchor\d+")


def join_tables(
    kind: str, parts: list[tuple[Sheet, pd.DataFrame]], notes: list[str], requested: Sequence[str]
) -> pd.DataFrame:
    """Join the `parts` of the table of `Results` that is called `kind`, and add to `notes` what was inferred."""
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
