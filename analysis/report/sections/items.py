"""Which items count in a test of quality."""

import re
from fnmatch import fnmatchcase

import pandas as pd

from analysis.conditions import natural_key
from analysis.errors import AnalysisError
from analysis.report.common import factors_of, without_excluded
from analysis.report.document import Document, Options
from analysis.report.wording import counted, listed

_TRAINING = re.compile(
    r"(mushra[\W_]*)?(training(?![a-z]).*|(training|practice|warm[\W_]?up|familiari[sz]ation)[\W_]*(page|trial|item|phase)?[\W_\d]*)",
    re.IGNORECASE,
)


def rated_items(document: Document, ratings: pd.DataFrame, options: Options, test: str = "MUSHRA") -> pd.DataFrame:
    """Leave out the items that the user skips, and pages that are named as training."""
    items = sorted(ratings["item"].unique(), key=natural_key)

    def matching(pattern: str) -> list[str]:
        return [item for item in items if item == pattern or fnmatchcase(str(item).casefold(), pattern.casefold())]

    for pattern in options.skip_items:
        if not matching(pattern):
            document.warnings.append(f"No item matches --skip-item {pattern}. The items are {listed(items)} ({test}).")
    skipped = list(dict.fromkeys(item for pattern in options.skip_items for item in matching(pattern)))
    if skipped:
        if len(skipped) == len(items):
            raise AnalysisError(f"--skip-item leaves none of the items ({listed(items)}). Narrow the pattern.")
        document.exclusions.append(f"{test}: left out {counted(len(skipped), 'item')} on request ({listed(skipped)}).")
    decided = {*skipped, *(item for pattern in options.keep_items for item in matching(pattern))}
    training = [item for item in items if item not in decided and _TRAINING.fullmatch(str(item))]
    if training and 2 * len(training) <= len(items) - len(skipped):
        skipped += training
        document.exclusions.append(
            f"{test}: left out {counted(len(training), 'training page')} ({listed(training)}), which count neither in "
            "the results nor in screening. If they were no training, use --keep-item."
        )
    doubtful = [
        item
        for item in items
        if item not in (*decided, *skipped) and re.match(r"(?i)training|practice|example|demo(?![a-z])", str(item))
    ]
    if 0 < len(doubtful) < len(items) - len(skipped):
        document.warnings.append(
            f"{listed(doubtful, 4)} may be training, and count. To leave them out, use --skip-item."
        )
    return ratings[~ratings["item"].isin(skipped)]


def usable_rows(document: Document, table: pd.DataFrame, test: str, options: Options) -> tuple[pd.DataFrame, list[str]]:
    """Leave out excluded listeners and skipped items, and name the factors of the rest."""
    table = without_excluded(document, table, test, options)
    if "item" in table and len(table):
        table = rated_items(document, table, options, test)
    return factors_of(document, table.reset_index(drop=True), options)
