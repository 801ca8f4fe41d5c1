"""The report's section on adaptive tracks."""

from functools import partial
from typing import Any

import pandas as pd

from analysis.conditions import natural_key
from analysis.factors import subsets
from analysis.figures.keywords import plot_thresholds
from analysis.keywords.observations import THRESHOLDS, track_evidence
from analysis.keywords.thresholds import (
    MAX_EXTRAPOLATION_DB,
    MIN_SENTENCES,
    fit_tracks,
    threshold_differences,
    threshold_summary,
)
from analysis.report.common import MAX_DRAWN, playback, who
from analysis.report.document import Document, Options
from analysis.report.section import Section
from analysis.report.sections.keyword_trials import NO_TRIALS, guessing, keyword_test, material
from analysis.report.wording import counted, estimate, listed, number, p_value, percent, snr
from analysis.statistics.effects import Evidence

TITLE = THRESHOLDS.title
_MAX_LINES = 100


def add_thresholds(document: Document, srt: pd.DataFrame, options: Options) -> Evidence:
    """Write the section."""
    findings = document.section(TITLE)
    test = keyword_test(document, srt, options, title="Adaptive test", subject="The adaptive test")
    if test is None:
        findings.append(NO_TRIALS)
        return Evidence()
    srt, factors, conditions, baseline = test
    factors = [name for name in factors if name not in ("snr_db", "target")]
    slots = material(document, srt, options)
    fit = fit_tracks(srt, slots, factors)
    if "trial" not in srt:
        fit = fit._replace(trials=fit.trials.assign(trial=fit.trials.groupby("listener").cumcount()))
    tracks = fit.tracks
    listeners = sorted(tracks["listener"].unique(), key=natural_key)
    ranks = {"listener": pd.Index(listeners), "condition": pd.Index(conditions)}
    tracks = tracks.sort_values(list(ranks), key=lambda names: ranks[str(names.name)].get_indexer(pd.Index(names)))
    usable = tracks[tracks["sentences"] >= MIN_SENTENCES]
    summary, differences = (
        threshold_summary(tracks, conditions),
        threshold_differences(tracks, conditions, baseline, factors),
    )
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
        means = (f"{number(row.threshold_db, 2)} dB for {named(row)}" for row in summary.itertuples())
        findings.append(f"The mean threshold was {listed(means)}. Lower is better.")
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
    if factors and len(usable):
        levels = [
            threshold_summary(rows, conditions).assign(factor=factor, level=level)
            for factor, level, rows in subsets(usable, factors, {})
            if factor
        ]
        if levels:
            document.table(
                "threshold_levels",
                "Mean thresholds at each level of each factor, with 95\xa0% intervals across listeners.",
                pd.concat(levels),
                {
                    "Level": lambda row: f"{row.factor}: {row.level}",
                    "Condition": named,
                    "Listeners": lambda row: row.listeners,
                    "Threshold (dB)": lambda row: estimate(row.threshold_db, row.ci_low, row.ci_high),
                },
                left=(0, 1),
            )
    document.table(
        "threshold_differences",
        "Paired differences with 95\xa0% intervals. A positive benefit is a lower threshold; p is corrected "
        "by Hochberg's method, within this table.",
        differences,
        {
            "Condition": named,
            "Against": lambda row: row.against,
            "Benefit (dB)": lambda row: estimate(row.benefit_db, row.ci_low, row.ci_high, signed=True),
            "t": lambda row: number(row.t, 2),
            "df": lambda row: number(row.df, 0),
            "p": lambda row: p_value(row.p_hochberg),
        },
        left=(0, 1),
    )
    document.table(
        "thresholds",
        "Every track, with the standard error (SE) of its threshold.",
        tracks,
        {
            "Listener": lambda row: ", ".join(map(str, [row.listener, *tracks.loc[row.Index, factors]])),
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
        "the SNRs heard."
    )
    return track_evidence(fit, conditions, baseline, factors)


SECTION = Section("srt", ("listener", "condition", "snr_db"), add_thresholds)
