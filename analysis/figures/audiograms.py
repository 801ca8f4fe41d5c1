"""The listeners' audiograms, by group."""

import pandas as pd
from matplotlib.figure import Figure

from .style import WIDTH, label, tidy

# As audiologists draw them: red circles for the right ear, and blue crosses for the left.
_EARS = {"right": ("#C0392B", "o"), "left": ("#0072B2", "x")}
_OCTAVES_HZ = (125, 250, 500, 1000, 2000, 4000, 8000)
_IN_A_ROW = 3


def plot_audiograms(table: pd.DataFrame, figure: Figure) -> None:
    """Draw a panel for each group: every ear faintly, and the mean of each side."""
    groups = list(table.groupby("group", sort=False))
    columns = min(len(groups), _IN_A_ROW)
    rows = -(-len(groups) // columns)
    figure.set_size_inches(WIDTH, 0.4 + 2.7 * rows)
    panels = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    for axes, (group, own) in zip(panels, groups, strict=False):
        for ear, (colour, marker) in _EARS.items():
            curves = own[own["ear"] == ear].pivot_table("threshold_db_hl", "frequency_hz", "listener")
            for _, curve in curves.items():
                axes.plot(curve.dropna(), color=colour, alpha=0.25, linewidth=0.6)
            if len(curves):
                axes.plot(curves.mean(axis=1), color=colour, marker=marker, fillstyle="none", label=f"{ear} ear")
        axes.set_title(f"{label(group)} (n = {own['listener'].nunique()})")
        axes.set_xscale("log")
        axes.set_xticks(_OCTAVES_HZ, [f"{hz / 1000:g}" for hz in _OCTAVES_HZ])
        axes.minorticks_off()
        axes.set_xlabel("Frequency (kHz)")
        tidy(axes)
    for axes in panels[len(groups) :]:
        axes.set_visible(False)
    for axes in panels[::columns]:
        axes.set_ylabel("Threshold (dB HL)")
    thresholds = table["threshold_db_hl"]
    panels[0].set_ylim(max(thresholds.max() + 10, 80), min(thresholds.min() - 5, -10))
    panels[0].legend(frameon=False, loc="lower left")
