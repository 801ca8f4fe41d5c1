"""The report's section on ABX trials."""

from functools import partial
from typing import Any

import pandas as pd

from analysis.choices.abx import AUDIBILITY, abx_evidence, exact_tests, items_are_levels
from analysis.factors import parts
from analysis.figures.estimates import MAX_ROWS, plot_estimates
from analysis.report.common import conditions_of, describe, in_part
from analysis.report.document import Document, Options
from analysis.report.section import Section
from analysis.report.sections.items import usable_rows
from analysis.report.wording import estimate, listed, number, p_value
from analysis.statistics.effects import Evidence
from analysis.statistics.verdicts import ALPHA

TITLE = AUDIBILITY.title


def add_abx(document: Document, trials: pd.DataFrame, options: Options) -> Evidence:
    """Write the section."""
    findings = document.section(TITLE)
    trials, factors = usable_rows(document, trials.dropna(subset="correct"), TITLE, options)
    if trials.empty:
        findings.append("There are no trials to analyse.")
        return Evidence()
    trials, conditions = trials.astype({"correct": bool}), conditions_of(trials, options)
    opening, level = describe(document, trials, conditions, TITLE, "trial")
    findings.append(f"{opening} A score at chance does not show that two sounds are alike; --margin can.")
    document.methods.append(
        f"{TITLE}: {opening} {level}Correct answers were tested against one half by the exact binomial test, pooled "
        "and for each listener: one-sided in the tables, with Hochberg's correction within each, and two-sided for "
        "the verdicts. A verdict's interval spans both Clopper and Pearson's and Student's across listeners. d′ "
        "assumes an unbiased listener who observes the three sounds independently (Macmillan and Creelman, 2005)."
    )
    for position, (part, rows) in enumerate(parts(trials, factors), start=1):
        with document.part(part, position):
            findings += [in_part(part, sentence) for sentence in _details(document, rows)]
    if "item" not in factors and items_are_levels(trials):
        factors = [*factors, "item"]
    return abx_evidence(trials, conditions, factors)


def _details(document: Document, trials: pd.DataFrame) -> list[str]:
    """Show the exact tests of trials that may be pooled, and return sentences on them."""
    pooled = _show_tests(document, trials, ["condition"], "abx_conditions", "All listeners and items together")
    by_item = _show_tests(document, trials, ["item", "condition"], "abx", "By item")
    document.figure(
        "abx",
        "Correct answers for each item, with exact 95\xa0% intervals for these listeners. The line is chance."
        + (f" The first {MAX_ROWS} rows." if len(by_item) > MAX_ROWS else ""),
        partial(
            plot_estimates,
            _names(by_item, "item"),
            100 * by_item[["proportion", "low", "high"]],
            "Correct (%)",
            limits=(0, 100),
            line=50,
        ),
    )
    by_listener = _show_tests(document, trials, ["listener", "condition"], "abx_listeners", "By listener")
    document.csv("abx_listener_items", exact_tests(trials, ["listener", "item", "condition"]))
    scores = (
        f"{row.correct:,} of {row.trials:,} for {row.condition} (d′\xa0=\xa0{number(row.d_prime, 2)})"
        for row in pooled.itertuples()
    )
    sentences = [f"Correct answers were {listed(scores, 12)}."]
    for key, table in (("item", by_item), ("listener", by_listener)):
        heard = [name for name, p in zip(_names(table, key), table["p_adjusted"], strict=True) if p < ALPHA]
        if len(table) > len(pooled):
            outcome = f"these beat chance: {listed(heard, 12)}" if heard else f"no single {key} beat chance"
            sentences.append(f"By {key}, allowing for the {len(table):,} tests, {outcome}.")
    return sentences


def _names(table: pd.DataFrame, key: str) -> list[str]:
    """Name each row by its key, and by its condition if that adds something."""
    several = table["condition"].nunique() > 1
    return [
        f"{name} ({condition})" if several and name != condition else str(name)
        for name, condition in table[[key, "condition"]].to_numpy()
    ]


def _show_tests(document: Document, trials: pd.DataFrame, keys: list[str], file: str, heading: str) -> pd.DataFrame:
    table = exact_tests(trials, keys)
    columns: dict[str, Any] = {key.capitalize(): lambda row, key=key: getattr(row, key) for key in keys}
    document.heading(heading)
    document.table(
        file,
        f"{heading}: one-sided exact tests against guessing, and exact 95\xa0% intervals. The correction is "
        "Hochberg's, within this table.",
        table,
        columns
        | {
            "Correct": lambda row: f"{row.correct:,} of {row.trials:,}",
            "Per cent": lambda row: estimate(100 * row.proportion, 100 * row.low, 100 * row.high),
            "d′": lambda row: number(row.d_prime, 2),
            "p": lambda row: p_value(row.p),
            "p, corrected": lambda row: p_value(row.p_adjusted),
        },
        left=range(len(keys)),
    )
    return table


SECTION = Section("abx", ("listener", "item", "condition", "correct"), add_abx)
