"""The paper's plot of interaural errors against the talker's angle."""

import itertools

import pandas as pd
from matplotlib.figure import Figure

from listening_app.benchmark.settings import NOISY, Settings, System
from listening_app.benchmark.tables import of_system

_PARTS = {"output": "Whole output", "talker": "Talker alone"}
_ERRORS = {"ild_error_db": "ILD error (dB)", "itd_error": "ITD error (phase / π)"}
_MARKERS = "os^vDPX<>*"


def cue_figure(cues: pd.DataFrame, settings: Settings) -> Figure:
    """Draw ILD and ITD errors for the whole output, as the paper does, and for the talker's part of it."""
    figure = Figure(figsize=(9, 6.5), layout="constrained")
    panels = figure.subplots(2, 2, sharex=True, sharey="col")
    for row, (part, title) in zip(panels, _PARTS.items(), strict=True):
        curves = cues[cues["part"] == part].sort_values("azimuth_deg")
        for axes, (error, label) in zip(row, _ERRORS.items(), strict=True):
            for system, marker in zip(settings.cue_systems, itertools.cycle(_MARKERS)):
                curve = of_system(curves, system)
                axes.plot(curve["azimuth_deg"], curve[error], marker=marker, markersize=4, label=system.name)
            noisy = of_system(curves, System(NOISY))
            axes.plot(noisy["azimuth_deg"], noisy[error], color="0.5", linestyle="--", label=NOISY)
            axes.set(title=title, ylabel=label)
            axes.grid(alpha=0.3)
    for axes in panels[-1]:
        axes.set_xlabel("Talker's azimuth (degrees, positive to the right)")
        axes.set_ylim(bottom=0)
        if len(settings.angles_deg) <= 13:
            axes.set_xticks(settings.angles_deg)
    figure.suptitle(f"Interaural errors in set-up 1 at {settings.cue_snr_db:g} dB SNR")
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False)
    return figure
