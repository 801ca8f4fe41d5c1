"""The means and the ordinal model, as every section on grades shows them."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import pandas as pd

from analysis.figures.estimates import MAX_ROWS, plot_estimates
from analysis.grades.means import mean_table
from analysis.grades.ordinal import CONDITION_PRIOR, SD_PRIOR, obstacle_to_model, ordinal_table
from analysis.report.document import Document, Options
from analysis.report.wording import estimate, listed, number, percent, probability
from analysis.statistics.effects import Measure

_MEANS_METHOD = (
    "Intervals of mean grades over listeners and items hold 95\xa0%. They take both as random samples, with variances "
    "by Henderson's first method and Satterthwaite's degrees of freedom, and are never narrower than those across "
    "listeners alone."
)
_MODEL_METHOD = (
    "Grades were also fitted with a cumulative logit model, with normal effects of listener and item, and of each "
    f"with condition where grades were repeated. Priors were Normal(0, {CONDITION_PRIOR:g}) for conditions, "
    f"half-normal with scale {SD_PRIOR:g} for standard deviations, Normal(−2, 5) for the lowest cut and "
    "log-normal(0.5, 1) for the gaps between cuts. The model was written in PyMC and sampled with nutpie's NUTS."
)


def _say_once(document: Document, method: str) -> None:
    if method not in document.methods:
        document.methods.append(method)


def on_agreement(means: pd.DataFrame) -> str:
    """A caption's sentence on why a mean of several listeners has no interval, or nothing if each has one."""
    if ((means["listeners"] > 1) & ~(means["ci_low"] < means["ci_high"])).any():
        return " Where all listeners agreed there is no interval, because no spread can be estimated."
    return ""


def show_means(document: Document, means: pd.DataFrame, measure: Measure, file: str) -> None:
    """Show the rows of `mean_table`, and add them to ``means.csv``. `file` starts the names of the test's files."""
    columns: dict[str, Any] = {}
    if (means["factor"] != "").any():
        columns["Level"] = lambda row: f"{row.factor}: {row.level}" if row.factor else "all"
    columns["Condition"] = lambda row: row.condition
    document.table(
        "means",
        "Mean grades, with 95\xa0% intervals that allow for other listeners and other items." + on_agreement(means),
        means.assign(test=measure.test),
        columns
        | {
            "Grades": lambda row: f"{row.n:,}",
            "Listeners": lambda row: f"{row.listeners:,}",
            "Mean": lambda row: estimate(row.mean, row.ci_low, row.ci_high, measure.digits),
        },
        left=range(len(columns)),
        latex_name=f"{file}_means",
    )
    _say_once(document, _MEANS_METHOD)


def draw_means(document: Document, grades: pd.DataFrame, conditions: Sequence[str], file: str, axis_label: str) -> str:
    """Draw the means of grades that may be pooled, save those of each item, and return a sentence on them."""
    means = mean_table(grades, conditions, [])
    low, high = float(grades["scale_min"].min()), float(grades["scale_max"].max())
    document.figure(
        file,
        "Mean grades with 95\xa0% intervals over listeners and items."
        + (f" The first {MAX_ROWS} conditions." if len(means) > MAX_ROWS else ""),
        partial(
            plot_estimates,
            list(means["condition"]),
            means[["mean", "ci_low", "ci_high"]],
            axis_label,
            limits=(low, high),
            line=0 if low < 0 else None,
        ),
    )
    by_item = grades.groupby(["item", "condition"])["score"].agg(n="size", mean="mean", sd="std")
    document.csv(f"{file}_items", by_item.reset_index())
    ranked = means.sort_values("mean", ascending=False, kind="stable").itertuples()
    return f"{axis_label}s were {listed((f'{number(row.mean, 2)} for {row.condition}' for row in ranked), 12)}."


def show_ordinal_model(
    document: Document, grades: pd.DataFrame, conditions: Sequence[str], baseline: str, file: str, options: Options
) -> bool:
    """Show the ordinal model of those `conditions` that were graded, and tell whether it could be fitted."""
    grades = grades[grades["condition"].isin(conditions)]
    if obstacle := "this is a quick analysis" if options.quick else obstacle_to_model(grades):
        document.paragraph(f"The ordinal model was not fitted: {obstacle}.")
        return False
    graded = set(grades["condition"].unique())
    conditions = [name for name in conditions if name in graded]
    baseline = baseline if baseline in graded else conditions[0]
    options.progress("Fitting the ordinal model of grades")
    table, diagnostics = ordinal_table(grades, conditions, baseline, interval=options.interval, seed=options.info.seed)
    document.heading("Ordinal model")
    document.paragraph(
        "The verdicts hold for other listeners hearing these items, and take the steps of the scale as equal. This "
        "model uses only the order of the grades, and also allows for other items of the same kind."
    )
    document.table(
        f"{file}_ordinal",
        f"Log odds of a higher grade than {baseline}'s: posterior medians with {percent(options.interval)} intervals.",
        table,
        {
            "Condition": lambda row: row.condition,
            "Log odds": lambda row: estimate(row.log_odds, row.low, row.high, 2, signed=True),
            "P(better), population": lambda row: probability(row.p_population),
        },
    )
    document.checks(f"{file}_ordinal_diagnostics", "ordinal model", diagnostics)
    _say_once(document, _MODEL_METHOD)
    return True
