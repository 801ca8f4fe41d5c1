"""Numbers and lists in the report's sentences."""

from collections.abc import Iterable


def number(value: float, form: str = "g") -> str:
    """A number with a proper minus sign, and none on a zero."""
    return format(value, f"z{form}").replace("-", "−")


def listed(values: Iterable[object]) -> str:
    """Such as ``−8, −4 and 0``."""
    words = [number(value) if isinstance(value, float) else str(value) for value in values]
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} and {words[-1]}"


def counted(count: int, noun: str) -> str:
    """Such as ``1 item`` or ``2 items``."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"
