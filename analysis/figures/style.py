"""What the figures share: colours, markers, labels and saving."""

import io
import logging
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D

from analysis.text.wording import number

# Okabe and Ito's palette, which readers with colour-vision deficiency can tell apart. Markers and dashes repeat
# the distinction for print in grey.
COLOURS = ("#333333", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_MARKERS = "osD^vP<X>"
_DASHES = ("--", "-", "-.", ":")
BLUE, PALE_BLUE, GREY = COLOURS[1], "#D6E8F4", "#8C8C8C"
# The text width of a two-column journal page, in inches.
WIDTH = 7.1
_OTHER_SCRIPTS = ("Noto Sans CJK SC", "Noto Sans CJK JP", "Microsoft YaHei", "Malgun Gothic", "Arial Unicode MS")


def label(name: object, longest: int = 30) -> str:
    """Make a user's name safe and short enough to plot; dollar signs would otherwise start mathematics."""
    text = " ".join("".join(char if char.isprintable() else " " for char in str(name)).split())
    if len(text) > longest:
        text = f"{text[: longest // 2]}…{text[-(longest // 2 - 1) :]}"
    return text.replace("$", r"\$")


def series_style(index: int, **changes: Any) -> dict[str, Any]:
    """Colour, marker and dashes of the condition at a position in the display order."""
    return {
        "color": COLOURS[index % len(COLOURS)],
        "marker": _MARKERS[index % len(_MARKERS)],
        "linestyle": _DASHES[index % len(_DASHES)],
        "markersize": 4,
        "linewidth": 1.2,
        **changes,
    }


def tidy(axes: Axes, grid: str = "y") -> None:
    """Leave two spines and a faint grid."""
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="x" if grid == "x" else "y", color=GREY, alpha=0.25, linewidth=0.5)
    axes.set_axisbelow(True)


def snr_ticks(axes: Axes, snrs_db: Sequence[float]) -> None:
    """Put the ticks at the tested SNRs, if they are few."""
    if len(snrs_db) <= 9:
        axes.set_xticks(snrs_db, [number(snr) for snr in snrs_db])


def legend(figure: Figure, conditions: Sequence[str]) -> None:
    """Name the conditions above the panels."""
    handles = [Line2D([], [], **series_style(index)) for index in range(len(conditions))]
    columns = max(1, min(5, 75 // (8 + max(len(label(name)) for name in conditions))))
    box = figure.legend(handles, ["x"] * len(handles), loc="outside upper center", ncols=columns, frameon=False)
    # Set afterwards, because matplotlib hides entries that begin with an underscore.
    for text, name in zip(box.get_texts(), conditions, strict=True):
        text.set_text(label(name))


def mark_simulated(figure: Figure) -> None:
    """Say, inside the figure, that it shows simulated listeners."""
    figure.supxlabel("Simulated listeners", x=0.995, ha="right", color="#A33A00", fontsize="medium")


@cache
def _settings() -> dict[Any, Any]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return {
        **{key: value for key, value in matplotlib.rcParamsDefault.items() if not key.startswith("backend")},
        "font.family": ["DejaVu Sans", *(name for name in _OTHER_SCRIPTS if name in installed), "sans-serif"],
        "font.size": 8.5,
        "axes.titlesize": 9,
        "axes.linewidth": 0.6,
        # Text stays text: searchable, editable, and in the font type that publishers ask for.
        "svg.fonttype": "none",
        "pdf.fonttype": 42,
        "svg.hashsalt": "listenlab",
    }


@contextmanager
def _drawn(draw: Callable[[Figure], None], simulated: bool) -> Iterator[Figure]:
    """Draw a figure in the report's style, which stays in force while it is saved."""
    logging.getLogger("fontTools").setLevel(logging.ERROR)
    with matplotlib.rc_context(_settings()), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=".*(Glyph|missing from|does not support|constrained_layout).*")
        figure = Figure(figsize=(WIDTH, 4.8), layout="constrained")
        draw(figure)
        if simulated:
            mark_simulated(figure)
        # Laid out once for all files: with a layout engine, each would be drawn twice.
        ConstrainedLayoutEngine().execute(figure)
        figure.set_layout_engine(None)
        yield figure


def _saved(figure: Figure, kind: str, **options: Any) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, **options)
    return buffer.getvalue()


def render(draw: Callable[[Figure], None], *, simulated: bool) -> dict[str, bytes]:
    """Draw a figure, and return its ``svg`` and ``pdf`` files."""
    with _drawn(draw, simulated) as figure:
        return {
            "svg": _saved(figure, "svg", metadata={"Date": None}),
            "pdf": _saved(figure, "pdf", metadata={"CreationDate": None}),
        }


def picture(draw: Callable[[Figure], None], *, simulated: bool) -> bytes:
    """Draw a figure, and return it as a PNG that is sharp on a screen at a scale of 2."""
    with _drawn(draw, simulated) as figure:
        return _saved(figure, "png", dpi=2 * 96)
