"""The report's section on adaptive tracks."""

from functools import partial
from typing import Any

import pandas as pd

from analysis.conditions import natural_key
from analysis.figures.keywords import plot_thresholds
from analysis.keywords.thresholds import (
    MAX_EXTRAPOLATION_DB,
    MIN_SENTENCES,
    threshold_differences,
    threshold_summary,
    threshold_table,
)
from analysis.report.common import (
    MAX_DRAWN,
    MAX_FINDINGS,
    choose_baseline,
    conditions_of,
    guessing,
    heard_trials,
    material,
    playback,
    who,
)
from analysis.report.document import Document, Options
from analysis.report.section import Section
from analysis.report.wording import counted, equals, estimate, listed, number, p_value, percent, snr, span

TITLE = "Speech reception thresholds"
_MAX_LINES = 100


def add_thresholds(document: Document, srt: pd.DataFrame, options: Options) -> None:
    """Write the section."""
    findings = document.section(TITLE)
    srt = heard_trials(document, srt, "Adaptive test")
    if srt.empty:
        findings.append("No trial has been answered yet.")
        return
    conditions = conditions_of(srt, options)
    baseline = choose_baseline(document, "The adaptive test", conditions, options.baseline, options.info.baseline)
    slots = material(document, srt, options)
    tracks = threshold_table(srt, slots=slots)
    listeners = sorted(tracks["listener"].unique(), key=natural_key)
    ranks = {"listener": pd.Index(listeners), "condition": pd.Index(conditions)}
    tracks = tracks.sort_values(list(ranks), key=lambda names: ranks[str(names.name)].get_indexer(pd.Index(names)))
    usable = tracks[tracks["sentences"] >= MIN_SENTENCES]
    summary, differences = threshold_summary(tracks, conditions), threshold_differences(tracks, conditions, baseline)
    targets = sorted(tracks["target"].unique())
    sought = listed(map(percent, targets))

    def named(row: Any) -> str:
        return row.condition + (f" at {percent(row.target)}" if len(targets) > 1 else "")

    opening = (
        f"{who(document, len(listeners))} answered {counted(len(srt), 'sentence')} in "
        f"{counted(len(tracks), 'adaptive track')} that sought {sought} of the keywords correct."
    )
    findings.append(opening)
    if len(summary):
        means = (f"{number(row.threshold_db)} dB for {named(row)}" for row in summary.itertuples())
        findings.append(f"The mean threshold was {listed(means)}. Lower is better.")
    row: Any
    for row in differences[differences["against"] == baseline].head(MAX_FINDINGS).itertuples():
        sentence = f"The benefit of {named(row)} over {baseline} was {number(row.benefit_db, signed=True)} dB"
        if row.listeners > 1:
            sentence += (
                f" (95\xa0% interval {span(row.ci_low, row.ci_high)}; {equals('corrected p', p_value(row.p_holm))}), "
                f"which is {'' if row.p_holm < 0.05 else 'not '}significant"
            )
        findings.append(sentence + ("." if row.listeners > 1 else ", in one listener."))
    if short := len(tracks) - len(usable):
        sentence = f"{counted(short, 'track')} of fewer than {MIN_SENTENCES} sentences"
        findings.append(f"The means leave out {sentence}.")
        document.exclusions.append(f"Adaptive test: the means and differences leave out {sentence}.")
    if len(edge := usable[usable["at_edge"]]):
        document.warnings.append(
            f"{counted(len(edge), 'adaptive track')} sat at the edge of the SNR range "
            f"({listed((f'{row.listener}: {row.condition}' for row in edge.itertuples()), 4)}). Such thresholds are "
            "extrapolated, and are included in the means. Widen the range."
        )

    if len(usable):
        drawn = usable[
            usable["listener"].isin(listeners[:_MAX_LINES]) & usable["condition"].isin(conditions[:MAX_DRAWN])
        ]
        document.figure(
            "thresholds",
            f"SNR for {sought} of the keywords correct: single listeners in grey"
            f"{f' (the first {_MAX_LINES})' if len(listeners) > _MAX_LINES else ''}, and means with 95\xa0% intervals."
            + (" Crosses mark tracks that sat at the edge of their range." if len(edge) else ""),
            partial(plot_thresholds, drawn, summary, conditions[:MAX_DRAWN]),
        )
    document.table(
        "threshold_means",
        "Mean thresholds with 95\xa0% intervals across listeners.",
        summary,
        {
            "Condition": named,
            "Listeners": lambda row: row.listeners,
            "Threshold (dB)": lambda row: estimate(row.threshold_db, row.ci_low, row.ci_high),
            "SD (dB)": lambda row: number(row.sd_db),
        },
    )
    document.table(
        "threshold_differences",
        "Paired differences with 95\xa0% intervals. A positive benefit is a lower threshold; p is corrected "
        "by Holm's method.",
        differences,
        {
            "Condition": named,
            "Against": lambda row: row.against,
            "Benefit (dB)": lambda row: estimate(row.benefit_db, row.ci_low, row.ci_high, signed=True),
            "t": lambda row: number(row.t, 2),
            "df": lambda row: number(row.df, 0),
            "p": lambda row: p_value(row.p_holm),
        },
        left=(0, 1),
    )
    document.table(
        "thresholds",
        "Every track, with the standard error (SE) of its threshold.",
        tracks,
        {
            "Listener": lambda row: row.listener,
            "Condition": named,
            "Threshold (dB)": lambda row: number(row.threshold_db),
            "SE (dB)": lambda row: number(row.se_db),
            "Sentences": lambda row: row.sentences,
            "SNRs heard (dB)": lambda row: f"{snr(row.lowest_snr_db)} to {snr(row.highest_snr_db)}",
            "Remark": lambda row: "too short" if row.sentences < MIN_SENTENCES else "at edge" if row.at_edge else "",
        },
        left=(0, 1, 6),
    )
    level = playback(document, srt, "Adaptive test", "trial")
    document.methods.append(
        f"{opening} {level + ' ' if level else ''}A logistic function with guess rates of {guessing(slots)}, a lapse "
        "rate of 2\xa0%, a level for each field and one slope was fitted to all the keywords of each track, by "
        "likelihood with weak normal priors (the logistic scale log-normal around 3 dB). The threshold is the SNR at "
        f"which the raw score, averaged over the fields, meets the target, at most {MAX_EXTRAPOLATION_DB:g} dB outside "
        "the SNRs heard. Conditions were compared by paired t tests with Holm's correction."
    )


SECTION = Section("srt", ("listener", "condition", "snr_db"), add_thresholds)
