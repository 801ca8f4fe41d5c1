"""The forest plot that opens the report."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from analysis.statistics.effects import Effect

from .style import COLOURS, GREY, PALE_BLUE, WIDTH, label, tidy

# Shapes repeat the colours, for print in grey.
_STYLES = {
    "better": (COLOURS[1], ">"),
    "worse": (COLOURS[2], "<"),
    "equivalent": (COLOURS[3], "s"),
    "undecided": ("#666666", "o"),
}


def plot_forest(effects: Sequence[Effect], margin: float | None, figure: Figure) -> None:
    """Draw each difference with its interval and verdict, in a panel for each test."""
    measures = list(dict.fromkeys(effect.measure for effect in effects))
    groups = [[effect for effect in effects if effect.measure == measure] for measure in measures]
    figure.set_size_inches(WIDTH, 0.25 + 0.75 * len(groups) + 0.21 * len(effects))
    panels = figure.subplots(len(groups), squeeze=False, height_ratios=[len(own) + 0.4 for own in groups])
    for axes, measure, own in zip(panels.flat, measures, groups, strict=True):
        for y, effect in enumerate(own):
            colour, marker = _STYLES[effect.verdict]
            fill = "white" if effect.verdict == "undecided" else colour
            axes.plot([effect.difference.low, effect.difference.high], [y, y], color=colour, linewidth=1.4)
            axes.plot(effect.difference.mean, y, marker, color=colour, markerfacecolor=fill, markersize=5.5)
            verdict = label(effect.shown_verdict)
            axes.text(1.02, y, verdict, color=colour, va="center", transform=axes.get_yaxis_transform())
        if margin is not None and own[0].suits(margin):
            axes.axvspan(-margin, margin, color=PALE_BLUE, alpha=0.6, linewidth=0, zorder=0)
        axes.axvline(0, color="black", linewidth=0.7, zorder=1)
        names = [label(effect.condition) + (f", {label(_place(effect))}" if effect.factor else "") for effect in own]
        axes.set_yticks(np.arange(len(own)), names)
        axes.tick_params(axis="y", length=0)
        baselines = ", ".join(dict.fromkeys(label(effect.baseline) for effect in own))
        positive = "audible" if measure.against_chance else "better"
        axes.set(
            ylim=(len(own) - 0.3, -0.7), xlabel=f"Difference from {baselines} ({measure.unit}; positive is {positive})"
        )
        axes.set_title(measure.title, loc="left", fontweight="bold")
        tidy(axes, "x")
        axes.spines["left"].set_color(GREY)


def _place(effect: Effect) -> str:
    """Name a row's level; a number needs its factor to be understood."""
    return effect.level if effect.level[0].isalpha() else f"{effect.factor} {effect.level}"
