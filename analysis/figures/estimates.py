"""Figures that the sections on grades and choices share. Conditions run down the page."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure

from analysis.text.wording import number

from .style import BLUE, WIDTH, label, tidy

MAX_ROWS = 40


def plot_estimates(
    names: Sequence[str],
    estimates: pd.DataFrame,
    axis_label: str,
    figure: Figure,
    *,
    limits: tuple[float, float] | None = None,
    line: float | None = None,
) -> None:
    """Draw values with their intervals, which are the three columns of `estimates`, and a vertical `line`."""
    values, low, high = estimates.to_numpy(float)[:MAX_ROWS].T
    rows = np.arange(len(values))
    figure.set_size_inches(WIDTH, 0.9 + 0.24 * len(rows))
    axes = figure.subplots()
    axes.hlines(rows, low, high, color=BLUE, linewidth=1.4)
    axes.plot(values, rows, "s", color=BLUE, markersize=4.5)
    if line is not None:
        axes.axvline(line, color="black", linewidth=0.7, zorder=1)
    if limits is not None:
        room = 0.02 * (limits[1] - limits[0])
        axes.set_xlim(limits[0] - room, limits[1] + room)
    axes.set_yticks(rows, [label(name, 40) for name in names[:MAX_ROWS]])
    axes.set(xlabel=axis_label, ylim=(len(rows) - 0.5, -0.5))
    tidy(axes, "x")


def plot_shares(counts: pd.DataFrame, figure: Figure, *, scale: tuple[float, float]) -> None:
    """Draw each row of counts as a bar of percentages, with the shade of each column's score on the `scale`."""
    shares = (100 * counts.div(counts.sum(axis=1), axis=0)).head(MAX_ROWS)
    figure.set_size_inches(WIDTH, 1.2 + 0.24 * len(shares))
    axes, start = figure.subplots(), np.zeros(len(shares))
    scores = shares.columns.to_numpy(float)
    for score, shade in zip(scores, np.interp(scores, scale, (0.12, 0.95)), strict=True):
        widths, name = shares[score].to_numpy(float), number(score)
        axes.barh(range(len(shares)), widths, 0.7, start, color=colormaps["Blues"](shade), ec="white", label=name)
        start = start + widths
    axes.set_yticks(range(len(shares)), [label(name, 40) for name in shares.index])
    axes.set(xlabel="Share of the answers (%)", xlim=(0, 100), ylim=(len(shares) - 0.5, -0.5))
    figure.legend(loc="outside upper center", ncols=shares.shape[1], frameon=False)
    tidy(axes, "x")
