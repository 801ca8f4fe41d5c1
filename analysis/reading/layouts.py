"""From a sheet's text to a checked table in each of listenlab's layouts."""

import numpy as np
import pandas as pd

from analysis.conditions import natural_key
from analysis.keywords.slots import GRID_SLOTS, POOLED, slots_of, target_range

from . import cells
from .headers import RESPONSE, slots_in
from .sheets import Sheet


def _snr_db(sheet: Sheet) -> np.ndarray:
    return cells.numbers(sheet, "snr_db", "a number of dB from −100 to 100", -100, 100, unit="db")


def optional_columns(sheet: Sheet) -> dict[str, np.ndarray]:
    """Read the columns that the report can use; all others, questionnaires among them, go no further."""
    table: dict[str, np.ndarray] = {}
    for name in ("underruns", "level_db_spl"):
        if column := sheet.columns.get(name):
            table[name] = cells.numbers_or_nan(column)
    if "simulated" in sheet.columns:
        table["simulated"] = cells.flags(sheet, "simulated")
    return table


def _counted(sheet: Sheet, cut_short: np.ndarray) -> dict[str, np.ndarray]:
    """Read the columns of trials that give their own score."""
    asked = cells.whole_numbers(sheet, "keywords")[0]
    right = cells.numbers(sheet, "keywords_correct", "a number of keywords", 0, 1000, optional=True)
    possible = (right <= asked) & (right % 1 == 0) & (asked > 0) & (asked <= 1000)
    if len(wrong := np.flatnonzero(~cut_short & ~possible)):
        raise sheet.error(wrong[0], "keywords must be from 1 to 1000, and keywords_correct a whole number up to that.")
    table: dict[str, np.ndarray] = {"keywords": asked, "keywords_correct": right}
    if "scoring" in sheet.columns:
        table["scoring"] = cells.words(sheet, "scoring", None)
    if "guess_rate" in sheet.columns:
        table["guess_rate"] = cells.numbers(sheet, "guess_rate", "a proportion from 0 to 0.5", 0, 0.5)
    return table


def read_trials(sheet: Sheet) -> pd.DataFrame:
    """Read keyword trials. The result has ``target`` only if they are adaptive."""
    status = sheet.columns.get("status")
    cut_short = status.is_in(cells.plain(text) == "interrupted" for text in status.texts) if status else False
    table = pd.DataFrame({name: cells.labels(sheet, name) for name in ("listener", "condition")})
    table["snr_db"] = _snr_db(sheet)
    slots = slots_in(list(sheet.columns))
    for name, heading in sheet.headings.items():
        if slots and name.endswith("response") and name not in ("response", *(slot + RESPONSE for slot in slots)):
            sheet.note(f"the column {heading} is not scored, because no column holds its keywords.")
    if not slots:
        table = table.assign(**_counted(sheet, np.broadcast_to(cut_short, len(table))))
    is_grid = set(slots) == set(GRID_SLOTS)
    for field in slots:
        table[field] = cells.words(sheet, field, field if is_grid else None, optional=cut_short)
    for field in slots:
        table[f"{field}_response"] = cells.words(sheet, f"{field}_response", field if is_grid else None, optional=True)
        if (table[f"{field}_response"] == "").all() and len(table) - np.sum(cut_short) >= 10:
            raise sheet.error(0, f"{field}_response is empty in every row. Fill in the responses, or export again.")
    table["status"] = np.where(np.broadcast_to(cut_short, len(table)), "interrupted", "answered")
    if numbering := sheet.columns.get("trial"):
        if all(text[:1].isalpha() for text in numbering.texts):
            # Labels such as T1, T2 and T10.
            ranks = pd.Index(sorted(numbering.texts, key=natural_key)).get_indexer(pd.Index(numbering.texts))
            table.insert(1, "trial", ranks[numbering.codes] + 1)
        else:
            table.insert(1, "trial", cells.whole_numbers(sheet, "trial")[0])
    else:
        sheet.note("there is no trial column, so the rows are taken to be in the order heard.")
    if "sentence" in sheet.columns:
        table["sentence"] = cells.labels(sheet, "sentence")
    elif not slots:
        table["sentence"] = [f"line {line}" for line in sheet.lines]
        sheet.note("there is no sentence column, so every trial counts as a sentence of its own.")
    else:
        table["sentence"] = table[slots[0]].str.cat(table[slots[1:]], sep=" ") if slots[1:] else table[slots[0]]
        sheet.note("there is no sentence column, so trials with the same keywords count as one sentence.")
    if "talker" in sheet.columns:
        table["talker"] = sheet.columns["talker"].values()
    blank = (table[[f"{field}_response" for field in slots]] == "").any(axis=1) & (table["status"] == "answered")
    if blank.any():
        sheet.note(
            f"empty responses count as wrong ({sheet.name_lines(sheet.lines[blank.to_numpy()])}). "
            "To leave a trial out, give it the status “interrupted”."
        )
    target = sheet.columns.get("target")
    if target and any(cells.decimal(cells.plain(text), "%") is not None for text in target.texts):
        expected = "the proportion of keywords that an adaptive track seeks, such as 0.5 (or rename the column)"
        sought = cells.numbers(sheet, "target", expected, 0, 100, unit="%")
        table["target"] = np.where(sought > 1, sought / 100, sought)
        lowest, highest = target_range(slots_of(table))
        if len(wrong := np.flatnonzero(~table["target"].between(lowest, highest))):
            raise sheet.error(wrong[0], f"target must be from {lowest:.2f} to {highest}: it is {expected}.")
    return table.assign(**optional_columns(sheet))


def scores(sheet: Sheet, name: str) -> np.ndarray:
    """Read MUSHRA scores; an unrated one is NaN."""
    values = cells.numbers(sheet, name, "a number from 0 to 100", 0, 100, unit="%", optional=True)
    if np.isnan(values).any():
        sheet.note(f"rows with no score were left out ({sheet.name_lines(sheet.lines[np.isnan(values)])}).")
    return values


def read_ratings(sheet: Sheet) -> pd.DataFrame:
    """Read MUSHRA ratings."""
    names = ("listener", "item", "condition", *(["repetition"] if "repetition" in sheet.columns else []))
    table = pd.DataFrame({name: cells.labels(sheet, name) for name in names})
    if column := sheet.columns.get("trial"):
        table["trial"] = cells.numbers_or_nan(column)
    return table.assign(score=scores(sheet, "score"), **optional_columns(sheet))


def read_counts(sheet: Sheet) -> pd.DataFrame:
    """Read keyword totals."""
    field, snr_db = cells.fields(sheet), _snr_db(sheet)
    correct, trials = cells.whole_numbers(sheet, "correct", "trials")
    if len(wrong := np.flatnonzero(correct > trials)):
        row = wrong[0]
        raise sheet.error(row, f"correct is {correct[row]}, more than its {trials[row]} trials. Correct one of them.")
    table = pd.DataFrame({"field": field, "snr_db": snr_db, "condition": cells.labels(sheet, "condition")})
    if "listener" in sheet.columns:
        table["listener"] = cells.labels(sheet, "listener")
    if (field == POOLED).any() and (field != POOLED).any():
        sheet.note("where the single fields are given, the mean is worked out from them and not read from the table.")
    return table.assign(correct=correct, trials=trials, **optional_columns(sheet))
