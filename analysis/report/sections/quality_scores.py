"""The part of the section on ratings that shows the scores."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import pandas as pd

from analysis.figures import ratings as plots
from analysis.grades.means import MEAN_COLUMNS
from analysis.grades.summary import summarise
from analysis.report.common import MAX_DRAWN
from analysis.report.document import Document
from analysis.report.sections.grade_tables import on_agreement
from analysis.report.wording import MISSING, estimate, number, span
from analysis.statistics.effects import Measure

_MAX_DRAWN_ROWS = 36

Columns = dict[str, Callable[[Any], object]]


def show_level_means(document: Document, means: pd.DataFrame, measure: Measure) -> None:
    """Save the means of every level, and show them if there are factors."""
    means = means[MEAN_COLUMNS].assign(test=measure.test)
    by_level = means[means["factor"] != ""]
    if len(by_level):
        document.heading("Scores by factor")
    document.table(
        "means",
        "Mean scores at each level of each factor, with 95\xa0% intervals across listeners." + on_agreement(by_level),
        means,
        {
            "Level": lambda row: f"{row.factor}: {row.level}",
            "Condition": lambda row: row.condition,
            "Ratings": lambda row: f"{row.n:,}",
            "Mean": lambda row: (
                estimate(row.mean, row.ci_low, row.ci_high, measure.digits)
                if row.ci_low < row.ci_high
                else number(row.mean, measure.digits)
            ),
        },
        left=(0, 1),
        shown=by_level,
    )


def _summary_columns(digits: int) -> Columns:
    return {
        "Condition": lambda row: row.condition + (" †" if row.bimodal else ""),
        "Ratings": lambda row: f"{row.n:,}",
        "Mean": lambda row: number(row.mean, digits),
        "95\xa0% interval": lambda row: span(row.ci_low, row.ci_high, digits) if row.ci_low < row.ci_high else MISSING,
        "Median": lambda row: number(row.median),
        "Quartiles": lambda row: span(row.q1, row.q3),
        "Outliers": lambda row: row.outliers,
    }


def show_scores(
    document: Document,
    summary: pd.DataFrame,
    outliers: pd.DataFrame,
    ratings: pd.DataFrame,
    conditions: Sequence[str],
    scale: tuple[float, float],
    digits: int,
) -> None:
    """Show the means, the box plots and the items, and save their tables."""
    document.heading("Scores")
    drawn = summary.head(_MAX_DRAWN_ROWS)
    part = f" The first {len(drawn)} conditions." if len(drawn) < len(summary) else ""
    document.figure(
        "mushra",
        f"Mean scores with 95\xa0% intervals across listeners. Grey ticks are single listeners' means.{part}",
        partial(plots.plot_means, drawn, ratings, scale),
    )
    bimodal = " † Bimodality coefficient above 5/9: the scores are split or piled at one end, so see the box plot."
    document.table(
        "mushra",
        "Scores of each condition. Outliers are counted within each item, and kept."
        + on_agreement(summary)
        + (bimodal if summary["bimodal"].any() else ""),
        summary,
        _summary_columns(digits),
    )
    document.figure(
        "mushra_boxes",
        f"All ratings: medians, quartiles, and whiskers up to 1.5 interquartile ranges. Circles lie beyond them.{part}",
        partial(plots.plot_boxes, drawn, ratings, scale),
    )
    document.csv("mushra_outliers", outliers)
    by_item = summarise(ratings, conditions, by_item=True)[0]
    document.csv("mushra_items", by_item)
    items = by_item["item"].unique()
    if len(items) > 1:
        document.figure(
            "mushra_items",
            "Mean score of each item"
            + (f" (the first {_MAX_DRAWN_ROWS} of {len(items):,})" if len(items) > _MAX_DRAWN_ROWS else "")
            + ". The file mushra_items.csv adds intervals and quartiles.",
            partial(
                plots.plot_items, by_item[by_item["item"].isin(items[:_MAX_DRAWN_ROWS])], conditions[:MAX_DRAWN], scale
            ),
        )
