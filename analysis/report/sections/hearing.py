"""The report's section on the listeners' hearing. It compares no conditions, so it is not among `SECTIONS`."""

from functools import partial

import pandas as pd

from analysis.factors import NOT_GIVEN
from analysis.figures.audiograms import plot_audiograms
from analysis.report.common import MAX_PANELS, who
from analysis.report.document import Document, Options
from analysis.report.wording import listed, number

TITLE = "Listeners' hearing"


def add_audiograms(document: Document, table: pd.DataFrame, listeners: set[str], options: Options) -> None:
    """Show the audiograms of those `listeners` who are not excluded, and the gain that they got."""
    included = listeners - {name for name, (excluded, _) in options.info.overrules.items() if excluded}
    table = table[table["listener"].isin(included)]
    if table.empty:
        return
    named = table["group"].fillna("")
    table = table.assign(group=named.replace("", NOT_GIVEN if named.any() else "All listeners"))
    findings = document.section(TITLE)
    findings.append(f"There are audiograms of {who(document, table['listener'].nunique())}.")
    if without := sorted(included - set(table["listener"])):
        findings.append(f"There is none of {listed(without, 8)}.")
    amplified = table["gain_db"].notna().any()
    if amplified:
        findings.append("Each ear had the NAL-R gain for its own audiogram, in every condition alike.")
    else:
        findings.append("No gain was given for hearing loss.")
    document.csv("audiograms_by_listener", table)
    document.figure(
        "audiograms",
        "Pure-tone thresholds: single ears as faint lines, and each side's mean.",
        partial(plot_audiograms, table[table["group"].isin(table["group"].unique()[:MAX_PANELS])]),
    )
    means = table.groupby(["group", "frequency_hz"], as_index=False).agg(
        ears=("threshold_db_hl", "size"),
        threshold_db_hl=("threshold_db_hl", "mean"),
        sd_db=("threshold_db_hl", "std"),
        gain_db=("gain_db", "mean"),
    )
    columns = {
        "Group": lambda row: row.group,
        "Frequency (Hz)": lambda row: row.frequency_hz,
        "Ears": lambda row: row.ears,
        "Threshold (dB HL)": lambda row: number(row.threshold_db_hl),
        "SD (dB)": lambda row: number(row.sd_db),
    }
    if amplified:
        columns["NAL-R gain (dB)"] = lambda row: number(row.gain_db)
    document.table("audiogram_means", "Means over each group's ears.", means, columns)
