"""Numbers and lists as they are written in the report."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

MISSING = "–"


def number(value: Any, digits: int = 1, *, signed: bool = False) -> str:
    """Round a number, with a true minus sign and never a negative zero."""
    if pd.isna(value):
        return MISSING
    rounded = round(float(value), digits) + 0.0
    return f"{rounded:{'+' if signed and rounded else ''}.{digits}f}".replace("-", "−")


def snr(value: Any) -> str:
    """Write an SNR without its unit."""
    return f"{value + 0.0:g}".replace("-", "−")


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


def counted(count: Any, noun: str) -> str:
    """Write a count with its noun in the right number."""
    return f"{int(count):,} {noun}{'' if count == 1 else 's'}"


def listed(names: Iterable[object], most: int = 8) -> str:
    """Join names as "a, b and c"."""
    texts = [str(name) for name in names]
    if len(texts) > most:
        texts = [*texts[: most - 1], f"{len(texts) - most + 1:,} more"]
    return " and ".join(filter(None, (", ".join(texts[:-1]), *texts[-1:])))
