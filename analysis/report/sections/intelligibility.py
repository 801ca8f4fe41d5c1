"""The report's section on keyword scores at fixed SNRs."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from analysis.conditions import natural_key
from analysis.figures import keywords as plots
from analysis.keywords.beta import pair_table, posterior_table
from analysis.keywords.listeners import confusion_table, drift, listener_table
from analysis.keywords.observations import SCORES, count_evidence, trial_evidence
from analysis.keywords.psychometric import (
    PsychometricFit,
    benefit_table,
    curve_table,
    fit_psychometric,
    gain_tables,
    has_slope,
    parameter_table,
)
from analysis.keywords.slots import POOLED, Slots, is_counted, slots_of
from analysis.report.common import (
    FEW_LISTENERS,
    MAX_DRAWN,
    MAX_PANELS,
    choose_baseline,
    conditions_of,
    factors_of,
    guessing,
    heard_trials,
    material,
    playback,
    who,
    without_excluded,
)
from analysis.report.document import Document, Options
from analysis.report.section import Section
from analysis.report.wording import counted, equals, estimate, listed, number, p_value, percent, probability, snr, span
from analysis.statistics.effects import Evidence

TITLE = SCORES.title
MAX_MODEL_TRIALS = 200_000
MAX_MODEL_CURVES = 1000
_MAX_PAIRS = 5000
_MAX_DRAWN_CHOICES = 40
_MAX_SNR_COLUMNS = 9


def add_intelligibility(document: Document, table: pd.DataFrame, options: Options, *, from_counts: bool) -> Evidence:
    """Write the section from trials or from counts."""
    findings = document.section(TITLE)
    table, factors = factors_of(document, without_excluded(document, table, TITLE, options), options)
    trials = None if from_counts else heard_trials(document, table, TITLE)
    table = table if trials is None else trials
    if table.empty:
        findings.append("No trial has been answered yet.")
        return Evidence()
    conditions = conditions_of(table, options)
    baseline = choose_baseline(document, "The keyword test", conditions, options.baseline, options.info.baseline)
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
    fit = _fit(findings, trials, conditions, baseline, options)
    by_snr = None if fit is None or _one_snr_each(table) else gain_tables(fit, baseline, options.interval)[0]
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
        _model(document, fit, heard, baseline, options)
    _closer_look(document, findings, trials, conditions, slots_of(trials, slots))
    return trial_evidence(trials, conditions, baseline, factors)


def _one_snr_each(trials: pd.DataFrame) -> bool:
    """Tell whether the SNR differs between listeners, and never within one."""
    return trials["snr_db"].nunique() > 1 and trials.groupby("listener")["snr_db"].nunique().max() == 1


def _fit(
    findings: list[str], trials: pd.DataFrame | None, conditions: Sequence[str], baseline: str, options: Options
) -> PsychometricFit | None:
    """Fit the hierarchical model as far as the design allows, and say what it does not."""
    if trials is not None and _one_snr_each(trials):
        findings.append(
            "Each listener heard one SNR, so the SNR is confounded with the listener: no slope, threshold or benefit "
            "in dB can be estimated, and the scores at different SNRs are those of different people."
        )
        trials = trials.assign(snr_db=0.0)
    obstacle = _obstacle(trials, conditions, options)
    if trials is None or obstacle:
        findings.append(
            "The beta probabilities treat every keyword as independent, and so overstate certainty. The hierarchical "
            f"model, which allows for differences between listeners, was not fitted: {obstacle}."
        )
        return None
    if trials["listener"].nunique() < FEW_LISTENERS:
        findings.append("With so few listeners, the model's statements on the population lean on its priors.")
    options.progress("Fitting the hierarchical model of intelligibility")
    return fit_psychometric(trials, conditions, baseline, options.slots, seed=options.info.seed)


def _obstacle(trials: pd.DataFrame | None, conditions: Sequence[str], options: Options) -> str | None:
    """Say why the hierarchical model cannot be fitted, if it cannot."""
    if trials is None:
        return "it needs single trials, and the table holds totals"
    listeners = trials["listener"].nunique()
    if options.quick:
        return "this is a quick analysis"
    if listeners < 2:
        return "it needs two or more listeners"
    if trials["snr_db"].nunique() > 1 and not has_slope(trials, conditions).any():
        return "it needs listeners who heard a condition at several SNRs"
    own_level = trials.groupby("listener")["snr_db"].transform("mean")
    if own_level.var() > (trials["snr_db"] - own_level).var() + 1e-9:
        return "the SNR differs more between listeners than within them, so their hearing would distort the slope"
    if len(trials) > MAX_MODEL_TRIALS or listeners * len(conditions) > MAX_MODEL_CURVES:
        return f"its limits are {MAX_MODEL_TRIALS:,} trials and {MAX_MODEL_CURVES:,} listeners × conditions"
    return None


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


def _model(
    document: Document,
    fit: PsychometricFit,
    beta: pd.DataFrame,
    baseline: str,
    options: Options,
) -> None:
    document.heading("Hierarchical model")
    overall = gain_tables(fit, baseline, options.interval)[1]
    benefits = benefit_table(fit, baseline, options.interval, options.target)
    interval = percent(options.interval)
    probabilities: dict[str, Callable[[Any], object]] = {
        "P(better), population": lambda row: probability(row.p_population),
        "P(better), new listener": lambda row: probability(row.p_new_listener),
    }
    document.table(
        "hierarchical",
        f"Gain over {baseline} in percentage points, averaged over fields and tested SNRs: posterior medians with "
        f"{interval} intervals.",
        overall,
        {
            "Condition": lambda row: row.condition,
            "Gain": lambda row: estimate(row.gain, row.gain_low, row.gain_high, signed=True),
            **probabilities,
        },
    )
    if 0 < len(benefits) < len(fit.conditions):
        unfixed = listed(name for name in fit.conditions if name not in set(benefits["condition"]))
        document.paragraph(f"The data do not fix a threshold for {unfixed}: too few SNRs, or scores near an end.")
    if len(benefits):
        document.figure(
            "psychometric",
            f"The population's fitted psychometric functions with {interval} bands, and the observed scores. "
            "Markers far from their line would mean that the model does not suit the data.",
            partial(plots.plot_curves, curve_table(fit, options.interval), beta, fit.conditions[:MAX_DRAWN]),
        )
        document.table(
            "hierarchical_thresholds",
            f"SNR at which the typical listener gets {percent(options.target)} of the keywords right, and the benefit "
            f"over {baseline} (positive is better), with {interval} intervals."
            + (" † Outside the tested SNRs, so extrapolated." if benefits["extrapolated"].any() else ""),
            benefits,
            {
                "Condition": lambda row: row.condition + (" †" if row.extrapolated else ""),
                "Threshold (dB)": lambda row: estimate(row.threshold_db, row.threshold_db_low, row.threshold_db_high),
                "Benefit (dB)": lambda row: estimate(
                    row.benefit_db, row.benefit_db_low, row.benefit_db_high, signed=True
                ),
                **probabilities,
            },
        )
        document.table(
            "hierarchical_parameters",
            f"Slope, variation and lapses, with {interval} intervals. Give the first four to listenlab power to plan "
            "another study with such listeners.",
            parameter_table(fit, options.interval),
            {
                "Parameter": lambda row: row.parameter,
                "Estimate": lambda row: estimate(row.estimate, row.estimate_low, row.estimate_high),
            },
        )
    document.checks("hierarchical_diagnostics", "hierarchical model of intelligibility", fit.diagnostics)
    document.methods.append(
        "Single keywords were also fitted with a hierarchical logistic psychometric function, with guess rates of "
        f"{guessing(fit.slots)}, a lapse rate for each field, a level and a slope for each condition and field, and "
        "normal effects on the logit of listener, of sentence, and of each listener's benefit from each condition, "
        "whose variance was the condition's own. Priors were Normal(0, 2.5) for each field's level, zero-sum normal "
        "with SD 1.5 for conditions and 0.5 for condition by field; Normal(ln 0.3, 0.7) for the log slope per dB, "
        "with zero-sum deviations of SD 0.3 for fields and conditions; Beta(1.5, 40) for lapses; and half-normal "
        "with scales 1, 1 and 0.7 for the standard deviations of listeners, sentences and benefits. The model was "
        f"sampled with nutpie's NUTS ({fit.diagnostics.chains} chains of {fit.diagnostics.draws} draws)."
    )


def _closer_look(
    document: Document, findings: list[str], trials: pd.DataFrame, conditions: Sequence[str], slots: Slots
) -> None:
    document.heading("Listeners, confusions and drift")
    table = listener_table(trials)
    listeners = sorted(table["listener"].unique(), key=natural_key)
    document.csv("listeners", table)
    document.figure(
        "listeners",
        "Each listener's observed score, pooled over the slots."
        + (f" The first {MAX_DRAWN} listeners; listeners.csv has all." if len(listeners) > MAX_DRAWN else ""),
        partial(plots.plot_listeners, table, listeners[:MAX_DRAWN], conditions[:MAX_DRAWN]),
    )
    if not is_counted(trials):
        confusions = confusion_table(trials)
        document.csv("confusions", confusions)
    if not is_counted(trials) and all(1 < len(choices) <= _MAX_DRAWN_CHOICES for choices in slots.values()):
        document.figure(
            "confusions",
            "Responses to each word, over all conditions and SNRs; confusions.csv has the counts for each condition.",
            partial(plots.plot_confusions, confusions, slots),
        )
    if (found := drift(trials)) is None:
        return
    parts, change = found
    document.csv("drift", parts)
    test = f" (95\xa0% interval {span(change.ci_low, change.ci_high)}, {equals('p', p_value(change.p))})"
    sentence = (
        f"From the first trial to the last, scores changed by {number(change.mean, signed=True)} percentage points"
        f"{test if change.listeners > 1 else ''}."
    )
    document.figure(
        "drift",
        "Departure from the score expected for the listener, condition and SNR over the session, with 95\xa0% "
        f"intervals across listeners. {sentence}",
        partial(plots.plot_drift, parts),
    )
    if change.p < 0.05:
        findings.append(f"{sentence} Such drift biases a comparison only if the conditions were not interleaved.")


TRIALS = Section(
    "trials", ("listener", "trial", "sentence", "condition"), partial(add_intelligibility, from_counts=False)
)
COUNTS = Section("counts", ("field", "condition", "trials"), partial(add_intelligibility, from_counts=True))
