"""The report's section on preferences between pairs of sounds."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from analysis.choices.bradley_terry import FEWEST_FOR_CHECK, Scale, linked_sets, outcomes, pair_table
from analysis.choices.preferences import PREFERENCE, heard_in, preference_evidence
from analysis.factors import parts
from analysis.figures.estimates import MAX_ROWS, plot_estimates
from analysis.report.common import choose_baseline, conditions_of, describe, in_part
from analysis.report.document import Document, Options
from analysis.report.section import Section
from analysis.report.sections.items import usable_rows
from analysis.report.wording import counted, equals, estimate, listed, number, p_value
from analysis.statistics.effects import Evidence
from analysis.statistics.verdicts import ALPHA

TITLE = PREFERENCE.title


def add_preferences(document: Document, pairs: pd.DataFrame, options: Options) -> Evidence:
    """Write the section."""
    findings = document.section(TITLE)
    if same := int((pairs["first"] == pairs["second"]).sum()):
        document.exclusions.append(f"{TITLE}: left out {counted(same, 'pair')} of a condition with itself.")
    pairs = pairs[pairs["first"] != pairs["second"]].assign(chosen=lambda rows: rows["chosen"].fillna(""))
    pairs, factors = usable_rows(document, pairs, TITLE, options)
    if pairs.empty:
        findings.append("There are no pairs to analyse.")
        return Evidence()
    conditions = conditions_of(pd.concat([pairs["first"], pairs["second"]]).to_frame("condition"), options)
    baseline = choose_baseline(
        document, "The preference test", conditions, options.baseline, options.info.mushra_baseline
    )
    first, second, neither = outcomes(pairs).sum(axis=0)
    if "listener" in pairs:
        opening, level = describe(document, pairs, conditions, TITLE, "pair")
        findings.append(
            f"{opening} They chose the first sound in {first:,.0f}, the second in {second:,.0f} and neither in "
            f"{neither:,.0f}."
        )
        unit = "Variances were cluster-robust by listener, and never less than those of independent answers."
    else:
        opening = f"The table totals {counted(first + second + neither, 'choice')} among {len(conditions)} conditions."
        level, unit = "", "The scale's intervals take every choice as independent; the verdicts double that variance."
        findings.append(opening)
        document.warnings.append(
            "The preferences are totals without listeners, so they describe these listeners only. The verdicts "
            "assume twice the variance of independent choices, which is too little if listeners disagree much."
        )
    document.methods.append(
        f"{TITLE}: {opening} {level}A Bradley-Terry scale was fitted by maximum likelihood"
        f"{', with the term of Davidson (1970) for ties' if neither else ''}. {unit} A verdict tests the difference "
        "of two log worths; where the deviance rejected the scale at 5\xa0%, it rests on the two conditions' own pairs."
    )
    for position, (part, rows) in enumerate(parts(pairs, factors), start=1):
        with document.part(part, position):
            present = heard_in(rows, conditions)
            findings += [in_part(part, sentence) for sentence in _show_scale(document, rows, present, part)]
            _show_pairs(document, rows, present)
    evidence = preference_evidence(pairs, conditions, baseline, factors)
    if lopsided := [effect.condition for effect in evidence.effects if "came first" in effect.basis + effect.obstacle]:
        document.warnings.append(
            f"{TITLE}: the order within pairs was not balanced for {listed(dict.fromkeys(lopsided))}, so a liking for "
            "the first or the second sound is part of the scale. A verdict is given only where it can be taken out."
        )
    return evidence


def _show_scale(document: Document, pairs: pd.DataFrame, conditions: Sequence[str], part: dict[str, str]) -> list[str]:
    """Show the scale, or say why there is none, and return sentences on it."""
    sets = linked_sets(pairs, conditions)
    if len(sets) > 1:
        refusal = (
            "No Bradley-Terry scale can be given, because the comparisons do not connect: no pair links the sets "
            f"{listed(f'({listed(names)})' for names in sets)}. Add pairs that do, or analyse each set by itself."
        )
        document.warnings.append(in_part(part, refusal))
        document.csv(
            "preferences", pd.DataFrame({"condition": conditions}).assign(scale=np.nan, low=np.nan, high=np.nan)
        )
        return [refusal]
    scale = Scale(pairs, conditions)
    table, check = scale.table(), scale.check()
    ranked = table.sort_values("scale", ascending=False, kind="stable")
    document.heading("Scale")
    caption = "Bradley-Terry log worths, with mean zero and 95\xa0% intervals. A lead of 1 is odds of 2.7 to 1."
    document.figure(
        "preferences",
        caption + (f" The first {MAX_ROWS} conditions." if len(table) > MAX_ROWS else ""),
        partial(plot_estimates, list(ranked["condition"]), ranked[["scale", "low", "high"]], "Log worth", line=0),
    )
    document.table(
        "preferences",
        caption,
        table,
        {
            "Condition": lambda row: row.condition,
            "Log worth": lambda row: estimate(row.scale, row.low, row.high, 2, signed=True),
        },
        shown=ranked,
    )
    document.csv("preference_fit", pd.DataFrame([check._asdict() | {"separated": scale.separated}]))
    worths = (f"{number(row.scale, 2, signed=True)} for {row.condition}" for row in ranked.itertuples())
    sentences = [f"Log worths were {listed(worths, 16)}."]
    if scale.separated:
        sentences.append(
            "Some conditions never lost to the others, so the data set no upper limit to their lead. Up to half a "
            "win and half a loss were added to each condition to keep the scale finite."
        )
    deviance = f"G²({check.df})\xa0=\xa0{number(check.g2, 2)}, {equals('p', p_value(check.p))}"
    if check.df == 0:
        sentences.append("The pairs form no circle, so the fit of the scale cannot be checked.")
    elif np.isnan(check.p):
        sentences.append(f"With fewer than {FEWEST_FOR_CHECK} answers a pair, the fit of the scale cannot be checked.")
    elif check.p < ALPHA:
        sentences.append(f"One scale does not fit the preferences: {deviance}. Read the pairs instead.")
        document.warnings.append(in_part(part, sentences[-1]))
    else:
        sentences.append(f"The check of fit finds nothing against one scale: {deviance}.")
    return sentences


def _show_pairs(document: Document, pairs: pd.DataFrame, conditions: Sequence[str]) -> None:
    table = pair_table(pairs, conditions)
    table["proportion"] = (table["wins"] + table["ties"] / 2) / (table["wins"] + table["losses"] + table["ties"])
    document.heading("Pairs")
    document.table(
        "preference_pairs",
        "How often each condition was chosen over another. In the share, no preference counts as half.",
        table,
        {
            "Condition": lambda row: row.condition,
            "Against": lambda row: row.against,
            "Chosen": lambda row: row.wins,
            "Not chosen": lambda row: row.losses,
            "No preference": lambda row: row.ties,
            "Share (%)": lambda row: number(100 * row.proportion),
        },
        left=(0, 1),
    )


SECTION = Section("preferences", ("first", "second", "chosen"), add_preferences, named_in=("first", "second"))
