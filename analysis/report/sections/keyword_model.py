"""The part of the section on keyword scores that fits and shows the hierarchical model."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import pandas as pd

from analysis.figures import keywords as plots
from analysis.keywords.psychometric import (
    PsychometricFit,
    benefit_table,
    curve_table,
    fit_psychometric,
    gain_tables,
    has_slope,
    parameter_table,
)
from analysis.report.common import FEW_LISTENERS, LEANS_ON_PRIORS, MAX_DRAWN
from analysis.report.document import Document, Options
from analysis.report.sections.keyword_trials import guessing
from analysis.report.wording import estimate, listed, percent, probability

MAX_MODEL_TRIALS = 200_000
MAX_MODEL_CURVES = 1000


def one_snr_each(trials: pd.DataFrame) -> bool:
    """Tell whether the SNR differs between listeners, and never within one."""
    return trials["snr_db"].nunique() > 1 and trials.groupby("listener")["snr_db"].nunique().max() == 1


def fit_model(
    findings: list[str], trials: pd.DataFrame | None, conditions: Sequence[str], baseline: str, options: Options
) -> PsychometricFit | None:
    """Fit the hierarchical model as far as the design allows, and say what it does not."""
    if trials is not None and one_snr_each(trials):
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
        findings.append(LEANS_ON_PRIORS)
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


def show_model(
    document: Document,
    fit: PsychometricFit,
    beta: pd.DataFrame,
    baseline: str,
    options: Options,
) -> None:
    """Show the model's gains, curves, thresholds and checks, and describe it in the methods."""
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
