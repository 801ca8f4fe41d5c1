"""Numbers and lists as they are written in the report."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from analysis.text import wording
from analysis.text.wording import counted as counted

MISSING = "–"


def number(value: Any, digits: int = 1, *, signed: bool = False) -> str:
    """Round a number, with a true minus sign and never a negative zero."""
    if pd.isna(value):
        return MISSING
    rounded = round(float(value), digits)
    return ("+" if signed and rounded > 0 else "") + wording.number(rounded, f".{digits}f")


def snr(value: Any) -> str:
    """Write an SNR without its unit."""
    return wording.number(value)


def percent(share: float) -> str:
    """Write a share as a percentage."""
    return f"{100 * share:g}\xa0%"


def span(low: Any, high: Any, digits: int = 1) -> str:
    """Write the ends of an interval, for a sentence."""
    return MISSING if pd.isna(low) else f"{number(low, digits)} to {number(high, digits)}"


def estimate(value: Any, low: Any, high: Any, digits: int = 1, *, signed: bool = False) -> str:
    """A value with its interval in brackets, for a table."""
    text = number(value, digits, signed=signed)
    return text if pd.isna(low) else f"{text}\xa0[{number(low, digits)},\xa0{number(high, digits)}]"


def probability(value: Any) -> str:
    """A posterior probability, which is never rounded to certainty, nor across the 0.05 and 0.95 marks."""
    if pd.isna(value):
        return MISSING
    if not 0.01 <= value <= 0.99:
        return ">\xa00.99" if value > 0.5 else "<\xa00.01"
    return f"{value:.3f}" if f"{value:.2f}" in ("0.05", "0.95") else f"{value:.2f}"


def p_value(value: Any) -> str:
    """Write a p value to three places."""
    return MISSING if pd.isna(value) else "<\xa00.001" if value < 0.001 else f"{value:.3f}"


def equals(symbol: str, text: str) -> str:
    """Write "p = 0.02" or "p < 0.001"."""
    return f"{symbol}\xa0{text}" if text[0] in "<>" else f"{symbol}\xa0=\xa0{text}"


def listed(names: Iterable[object], most: int = 8) -> str:
    """Join names as "a, b and c". A table may hold thousands, so a long list is cut short."""
    return wording.listed(map(str, names), most)
