"""webMUSHRA's results of other pages than MUSHRA: ``lss``, ``lms``, ``paired_comparison`` and ``bs1116``."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from . import cells
from .headers import AUDIO_SUFFIX
from .quality import read_grade, with_difference
from .sheets import Column, Sheet
from .webmushra import ListenerOptions, listeners_of

_NO_ANSWER = ("undecided", "unknown")
_OPINIONS = {"bad": "1", "poor": "2", "fair": "3", "good": "4", "excellent": "5"}
_NUMBERED = re.compile(r"(.+?)[_\- ]+(\d+)")
_PAGE_WORD = re.compile(r"(trial|item|page|test|sample|stimulus|pair|question|abx?)s?", re.IGNORECASE)
# Ways to find a system's name in a page's id, in the order in which they are tried.
_SYSTEM_IN_ID = (
    r"(?P<condition>.+)/(?P<item>[^/]+)",
    r"(?P<condition>.+?)[_\- ]+(?P<item>(?:p\d{3}_|LJ\d{3}-)?\d+)",
    r"(?P<item>\d+)[_\- ]+(?P<condition>.+)",
    r"(?P<item>.*\d)[_\- ]+(?P<condition>[^\W\d].*)",
    r"(?P<condition>.+)[_\- ]+(?P<item>[^\W\d_]+\d+)",
)


def _pages(sheet: Sheet, stimulus: str, time: str, options: ListenerOptions) -> pd.DataFrame:
    """Read who heard which stimulus on which page."""
    table = pd.DataFrame({"item": cells.labels(sheet, "trial_id"), "condition": cells.labels(sheet, stimulus)})
    answers = [name for name in sheet.columns if name.startswith(("stimuli", "rating_", "choice_"))]
    columns = {name: column for name, column in sheet.columns.items() if name not in (*answers, "item", "condition")}
    columns["rating_stimulus"] = sheet.columns[stimulus]
    table["repetition"] = table["item"]
    if time in sheet.columns:
        columns["rating_time"] = sheet.columns[time]
        # A page that was answered twice has two times; the same time twice is a duplicate row.
        table["repetition"] += " " + sheet.columns[time].values()
    as_mushra = Sheet(sheet.source, sheet.unit, sheet.layout, columns, sheet.lines, sheet.notes, sheet.headings)
    table.insert(0, "listener", listeners_of(as_mushra, options))
    if "simulated" in sheet.columns:
        table["simulated"] = cells.flags(sheet, "simulated")
    return table


def _as_labelled(sheet: Sheet, table: pd.DataFrame) -> pd.DataFrame:
    """Let columns ``item`` and ``condition`` that the user has added overrule what was read from the ids."""
    return table.assign(**{name: cells.labels(sheet, name) for name in ("item", "condition") if name in sheet.columns})


def read_likert(sheet: Sheet, options: ListenerOptions) -> pd.DataFrame:
    """Read the grades of Likert pages. Several scales on one page become attributes."""
    table = _pages(sheet, "stimuli", "rating_time", options)
    if table["condition"].nunique() > 1:
        table["item"] = [_without(page, name) for page, name in zip(table["item"], table["condition"], strict=True)]
    elif "condition" not in sheet.columns and table["item"].nunique() > 1:
        table = _with_systems_from_ids(sheet, table)
    table = _as_labelled(sheet, table).assign(test="likert")
    scales = [name for name in sheet.columns if re.fullmatch(r"stimuli_?rating\d*", name)]
    graded = []
    for position, name in enumerate(scales, start=1):
        column = sheet.columns[name]
        sheet.columns[name] = Column(column.codes, [_OPINIONS.get(cells.plain(text), text) for text in column.texts])
        score = pd.Series(read_grade(sheet, name))
        low, high = min(score.min(), 1), max(score.max(), 5 if score.min() >= 0 else -score.min())
        graded.append(table.assign(score=score, scale_min=float(low), scale_max=float(high)))
        if len(scales) > 1:
            graded[-1]["attribute"] = f"scale {position}"
        sheet.note(f"{sheet.headings[name]} is taken to run from {low:g} to {high:g}, with higher grades better.")
        del sheet.columns[name]
    sheet.take(np.tile(np.arange(len(table)), len(scales)))
    return pd.concat(graded, ignore_index=True)


def _without(page: str, condition: str) -> str:
    """Take a condition's name out of a page's id, so that ``natural_1`` and ``vocoder_1`` are one item."""
    rest = re.sub(rf"(?:^|[_\-/ ]){re.escape(condition)}(?![^\W_])", "", page, count=1)
    return rest.strip("_-/ ") or page


def _with_systems_from_ids(sheet: Sheet, table: pd.DataFrame) -> pd.DataFrame:
    """Where every page calls its stimulus the same, look for the system and the item in the page's id."""
    pages = list(table["item"].unique())
    cure = "add columns named condition and item"
    for pattern in _SYSTEM_IN_ID:
        matches = [re.fullmatch(pattern, AUDIO_SUFFIX.sub("", page)) for page in pages]
        # A few other pages, such as training, may be named in another way.
        found = {page: match for page, match in zip(pages, matches, strict=True) if match}
        uses = Counter(match["condition"] for match in found.values())
        if len(found) >= 0.8 * len(pages) and 1 < len(uses) <= len(found) / 2:
            short = _without_common_start([name for name in uses if uses[name] > 1])
            systems = {page: short.get(match["condition"], match["condition"]) for page, match in found.items()}
            # Training pages keep their whole id, by which they are left out later.
            items = {page: own["item"] for page, own in found.items() if not re.match("(?i)train|practi", page)}
            example = next(iter(found))
            sheet.note(
                f"every stimulus is called {table['condition'][0]}, so the conditions were read from trial_id: "
                f"“{example}” is item {found[example]['item']} in condition {systems[example]}. "
                f"If that is wrong, {cure}."
            )
            return table.assign(
                condition=table["item"].map(systems).fillna(table["condition"]),
                item=table["item"].map(items).fillna(table["item"]),
            )
    sheet.note(
        f"every stimulus is called {table['condition'][0]}, so there is one condition. If there are more, {cure}."
    )
    return table


def _without_common_start(names: Sequence[str]) -> dict[str, str]:
    """Shorten names by the whole words with which all begin, unless only numbers would be left."""
    words = re.findall(r"[^_\-/ ]*[_\-/ ]", min(names, default=""))
    while not all(name.startswith("".join(words)) for name in names):
        words.pop()
    short = {name: name.removeprefix("".join(words)) for name in names}
    return short if len(names) > 1 and all(rest[:1].isalpha() for rest in short.values()) else {}


def read_paired_comparison(sheet: Sheet, options: ListenerOptions) -> pd.DataFrame:
    """Read the trials in which a listener said which of two sounds is the reference."""
    table = _pages(sheet, "choice_non_reference", "choice_time", options)
    answer = sheet.columns["choice_answer"]
    answered = ~answer.is_in(cells.plain(text) in _NO_ANSWER for text in answer.texts)
    if "item" not in sheet.columns:
        table["item"] = table["item"].map(_without_counters(sheet, sheet.columns["trial_id"].texts))
    table = _as_labelled(sheet, table)
    if not answered.all():
        sheet.note(
            f"undecided trials were left out ({sheet.name_lines(sheet.lines[~answered])}). The tests against chance "
            "still hold, but the percentages and d′ are those of the trials that were decided."
        )
        sheet.keep(answered)
    return table[answered].reset_index(drop=True).assign(correct=cells.answers(sheet, "choice_answer"))


def _without_counters(sheet: Sheet, pages: Sequence[str]) -> dict[str, str]:
    """Take off the numbers that end pages' ids, as long as they count from 0 or 1. Others, such as bit rates, stay."""
    items = {page: page for page in pages}
    while True:
        matches = {page: match for page, item in items.items() if (match := _NUMBERED.fullmatch(item))}
        matches = {page: match for page, match in matches.items() if not _PAGE_WORD.fullmatch(match[1])}
        counts = sorted({int(match[2]) for match in matches.values()})
        if len(counts) < 2 or counts[0] > 1 or counts[-1] - counts[0] >= len(counts):
            break
        items |= {page: match[1] for page, match in matches.items()}
    if example := next((page for page in pages if items[page] != page), None):
        sheet.note(
            f"the numbers that end trial_id were taken to count repetitions, so “{example}” is item {items[example]}. "
            "If they do not, add a column named item."
        )
    return items


def read_bs1116(sheet: Sheet, options: ListenerOptions) -> pd.DataFrame:
    """Read the grades of the hidden reference and of the system."""
    table = _as_labelled(sheet, _pages(sheet, "rating_non_reference", "rating_time", options))
    return with_difference(table, sheet, "rating_reference_score", "rating_non_reference_score")
