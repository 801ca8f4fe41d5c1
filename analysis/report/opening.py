"""The top of the report: one table, one forest plot and a sentence for each condition; then the factors' tables."""

from functools import partial
from typing import Any

import pandas as pd

from analysis.factors import joined
from analysis.figures.effects import plot_forest
from analysis.statistics.effects import Effect, Evidence, LevelDifference
from analysis.statistics.verdicts import ALPHA, decide, effect_table

from .document import Document
from .wording import MISSING, counted, estimate, listed, number, p_value, span

_MAX_DRAWN_ROWS = 60
_CHOICES = {"preference", "abx"}
_VERDICTS = {
    "better": "{} was better than {}",
    "worse": "{} was worse than {}",
    "equivalent": "{} was equivalent to {}",
    "undecided": "{} against {} is undecided",
}


def add_opening(document: Document, evidence: Evidence, margin: float | None) -> None:
    """Decide the verdicts of all the tests together, and put them first in the report."""
    tests = decide(evidence, margin)
    # Each condition's levels follow its overall row.
    groups: dict[tuple, list[Effect]] = {}
    for effect in evidence.effects:
        groups.setdefault((effect.measure, joined(effect.part), effect.condition), []).append(effect)
    effects = [effect for group in groups.values() for effect in group]
    # The hidden reference is nobody's question, so it comes last in its test.
    tests_in_order = list(dict.fromkeys(effect.measure for effect in effects))
    effects.sort(key=lambda effect: (tests_in_order.index(effect.measure), effect.condition == "reference"))
    with document.at_the_top():
        _table_and_plot(document, effects, tests, margin)
    for effect in effects:
        document.verdicts.setdefault(effect.measure.title, []).append(_sentence(effect, margin))
    _factors(document, evidence)
    _cautions(document, effects, margin)
    if effects:
        document.methods.append(_methods(tests, margin, {effect.measure.test for effect in effects}))


def _table_and_plot(document: Document, effects: list[Effect], tests: int, margin: float | None) -> None:
    table = effect_table(effects)
    columns: dict[str, Any] = {
        "Test": lambda row: effects[row.Index].measure.title,
        "Condition": lambda row: row.condition,
    }
    if any(effect.factor for effect in effects):
        columns["Level"] = lambda row: f"{row.factor}:\xa0{row.level}" if row.factor else "all"
    columns |= {
        "Against": lambda row: row.baseline,
        "Difference": lambda row: estimate(
            row.difference, row.low, row.high, effects[row.Index].measure.digits, signed=True
        ),
        "Unit": lambda row: row.unit,
        "Verdict": lambda row: (
            effects[row.Index].shown_verdict + (", no worse" if row.no_worse and row.verdict == "undecided" else "")
        ),
    }
    caption = "Each condition against its baseline, with 95\xa0% intervals. A positive difference is better."
    if any(effect.measure.against_chance for effect in effects):
        caption += " In ABX it means only that a difference is heard; effects.csv writes audible as better."
    if tests > 1:
        caption += f" The verdicts allow for all {tests} tests of this report; each interval stands by itself."
    left = [position for position, heading in enumerate(columns) if heading != "Difference"]
    document.table("effects", caption, table, columns, left=left)
    if not effects:
        document.paragraph("No test has two conditions yet, so there is nothing to compare.")
        return
    caption = "The differences and their 95\xa0% intervals."
    if margin is not None and any(effect.suits(margin) for effect in effects):
        caption += f" The band is the margin of ±{margin:g}."
    if len(effects) > _MAX_DRAWN_ROWS:
        caption += f" The first {_MAX_DRAWN_ROWS} of {len(effects):,} rows."
    document.figure("effects", caption, partial(plot_forest, effects[:_MAX_DRAWN_ROWS], margin))


def _sentence(effect: Effect, margin: float | None) -> str:
    difference, measure = effect.difference, effect.measure
    sentence = _VERDICTS[effect.verdict].format(effect.condition, effect.baseline)
    if effect.shown_verdict == "audible":
        sentence = f"{effect.condition} was told from the reference more often than chance"
    if effect.factor:
        sentence = f"For {effect.factor} {effect.level}, {sentence}"
    if effect.verdict == "equivalent":
        sentence += f" within ±{margin:g}"
    elif effect.no_worse and effect.verdict != "better":
        sentence += f", but it is no worse than the margin of {margin:g} allows"
    if pd.notna(difference.mean):
        details = [] if pd.isna(difference.low) else [span(difference.low, difference.high, measure.digits)]
        details.append(
            f"{counted(difference.listeners, 'listener')}; {effect.basis}" if difference.listeners else effect.basis
        )
        sentence += f": {number(difference.mean, measure.digits, signed=True)} {measure.unit} ({'; '.join(details)})"
    return f"{sentence}. {effect.remark[0].upper()}{effect.remark[1:]}." if effect.remark else f"{sentence}."


def _order(effect: Effect) -> str:
    later = effect.baseline if effect.came_first == effect.condition else effect.condition
    return f"{effect.came_first} before {later}"


def _cautions(document: Document, effects: list[Effect], margin: float | None) -> None:
    for measure in dict.fromkeys(effect.measure for effect in effects):
        blocked = [effect for effect in effects if effect.measure == measure and effect.came_first]
        if blocked:
            orders = listed(dict.fromkeys(map(_order, blocked)), 4)
            outcome = "No verdict is given for these comparisons."
            if not all(effect.obstacle for effect in blocked):
                outcome = "A verdict is given only where it holds with the trend inside the tracks taken out."
            document.warnings.append(
                f"{measure.title}: condition is confounded with order. All or most listeners heard {orders}, so "
                f"learning or fatigue is part of the difference, in every later table and model too. {outcome}"
            )
    if margin is not None and (unsuited := [effect.measure.title for effect in effects if not effect.suits(margin)]):
        document.warnings.append(
            f"{listed(dict.fromkeys(unsuited))}: the margin of {margin:g} is half of the scale or more, and is not "
            "used. Give one in points of that scale, such as 0.3 on a scale from 1 to 5."
        )
    units = list(dict.fromkeys(effect.measure.unit for effect in effects))
    if margin is not None and len(units) > 1:
        document.warnings.append(f"The margin of {margin:g} is read in each test's own unit: {listed(units)}.")


def _in_part(part: dict[str, str]) -> str:
    return " ({} {})".format(*joined(part)) if part else ""


def _level_sentence(found: LevelDifference) -> str:
    difference, measure = found.difference, found.measure
    wording, sign = (measure.rise, 1) if difference.mean >= 0 else (measure.fall, -1)
    low, high = sorted((sign * difference.low, sign * difference.high))
    amount = f"{number(abs(difference.mean), measure.digits)} {measure.unit}"
    interval = "" if pd.isna(low) else f" ({span(low, high, measure.digits)})"
    where = f"{found.factor} {found.level}{_in_part(found.part)}"
    return f"For {where}, {wording.format(amount)} than for {found.factor} {found.against}{interval}."


def _factors(document: Document, evidence: Evidence) -> None:
    """Add the interactions, the differences between levels, and test-retest reliability."""
    if not (evidence.interactions or evidence.levels):
        return
    findings = document.section("Factors")
    for test in evidence.interactions:
        if test.p_adjusted < ALPHA:
            document.verdicts[test.measure.title].append(
                f"The effect of {test.condition} depends on {test.factor}{_in_part(test.part)}: see the interactions."
            )
    for found in evidence.levels:
        if pd.notna(found.difference.mean):
            findings.append(f"{found.measure.title}: {_level_sentence(found)}")

    def rows(records: list[Any], values: list[dict[str, Any]]) -> pd.DataFrame:
        return pd.DataFrame(
            {"test": record.measure.test, "within": joined(record.part)[1], "factor": record.factor} | own
            for record, own in zip(records, values, strict=True)
        )

    place: dict[str, Any] = {
        "Test": lambda row: row.test + (f", {row.within}" if row.within else ""),
        "Factor": lambda row: row.factor,
    }
    if evidence.interactions:
        names = ("condition", "baseline", "f", "df1", "df2", "p", "p_adjusted")
        document.table(
            "interactions",
            "Interactions: whether a condition's difference from the baseline varies between a factor's levels. "
            "p is corrected together with the verdicts.",
            rows(
                evidence.interactions, [{name: getattr(test, name) for name in names} for test in evidence.interactions]
            ),
            place
            | {
                "Condition": lambda row: row.condition,
                "F": lambda row: number(row.f, 2),
                "df": lambda row: MISSING if pd.isna(row.f) else f"{number(row.df1)}, {number(row.df2)}",
                "p": lambda row: p_value(row.p_adjusted),
            },
            left=(0, 1, 2),
        )
    if evidence.levels:
        values = [
            {"level": found.level, "against": found.against, "unit": found.measure.unit} | found.difference._asdict()
            for found in evidence.levels
        ]
        document.csv("factor_levels", rows(evidence.levels, values).rename(columns={"mean": "difference"}))
    if evidence.retests:
        values = [{"quantity": retest.quantity} | retest.reliability._asdict() for retest in evidence.retests]
        document.table(
            "reliability",
            "Test-retest reliability. Agreement is the intraclass correlation ICC(2,1); consistency, ICC(3,1), and "
            "the SD of one measurement both ignore a shift between sessions that all listeners share.",
            rows(evidence.retests, values),
            place
            | {
                "Quantity": lambda row: row.quantity,
                "Listeners": lambda row: row.listeners,
                "Agreement": lambda row: number(row.icc, 2),
                "Consistency": lambda row: number(row.icc_consistency, 2),
                "SD": lambda row: number(row.within_sd, 2),
            },
            left=(0, 1, 2),
        )


def _methods(tests: int, margin: float | None, kinds: set[str]) -> str:
    text = ""
    # The sections on choices describe their own primary analyses.
    if kinds - _CHOICES:
        text = (
            f"The {'other ' if kinds & _CHOICES else ''}verdicts come from one analysis, with the listener as the "
            "independent unit. Each listener's mean difference between a condition and the baseline was tested by "
            "Student's t, so that each condition has its own variance; where most listeners heard only one of the "
            "two, Welch's test compared their means. "
        )
    text += (
        "The verdicts' tests were "
        f"two-sided at 5\xa0%, with Hochberg's correction over the report's {counted(tests, 'test')} of effects and "
        "interactions. Intervals hold 95\xa0% and are not corrected. The verdicts hold for other listeners who hear "
        "this material."
    )
    if margin is not None:
        text += (
            f" A condition is equivalent if its interval lies within ±{margin:g}, and no worse if it lies above "
            f"−{margin:g}."
        )
    return text
