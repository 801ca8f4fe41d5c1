"""The files that a benchmark leaves."""

from pathlib import Path

import pandas as pd

import analysis
from listening_app.benchmark.figure import cue_figure
from listening_app.benchmark.running import Row
from listening_app.benchmark.settings import Settings
from listening_app.benchmark.tables import (
    cue_table,
    gain_tables,
    precision_notes,
    score_tables,
    summarise_cues,
    summarise_scores,
)
from listening_app.files import write_text

_CUE_FILES = ("cues.csv", "cues.svg", "cues.pdf")


def write_report(scores: list[Row], cues: list[Row], notes: list[str], settings: Settings, folder: Path) -> str:
    """Write the CSV files, the figure and ``tables.md``, and return the text of the last."""
    by_sentence = pd.DataFrame(scores)
    summary = summarise_scores(by_sentence)
    analysis.write_csv(by_sentence.round(4), folder / "scores.csv")
    analysis.write_csv(summary.round(4), folder / "summary.csv")
    notes = [*notes, "These are objective scores, averaged over sentences and ears. They are not listening results."]
    if "pesq" not in by_sentence:
        notes.append("PESQ is left out because the pesq package is not installed.")
    if by_sentence.isna().any(axis=None):
        notes.append("A measure was undefined for some sentences; summary.csv says how many each mean is taken over.")
    notes += precision_notes(summary)
    sections = ["\n".join(f"- {note}" for note in notes)]
    sections += [*score_tables(summary, settings), *gain_tables(summary, settings)]

    # A figure from an earlier run would be taken for this one's.
    for name in _CUE_FILES:
        (folder / name).unlink(missing_ok=True)
    if cues:
        by_angle = summarise_cues(pd.DataFrame(cues))
        table, *pictures = _CUE_FILES
        analysis.write_csv(by_angle.round(4), folder / table)
        figure = cue_figure(by_angle, settings)
        for name in pictures:
            figure.savefig(folder / name)
        sections.append(cue_table(by_angle, settings))
    text = "\n\n".join(sections) + "\n"
    write_text(folder / "tables.md", text)
    return text
