"""The report's section on BS.1116's difference grades."""

from collections.abc import Sequence

import pandas as pd

from analysis.conditions import in_order
from analysis.factors import parts
from analysis.grades.categories import reference_among
from analysis.grades.differences import EASY, FEWEST_TRIALS, IMPAIRMENT, difference_evidence, screen_listeners
from analysis.grades.means import mean_table
from analysis.report.common import choose_baseline, conditions_of, describe, in_part, who
from analysis.report.document import Document, Options
from analysis.report.section import Section
from analysis.report.sections.grade_tables import draw_means, show_means
from analysis.report.sections.items import usable_rows
from analysis.report.wording import counted, estimate, listed, number, p_value
from analysis.statistics.effects import Evidence

TITLE = IMPAIRMENT.title
_TOP_GRADE = 5


def add_impairments(document: Document, trials: pd.DataFrame, options: Options) -> Evidence:
    """Write the section."""
    findings = document.section(TITLE)
    trials = trials.assign(score=trials["system_score"] - trials["reference_score"]).dropna(subset="score")
    trials, factors = usable_rows(document, trials, TITLE, options)
    if trials.empty:
        findings.append("There are no grades to analyse.")
        return Evidence()
    reach = max(4.0, trials["score"].abs().max())
    trials = trials.assign(scale_min=-reach, scale_max=reach)
    conditions = conditions_of(trials, options)
    candidates = in_order([*conditions, reference_among(conditions)], conditions)
    baseline = choose_baseline(document, TITLE, candidates, options.baseline, options.info.mushra_baseline)
    screening = screen_listeners(trials, apply_rules=options.screening, overrules=options.info.overrules)
    excluded = list(screening.loc[screening["excluded"], "listener"])
    kept = trials[~trials["listener"].isin(excluded)]

    opening, level = describe(document, trials, conditions, TITLE, "trial")
    findings.append(f"{opening} {_screening_sentence(document, screening, options)}")
    document.methods.append(
        f"{TITLE}: {opening} {level}A difference grade is the system's grade less the hidden reference's. "
        + _rule(options)
    )
    if irregular := ((trials["reference_score"] == _TOP_GRADE) == (trials["system_score"] == _TOP_GRADE)).sum():
        document.deviations.append(
            f"BS.1116: in {counted(irregular, 'trial')}, both sounds or neither got the grade 5.0. All are kept."
        )
    show_means(document, mean_table(kept, conditions, factors), IMPAIRMENT, "bs1116")
    for position, (part, rows) in enumerate(parts(kept, factors), start=1):
        with document.part(part, position):
            findings.append(in_part(part, draw_means(document, rows, conditions, "bs1116", "Mean difference grade")))
    _show_screening(document, screening, trials, conditions, factors)
    return difference_evidence(trials, excluded, candidates, baseline, factors)


def _rule(options: Options) -> str:
    if not options.screening:
        return "No screening rule was applied."
    return (
        f"A listener with {FEWEST_TRIALS} trials or more was excluded unless a one-sided t test at 5\xa0% put their "
        f"difference grades below zero. Items with a mean of {number(EASY)} or lower were left out of that test where "
        "most listeners passed without them, and nobody was excluded if most failed. A verdict of better or worse "
        "had to hold both with and without the excluded listeners."
    )


def _screening_sentence(document: Document, screening: pd.DataFrame, options: Options) -> str:
    excluded, untested = screening[screening["excluded"]], int(screening["p"].isna().sum())
    if not options.screening:
        return "Screening was turned off."
    sentence = "Nobody was excluded."
    if len(excluded):
        reasons = listed((f"{row.listener} ({row.reason})" for row in excluded.itertuples()), 12)
        document.exclusions.append(
            f"BS.1116: excluded {len(excluded):,} of {who(document, len(screening))}: {reasons}."
        )
        sentence = f"Screening excluded {len(excluded):,}, which leaves {len(screening) - len(excluded):,}."
    elif 2 * screening["fails_rule"].sum() > len(screening) - untested:
        document.warnings.append(
            "BS.1116: most listeners did not tell the systems from the hidden reference, so nobody was screened out. "
            "Either the systems are close to transparent, or the listeners or the items were not critical enough."
        )
    if untested:
        sentence += f" {who(document, untested)} had fewer than {FEWEST_TRIALS} trials, too few to be screened."
    return sentence


def _show_screening(
    document: Document, screening: pd.DataFrame, trials: pd.DataFrame, conditions: Sequence[str], factors: Sequence[str]
) -> None:
    document.heading("Screening")
    document.table(
        "bs1116_screening",
        "Whether each listener graded the systems below the hidden reference, by a one-sided t test.",
        screening,
        {
            "Listener": lambda row: row.listener,
            "Trials tested": lambda row: row.trials,
            "p": lambda row: p_value(row.p),
            "Outcome": lambda row: "excluded" if row.excluded else "kept",
        },
        left=(0, 3),
    )
    if screening["excluded"].any():
        document.table(
            "bs1116_unscreened",
            "Mean difference grades without screening, with 95\xa0% intervals.",
            mean_table(trials, conditions, factors),
            {
                "Condition": lambda row: row.condition + (f", {row.factor}: {row.level}" if row.factor else ""),
                "Mean": lambda row: estimate(row.mean, row.ci_low, row.ci_high, IMPAIRMENT.digits),
            },
        )


SECTION = Section("differences", ("listener", "item", "condition", "reference_score", "system_score"), add_impairments)
