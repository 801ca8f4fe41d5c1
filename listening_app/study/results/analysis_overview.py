"""The report's own verdicts, cautions and figures, arranged as pages for the experimenter's window."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

from analysis import Results
from analysis.conditions import natural_key
from analysis.factors import AUTOMATIC, MAX_LEVELS
from analysis.report.composing import check, compose, names_in, possible_baselines
from analysis.report.document import Block, Document, Options
from listening_app.study.results.overview import VERDICTS, Names, Overview, Piece, pieces

_OWN_FACTORS = ("snr_db", "talker", "item")
_ONE_LISTENER = (
    "These are the answers of one listener. The plots and the differences describe that listener alone, and say "
    "nothing about others: a verdict on listeners in general needs several."
)


def overview_of(results: Results, **choices: Any) -> Overview:
    """Analyse results as the report does. `choices` are the fields of the report's `Options`."""
    options = Options(**choices)
    check(results, options)
    document = compose(results, options, on_screen=True)
    first = pieces("caution", [_ONE_LISTENER]) if len(names_in(results, "listener")) == 1 else []
    pages = {VERDICTS: first + _verdicts(document)}
    for title, blocks in _sections(document).items():
        # The window leaves a section's tables to the report, unless it has no figure.
        shown = _of_kinds(blocks, "figure") or _of_kinds(blocks, "table")
        findings = pieces("paragraph", document.findings[title])
        pages[title] = shown[:1] + findings + shown[1:]
    return Overview(pages=pages, simulated=document.simulated, names=_names(results))


def _names(results: Results) -> Names:
    dividing = [name for name in _OWN_FACTORS if 1 < len(names_in(results, name)) <= MAX_LEVELS]
    factors = dict.fromkeys((*results.unused_factors, *dividing))
    return Names(
        conditions=possible_baselines(results),
        listeners=sorted(map(str, names_in(results, "listener")), key=natural_key),
        items=sorted(map(str, names_in(results, "item")), key=natural_key),
        factors=[name for name in factors if name not in AUTOMATIC],
    )


def _verdicts(document: Document) -> list[Piece]:
    page = pieces("caution", document.warnings)
    if any(" --" in warning for warning in document.warnings):
        page += pieces("hint", ["The fields that these cautions name are on the page Options."])
    page += map(_grouped, _of_kinds(document.opening, "paragraph", "table", "figure"))
    for title, sentences in document.verdicts.items():
        page += pieces("paragraph", sentences, title)
    page += pieces("paragraph", document.exclusions or ["Nothing was excluded."], "Exclusions")
    page += pieces("paragraph", document.deviations, "Deviations")
    return page + pieces("paragraph", document.notes, "How the files were read")


def _grouped(piece: Piece) -> Piece:
    """Make a table narrower: its first column, which names the test, becomes headings between the rows."""
    if piece.kind != "table":
        return piece
    header, *body = piece.rows
    rows = [header[1:]]
    for title, own in groupby(body, key=lambda row: row[0]):
        rows += [[title], *(row[1:] for row in own)]
    return piece.model_copy(update={"rows": rows, "left": piece.left[1:]})


def _sections(document: Document) -> dict[str, list[Block]]:
    sections: dict[str, list[Block]] = {}
    current: list[Block] = []
    for block in document.blocks:
        if block.kind == "section":
            current = sections.setdefault(block.text, [])
        else:
            current.append(block)
    return sections


def _of_kinds(blocks: Sequence[Block], *kinds: str) -> list[Piece]:
    return [
        Piece.model_validate(vars(block) | {"rows": [block.header, *block.rows] if block.header else []})
        for block in blocks
        if block.kind in kinds
    ]
