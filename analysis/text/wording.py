"""Numbers and lists in sentences, for the report and the application alike."""

from collections.abc import Iterable


def number(value: float, form: str = "g") -> str:
    """Format a number with a true minus sign, and none on a zero."""
    return format(value, f"z{form}").replace("-", "−")


def listed(values: Iterable[object], most: int | None = None) -> str:
    """Join values as ``−8, −4 and 0``. A list longer than `most` ends with a count of the rest."""
    words = [number(value) if isinstance(value, float) else str(value) for value in values]
    if most is not None and len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1:,} more"]
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} and {words[-1]}"


def counted(count: float, noun: str) -> str:
    """Write a whole count with its noun, as ``1 item`` or ``1,200 items``."""
    return f"{int(count):,} {noun}{'' if count == 1 else 's'}"
