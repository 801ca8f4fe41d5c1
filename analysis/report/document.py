"""The report while it is being written: its parts, and the files that go with it."""

import base64
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from analysis.figures.style import picture, render
from analysis.keywords.slots import Slots
from analysis.results import StudyInfo
from analysis.statistics.sampling import Diagnostics
from analysis.writing import csv_bytes

from . import latex
from .wording import number

MAX_SHOWN_ROWS = 80
# Files to which several tests add their rows.
SHARED_TABLES = ("means",)


@dataclass(frozen=True)
class Options:
    """The choices of `write_report` that the sections need."""

    info: StudyInfo
    quick: bool
    baseline: str | None
    prior: tuple[float, float]
    interval: float
    target: float
    skip_items: tuple[str, ...]
    screening: bool
    progress: Callable[[str], None]
    slots: Slots | None = None
    factors: tuple[str, ...] = ()
    keep_items: tuple[str, ...] = ()
    margin: float | None = None


@dataclass(frozen=True)
class Block:
    """A piece of the page: a section's title, a heading, a paragraph, an aside, a figure or a table.

    `text` is the caption of a figure or table. `image` is a figure in base 64: its SVG, or its PNG in a document for
    the screen. `left` says which of a table's columns hold text.
    """

    kind: str
    text: str
    files: Sequence[str] = ()
    image: str = ""
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    left: Sequence[bool] = ()


@dataclass
class Document:
    """Sections add to this. Every string in it is plain text, which the template escapes."""

    simulated: bool
    on_screen: bool = False
    warnings: list[str] = field(default_factory=list)
    verdicts: dict[str, list[str]] = field(default_factory=dict)
    findings: dict[str, list[str]] = field(default_factory=dict)
    methods: list[str] = field(default_factory=list)
    exclusions: list[str] = field(default_factory=list)
    deviations: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    opening: list[Block] = field(default_factory=list)
    blocks: list[Block] = field(default_factory=list)
    files: dict[str, bytes] = field(default_factory=dict)

    _part: Mapping[str, str] = field(default_factory=dict)
    _suffix: str = ""
    _tables: dict[str, pd.DataFrame] = field(default_factory=dict)

    @contextmanager
    def at_the_top(self) -> Iterator[None]:
        """Add to the opening of the report instead of its end."""
        rest, self.blocks = self.blocks, self.opening
        yield
        self.blocks = rest

    @contextmanager
    def part(self, levels: Mapping[str, str], position: int) -> Iterator[None]:
        """Write about one of several parts that are never pooled.

        The parts' tables share a CSV file, with columns for `levels`. Other files are numbered by `position`.
        """
        self._part, self._suffix = levels, f"_{position}" if levels else ""
        yield
        self._part, self._suffix = {}, ""

    def _labelled(self, text: str) -> str:
        return f"{text} ({', '.join(self._part.values())})" if self._part else text

    def _caption(self, text: str) -> str:
        levels = "".join(f"For {factor} {level}. " for factor, level in self._part.items())
        return ("Simulated listeners. " if self.simulated else "") + levels + text

    def section(self, title: str) -> list[str]:
        """Start a section, and return the list that takes the sentences that head it."""
        self.blocks.append(Block("section", title))
        return self.findings.setdefault(title, [])

    def heading(self, text: str) -> None:
        """Add a heading inside a section."""
        self.blocks.append(Block("heading", self._labelled(text)))

    def paragraph(self, *sentences: str | None, aside: bool = False) -> None:
        """Add the sentences that are not None as a paragraph, or as a box if `aside`."""
        if text := " ".join(filter(None, sentences)):
            self.blocks.append(Block("aside" if aside else "paragraph", text))

    def csv(self, name: str, frame: pd.DataFrame) -> None:
        """Save a table without showing it."""
        if self._part or name in SHARED_TABLES:
            frame = frame.assign(**self._part)
            if name in self._tables and len(self._tables[name]):
                frame = pd.concat([self._tables[name], frame]) if len(frame) else self._tables[name]
            self._tables[name] = frame
        self.files[f"{name}.csv"] = csv_bytes(frame.assign(simulated=True) if self.simulated else frame)

    def figure(self, name: str, caption: str, draw: Callable[[Figure], None]) -> None:
        """Show a figure, and save it as SVG and PDF."""
        if self.on_screen:
            image = base64.b64encode(picture(draw, simulated=self.simulated)).decode()
            self.blocks.append(Block("figure", self._caption(caption), image=image))
            return
        name += self._suffix
        saved = {f"{name}.{kind}": data for kind, data in render(draw, simulated=self.simulated).items()}
        self.files |= saved
        image = base64.b64encode(saved[f"{name}.svg"]).decode()
        self.blocks.append(Block("figure", self._caption(caption), list(saved), image))

    def table(
        self,
        name: str,
        caption: str,
        frame: pd.DataFrame,
        columns: Mapping[str, Callable[[Any], object]],
        *,
        left: Sequence[int] = (0,),
        shown: pd.DataFrame | None = None,
        latex_name: str | None = None,
    ) -> None:
        """Show a table, and save it as LaTeX, and `frame` in full as CSV.

        `columns` maps each heading to a function of a row of `shown`, which is `frame` by default. `left` gives the
        positions of the columns of text. `latex_name` tells apart tables that share a CSV file.
        """
        self.csv(name, frame)
        shown = frame if shown is None else shown
        if shown.empty:
            return
        if len(shown) > MAX_SHOWN_ROWS:
            caption += f" The first {MAX_SHOWN_ROWS} of {len(shown):,} rows; the CSV file has all."
        rows = [[str(cell(row)) for cell in columns.values()] for row in shown.head(MAX_SHOWN_ROWS).itertuples()]
        caption, own = self._caption(caption), (latex_name or name) + self._suffix
        is_text = [position in left for position in range(len(columns))]
        self.files[f"latex/{own}.tex"] = latex.table(caption, own, list(columns), rows, is_text).encode()
        files = [f"{name}.csv", f"latex/{own}.tex"]
        self.blocks.append(Block("table", caption, files, header=list(columns), rows=rows, left=is_text))

    def checks(self, name: str, model: str, diagnostics: Diagnostics) -> None:
        """Show a sampler's diagnostics, and warn at the top of the report if they are bad."""
        if diagnostics.faults:
            self.warnings.append(
                f"The {model} did not fit well: {'; '.join(diagnostics.faults)}. Do not quote its figures. "
                "Try another seed, or collect more data."
            )
        self.table(
            name,
            f"Sampler checks of the {model}: the worst values over its population-level parameters. A sound fit has "
            "R-hat up to 1.01, effective sample sizes (ESS) of 400 or more and no divergences.",
            pd.DataFrame([{**vars(diagnostics), "sound": not diagnostics.faults}]),
            {
                "Chains × draws": lambda row: f"{row.chains} × {row.draws}",
                "R-hat": lambda row: number(row.r_hat, 3),
                "Bulk ESS": lambda row: number(row.ess_bulk, 0),
                "Tail ESS": lambda row: number(row.ess_tail, 0),
                "Divergences": lambda row: row.divergences,
                "Verdict": lambda row: "sound" if row.sound else "BAD FIT",
            },
        )
