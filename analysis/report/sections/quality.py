"""The report's section on MUSHRA ratings."""

from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase
from functools import partial
from typing import Any

import pandas as pd

from analysis.conditions import hidden_reference, is_anchor, natural_key
from analysis.errors import AnalysisError
from analysis.figures import ratings as plots
from analysis.grades.model import model_table
from analysis.grades.screening import Screening, scale_of, screen
from analysis.grades.significance import MAX_PAIRED_CONDITIONS, PERMUTATIONS, anova, contrasts, pages_of
from analysis.grades.summary import summarise
from analysis.report.common import (
    FEW_LISTENERS,
    MAX_DRAWN,
    MAX_FINDINGS,
    choose_baseline,
    conditions_of,
    playback,
    who,
)
from analysis.report.document import Document, Options
from analysis.report.section import Section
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

TITLE = "Quality (MUSHRA)"
MAX_MODEL_PAGES = 50_000
MAX_MODEL_EFFECTS = 600
_MAX_DRAWN_ROWS = 36

Columns = dict[str, Callable[[Any], object]]


def add_quality(document: Document, ratings: pd.DataFrame, options: Options) -> None:
    """Write the section."""
    findings = document.section(TITLE)
    everyone = _skip_items(document, ratings.dropna(subset="score"), options.skip_items)
    if everyone.empty:
        findings.append("No rating has been given yet.")
        return
    scale = scale_of(everyone)
    digits = 1 if scale[1] == 100 else 2
    screening = screen(everyone, apply_rules=options.screening, overrules=options.info.overrules)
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
    summary, outliers = summarise(kept, conditions)
    pages = pages_of(kept)

    opening = (
        f"{who(document, len(screening.table))} rated {counted(everyone['condition'].nunique(), 'condition')} on "
        f"{counted(everyone['item'].nunique(), 'item')}."
    )
    findings.append(f"{opening} {_screening_sentence(screening, scale, options)}")
    ranked = summary.sort_values("mean", ascending=False, kind="stable").itertuples()
    findings.append(f"Mean scores were {listed((f'{number(r.mean, digits)} for {r.condition}' for r in ranked), 12)}.")
    _summaries(document, summary, outliers, kept, conditions, scale, digits)
    other = _screening(document, screening, everyone, kept, summary, options, digits)
    pairs = _tests(document, findings, pages, conditions, baseline, options, digits)
    model = _model(document, pages, conditions, baseline, scale, options, digits)
    findings += _comparisons(pairs, model, baseline, digits) + _best_method(summary, pairs, baseline)
    if model is not None and summary["listeners"].max() < FEW_LISTENERS:
        findings.append("With so few listeners, the model's statements on the population lean on its priors.")
    if other is not None and (sentence := _both_ways(*other, pairs, baseline, options)):
        findings.append(sentence)
    _deviations(document, everyone, screening, scale, design_is_described=bool(options.info.deviations))
    level = playback(document, everyone, "MUSHRA", "rating")
    document.methods.insert(
        len(document.methods) - (model is not None),
        f"{opening} {level + ' ' if level else ''}The analysis follows ITU-R BS.1534-3. "
        f"{_rules(screening, options)} Intervals of means hold 95\xa0% and take the listener as the independent unit: "
        "Student's t on the listeners' means, or its cluster-robust form where listeners gave unequal numbers of "
        "ratings. Quartiles are the medians of the halves. Conditions were compared by a repeated-measures ANOVA with "
        "the Huynh-Feldt correction where the design allowed, by paired t tests, and by permutation tests on medians "
        f"that exchange two conditions within whole listeners ({PERMUTATIONS:,} draws, or every exchange for up to 13 "
        "listeners). Pairwise p values are two-sided and corrected by Holm's method.",
    )


def _skip_items(document: Document, ratings: pd.DataFrame, patterns: Sequence[str]) -> pd.DataFrame:
    items = sorted(ratings["item"].unique(), key=natural_key) if patterns else []
    skipped: dict[str, None] = {}
    for pattern in patterns:
        matching = [item for item in items if item == pattern or fnmatchcase(str(item).casefold(), pattern.casefold())]
        if not matching:
            document.warnings.append(f"No item matches --skip-item {pattern}. The items are {listed(items)}.")
        skipped |= dict.fromkeys(matching)
    if not skipped:
        return ratings
    if len(skipped) == len(items):
        raise AnalysisError(f"--skip-item leaves none of the items ({listed(items)}). Narrow the pattern.")
    document.exclusions.append(f"MUSHRA: left out {counted(len(skipped), 'item')} on request ({listed(skipped)}).")
    return ratings[~ratings["item"].isin(list(skipped))]


def _screening_sentence(screening: Screening, scale: tuple[float, float], options: Options) -> str:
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


def _rules(screening: Screening, options: Options) -> str:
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
    if screening.waived_items:
        sentence += (
            " Items on which more than 25\xa0% of listeners rated that anchor above 90 counted against nobody "
            f"({listed(screening.waived_items)})."
        )
    return sentence


def _summary_columns(digits: int) -> Columns:
    return {
        "Condition": lambda row: row.condition + (" †" if row.bimodal else ""),
        "Ratings": lambda row: f"{row.n:,}",
        "Mean": lambda row: number(row.mean, digits),
        "95\xa0% interval": lambda row: span(row.ci_low, row.ci_high, digits),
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
        f"Scores of each condition. Outliers are counted, and kept.{bimodal if summary['bimodal'].any() else ''}",
        summary,
        _summary_columns(digits),
    )
    document.figure(
        "mushra_boxes",
        f"All ratings: medians, quartiles, and whiskers up to 1.5 interquartile ranges. Circles are outliers.{part}",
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


def _screening(
    document: Document,
    screening: Screening,
    everyone: pd.DataFrame,
    kept: pd.DataFrame,
    summary: pd.DataFrame,
    options: Options,
    digits: int,
) -> tuple[str, pd.DataFrame] | None:
    """Show who was excluded, and the means the other way; return that way's name and ratings, if it differs."""
    table = screening.table
    if "first_line" in everyone:
        table = table.assign(first_line=table["listener"].map(everyone.groupby("listener")["first_line"].min()))
    if unknown := sorted(set(options.info.overrules) - set(table["listener"])):
        document.warnings.append(f"There is a screening decision for {listed(unknown)}, who gave no MUSHRA rating.")
    remarked = table[table["reason"] != ""]
    if len(remarked):
        document.heading("Screening")
    document.table(
        "screening",
        "Listeners who failed a screening rule, or on whom the experimenter decided.",
        table,
        {
            "Listener": lambda row: row.listener,
            "Outcome": lambda row: "excluded" if row.excluded else "kept",
            "Reason": lambda row: row.reason,
        },
        left=(0, 1, 2),
        shown=remarked,
    )
    if len(kept) < len(everyone):
        excluded = table.loc[table["excluded"], "listener"]
        document.exclusions.append(
            f"MUSHRA: excluded {len(excluded):,} of {who(document, len(table))} ({listed(excluded)}); the screening "
            "table gives the reasons."
        )
        file, way, other = "mushra_unscreened", "all listeners", everyone
    else:
        passed = everyone[everyone["listener"].isin(table.loc[~table["fails_rules"], "listener"])]
        file, way, other = "mushra_screened", "strict screening", passed
    if len(other) in (0, len(kept)):
        return None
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
            f"With {way} ({other['listener'].nunique():,})": lambda row: estimate(
                row.mean, row.ci_low, row.ci_high, digits
            ),
        },
    )
    return way, other


def _both_ways(way: str, other: pd.DataFrame, pairs: pd.DataFrame, baseline: str, options: Options) -> str | None:
    """Say whether the other choice of listeners changes any verdict."""
    conditions = conditions_of(other, options)
    if pairs.empty or baseline not in conditions:
        return None
    both = pairs.merge(contrasts(pages_of(other), conditions, baseline, seed=None), on=["condition", "against"])
    changed = both[(both["p_holm_x"] < 0.05) != (both["p_holm_y"] < 0.05)]
    if changed.empty:
        return f"With {way} instead, the same pairs of conditions differ significantly."
    verdicts = (
        f"{name} against {against} is {'' if p < 0.05 else 'not '}significant"
        for name, against, p in changed[["condition", "against", "p_holm_y"]].to_numpy()
    )
    return f"The screening matters: with {way} instead, {listed(verdicts, 4)}."


def _tests(
    document: Document,
    findings: list[str],
    pages: pd.DataFrame,
    conditions: Sequence[str],
    baseline: str,
    options: Options,
    digits: int,
) -> pd.DataFrame:
    document.heading("Tests")
    effects, limit = anova(pages)
    document.paragraph(limit)
    document.table(
        "mushra_anova",
        "Repeated-measures ANOVA. For p, both degrees of freedom are multiplied by the Huynh-Feldt ε.",
        effects,
        {
            "Effect": lambda row: row.effect.capitalize(),
            "F": lambda row: number(row.f, 2),
            "df": lambda row: f"{row.df1}, {row.df2}",
            "ε": lambda row: number(row.epsilon, 2),
            "p": lambda row: p_value(row.p),
            "Partial η²": lambda row: number(row.partial_eta_squared, 2),
        },
    )
    if len(effects) and pd.notna((main := effects.iloc[0])["p"]):
        degrees = ", ".join(number(main["epsilon"] * main[df]) for df in ("df1", "df2"))
        findings.append(
            f"The conditions {'differed' if main['p'] < 0.05 else 'did not differ significantly'}: "
            f"F({degrees})\xa0=\xa0{number(main['f'])}, {equals('p', p_value(main['p']))}, Huynh-Feldt corrected."
        )
    pairs = contrasts(pages, conditions, baseline, options.info.seed)
    apart = [
        name
        for name in conditions
        if name != baseline and name not in set(pairs["condition"][pairs["against"] == baseline])
    ]
    fewest = int(pairs["listeners"].max()) if len(pairs) else 0
    document.paragraph(
        f"No paired test against {baseline} is possible for {listed(apart)}: they never shared a page."
        if apart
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
        "corrected by Holm's method.",
        pairs,
        {
            "Condition": lambda row: row.condition,
            "Against": lambda row: row.against,
            "Difference of means": lambda row: estimate(row.difference, row.ci_low, row.ci_high, digits, signed=True),
            "p, t test": lambda row: p_value(row.p_holm),
            "Difference of medians": lambda row: number(row.median_difference, signed=True),
            "p, permutation": lambda row: p_value(row.p_permutation_holm),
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
) -> pd.DataFrame | None:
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
        obstacle = obstacle or f"it needs two or more listeners and items with a condition beside {baseline}"
        document.paragraph(f"The hierarchical model was not fitted: {obstacle}.")
        return None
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
    return table.assign(sound=not diagnostics.faults)


def _comparisons(pairs: pd.DataFrame, model: pd.DataFrame | None, baseline: str, digits: int) -> list[str]:
    """One sentence for each method against the baseline; the reference and the anchors are controls."""
    pairs = pairs[pairs["against"] == baseline]
    reference = hidden_reference(pairs["condition"])
    methods: list[Any] = [
        row for row in pairs.itertuples() if row.condition != reference and not is_anchor(str(row.condition))
    ]
    row: Any
    if hidden_reference([baseline]) and len(methods) > 2:
        below = [row.condition for row in methods if row.p_holm < 0.05 and row.difference < 0]
        if len(below) == len(methods):
            return [f"All {len(methods)} methods were rated significantly below the reference (corrected p < 0.05)."]
        rest = listed(row.condition for row in methods if row.condition not in below)
        return [f"{len(below)} of {len(methods)} methods were rated significantly below the reference; not {rest}."]
    sentences = []
    for row in methods[:MAX_FINDINGS]:
        sentence = f"Against {baseline}, {row.condition} scored {number(row.difference, digits, signed=True)} points"
        if row.listeners > 1:
            sentence += f" (95\xa0% interval {span(row.ci_low, row.ci_high, digits)}"
            if pd.notna(row.p_holm):
                verdict = "not significant" if row.p_holm >= 0.05 else "significant"
                sentence += f"; {verdict}, {equals('corrected p', p_value(row.p_holm))}"
            sentence += ")"
        sentence += "."
        if model is not None and len(own := model[model["condition"] == row.condition]):
            fit = own.iloc[0]
            sentence += (
                f" Allowing for other items too, the hierarchical model{'' if fit['sound'] else ' (a bad fit)'} gives "
                f"{equals('P(better)', probability(fit['p_population']))} for the population and "
                f"{probability(fit['p_new_listener'])} for a new listener."
            )
        sentences.append(sentence)
    return sentences


def _best_method(summary: pd.DataFrame, pairs: pd.DataFrame, baseline: str) -> list[str]:
    """Say which of the other methods the highest rated one can be told from."""
    controls = (baseline, hidden_reference(summary["condition"]))
    ranked = summary.sort_values("mean", ascending=False, kind="stable")["condition"]
    methods = [name for name in ranked if name not in controls and not is_anchor(name)]
    leads = {}
    row: Any
    for row in pairs.dropna(subset="p_holm").itertuples():
        leads[row.condition, row.against] = row.p_holm < 0.05 and row.difference > 0
        leads[row.against, row.condition] = row.p_holm < 0.05 and row.difference < 0
    clauses = [
        f"{verdict} {listed(names)}"
        for verdict, ahead in (("significantly above", True), ("not significantly above", False))
        if (names := [name for name in methods[1:] if leads.get((methods[0], name)) == ahead])
    ]
    return [f"The method rated highest, {methods[0]}, was {', but '.join(clauses)}."] if clauses else []


def _deviations(
    document: Document,
    ratings: pd.DataFrame,
    screening: Screening,
    scale: tuple[float, float],
    *,
    design_is_described: bool,
) -> None:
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
    if repeats := ratings.duplicated(["listener", "item", "condition"]).sum():
        document.deviations.append(
            f"MUSHRA: {counted(repeats, 'rating')} repeated a page that the listener had already rated. All count in "
            "the summaries; screening and tests use their means."
        )


SECTION = Section("ratings", ("listener", "item", "condition", "score"), add_quality)
