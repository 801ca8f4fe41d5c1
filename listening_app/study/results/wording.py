"""Numbers and lists in the application's sentences, which are written as the report writes them."""

from analysis.text.wording import counted, listed, number

__all__ = ["counted", "listed", "number"]
