"""Post-screening of listeners, following ITU-R BS.1534-3."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.conditions import find, hidden_reference, natural_key

_GRADE = 90
_PERCENT_OF_ITEMS = 15
_PERCENT_OF_LISTENERS = 25


@dataclass(frozen=True)
class Screening:
    """Who is excluded, and by which rules.

    Attributes
    ----------
    table
        ``listener, excluded, reason``, then what the rules found: ``fails_rules``, ``overruled``, ``items``,
        ``reference_below_90`` and ``anchor70_above_90``.
    reference, anchor
        The conditions that the two rules looked at; None for a rule that could not be applied.
    waived_items
        Items that did not count for the anchor rule.
    """

    table: pd.DataFrame
    reference: str | None
    anchor: str | None
    waived_items: tuple[str, ...]


def scale_of(ratings: pd.DataFrame) -> tuple[float, float]:
    """Return the ends of the scale: 0 and 100, unless no score exceeds 10."""
    lowest, highest = ratings["score"].min(), ratings["score"].max()
    if highest > 10 or highest == 0:
        return 0.0, 100.0
    return float(lowest >= 1 and highest > 1), float(next(top for top in (1, 5, 7, 10) if highest <= top))


def apply_overrule(overrule: tuple[bool, str], finding: str) -> tuple[bool, str]:
    """Return whether the experimenter excludes a listener, and their reason after any `finding` of the rules."""
    excluded, reason = overrule
    decision = f"{'excluded' if excluded else 'kept'} by the experimenter: {reason}"
    return bool(excluded), f"{finding}; {decision}" if finding else decision


def screen(
    ratings: pd.DataFrame, *, apply_rules: bool = True, overrules: Mapping[str, tuple[bool, str]] | None = None
) -> Screening:
    """Apply the hidden-reference rule and the 7 kHz anchor rule, then the experimenter's own decisions.

    With `apply_rules` false the rules are still worked out, but exclude nobody. They need a 0-100 scale.
    """
    names = list(ratings["condition"].unique()) if scale_of(ratings) == (0, 100) else []
    reference, anchor = hidden_reference(names), find(names, "anchor70")
    listeners = pd.Index(sorted(ratings["listener"].unique(), key=natural_key), name="listener")

    def grades(condition: str | None) -> pd.DataFrame:
        return (
            ratings[ratings["condition"].isin([condition])]
            .groupby(["listener", "item"], as_index=False)[["score"]]
            .mean()
        )

    def tally(rows: pd.DataFrame, faulty: pd.Series) -> tuple[pd.Series, pd.Series]:
        counts = faulty.groupby(rows["listener"]).agg(["sum", "size"]).reindex(listeners, fill_value=0).astype(int)
        return counts["sum"], counts["size"]

    references, anchors = grades(reference), grades(anchor)
    low, reference_items = tally(references, references["score"] < _GRADE)
    by_item = (anchors["score"] > _GRADE).groupby(anchors["item"]).agg(["sum", "size"])
    waived = by_item.index[100 * by_item["sum"] > _PERCENT_OF_LISTENERS * by_item["size"]]
    # A waived item is no fault of the listener's, but is still one of the test's items.
    high, anchor_items = tally(anchors, (anchors["score"] > _GRADE) & ~anchors["item"].isin(waived))

    rows = []
    tallies = np.column_stack([low, reference_items, high, anchor_items]).tolist()
    for listener, counts in zip(listeners, tallies, strict=True):
        faults = [
            f"rated {what} on {faulty} of {items} items ({100 * faulty / items:.0f} %)"
            for what, faulty, items in (
                (f"the hidden reference below {_GRADE}", counts[0], counts[1]),
                (f"the 7 kHz anchor above {_GRADE}", counts[2], counts[3]),
            )
            if 100 * faulty > _PERCENT_OF_ITEMS * items
        ]
        excluded, reason = bool(faults) and apply_rules, " and ".join(faults)
        if overruled := (overrules or {}).get(listener):
            excluded, reason = apply_overrule(overruled, reason)
        elif faults and not apply_rules:
            reason = f"kept because screening is off; {reason}"
        rows.append((listener, excluded, reason, bool(faults), bool(overruled)))
    table = pd.DataFrame(rows, columns=["listener", "excluded", "reason", "fails_rules", "overruled"])
    table["items"] = ratings.groupby("listener")["item"].nunique().reindex(listeners).to_numpy()
    table["reference_below_90"] = low.astype("Int64").where(reference_items > 0).array
    table["anchor70_above_90"] = high.astype("Int64").where(anchor_items > 0).array
    return Screening(table, reference, anchor, tuple(sorted(waived, key=natural_key)))
