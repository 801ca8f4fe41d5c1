"""The report's sections on category scales: one for each test in the table of grades."""

import re
from collections.abc import Sequence
from functools import partial

import pandas as pd

from analysis.conditions import find, has_role, in_order, is_anchor
from analysis.errors import AnalysisError
from analysis.factors import parts
from analysis.figures.estimates import plot_shares
from analysis.grades.categories import grade_evidence, is_comparison, measure_for, reference_among
from analysis.grades.means import mean_table
from analysis.grades.ordinal import MAX_CATEGORIES
from analysis.report.common import FEW_LISTENERS, LEANS_ON_PRIORS, choose_baseline, conditions_of, describe, in_part
from analysis.report.document import Document, Options
from analysis.report.section import Section
from analysis.report.sections.grade_tables import draw_means, show_means, show_ordinal_model
from analysis.report.sections.items import usable_rows
from analysis.report.wording import listed, number
from analysis.statistics.effects import Evidence

_P835_ORDER = {"SIG": 0, "BAK": 1, "OVRL": 2}


def add_grades(document: Document, grades: pd.DataFrame, options: Options) -> Evidence:
    """Write a section for each test. Tests are never pooled."""
    evidence, files = Evidence(), set()
    for position, (test, rows) in enumerate(grades.dropna(subset="score").groupby("test", sort=False), start=1):
        file = "grades_" + re.sub(r"[^a-z0-9]", "", str(test).lower())[:30]
        file = f"{file}{position}" if file in files or file == "grades_" else file
        files.add(file)
        if "attribute" in rows:
            rows = rows.sort_values("attribute", key=lambda names: names.map(_P835_ORDER), kind="stable")
        evidence.extend(_add_test(document, rows, str(test), file, options))
    return evidence


def _add_test(document: Document, grades: pd.DataFrame, test: str, file: str, options: Options) -> Evidence:
    measure = measure_for(test)
    findings = document.section(measure.title)
    grades, factors = usable_rows(document, grades, measure.title, options)
    if grades.empty:
        findings.append("There are no grades to analyse.")
        return Evidence()
    anchors = set(grades.loc[grades["anchor"].eq(True), "condition"]) if "anchor" in grades else set()
    conditions = sorted(conditions_of(grades, options), key=lambda name: name in anchors and not has_role(name))
    zero = reference_among(conditions) if is_comparison(test) else None
    candidates = in_order([*conditions, zero], conditions) if zero else conditions
    wanted = (options.baseline, options.info.mushra_baseline)
    asked = find(candidates, *filter(None, wanted))
    eligible = [
        name for name in candidates if name not in anchors or name == asked or (has_role(name) and not is_anchor(name))
    ]
    baseline = choose_baseline(document, measure.title, eligible or candidates, *wanted)
    compared = [name for name in candidates if name == baseline or name not in anchors]

    opening, level = describe(document, grades, conditions, measure.title, "grade")
    findings.append(opening)
    method = f"{measure.title}: {opening} {level}"
    if zero:
        method += f"A positive grade is better than {zero}, which counts as exactly zero in the verdicts. "
    if left_out := [name for name in conditions if name not in compared]:
        findings.append(f"These conditions only anchor the scale, and get no verdict: {listed(left_out)}.")
    document.methods.append(method + "No listener was screened out by these grades.")
    _caution_on_items(document, grades, compared, baseline, measure.title)
    show_means(document, mean_table(grades, conditions, factors), measure, file)
    fitted = False
    for position, (part, rows) in enumerate(parts(grades, factors), start=1):
        _refuse_mixed_scales(rows, measure.title)
        with document.part(part, position):
            document.heading("Grades")
            findings.append(in_part(part, draw_means(document, rows, conditions, file, "Mean grade")))
            _distribution(document, rows, conditions, file)
            fitted |= show_ordinal_model(document, rows, compared, baseline, file, options)
        if len(left_out) > 1:
            means = rows[rows["condition"].isin(anchors)].groupby("condition")["score"].mean()
            findings[-1] += f" The anchoring conditions span {number(means.min(), 2)} to {number(means.max(), 2)}."
    if fitted and grades["listener"].nunique() < FEW_LISTENERS:
        findings.append(LEANS_ON_PRIORS)
    return grade_evidence(measure, grades, compared, baseline, factors, zero=zero)


def _refuse_mixed_scales(grades: pd.DataFrame, title: str) -> None:
    scales = grades[["scale_min", "scale_max"]].drop_duplicates().to_numpy(float)
    if len(scales) > 1:
        ranges = listed(f"{low:g} to {high:g}" for low, high in scales)
        raise AnalysisError(
            f"{title}: one attribute has grades on the scales {ranges}, which cannot be pooled. "
            "Give each scale its own name in the column test or attribute."
        )


def _caution_on_items(
    document: Document, grades: pd.DataFrame, conditions: Sequence[str], baseline: str, title: str
) -> None:
    items = {name: set(own) for name, own in grades.groupby("condition")["item"]}
    if baseline not in items or is_comparison(grades["test"].iloc[0]):
        return
    if apart := [name for name in conditions if not items[name] & items[baseline]]:
        document.warnings.append(
            f"{title}: no item of {baseline} was also heard in {listed(apart)}. If the items really differ, and not "
            "only their names, that difference is part of the result."
        )


def _distribution(document: Document, grades: pd.DataFrame, conditions: Sequence[str], file: str) -> None:
    counts = pd.crosstab(grades["condition"], grades["score"]).reindex(list(conditions)).dropna().astype(int)
    if counts.shape[1] <= MAX_CATEGORIES:
        document.csv(f"{file}_counts", counts.melt(value_name="count", ignore_index=False).reset_index())
        scale = (float(grades["scale_min"].min()), float(grades["scale_max"].max()))
        document.figure(f"{file}_counts", "How often each grade was given.", partial(plot_shares, counts, scale=scale))


SECTION = Section("grades", ("listener", "test", "item", "condition", "score", "scale_min", "scale_max"), add_grades)
