"""What was recognised in the user's tables, or why they cannot be read yet. This runs outside the window's thread."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import analysis
from analysis.reading.heads import Head, read_heads
from analysis.reading.meanings import could_be_factors, describe_tables
from listening_app.errors import USER_ERRORS
from listening_app.study.results.overview import Piece, pieces
from listening_app.ui.advice import in_window_words
from listening_app.ui.experimenter.results.columns import Reading

_MOST_COLUMNS = 9
_LONGEST_CELL = 24


@dataclass
class Recognition:
    """`summary` says what the tables hold, unless there is a `problem`. `layout` is that of the first table.

    `examples` has every heading, with a few of the cells below it.
    """

    problem: str = ""
    summary: str = ""
    layout: str = ""
    examples: dict[str, str] = field(default_factory=dict)
    factors: list[str] = field(default_factory=list)
    simulated: bool = False
    pieces: list[Piece] = field(default_factory=list)


def recognise(paths: Sequence[Path], reading: Reading, factors: Sequence[str]) -> Recognition:
    """Read the tables as ``analyse`` will."""
    heads = read_heads(paths)
    found = Recognition(layout=heads[0].layout if heads else "", examples=_examples(heads))
    found.factors = could_be_factors(list(found.examples), reading.columns)
    try:
        results = analysis.read_tables(paths, **vars(reading), factors=factors)
    except USER_ERRORS as error:
        found.problem = in_window_words(str(error))
        for path in paths:
            found.problem = found.problem.replace(str(path), path.name)
        found.pieces = [Piece(kind="problem", text=found.problem)]
    else:
        found.summary = describe_tables(results)
        found.simulated = any(table["simulated"].any() for table in results.tables().values() if "simulated" in table)
        found.pieces = pieces("paragraph", [found.summary, *results.notes])
    for head in heads:
        found.pieces += [Piece(kind="heading", text=head.source), _preview(head)]
    return found


def _cut(text: str) -> str:
    return text if len(text) <= _LONGEST_CELL else f"{text[: _LONGEST_CELL - 1]}…"


def _examples(heads: Sequence[Head]) -> dict[str, str]:
    examples: dict[str, str] = {}
    for head in heads:
        for place, heading in enumerate(head.headings):
            cells = dict.fromkeys(row[place] for row in head.rows if place < len(row) and row[place])
            if heading:
                examples.setdefault(heading, _cut(", ".join(cells)))
    return examples


def _preview(head: Head) -> Piece:
    width = min(len(head.headings), _MOST_COLUMNS)
    rows = [[_cut(cell) for cell in (*cells, *[""] * width)[:width]] for cells in (head.headings, *head.rows)]
    part = f", and {_MOST_COLUMNS} of its {len(head.headings)} columns" if len(head.headings) > _MOST_COLUMNS else ""
    return Piece(kind="table", text=f"Its first rows{part}.", rows=rows)
