"""The figure of a prediction: for each noise, the curves beside STOI, and each slot below."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from analysis.figures.style import GREY, WIDTH, label, legend, series_style, snr_ticks, tidy
from analysis.keywords.slots import POOLED
from listening_app.prediction.curves import mean_score
from listening_app.prediction.records import Estimate, Prediction

_MOST_COLUMNS = 5


def plot_prediction(prediction: Prediction, figure: Figure) -> None:
    """Draw scores with their 95 % intervals, the fitted curves, and the thresholds."""
    columns = min(len(prediction.slots), _MOST_COLUMNS)
    slot_rows = math.ceil(len(prediction.slots) / columns)
    heights = [2.7, *[1.8] * slot_rows] * len(prediction.noises)
    figure.set_size_inches(WIDTH, 0.6 + sum(heights))
    grid = figure.add_gridspec(len(heights), 2 * columns, height_ratios=heights)
    for number, noise in enumerate(prediction.noises):
        top = number * (1 + slot_rows)
        _draw_mean(figure.add_subplot(grid[top, :columns]), prediction, noise)
        _draw_stoi(figure.add_subplot(grid[top, columns:]), prediction, noise)
        for index, (slot, choices) in enumerate(prediction.slots.items()):
            row, column = divmod(index, columns)
            axes = figure.add_subplot(grid[top + 1 + row, 2 * column : 2 * column + 2])
            _draw_field(axes, prediction, noise, slot, 1 / len(choices))
            axes.set(title=label(slot, 60 // columns), ylabel="" if column else "Predicted correct (%)")
    legend(figure, prediction.conditions)
    note = "A prediction by a recogniser, not a listening result"
    figure.supxlabel(note, x=0.995, ha="right", color="#A33A00", fontsize="medium")


def _draw_series(
    axes: Axes, snrs_db: Sequence[float], estimates: Sequence[Estimate], index: int, *, scale: float, joined: bool
) -> None:
    values, lows, highs = scale * np.array([(one.value, one.low, one.high) for one in estimates]).T
    style = series_style(index) if joined else series_style(index, linestyle="none")
    axes.plot(snrs_db, values, **style)
    axes.vlines(snrs_db, lows, highs, color=style["color"], linewidth=0.8)


def _finish(axes: Axes, snrs_db: Sequence[float]) -> None:
    tidy(axes)
    snr_ticks(axes, snrs_db)
    axes.set_xlabel("SNR (dB)")


def _draw_field(axes: Axes, prediction: Prediction, noise: str, field: str, chance: float) -> None:
    for index, outcome in enumerate(prediction.in_noise(noise).values()):
        joined = field != POOLED or not outcome.curve
        _draw_series(axes, prediction.snrs_db, outcome.proportions[field], index, scale=100, joined=joined)
    axes.axhline(100 * chance, color=GREY, linewidth=0.8, linestyle=":")
    axes.set_ylim(0, 102)
    _finish(axes, prediction.snrs_db)


def _draw_mean(axes: Axes, prediction: Prediction, noise: str) -> None:
    _draw_field(axes, prediction, noise, POOLED, prediction.chance)
    for index, outcome in enumerate(prediction.in_noise(noise).values()):
        if outcome.curve and (threshold := outcome.threshold_db):
            ends = [*prediction.snrs_db, threshold.value]
            snrs_db, style = np.linspace(min(ends), max(ends), 50), series_style(index, marker="")
            axes.plot(snrs_db, 100 * mean_score(outcome.curve, prediction.guess_rates, snrs_db), **style)
            axes.vlines(threshold.value, 0, 100 * prediction.target, color=style["color"], linewidth=0.6, alpha=0.6)
    axes.annotate("chance", (1, 100 * prediction.chance), xycoords=("axes fraction", "data"), ha="right", va="bottom")
    axes.set(
        title=_titled(f"Predicted {prediction.scoring} scores and thresholds", noise), ylabel="Predicted correct (%)"
    )


def _draw_stoi(axes: Axes, prediction: Prediction, noise: str) -> None:
    for index, outcome in enumerate(prediction.in_noise(noise).values()):
        if estimates := [one for one in outcome.stoi if one]:
            _draw_series(axes, prediction.snrs_db, estimates, index, scale=1, joined=True)
    if not axes.lines:
        axes.set_xlim(prediction.snrs_db[0] - 1, prediction.snrs_db[-1] + 1)
        axes.text(0.5, 0.5, "The sentences are too short for STOI", ha="center", transform=axes.transAxes)
    axes.set(title=_titled("STOI, an objective score", noise), ylabel="STOI", ylim=(0, 1.02))
    _finish(axes, prediction.snrs_db)


def _titled(title: str, noise: str) -> str:
    return f"{label(noise)}\n{title}" if noise else title
