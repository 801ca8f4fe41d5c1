"""The part of the section on ratings that says which listeners count, and why."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from analysis.conditions import hidden_reference
from analysis.grades.screening import Screening
from analysis.grades.significance import contrasts, pages_of
from analysis.grades.summary import summarise
from analysis.report.common import conditions_of, who
from analysis.report.document import Document, Options
from analysis.report.wording import MISSING, counted, estimate, listed
from analysis.statistics.verdicts import ALPHA


class OtherWay(NamedTuple):
    """The choice of listeners that is not reported: the name of its file, a phrase for it, and its ratings."""

    file: str
    name: str
    ratings: pd.DataFrame


def screening_sentence(screening: Screening, scale: tuple[float, float], options: Options) -> str:
    """Say how many listeners were excluded, and by whom."""
    total, excluded = len(screening.table), int(screening.table["excluded"].sum())
    if excluded == total:
        return "Screening excludes all of them, so these results are unscreened."
    if excluded:
        by = "Screening and the experimenter" if screening.table["overruled"].any() else "Screening"
        by = by if options.screening and (screening.reference or screening.anchor) else "The experimenter"
        return f"{by} excluded {excluded:,}, which leaves {total - excluded:,}."
    if scale != (0, 100):
        return f"The scores lie on a {scale[0]:g}–{scale[1]:g} scale, so nobody was screened."
    if not (screening.reference or screening.anchor):
        return "There is no hidden reference, so nobody was screened."
    return "Nobody was excluded." if options.screening else "Screening was turned off."


def rules_sentence(screening: Screening, options: Options) -> str:
    """State the screening rules that were applied, for the methods."""
    rules = [
        rule
        for rule, applies in (
            ("the hidden reference below 90", screening.reference),
            ("the 7 kHz anchor above 90", screening.anchor),
        )
        if applies
    ]
    if not (rules and options.screening):
        return "No screening rule was applied."
    sentence = f"Listeners who rated {' or '.join(rules)} on more than 15\xa0% of their items were excluded."
    if screening.table["excluded"].all():
        return sentence.replace("were excluded.", "would be excluded, but that left nobody, so all were kept.")
    if screening.waived_items:
        sentence += (
            " Items on which more than 25\xa0% of listeners rated that anchor above 90 counted against nobody "
            f"({listed(screening.waived_items)})."
        )
    return sentence


def show_screening(
    document: Document,
    screening: Screening,
    everyone: pd.DataFrame,
    kept: pd.DataFrame,
) -> OtherWay | None:
    """Show who was excluded, and return the other choice of listeners, if it differs."""
    table = screening.table
    if "first_line" in everyone:
        table = table.assign(first_line=table["listener"].map(everyone.groupby("listener")["first_line"].min()))
    outcome = "kept, as nobody passed" if table["excluded"].all() else "excluded"
    remarked = table[table["reason"] != ""]
    if len(remarked):
        document.heading("Screening")
    document.table(
        "screening",
        "Listeners who failed a screening rule, or on whom the experimenter decided.",
        table,
        {
            "Listener": lambda row: row.listener,
            "Outcome": lambda row: outcome if row.excluded else "kept",
            "Reason": lambda row: row.reason,
        },
        left=(0, 1, 2),
        shown=remarked,
    )
    if len(kept) < len(everyone):
        excluded = table[table["excluded"]]
        reasons = listed((f"{row.listener} ({row.reason})" for row in excluded.itertuples()), 12)
        document.exclusions.append(f"MUSHRA: excluded {len(excluded):,} of {who(document, len(table))}: {reasons}.")
        file, way, other = "mushra_unscreened", "all listeners", everyone
    else:
        passed = everyone[everyone["listener"].isin(table.loc[~table["fails_rules"], "listener"])]
        file, way, other = "mushra_screened", "strict screening", passed
    if len(other) in (0, len(kept)):
        return None
    return OtherWay(file, way, other)


def show_both_ways(
    document: Document, way: OtherWay, kept: pd.DataFrame, summary: pd.DataFrame, options: Options, digits: int
) -> None:
    """Show the means as reported, and with the other choice of listeners."""
    file, name, other = way
    main = summary.set_index("condition")

    def as_reported(row: Any) -> str:
        if row.condition not in main.index:
            return MISSING
        own = main.loc[row.condition]
        return estimate(own["mean"], own["ci_low"], own["ci_high"], digits)

    document.table(
        file,
        "Mean scores both ways, with 95\xa0% intervals.",
        summarise(other, conditions_of(other, options))[0],
        {
            "Condition": lambda row: row.condition,
            f"As reported ({kept['listener'].nunique():,})": as_reported,
            f"With {name} ({other['listener'].nunique():,})": lambda row: estimate(
                row.mean, row.ci_low, row.ci_high, digits
            ),
        },
    )


def both_ways(way: str, other: pd.DataFrame, pairs: pd.DataFrame, baseline: str, options: Options) -> str | None:
    """Say whether the other choice of listeners changes any verdict."""
    conditions = conditions_of(other, options)
    if pairs.empty or baseline not in conditions:
        return None
    both = pairs.merge(contrasts(pages_of(other), conditions, baseline, seed=None), on=["condition", "against"])
    changed = both[(both["p_hochberg_x"] < ALPHA) != (both["p_hochberg_y"] < ALPHA)]
    if changed.empty:
        return f"With {way} instead, the same pairs of conditions differ significantly."
    verdicts = (
        f"{name} against {against} is {'' if p < ALPHA else 'not '}significant"
        for name, against, p in changed[["condition", "against", "p_hochberg_y"]].to_numpy()
    )
    return f"The screening matters: with {way} instead, {listed(verdicts, 4)}."


def add_deviations(
    document: Document,
    ratings: pd.DataFrame,
    screening: Screening,
    scale: tuple[float, float],
    factors: Sequence[str],
    *,
    design_is_described: bool,
) -> None:
    """Record where the ratings depart from BS.1534-3."""
    if scale != (0, 100):
        document.warnings.append(
            f"No score exceeds {scale[1]:g}, so the ratings are read on a {scale[0]:g}–{scale[1]:g} scale. MUSHRA's "
            "screening rules need 0–100 and were not applied."
        )
        document.deviations.append(f"MUSHRA: the scale is {scale[0]:g}–{scale[1]:g}, not 0–100.")
    if hidden_reference(ratings["condition"].unique()) is None:
        document.warnings.append(
            "No MUSHRA condition is called reference, so the hidden-reference rule was not applied. If there is a "
            "hidden reference, rename it."
        )
        document.deviations.append("MUSHRA: there is no hidden reference.")
    elif screening.reference and (unseen := screening.table["reference_below_90"].isna().sum()):
        document.deviations.append(f"MUSHRA: {counted(unseen, 'listener')} never rated the hidden reference.")
    if scale == (0, 100) and screening.anchor is None and not design_is_described:
        document.deviations.append(
            "MUSHRA: there is no 7 kHz anchor (anchor70), so its screening rule was not applied."
        )
    if (items := ratings["item"].nunique()) < 5 and not design_is_described:
        document.deviations.append(f"MUSHRA: {counted(items, 'item')}, where BS.1534-3 asks for five or more.")
    if repeats := ratings.duplicated(["listener", "item", "condition", *factors]).sum():
        document.deviations.append(
            f"MUSHRA: {counted(repeats, 'rating')} repeated a page that the listener had already rated. All count in "
            "the summaries; screening and tests use their means."
        )
