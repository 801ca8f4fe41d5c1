"""The report's section on MUSHRA ratings."""

import pandas as pd

from analysis.conditions import default_baseline
from analysis.factors import NEVER_POOLED, parts, subsets
from analysis.grades.means import mean_table
from analysis.grades.observations import measure_of, rating_evidence
from analysis.grades.screening import scale_of, screen
from analysis.grades.significance import PERMUTATIONS, pages_of
from analysis.grades.summary import summarise
from analysis.report.common import (
    FEW_LISTENERS,
    LEANS_ON_PRIORS,
    choose_baseline,
    conditions_of,
    factors_of,
    in_part,
    playback,
    who,
)
from analysis.report.document import Document, Options
from analysis.report.section import Section
from analysis.report.sections.grade_tables import show_means, show_ordinal_model
from analysis.report.sections.items import rated_items
from analysis.report.sections.quality_scores import show_level_means, show_scores
from analysis.report.sections.quality_screening import (
    OtherWay,
    add_deviations,
    both_ways,
    rules_sentence,
    screening_sentence,
    show_both_ways,
    show_screening,
)
from analysis.report.sections.quality_tests import show_anova, show_model, show_pairs
from analysis.report.wording import counted, listed, number
from analysis.statistics.effects import Evidence


def add_quality(document: Document, ratings: pd.DataFrame, options: Options) -> Evidence:
    """Write the section."""
    everyone = rated_items(document, ratings.dropna(subset="score"), options)
    if everyone.empty:
        document.section("Quality").append("No rating has been given yet.")
        return Evidence()
    everyone, factors = factors_of(document, everyone, options)
    findings, scale = document.section(measure_of(everyone).title), scale_of(everyone)
    # For screening, each attribute of an item is a page of its own.
    pages = everyone["item"]
    for name in factors:
        if name in NEVER_POOLED:
            pages = pages.astype(str) + ", " + everyone[name]
    screening = screen(everyone.assign(item=pages), apply_rules=options.screening, overrules=options.info.overrules)
    excluded = screening.table.loc[screening.table["excluded"], "listener"]
    kept = everyone[~everyone["listener"].isin(excluded)]
    if kept.empty:
        kept = everyone
        document.warnings.append(
            "Screening excludes every MUSHRA listener. The results, mushra.csv included, are therefore those of all "
            "listeners, unscreened."
        )
    conditions = conditions_of(kept, options)
    baseline = choose_baseline(document, "MUSHRA", conditions, options.baseline, options.info.mushra_baseline)
    opening = (
        f"{who(document, len(screening.table))} rated {counted(everyone['condition'].nunique(), 'condition')} on "
        f"{counted(everyone['item'].nunique(), 'item')}."
    )
    findings.append(f"{opening} {screening_sentence(screening, scale, options)}")
    level = playback(document, everyone, "MUSHRA", "rating")
    document.methods.append(
        f"{opening} {level + ' ' if level else ''}The analysis follows ITU-R BS.1534-3. "
        f"{rules_sentence(screening, options)} Intervals of means hold 95\xa0% and take the listener as the "
        "independent unit: Student's t on the listeners' means, or its cluster-robust form where listeners gave "
        "unequal numbers of ratings. Quartiles are the medians of the halves, and outliers were sought within each "
        "condition and item. The systems were compared by a repeated-measures ANOVA where the design allowed, with "
        "the Huynh-Feldt correction if ε exceeded 0.85 and otherwise by the multivariate test. Pairs were compared by "
        "t tests, and by permutation tests on medians that exchange two conditions within whole listeners "
        f"({PERMUTATIONS:,} draws, or every exchange for up to 13 listeners). Pairwise p values are two-sided and "
        "corrected by Hochberg's method."
    )
    other = show_screening(document, screening, everyone, kept)
    means = []
    for position, (part, rows) in enumerate(parts(kept, factors), start=1):
        own = other
        if other is not None:
            own = other._replace(ratings=other.ratings[(other.ratings[list(part)] == list(part.values())).all(axis=1)])
        with document.part(part, position):
            sentences = _details(document, rows, own, baseline, options)
        findings += [in_part(part, text) for text in sentences]
        for factor, value, subset in subsets(rows, factors, part):
            means.append(summarise(subset, conditions_of(subset, options))[0].assign(factor=factor, level=value))
    if scale == (0, 100):
        show_level_means(document, pd.concat(means), measure_of(kept))
    else:
        document.heading("Means over listeners and items")
        table = mean_table(kept.assign(scale_min=scale[0], scale_max=scale[1]), conditions, factors)
        show_means(document, table, measure_of(kept), "ratings")
    add_deviations(document, everyone, screening, scale, factors, design_is_described=bool(options.info.deviations))
    return rating_evidence(kept, conditions, baseline, factors)


def _details(
    document: Document, ratings: pd.DataFrame, other: OtherWay | None, baseline: str, options: Options
) -> list[str]:
    """Show the scores and tests of ratings that may be pooled, and return sentences on them."""
    conditions, scale, digits = conditions_of(ratings, options), scale_of(ratings), measure_of(ratings).digits
    baseline = baseline if baseline in conditions else default_baseline(conditions)
    summary, outliers = summarise(ratings, conditions)
    ranked = summary.sort_values("mean", ascending=False, kind="stable").itertuples()
    sentences = [f"Mean scores were {listed((f'{number(r.mean, digits)} for {r.condition}' for r in ranked), 12)}."]
    show_scores(document, summary, outliers, ratings, conditions, scale, digits)
    if other is not None and len(other.ratings):
        show_both_ways(document, other, ratings, summary, options, digits)
    pages = pages_of(ratings)
    sentences += show_anova(document, pages, conditions)
    pairs = show_pairs(document, pages, conditions, baseline, options, digits)
    fitted = show_model(document, pages, conditions, baseline, scale, options, digits)
    if scale != (0, 100) and not options.quick:
        fitted |= show_ordinal_model(document, ratings, conditions, baseline, "ratings", options)
    if fitted and summary["listeners"].max() < FEW_LISTENERS:
        sentences.append(LEANS_ON_PRIORS)
    if other is not None and (sentence := both_ways(other.name, other.ratings, pairs, baseline, options)):
        sentences.append(sentence)
    return sentences


SECTION = Section("ratings", ("listener", "item", "condition", "score"), add_quality)
