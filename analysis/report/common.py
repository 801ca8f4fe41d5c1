"""Steps that more than one section takes."""

from collections.abc import Sequence

import pandas as pd

from analysis.conditions import baseline_by_name, default_baseline, find, in_order
from analysis.errors import AnalysisError
from analysis.factors import NEVER_POOLED, NOT_GIVEN, varying, with_factors

from .document import Document, Options
from .wording import counted, listed, number

MAX_CONDITIONS = 200
# Limits on what one figure holds; the CSV files hold everything.
MAX_DRAWN = 24
MAX_PANELS = 12
FEW_LISTENERS = 5
LEANS_ON_PRIORS = "With so few listeners, the model's statements on the population lean on its priors."


def conditions_of(table: pd.DataFrame, options: Options) -> list[str]:
    """Return a table's conditions in display order, and refuse too many."""
    names = table["condition"].unique()
    if len(names) > MAX_CONDITIONS:
        raise AnalysisError(
            f"There are {len(names):,} conditions; the limit is {MAX_CONDITIONS}. "
            "Check that the condition column names the method, and not the single stimulus."
        )
    return in_order(names, options.info.conditions)


def choose_baseline(document: Document, test: str, conditions: Sequence[str], *wanted: str | None) -> str:
    """Take the first wanted condition that the test has, and say so if it has none, or if the choice is blind."""
    named = [name for name in wanted if name]
    if found := find(conditions, *named):
        return found
    baseline = default_baseline(conditions)
    if len(conditions) > 1 and (named or baseline_by_name(conditions) is None):
        document.warnings.append(
            f"{test} has no condition called {named[-1] if named else 'unp'}, so the others are compared with "
            f"{baseline}. Choose another with --baseline."
        )
    return baseline


def without_excluded(document: Document, table: pd.DataFrame, test: str, options: Options) -> pd.DataFrame:
    """Leave out the listeners whom the experimenter excluded, and record why."""
    present = set(table["listener"].unique()) if "listener" in table else set()
    excluded = {name: reason for name, (out, reason) in options.info.overrules.items() if out and name in present}
    for name, reason in excluded.items():
        document.exclusions.append(f"{test}: {name} was excluded by the experimenter: {reason}.")
    if excluded and len(excluded) == len(present):
        document.warnings.append(f"{test}: every listener is excluded, so there are no results.")
    return table[~table["listener"].isin(list(excluded))] if excluded else table


def factors_of(document: Document, table: pd.DataFrame, options: Options) -> tuple[pd.DataFrame, list[str]]:
    """Apply `with_factors`, and note an automatic factor that it passes over."""
    table, factors = with_factors(table, options.factors)
    for name in factors:
        table = _with_gaps_filled(document, table, name)
    factors = [name for name in factors if table[name].nunique() > 1]
    for name in varying(table):
        if name not in factors:
            document.notes.append(
                f"No two listeners share a value of the column {name}, so it is not used as a factor."
            )
    return table, factors


def _with_gaps_filled(document: Document, table: pd.DataFrame, factor: str) -> pd.DataFrame:
    """Complete a factor that describes listeners from their other rows, and say where it stays empty."""
    empty = table[factor].eq(NOT_GIVEN)
    if not empty.any() or "listener" not in table:
        return table
    given = table[~empty].groupby("listener")[factor]
    if given.nunique().le(1).all() and factor not in ("noise", "session", *NEVER_POOLED):
        fillable = empty & table["listener"].isin(given.groups)
        if fillable.any():
            who = listed(table["listener"][fillable].unique())
            document.warnings.append(f"The empty {factor} cells of {who} were taken from their other rows.")
            table = table.assign(**{factor: table[factor].mask(fillable, table["listener"].map(given.first()))})
            empty &= ~fillable
    if empty.any():
        who = listed(table["listener"][empty].unique())
        document.warnings.append(f"{factor} is empty for {who}. Those rows form the level {NOT_GIVEN}.")
    return table


def playback(document: Document, table: pd.DataFrame, test: str, unit: str) -> str | None:
    """Record underruns and missing calibration as deviations, and return a sentence on the level."""
    if document.simulated:
        return None
    if "underruns" in table and (glitches := (pd.to_numeric(table["underruns"], errors="coerce") > 0).sum()):
        document.deviations.append(f"{test}: the sound had a dropout during {counted(glitches, unit)}; all are kept.")
    if "level_db_spl" not in table:
        return None
    levels = pd.to_numeric(table["level_db_spl"], errors="coerce")
    if levels.isna().any():
        document.deviations.append(
            f"{test}: the level was not calibrated for {levels.isna().sum():,} of {counted(len(table), unit)}."
        )
    if levels.isna().all():
        return None
    low, high = number(levels.min(), 0), number(levels.max(), 0)
    return f"The calibrated level was {low if low == high else f'{low} to {high}'} dB SPL."


def who(document: Document, count: int) -> str:
    """Count listeners, and call simulated ones simulated."""
    return counted(count, "simulated listener" if document.simulated else "listener")


def describe(
    document: Document, table: pd.DataFrame, conditions: Sequence[str], test: str, unit: str
) -> tuple[str, str]:
    """Return a sentence on a test's size, and `playback`'s sentence with a space after it, if there is one."""
    items = f" on {counted(table['item'].nunique(), 'item')}" if "item" in table else ""
    size = (
        f"{who(document, table['listener'].nunique())} judged {counted(len(conditions), 'condition')}{items}, "
        f"with {counted(len(table), unit)} in all."
    )
    level = playback(document, table, test, unit)
    return size, f"{level} " if level else ""


def in_part(part: dict[str, str], sentence: str) -> str:
    """Say to which of several parts that are never pooled a sentence belongs."""
    return "".join(f"For {name} {value}: " for name, value in part.items()) + sentence
