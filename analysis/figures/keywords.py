"""Figures of the keyword tests."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure

from analysis.factors import varying
from analysis.keywords.slots import GRID_SLOTS, POOLED, Slots, guess_rates

from .style import GREY, WIDTH, label, legend, mark_simulated, series_style, snr_ticks, tidy

_SCORE = "Keywords correct (%)"
_SNR = "SNR (dB)"


def _dodge(snrs_db: Sequence[float], index: int, count: int) -> float:
    """Shift a series sideways a little, so that error bars do not hide one another."""
    gap = float(np.diff(snrs_db).min()) if len(snrs_db) > 1 else 1.0
    return gap * min(0.06, 0.3 / count) * (index - (count - 1) / 2)


def _bars(axes: Axes, x: object, rows: pd.DataFrame, columns: Sequence[str], scale: float = 1, **style: object) -> None:
    middle, low, high = (scale * rows[name].to_numpy(float) for name in columns)
    errors = np.nan_to_num(np.maximum([middle - low, high - middle], 0))
    axes.errorbar(np.asarray(x), middle, errors, **{"elinewidth": 0.9, "capsize": 2, **style})  # type: ignore[arg-type]


def _panels(figure: Figure, count: int, **sharing: Any) -> list[Axes]:
    """Lay out panels in two or three columns."""
    columns = min(count, 2 if count <= 4 else 3)
    panels = list(figure.subplots(-(-count // columns), columns, squeeze=False, **sharing).flat)
    for axes in panels[count:]:
        axes.remove()
    return panels[:count]


def plot_posteriors(table: pd.DataFrame, figure: Figure, *, slots: Slots | None = None) -> None:
    """Draw keyword scores against SNR, in a panel for each slot and one for their mean.

    Parameters
    ----------
    table
        The result of `posterior_table`. Cells without trials are not drawn.
    figure
        The figure to clear and draw on.
    slots
        As in `Results`, for the dotted lines at the guess rates.
    """
    figure.clear()
    figure.set_layout_engine("constrained")
    table = table[table["trials"] > 0]
    # The fullest cell lists the conditions in their display order; those it lacks follow.
    fullness = table.groupby(["field", "snr_db"])["condition"].transform("size").to_numpy()
    conditions = list(table["condition"].iloc[np.argsort(-fullness, kind="stable")].unique())
    snrs_db = sorted(table["snr_db"].unique())
    fields = [name for name in table["field"].unique() if name != POOLED]
    known = {**GRID_SLOTS, **(slots or {})}
    chances = {name: guess_rates({name: known[name]})[0] if name in known else np.nan for name in fields}
    if len(fields) != 1:
        chances[POOLED] = np.mean(list(chances.values())) if fields else np.nan
    panels = _panels(figure, len(chances), sharex=True, sharey=True)
    for axes, (field, chance) in zip(panels, chances.items(), strict=True):
        title = "Mean of all slots" if field == POOLED else label(field.capitalize())
        for index, name in enumerate(conditions):
            rows = table[(table["field"] == field) & (table["condition"] == name)]
            x = rows["snr_db"] + _dodge(snrs_db, index, len(conditions))
            _bars(axes, x, rows, ("mean", "low", "high"), 100, **series_style(index))
        axes.axhline(100 * chance, color=GREY, linewidth=0.7, linestyle=":")
        axes.set(title=title, ylim=(0, 100), xlabel=_SNR, ylabel=_SCORE)
        if len(snrs_db) == 1:
            axes.set_xlim(snrs_db[0] - 1, snrs_db[0] + 1)
        snr_ticks(axes, snrs_db)
        axes.label_outer()
        tidy(axes)
    if conditions:
        legend(figure, conditions)
    if "simulated" in table and table["simulated"].any():
        mark_simulated(figure)


def plot_gains(beta: pd.DataFrame, model: pd.DataFrame | None, conditions: Sequence[str], figure: Figure) -> None:
    """Draw each method's pooled gain over the baseline, by the beta posteriors and by the hierarchical model."""
    columns = min(len(conditions), 3)
    rows = -(-len(conditions) // columns)
    figure.set_size_inches(WIDTH if columns > 1 else WIDTH * 0.65, 0.9 + 2.2 * rows)
    panels = figure.subplots(rows, columns, sharey=True, squeeze=False)
    snrs_db = sorted(beta["snr_db"].unique())
    sources = [("Beta posteriors", beta, series_style(0, markerfacecolor="white", linestyle=""))]
    if model is not None:
        sources.append(("Hierarchical model", model, series_style(1, linestyle="")))
    for axes, name in zip(panels.flat, conditions, strict=False):
        for index, (title, table, style) in enumerate(sources):
            own = table[(table["field"] == POOLED) & (table["condition"] == name)]
            x = own["snr_db"] + 3 * _dodge(snrs_db, index, len(sources))
            _bars(axes, x, own, ("gain", "gain_low", "gain_high"), label=title, **style)
        axes.axhline(0, color="black", linewidth=0.6)
        axes.set(title=label(name), xlabel=_SNR)
        snr_ticks(axes, snrs_db)
        tidy(axes)
    for axes in panels[:, 0]:
        axes.set_ylabel("Gain (percentage points)")
    for axes in panels.flat[len(conditions) :]:
        axes.remove()
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=2, frameon=False)


def plot_curves(curves: pd.DataFrame, beta: pd.DataFrame, conditions: Sequence[str], figure: Figure) -> None:
    """Draw the fitted psychometric functions over the observed pooled scores."""
    figure.set_size_inches(WIDTH * 0.75, 3.3)
    axes = figure.subplots()
    for index, name in enumerate(conditions):
        style, own = series_style(index), curves[curves["condition"] == name]
        seen = beta[(beta["field"] == POOLED) & (beta["condition"] == name)]
        axes.fill_between(own["snr_db"], 100 * own["low"], 100 * own["high"], color=style["color"], alpha=0.12, lw=0)
        axes.plot(own["snr_db"], 100 * own["score"], **series_style(index, marker=""))
        axes.plot(seen["snr_db"], 100 * seen["correct"] / seen["trials"], **series_style(index, linestyle=""))
    axes.set(xlabel=_SNR, ylabel=_SCORE, ylim=(0, 100))
    snr_ticks(axes, sorted(beta["snr_db"].unique()))
    tidy(axes)
    legend(figure, conditions)


def plot_listeners(table: pd.DataFrame, listeners: Sequence[str], conditions: Sequence[str], figure: Figure) -> None:
    """Draw one small panel of pooled scores for each listener."""
    columns = min(len(listeners), 3 if len(listeners) in (5, 6, 9) else 4)
    rows = -(-len(listeners) // columns)
    figure.set_size_inches(max(WIDTH * min(columns / 3, 1), 4), 0.9 + 1.3 * rows)
    panels = figure.subplots(rows, columns, squeeze=False)
    table = table[table["listener"].isin(listeners)]
    snrs_db = sorted(table["snr_db"].unique())
    for position, (axes, listener) in enumerate(zip(panels.flat, listeners, strict=False)):
        for index, name in enumerate(conditions):
            own = table[(table["listener"] == listener) & (table["condition"] == name)]
            axes.plot(own["snr_db"], 100 * own["proportion"], clip_on=False, **series_style(index, markersize=3))
        axes.set(title=label(listener, 18), ylim=(0, 100), yticks=(0, 50, 100), xlim=(snrs_db[0] - 1, snrs_db[-1] + 1))
        snr_ticks(axes, snrs_db)
        lowest = position + columns >= len(listeners)
        axes.tick_params(labelleft=position % columns == 0, labelbottom=lowest)
        axes.set_xlabel(_SNR if lowest else "")
        tidy(axes)
    for axes in panels.flat[len(listeners) :]:
        axes.remove()
    figure.supylabel(_SCORE, fontsize="medium")
    legend(figure, conditions)


def plot_confusions(table: pd.DataFrame, slots: Slots, figure: Figure) -> None:
    """Draw each slot's confusion matrix, each row as shares of the word spoken."""
    figure.set_size_inches(WIDTH, 4.6)
    *others, largest = sorted(slots, key=lambda name: len(slots[name]))
    if len(others) == 2 and len(slots[largest]) > 2 * len(slots[others[-1]]):
        mosaic: Any = [[name, largest] for name in others]
        panels = figure.subplot_mosaic(mosaic, width_ratios=(1, 2.4))
    else:
        panels = dict(zip(slots, _panels(figure, len(slots)), strict=True))
    for field, choices in slots.items():
        counts = table[table["field"] == field].pivot_table("count", "spoken", "response", "sum", fill_value=0)
        spoken = sorted({*(word.lower() for word in choices), *counts.index})
        responses = spoken + sorted(set(counts.columns) - set(spoken))
        counts = counts.reindex(index=spoken, columns=responses, fill_value=0)
        shares = 100 * counts.div(counts.sum(axis=1).replace(0, np.nan), axis=0).to_numpy(float)
        axes = panels[field]
        x, y = np.arange(len(responses)), np.arange(len(spoken))
        # A square-root colour scale, so that the confusions show beside the diagonal.
        mesh = axes.pcolormesh(x, y, shares, cmap="Blues", norm=PowerNorm(0.5, 0, 100))
        axes.set_xticks(
            x, [label(word) or "–" for word in responses], rotation=90 if max(map(len, responses)) > 2 else 0
        )
        axes.set_yticks(y, [label(word) for word in spoken])
        axes.set(
            title=label(field.capitalize()),
            aspect="equal",
            xlabel="Response",
            ylabel="Spoken",
            ylim=(y[-1] + 0.5, -0.5),
        )
        axes.tick_params(length=0, labelsize=7.5)
    figure.colorbar(mesh, ax=panels[largest], shrink=0.6, label="Share of responses (%)", ticks=(0, 5, 25, 50, 100))


def plot_drift(parts: pd.DataFrame, figure: Figure) -> None:
    """Draw the departure from the expected score over the parts of a session."""
    figure.set_size_inches(WIDTH * 0.75, 2.4)
    axes = figure.subplots()
    _bars(axes, parts["part"], parts, ("departure", "ci_low", "ci_high"), **series_style(1))
    axes.axhline(0, color="black", linewidth=0.6)
    axes.set(xlabel="Sixth of the session", ylabel="Departure (points)", xticks=parts["part"])
    tidy(axes)


def plot_thresholds(tracks: pd.DataFrame, summary: pd.DataFrame, conditions: Sequence[str], figure: Figure) -> None:
    """Draw each listener's thresholds, joined by a line, and the means with their intervals."""
    figure.set_size_inches(min(WIDTH, 2.6 + 0.9 * len(conditions)), 3.2)
    axes = figure.subplots()
    position = {name: index for index, name in enumerate(conditions)}
    tracks = tracks.assign(x=tracks["condition"].map(position)).sort_values("x")
    for _, own in tracks.groupby(["listener", "target", *varying(tracks)]):
        axes.plot(own["x"], own["threshold_db"], color=GREY, linewidth=0.6, marker=".", markersize=4, alpha=0.7)
    edge = tracks[tracks["at_edge"]]
    axes.plot(edge["x"], edge["threshold_db"], "x", color="black", markersize=6)
    x = summary["condition"].map(position) + 0.12
    _bars(axes, x, summary, ("threshold_db", "ci_low", "ci_high"), **series_style(1, linestyle="", markersize=5))
    crowded = sum(len(label(name)) for name in conditions) > 12 * min(len(conditions), 6)
    slant = {"rotation": 30, "ha": "right"} if crowded else {}
    axes.set_xticks(range(len(conditions)), [label(name) for name in conditions], **slant)  # type: ignore[arg-type]
    axes.set(ylabel="Threshold (dB SNR)", xlim=(-0.5, len(conditions) - 0.5))
    tidy(axes)
