"""The part of the section on ratings that compares conditions: the ANOVA, the pairs and the model."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from analysis.conditions import hidden_reference, is_anchor
from analysis.grades.model import model_table
from analysis.grades.significance import MAX_PAIRED_CONDITIONS, anova, contrasts
from analysis.report.document import Document, Options
from analysis.report.wording import counted, equals, estimate, listed, number, p_value, percent, probability
from analysis.statistics.verdicts import ALPHA

MAX_MODEL_PAGES = 50_000
MAX_MODEL_EFFECTS = 600


def show_anova(document: Document, pages: pd.DataFrame, conditions: Sequence[str]) -> list[str]:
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


def show_pairs(
    document: Document, pages: pd.DataFrame, conditions: Sequence[str], baseline: str, options: Options, digits: int
) -> pd.DataFrame:
    """Show the paired differences, and return them."""
    pairs = contrasts(pages, conditions, baseline, options.info.seed)
    document.paragraph(
        "Some pairs rarely share a page. They are compared by listeners' means of all their ratings, so a "
        "difference between their items is part of the result, and they have no permutation test."
        if not pairs["basis"].str.endswith("item").all()
        else None,
        f"With more than {MAX_PAIRED_CONDITIONS} conditions, only the comparisons with {baseline} are made."
        if len(conditions) > MAX_PAIRED_CONDITIONS
        else None,
        _limit_of_permutations(pairs),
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


def _limit_of_permutations(pairs: pd.DataFrame) -> str | None:
    """Say if the listeners are too few for the permutation tests, whose least p is 2 of their 2ⁿ exchanges."""
    tested = pairs.dropna(subset="p_permutation")
    if tested.empty:
        return None
    listeners = int(tested["listeners"].max())
    least_p, opening = 2.0 ** (1 - listeners), f"With {counted(listeners, 'listener')}"
    if least_p >= ALPHA:
        return f"{opening}, no permutation p can fall below {ALPHA}."
    # Hochberg's correction charges the least p in full only if no other is small too.
    if len(tested) * least_p >= ALPHA:
        return f"{opening}, a corrected permutation p can fall below {ALPHA} only if several pairs differ."
    return None


def show_model(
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
