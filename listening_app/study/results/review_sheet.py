"""A review of typed answers as a table, which a reviewer edits in a spreadsheet."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from listening_app.errors import ListenlabError
from listening_app.study.results.review import Case, Scorer
from listening_app.study.results.wording import counted
from stimuli.materials.words import find_keywords, plain

_BEFORE = "accepted_before"  # the column that tells an edit from a score that has changed since


def write_sheet(scorer: Scorer, path: Path) -> int:
    """Write the cases as a table whose column ``accepted`` a reviewer edits. Returns how many there are."""
    import pandas as pd

    from analysis import write_csv

    if path.exists():
        raise ListenlabError(f"{path} exists, and may hold a review. Apply or remove it, or choose another name.")
    rows = []
    for case in scorer.cases():
        accepted = ", ".join(word for word, right in zip(case.keywords, case.right, strict=True) if right)
        rows.append((case.key, case.sentence, case.typed, ", ".join(case.keywords), accepted, accepted))
    write_csv(pd.DataFrame(rows, columns=["answer", "sentence", "typed", "keywords", "accepted", _BEFORE]), path)
    return len(rows)


def _listed_in(cell: str, case: Case) -> list[bool] | None:
    """Which keywords a cell lists, or None if it holds anything else."""
    right = find_keywords([[word] for word in case.keywords], cell)
    found = "".join(word for word, counts in zip(case.keywords, right, strict=True) if counts)
    return None if len(re.sub(r"\s", "", plain(found))) < len(re.sub(r"\s", "", plain(cell))) else right


def apply_sheet(scorer: Scorer, path: Path) -> list[str]:
    """Store the edits of a table, or none of them. Returns lines that say which scores changed.

    A keyword that nobody edited keeps today's score, which may be newer than the table.
    """
    from analysis.reading.lists import read_listing

    needed = ("answer", "accepted")
    listing = read_listing(path, lambda name: name.casefold() if name.casefold() in (*needed, _BEFORE) else "", needed)
    cases, problems = {case.key: case for case in scorer.cases(every=True)}, list(listing.problems)
    changed = {}
    for place, cells in listing.rows.items():
        if cells["accepted"] == cells.get(_BEFORE):
            continue
        if not (case := cases.get(cells["answer"])):
            problems.append(f"{place}: the study has no answer {cells['answer']!r} to review. Delete the row.")
            continue
        edited = _listed_in(cells["accepted"], case)
        before = _listed_in(cells[_BEFORE], case) if _BEFORE in cells else list(case.right)
        if edited is None or before is None:
            column = "accepted" if edited is None else _BEFORE
            problems.append(f"{place}: {column} may hold only these keywords: {', '.join(case.keywords)}.")
            continue
        right = [today if new == old else new for new, old, today in zip(edited, before, case.right, strict=True)]
        if tuple(right) != case.right:
            changed[case] = right
    if problems:
        raise ListenlabError("\n  ".join([f"Nothing of {path} was applied:", *problems]))
    scorer.decide(changed)
    lines = _told(changed)
    if any(_BEFORE not in cells for cells in listing.rows.values()):
        lines.append(f"The table has no column {_BEFORE}, so every row was taken as edited. Check the changes above.")
    return lines


def _told(changed: Mapping[Case, Sequence[bool]]) -> list[str]:
    """How many scores went up and down, and a line for each."""
    up = sum(sum(right) > sum(case.right) for case, right in changed.items())
    down = sum(sum(right) < sum(case.right) for case, right in changed.items())
    lines = [
        f"Changed the scores of {counted(len(changed), 'answer')}: {up} up, {down} down. "
        "Export or analyse again to use them."
    ]
    for case, right in changed.items():
        marks = zip(case.keywords, case.right, right, strict=True)
        words = ", ".join(f"{'+' if new else '-'}{word}" for word, old, new in marks if new != old)
        lines.append(f"  {case.typed!r} for {case.sentence!r}: from {sum(case.right)} to {sum(right)} ({words})")
    return lines
