"""The report's section on keyword scores at fixed SNRs."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from analysis.figures import keywords as plots
from analysis.keywords.beta import pair_table, posterior_table
from analysis.keywords.observations import SCORES, count_evidence, trial_evidence
from analysis.keywords.psychometric import gain_tables
from analysis.keywords.slots import POOLED, is_counted, slots_of
from analysis.report.common import MAX_DRAWN, MAX_PANELS, playback, who
from analysis.report.document import Document, Options
from analysis.report.section import Section
from analysis.report.sections.keyword_details import show_details
from analysis.report.sections.keyword_model import fit_model, one_snr_each, show_model
from analysis.report.sections.keyword_trials import NO_TRIALS, keyword_test, material
from analysis.report.wording import counted, estimate, listed, percent, probability, snr
from analysis.statistics.effects import Evidence

TITLE = SCORES.title
_MAX_PAIRS = 5000
_MAX_SNR_COLUMNS = 9


def add_intelligibility(document: Document, table: pd.DataFrame, options: Options, *, from_counts: bool) -> Evidence:
    """Write the section from trials or from counts."""
    findings = document.section(TITLE)
    test = keyword_test(document, table, options, title=TITLE, subject="The keyword test", are_counts=from_counts)
    if test is None:
        findings.append(NO_TRIALS)
        return Evidence()
    table, factors, conditions, baseline = test
    trials = None if from_counts else table
    slots = options.slots if trials is None else material(document, trials, options)
    options = replace(options, slots=slots)
    beta = posterior_table(
        table, baseline=baseline, prior=options.prior, interval=options.interval, conditions=conditions, slots=slots
    )
    heard = beta[beta["trials"] > 0]
    base_cells = heard.loc[heard["condition"] == baseline, ["field", "snr_db"]]
    compared = heard.dropna(subset="p_better").merge(base_cells)

    _describe(document, findings, trials, beta, conditions, options)
    _posteriors(document, beta, conditions, baseline, options)
    fit = fit_model(findings, trials, conditions, baseline, options)
    by_snr = None if fit is None or one_snr_each(table) else gain_tables(fit, baseline, options.interval)[0]
    if methods := [name for name in conditions if name in set(compared["condition"])]:
        _gains(document, compared, by_snr, methods, baseline, options)
    else:
        findings.append("No two conditions were heard at the same SNR, so there is nothing to compare.")
    if factors:
        findings.append(
            f"The figures and tables of this section are pooled over {listed(factors)}; the verdicts are not."
        )
    if trials is None:
        if "listener" not in table:
            document.warnings.append(
                "The table holds totals without listeners. Its verdicts assume twice the variance of independent "
                "keywords. They describe these listeners only, and may overstate certainty about others."
            )
        return count_evidence(table, conditions, baseline, factors)
    if fit is not None:
        if by_snr is not None:
            document.csv("hierarchical_by_snr", by_snr)
        show_model(document, fit, heard, baseline, options)
    show_details(document, findings, trials, conditions, slots_of(trials, slots))
    return trial_evidence(trials, conditions, baseline, factors)


def _describe(
    document: Document,
    findings: list[str],
    trials: pd.DataFrame | None,
    beta: pd.DataFrame,
    conditions: Sequence[str],
    options: Options,
) -> None:
    pooled = beta[beta["field"] == POOLED]
    snrs_db = sorted(beta["snr_db"].unique())
    where = f"{snr(snrs_db[0])} dB SNR"
    if len(snrs_db) > 1:
        where = f"{len(snrs_db)} SNRs from {snr(snrs_db[0])} to {snr(snrs_db[-1])}\xa0dB"
    design = f"in {counted(len(conditions), 'condition')} ({listed(conditions)}) at {where}"
    level = None
    names = [name for name in beta["field"].unique() if name != POOLED]
    if trials is None:
        opening = f"The table counts {counted(pooled['trials'].sum(), 'keyword')} {design}."
        fields = beta[beta["field"] != POOLED].groupby(["snr_db", "condition"]).size()
        if len(fields) and (fields < len(names)).any():
            document.warnings.append("Some cells lack a field, so their mean pools only the fields that they have.")
    else:
        each = trials["listener"].value_counts()
        opening = f"{who(document, len(each))} answered {counted(len(trials), 'sentence')} {design}."
        level = playback(document, trials, TITLE, "trial")
        if each.min() != each.max():
            document.deviations.append(
                f"{TITLE}: listeners answered unequal numbers of sentences, from {each.min():,} to {each.max():,}."
            )
    findings.append(opening)
    scoring = f"Keywords were scored for each slot ({listed(names or ['not given'], 20)}), and pooled as their mean."
    if trials is not None and is_counted(trials):
        scoring = f"Answers were scored by {names[0]}."
    a, b = options.prior
    document.methods.append(
        f"{opening} {level + ' ' if level else ''}{scoring} Each proportion correct was "
        f"given a Beta({a:g}, {b:g}) prior; intervals are "
        f"equal-tailed and hold {percent(options.interval)} of the posterior. Probabilities and intervals of "
        "differences were computed by numerical integration, not by sampling."
    )


def _posteriors(
    document: Document, beta: pd.DataFrame, conditions: Sequence[str], baseline: str, options: Options
) -> None:
    document.heading("Beta posteriors")
    drawn = beta[beta["condition"].isin(conditions[:MAX_DRAWN])]
    document.figure(
        "intelligibility",
        f"Keywords correct against SNR: posterior means with {percent(options.interval)} intervals. Dotted lines mark "
        "the score for guessing." + (f" The first {MAX_DRAWN} conditions." if len(conditions) > MAX_DRAWN else ""),
        partial(plots.plot_posteriors, drawn, slots=options.slots),
    )
    compared = beta.dropna(subset="p_better")
    columns: dict[str, Callable[[Any], object]] = {
        "Field": lambda row: row.field.capitalize(),
        "Condition": lambda row: row.condition,
    }
    snrs_db = sorted(compared["snr_db"].unique())
    if len(snrs_db) <= _MAX_SNR_COLUMNS:
        values = compared.set_index(["field", "condition", "snr_db"])["p_better"].to_dict()

        def cell(snr_db: float, row: Any) -> str:
            return probability(values.get((row.field, row.condition, snr_db)))

        columns |= {f"{snr(snr_db)} dB": partial(cell, snr_db) for snr_db in snrs_db}
        compared = compared.drop_duplicates(["field", "condition"])
    else:
        columns |= {"SNR (dB)": lambda row: snr(row.snr_db), "P": lambda row: probability(row.p_better)}
    caption = f"Probability that a condition is more intelligible than {baseline}, from the beta posteriors."
    caption += " Among many cells, some come near 0 or 1 by chance."
    document.table("posterior", caption, beta, columns, left=(0, 1), shown=compared)
    if 0 < len(beta) * (len(conditions) - 1) / 2 <= _MAX_PAIRS:
        document.csv("posterior_pairs", pair_table(beta, options.prior, options.interval))
        if len(conditions) > 2:
            document.paragraph("The file posterior_pairs.csv compares every other pair of conditions in the same way.")


def _gains(
    document: Document,
    compared: pd.DataFrame,
    by_snr: pd.DataFrame | None,
    methods: Sequence[str],
    baseline: str,
    options: Options,
) -> None:
    document.heading(f"Gain over {baseline}")
    table = compared.loc[
        compared["field"] == POOLED, ["condition", "snr_db", "gain", "gain_low", "gain_high", "p_better"]
    ]
    table = table.sort_values("condition", key=lambda names: names.map(methods.index), kind="stable")
    columns: dict[str, Callable[[Any], object]] = {
        "Condition": lambda row: row.condition,
        "SNR (dB)": lambda row: snr(row.snr_db),
        "Beta: gain": lambda row: estimate(row.gain, row.gain_low, row.gain_high, signed=True),
        "Beta: P(better)": lambda row: probability(row.p_better),
    }
    if by_snr is not None:
        document.paragraph(
            "How to read the two answers. The beta posteriors count every keyword as independent, so they describe "
            "these listeners only and overstate certainty about anyone else. The hierarchical model allows for "
            "listeners who differ in how much a method helps them: its population figure is about listeners in "
            "general, and its new-listener figure is the chance that one more person would benefit. Neither allows "
            "for the number of comparisons or for the order of the conditions, so take verdicts from the findings.",
            aside=True,
        )
        model = by_snr[by_snr["field"] == POOLED].drop(columns=["field", "score", "score_low", "score_high"])
        table = table.merge(model, on=["condition", "snr_db"], suffixes=("", "_model"))
        columns |= {
            "Model: gain": lambda row: estimate(row.gain_model, row.gain_low_model, row.gain_high_model, signed=True),
            "Model: P, population": lambda row: probability(row.p_population),
            "Model: P, new listener": lambda row: probability(row.p_new_listener),
        }
    caption = (
        f"Gain over {baseline} in the mean of the slots, in percentage points, with "
        f"{percent(options.interval)} intervals."
    )
    part = f" The first {MAX_PANELS} conditions." if len(methods) > MAX_PANELS else ""
    document.figure("gains", caption + part, partial(plots.plot_gains, compared, by_snr, methods[:MAX_PANELS]))
    document.table("gains", caption, table, columns)


TRIALS = Section(
    "trials", ("listener", "trial", "sentence", "condition"), partial(add_intelligibility, from_counts=False)
)
COUNTS = Section("counts", ("field", "condition", "trials"), partial(add_intelligibility, from_counts=True))
