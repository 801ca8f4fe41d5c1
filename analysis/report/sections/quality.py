"""The report's section on MUSHRA ratings."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import pandas as pd

from analysis.conditions import default_baseline, hidden_reference, is_anchor
from analysis.factors import NEVER_POOLED, parts, subsets
from analysis.figures import ratings as plots
from analysis.grades.means import MEAN_COLUMNS, mean_table
from analysis.grades.model import model_table
from analysis.grades.observations import measure_of, rating_evidence
from analysis.grades.screening import scale_of, screen
from analysis.grades.significance import MAX_PAIRED_CONDITIONS, PERMUTATIONS, anova, contrasts, pages_of
from analysis.grades.summary import summarise
from analysis.report.common import (
    FEW_LISTENERS,
    MAX_DRAWN,
    choose_baseline,
    conditions_of,
    factors_of,
    in_part,
    playback,
    who,
)
from analysis.report.document import Document, Options
from analysis.report.section import Section
from analysis.report.sections.grade_tables import on_agreement, show_means, show_ordinal_model
from analysis.report.sections.quality_screening import (
    OtherWay,
    add_deviations,
    both_ways,
    rated_items,
    rules_sentence,
    screening_sentence,
    show_both_ways,
    show_screening,
)
from analysis.report.wording import (
    MISSING,
    counted,
    equals,
    estimate,
    listed,
    number,
    p_value,
    percent,
    probability,
    span,
)
from analysis.statistics.effects import Evidence, Measure

MAX_MODEL_PAGES = 50_000
MAX_MODEL_EFFECTS = 600
_MAX_DRAWN_ROWS = 36

Columns = dict[str, Callable[[Any], object]]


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
        _means(document, pd.concat(means), measure_of(kept))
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
    _summaries(document, summary, outliers, ratings, conditions, scale, digits)
    if other is not None and len(other.ratings):
        show_both_ways(document, other, ratings, summary, options, digits)
    pages = pages_of(ratings)
    sentences += _anova(document, pages, conditions)
    pairs = _pairs(document, pages, conditions, baseline, options, digits)
    fitted = _model(document, pages, conditions, baseline, scale, options, digits)
    if scale != (0, 100) and not options.quick:
        fitted |= show_ordinal_model(document, ratings, conditions, baseline, "ratings", options)
    if fitted and summary["listeners"].max() < FEW_LISTENERS:
        sentences.append("With so few listeners, the model's statements on the population lean on its priors.")
    if other is not None and (sentence := both_ways(other.name, other.ratings, pairs, baseline, options)):
        sentences.append(sentence)
    return sentences


def _means(document: Document, means: pd.DataFrame, measure: Measure) -> None:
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


def _summaries(
    document: Document,
    summary: pd.DataFrame,
    outliers: pd.DataFrame,
    ratings: pd.DataFrame,
    conditions: Sequence[str],
    scale: tuple[float, float],
    digits: int,
) -> None:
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


def _anova(document: Document, pages: pd.DataFrame, conditions: Sequence[str]) -> list[str]:
    """Show the ANOVA of the systems. The reference and the anchors differ by design, and would make any test pass."""
    document.heading("Tests")
    rated = [name for name in conditions if not is_anchor(name)]
    systems = [name for name in rated if name != hidden_reference(conditions)]
    systems = systems if len(systems) > 1 else rated
    effects, limit = anova(pages[systems])
    document.paragraph(limit)
    document.table(
        "mushra_anova",
        f"Repeated-measures ANOVA of {listed(systems)}. The test is Huynh-Feldt's if its ε is above 0.85 or the "
        "listeners are too few, and otherwise the multivariate one.",
        effects.assign(conditions="; ".join(systems)),
        {
            "Effect": lambda row: row.effect.capitalize(),
            "F": lambda row: number(row.f, 2),
            "df": lambda row: f"{row.df1}, {row.df2}",
            "ε": lambda row: number(row.epsilon, 2),
            "p, Huynh-Feldt": lambda row: p_value(row.p),
            "p, multivariate": lambda row: p_value(row.p_multivariate),
            "Partial η²": lambda row: number(row.partial_eta_squared, 2),
            "Test": lambda row: row.chosen,
        },
        left=(0, 7),
    )
    main: Any = next(effects.itertuples(), None)
    if main is None or pd.isna(main.p):
        return []
    f, df2 = (main.multivariate_f, main.multivariate_df2) if main.chosen == "multivariate" else (main.f, main.df2)
    sentence = (
        f"Among {listed(systems)}, the ANOVA gives F({main.df1}, {df2:g})\xa0=\xa0{number(f, 2)}, "
        f"{equals('p', p_value(main.p_chosen))} ({main.chosen})."
    )
    return [f"{sentence} {limit}" if limit else sentence]


def _pairs(
    document: Document, pages: pd.DataFrame, conditions: Sequence[str], baseline: str, options: Options, digits: int
) -> pd.DataFrame:
    pairs = contrasts(pages, conditions, baseline, options.info.seed)
    fewest = int(pairs["listeners"].max()) if len(pairs) else 0
    document.paragraph(
        "Some pairs rarely share a page. They are compared by listeners' means of all their ratings, so a "
        "difference between their items is part of the result, and they have no permutation test."
        if not pairs["basis"].str.endswith("item").all()
        else None,
        f"With more than {MAX_PAIRED_CONDITIONS} conditions, only the comparisons with {baseline} are made."
        if len(conditions) > MAX_PAIRED_CONDITIONS
        else None,
        f"With {counted(fewest, 'listener')}, no corrected permutation p can fall below 0.05."
        if fewest > 1 and len(pairs) * 2.0 ** (1 - fewest) >= 0.05
        else None,
    )
    document.table(
        "mushra_contrasts",
        "Paired differences, with 95\xa0% intervals that are not corrected for their number. Both p values are "
        "corrected by Hochberg's method, within this table.",
        pairs,
        {
            "Condition": lambda row: row.condition,
            "Against": lambda row: row.against,
            "Difference of means": lambda row: estimate(row.difference, row.ci_low, row.ci_high, digits, signed=True),
            "p, t test": lambda row: p_value(row.p_hochberg),
            "Difference of medians": lambda row: number(row.median_difference, signed=True),
            "p, permutation": lambda row: p_value(row.p_permutation_hochberg),
        },
        left=(0, 1),
    )
    return pairs


def _model(
    document: Document,
    pages: pd.DataFrame,
    conditions: Sequence[str],
    baseline: str,
    scale: tuple[float, float],
    options: Options,
    digits: int,
) -> bool:
    """Show the hierarchical model, and tell whether it could be fitted."""
    listeners, items = (pages.index.get_level_values(level).nunique() for level in ("listener", "item"))
    obstacle = None
    if options.quick:
        obstacle = "this is a quick analysis"
    elif len(pages) > MAX_MODEL_PAGES or listeners + items > MAX_MODEL_EFFECTS:
        obstacle = f"its limits are {MAX_MODEL_PAGES:,} pages, and {MAX_MODEL_EFFECTS} listeners and items together"
    else:
        options.progress("Fitting the hierarchical model of ratings")
        table, diagnostics = model_table(
            pages, conditions, baseline, scale=scale, interval=options.interval, seed=options.info.seed
        )
    if obstacle or diagnostics is None:
        obstacle = (
            obstacle
            or f"it needs two or more listeners and items, and conditions that share their pages with {baseline}"
        )
        document.paragraph(f"The hierarchical model was not fitted: {obstacle}.")
        return False
    document.heading("Hierarchical model")
    document.paragraph(
        "The tests above hold for other listeners hearing these items. The model also allows for other items of the "
        "same kind, so its intervals are wider where a method's advantage varies by item."
    )
    document.table(
        "mushra_hierarchical",
        f"Difference from {baseline}: posterior medians with {percent(options.interval)} intervals.",
        table,
        {
            "Condition": lambda row: row.condition,
            "Difference": lambda row: estimate(row.difference, row.low, row.high, digits, signed=True),
            "P(better), population": lambda row: probability(row.p_population),
            "P(better), new listener": lambda row: probability(row.p_new_listener),
        },
    )
    document.checks("mushra_diagnostics", "hierarchical model of ratings", diagnostics)
    document.methods.append(
        f"Each condition's differences from {baseline} on the same page were also fitted with a normal model with "
        "crossed effects of listener and item. In lengths of the scale, priors were Normal(0, 0.5) for the mean, and "
        "half-normal with scales 0.15, 0.15 and 0.25 for the standard deviations of listeners, items and residuals. "
        f"The model was written in PyMC and sampled with nutpie's NUTS ({diagnostics.chains} chains of at least "
        f"{diagnostics.draws} draws)."
    )
    return True


SECTION = Section("ratings", ("listener", "item", "condition", "score"), add_quality)
