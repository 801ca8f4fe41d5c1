"""webMUSHRA's ``mushra.csv``, whose older forms do not say who gave a rating.

webMUSHRA appends a whole session at a time, page by page, and repeats the listener's questionnaire answers on every
row. Listeners are told apart from that structure where it allows one reading only.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analysis.errors import AnalysisError

from . import cells
from .headers import column_name
from .layouts import scores
from .sheets import Sheet

Indices = NDArray[np.int64]

_OWN_COLUMNS = ("session_uuid", "trial_id", "rating_stimulus", "rating_score", "rating_time", "rating_comment")
_IDENTIFYING = (
    *("listener", "listenerid", "subject", "subjectid", "participant", "participantid", "prolificid", "workerid"),
    *("id", "userid", "email", "nickname", "username", "pseudonym", "name"),
)
_CODES = ("vpid", "vp", "code", "participantcode", "subjectcode")
# These identify a person outside the study too, so the report numbers them instead.
_PERSONAL = ("email", "nickname", "username", "name", "prolificid", "workerid")
_CURE = (
    "Name the column that identifies them (--listener-column), or give the length of a session (--pages-per-listener)."
)


class ListenerOptions(NamedTuple):
    """How to tell listeners apart: the user's column or length of a session, and numbers for those without a name."""

    numbers: Iterator[int]
    column: str | None
    pages_per_listener: int | None


def listeners_of(sheet: Sheet, options: ListenerOptions) -> NDArray[np.object_]:
    """Name the listener of each row of a page other than MUSHRA, whose columns have been given MUSHRA's names.

    Such pages often hold one sound and repeat, so their order says little. A name is therefore trusted first.
    """
    column, uuid = options.column, sheet.columns.get("session_uuid")
    if column is None and uuid and "" not in uuid.texts:
        return uuid.values()
    if column is None and options.pages_per_listener is None:
        named = [name for name in (*_IDENTIFYING, *_CODES) if name in sheet.columns]
        column = next(
            (name for name in named if "" not in sheet.columns[name].texts and _people(sheet, name).any()), None
        )
    if column is not None and column_name(column) in set(sheet.columns) & {*_CODES, *_IDENTIFYING} - {*_PERSONAL}:
        return cells.labels(sheet, column_name(column))
    person, how = _identify(sheet, column, options.pages_per_listener)
    if column is not None and options.column is None:
        how = f"by the column {sheet.headings[column]}, because the file has no session ids"
    return _numbered(sheet, person, how, options.numbers, "")


def _numbered(sheet: Sheet, person: np.ndarray, how: str, numbers: Iterator[int], more: str) -> NDArray[np.object_]:
    """Call inferred listeners L01, L02 and so on, which keeps their names out of the report, and note `how`."""
    person = pd.factorize(person)[0]
    names = np.array([f"L{next(numbers):02d}" for _ in range(person.max() + 1)], dtype=object)
    sheet.note(
        f"{len(names)} listener{' was' if len(names) == 1 else 's were'} told apart {how}. They are numbered "
        f"from {names[0]} in the order of the file{more}."
    )
    return names[person]


def read_webmushra(sheet: Sheet, options: ListenerOptions) -> pd.DataFrame:
    """Read ratings."""
    numbers, listener_column, pages_per_listener = options
    table = pd.DataFrame(
        {
            "item": cells.labels(sheet, "trial_id"),
            "condition": cells.labels(sheet, "rating_stimulus"),
            "score": scores(sheet, "rating_score"),
        }
    )
    uuid = sheet.columns.get("session_uuid")
    listener = uuid.values() if uuid and listener_column is None else np.full(len(table), "", dtype=object)
    unknown = listener == ""
    if unknown.any():
        rest = Sheet(sheet.source, sheet.unit, sheet.layout, sheet.columns, sheet.lines, sheet.notes)
        rest.keep(unknown)
        person, how = _identify(rest, listener_column, pages_per_listener)
        listener[unknown] = _numbered(
            sheet, person, how, numbers, f"; screening.csv gives each one's first {sheet.unit}"
        )
        table["first_line"] = pd.Series(sheet.lines).groupby(listener).transform("min")
    table.insert(0, "listener", listener)
    # A page rated twice has two rating times; the same time twice is a duplicate row.
    if time := sheet.columns.get("rating_time"):
        turn = pd.Series(time.codes).groupby([listener, sheet.columns["trial_id"].codes]).rank(method="dense")
        table["repetition"] = turn.astype(int).astype(str)
    if "simulated" in sheet.columns:
        table["simulated"] = cells.flags(sheet, "simulated")
    return table


def _changes(sheet: Sheet, names: list[str]) -> NDArray[np.bool_]:
    """Mark the first row, and those that differ from the one before in any of the columns."""
    changed = np.arange(len(sheet.lines)) == 0
    for name in names:
        if name in sheet.columns:
            changed[1:] |= np.diff(sheet.columns[name].codes) != 0
    return changed


def _identify(sheet: Sheet, listener_column: str | None, pages_per_listener: int | None) -> tuple[np.ndarray, str]:
    """Return a code for the listener of each row, and a phrase on how it was found."""
    if listener_column is not None:
        name = column_name(listener_column)
        if name not in sheet.columns:
            raise AnalysisError(f"{sheet.source}: there is no column {listener_column!r}. Check --listener-column.")
        cells.labels(sheet, name)
        return _people(sheet, name), "by the questionnaire column that was named"

    new_answers = _changes(sheet, [name for name in sheet.columns if name not in _OWN_COLUMNS])
    starts = _page_starts(sheet, new_answers)
    page = np.searchsorted(starts, np.arange(len(sheet.lines)), side="right") - 1
    items, blocks = sheet.columns["trial_id"].codes[starts], np.flatnonzero(new_answers[starts])
    if pages_per_listener is not None:
        edges = np.append(blocks, len(starts))
        if len(wrong := np.flatnonzero(np.diff(edges) % pages_per_listener)):
            raise sheet.error(
                starts[edges[wrong[0]]],
                f"{np.diff(edges)[wrong[0]]} pages with the same questionnaire answers start here, which is not a "
                f"multiple of {pages_per_listener}. Check --pages-per-listener, or delete unfinished sessions.",
            )
        session, how = page // pages_per_listener, f"as runs of {pages_per_listener} pages, the length that was given"
        _refuse_copies(sheet, session)
        return session, how

    _refuse_stray_copies(sheet, page)
    in_pages = np.median(np.bincount(page)) > 1 or len(sheet.columns["rating_stimulus"].texts) == 1
    found = _sessions(items, blocks) if in_pages else None
    names = [name for name in _IDENTIFYING if name in sheet.columns and "" not in sheet.columns[name].texts]
    people = next((codes for name in names if (codes := _people(sheet, name)).any()), None)
    if found is not None:
        session = found[0][page]
        _refuse_copies(sheet, session)
        if people is None or people.max() == session.max():
            return session, found[1]
        firsts = np.flatnonzero(np.diff(session, prepend=-1))
        again = firsts[pd.Series(people[firsts]).duplicated().to_numpy()]
        if len(again):
            raise sheet.error(
                again[0], f"a second session under an earlier name starts here: one listener or two? {_CURE}"
            )
    if people is not None:
        return people, "by the questionnaire field that names them, because the file has no session ids"
    raise AnalysisError(
        f"{sheet.source}: the file has no session ids, and its pages can be divided among listeners in more than "
        f"one way. {_CURE}"
    )


def _people(sheet: Sheet, name: str) -> Indices:
    column = sheet.columns[name]
    return pd.factorize(np.array([cells.plain(text) for text in column.texts], dtype=object))[0][column.codes]


def _page_starts(sheet: Sheet, new_answers: NDArray[np.bool_]) -> Indices:
    """A page ends where the item, its rating time or the questionnaire changes, or a stimulus comes again."""
    new_page = new_answers | _changes(sheet, ["trial_id", "rating_time"])
    run = np.cumsum(new_page)
    turn = pd.Series(run).groupby([run, sheet.columns["rating_stimulus"].codes]).cumcount()
    again = (turn.groupby(run).cummax().diff() > 0).to_numpy()
    time = sheet.columns.get("rating_time")
    if again.any() and time and len(time.texts) > 1:
        raise sheet.error(
            int(again.argmax()), "this row is a duplicate of another on the same page. Delete one of the two."
        )
    return np.flatnonzero(new_page | again)


def _sessions(items: NDArray[np.int32], blocks: Indices) -> tuple[Indices, str] | None:
    """Number the session of each page, given where the questionnaire answers change; None if that is ambiguous."""
    lengths, all_items = np.diff(blocks, append=len(items)), len(np.unique(items))
    shortest = int(lengths.min())
    if len(blocks) >= 3 and shortest > 1 and not (lengths % shortest).any() and np.median(lengths) == shortest:
        by_session = np.sort(items.reshape(-1, shortest), axis=1)
        if np.diff(by_session, axis=1).all():
            return np.arange(len(items)) // shortest, (
                f"as runs of {shortest} pages, because the file has no session ids: the questionnaire answers "
                f"change only after multiples of {shortest} pages, and no page repeats within a run"
            )

    starts, new_block = [], set(blocks.tolist())
    seen: set[int] = set()
    for index, item in enumerate(items.tolist()):
        if index in new_block or item in seen:
            starts.append(index)
            seen = set()
        seen.add(item)
    sizes = np.diff(starts, append=len(items))
    # A short session is certain only between two changes of the questionnaire, or at the end of the file.
    bounded = [(a in new_block and b in new_block) or b == len(items) for a, b in pairwise([*starts, len(items)])]
    complete = sizes == all_items
    mostly_complete = (complete | bounded).all() and complete.mean() >= 0.5
    one_each = len(starts) == len(blocks) and lengths.max() < 2 * shortest and shortest > 1
    same_opening = len(set(items[starts])) == 1 and len(starts) > 2
    if mostly_complete or one_each or same_opening:
        return np.repeat(np.arange(len(starts)), sizes), (
            "by where a page comes again or the questionnaire answers change, because the file has no session ids"
        )
    return None


def _refuse_stray_copies(sheet: Sheet, page: Indices) -> None:
    """Refuse a lone row that repeats an earlier one, rating time included, which would pass for a short session."""
    sizes = np.bincount(page)
    if "rating_time" in sheet.columns and len(sheet.columns["rating_time"].texts) > 1 and np.median(sizes) > 1:
        repeated = pd.DataFrame({name: column.codes for name, column in sheet.columns.items()}).duplicated()
        if len(stray := np.flatnonzero(repeated.to_numpy() & (sizes[page] == 1))):
            raise sheet.error(stray[0], "this row is a duplicate of an earlier one. Delete it.")


def _refuse_copies(sheet: Sheet, session: Indices) -> None:
    """Refuse a session that was saved twice, which would otherwise pass for another listener."""
    time = sheet.columns.get("rating_time")
    if time is None or len(time.texts) == 1:
        return
    rows = np.column_stack([column.codes for column in sheet.columns.values()])
    firsts = np.flatnonzero(np.diff(session, prepend=-1))
    seen: dict[bytes, int] = {}
    for first, part in zip(firsts.tolist(), np.split(rows, firsts[1:]), strict=True):
        if (earlier := seen.setdefault(part.tobytes(), first)) != first:
            raise sheet.error(
                first,
                f"the {len(part)} rows from here are a duplicate of those from {sheet.unit} {sheet.lines[earlier]}, "
                "rating times included. Delete one copy.",
            )
