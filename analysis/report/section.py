"""What a section of the report declares about itself."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from analysis.statistics.effects import Evidence

from .document import Document, Options


@dataclass(frozen=True)
class Section:
    """The analysis of one table of results.

    Attributes
    ----------
    table
        The attribute of `Results` that the section reads.
    columns
        The columns that this table must have.
    write
        Adds the section's text, figures and tables to the document, and returns its rows of ``effects.csv``.
    named_in
        The columns that hold conditions' names.
    """

    table: str
    columns: tuple[str, ...]
    write: Callable[[Document, pd.DataFrame, Options], Evidence]
    named_in: tuple[str, ...] = ("condition",)
