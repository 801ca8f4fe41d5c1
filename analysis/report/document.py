"""The report while it is being written: its parts, and the files that go with it."""

import base64
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from analysis.figures.style import render
from analysis.keywords.slots import Slots
from analysis.results import StudyInfo
from analysis.statistics.sampling import Diagnostics
from analysis.writing import csv_bytes

from . import latex
from .wording import number

MAX_SHOWN_ROWS = 80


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


@dataclass
class Document:
    """Sections add to this. Every string in it is plain text, which the template escapes."""

    simulated: bool
    warnings: list[str] = field(default_factory=list)
    findings: dict[str, list[str]] = field(default_factory=dict)
    methods: list[str] = field(default_factory=list)
    exclusions: list[str] = field(default_factory=list)
    deviations: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    blocks: list[dict[str, Any]] = field(default_factory=list)
    files: dict[str, bytes] = field(default_factory=dict)

    def section(self, title: str) -> list[str]:
        """Start a section, and return the list that takes its findings."""
        self.blocks.append({"kind": "section", "text": title})
        return self.findings.setdefault(title, [])

    def heading(self, text: str) -> None:
        """Add a heading inside a section."""
        self.blocks.append({"kind": "heading", "text": text})

    def paragraph(self, *sentences: str | None, aside: bool = False) -> None:
        """Add the sentences that are not None as a paragraph, or as a box if `aside`."""
        if text := " ".join(filter(None, sentences)):
            self.blocks.append({"kind": "aside" if aside else "paragraph", "text": text})

    def csv(self, name: str, frame: pd.DataFrame) -> None:
        """Save a table without showing it."""
        self.files[f"{name}.csv"] = csv_bytes(frame.assign(simulated=True) if self.simulated else frame)

    def _numbered(self, kind: str, caption: str) -> dict[str, Any]:
        return {
            "kind": kind,
            "number": 1 + sum(block["kind"] == kind for block in self.blocks),
            "caption": f"Simulated listeners. {caption}" if self.simulated else caption,
        }

    def figure(self, name: str, caption: str, draw: Callable[[Figure], None]) -> None:
        """Show a figure, and save it as SVG and PDF."""
        saved = {f"{name}.{kind}": data for kind, data in render(draw, simulated=self.simulated).items()}
        self.files |= saved
        image = base64.b64encode(saved[f"{name}.svg"]).decode()
        self.blocks.append(self._numbered("figure", caption) | {"image": image, "files": list(saved)})

    def table(
        self,
        name: str,
        caption: str,
        frame: pd.DataFrame,
        columns: Mapping[str, Callable[[Any], object]],
        *,
        left: Iterable[int] = (0,),
        shown: pd.DataFrame | None = None,
    ) -> None:
        """Show a table, and save it as LaTeX, and `frame` in full as CSV.

        `columns` maps each heading to a function of a row of `shown`, which is `frame` by default. `left` gives the
        positions of the columns of text.
        """
        self.csv(name, frame)
        shown = frame if shown is None else shown
        if shown.empty:
            return
        if len(shown) > MAX_SHOWN_ROWS:
            caption += f" The first {MAX_SHOWN_ROWS} of {len(shown):,} rows; the CSV file has all."
        rows = [[str(cell(row)) for cell in columns.values()] for row in shown.head(MAX_SHOWN_ROWS).itertuples()]
        block = self._numbered("table", caption)
        is_text: Sequence[bool] = [position in left for position in range(len(columns))]
        self.files[f"latex/{name}.tex"] = latex.table(block["caption"], name, list(columns), rows, is_text).encode()
        files = [f"{name}.csv", f"latex/{name}.tex"]
        self.blocks.append(block | {"header": list(columns), "rows": rows, "left": is_text, "files": files})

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
