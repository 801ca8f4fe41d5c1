"""The one analysis behind the report and the experimenter's window: from results to a document."""

import shlex
from collections.abc import Collection, Iterable
from dataclasses import replace

import pandas as pd

from analysis.conditions import find, in_order
from analysis.errors import AnalysisError
from analysis.grades.categories import reference_among
from analysis.keywords.beta import check_options
from analysis.keywords.scoring import require_columns
from analysis.results import Results
from analysis.statistics.effects import Evidence

from .attention import without_inattentive
from .document import Document, Options
from .opening import add_opening
from .sections import SECTIONS
from .sections.hearing import add_audiograms
from .wording import listed

_NO_FACTORS = ("listener", "condition", "score", "value", "trial", "field", "correct", "trials", "response", "chosen")


def check(results: Results, options: Options) -> None:
    """Refuse results or options that cannot be analysed, before any slow work."""
    options, tables = _settled(results, options), _filled_tables(results)
    check_options(options.prior, options.interval)
    if not 0.2 <= options.target <= 0.9:
        raise AnalysisError(
            f"The target is {options.target:g}. Give a proportion of keywords from 0.2 to 0.9, such as 0.5."
        )
    if not tables:
        raise AnalysisError("There are no results to analyse yet. Run a listener first.")
    if "trials" in tables and "counts" in tables:
        raise AnalysisError("There are both trials and counts, which may be the same keywords. Analyse one at a time.")
    for section in SECTIONS:
        if section.table in tables:
            require_columns(tables[section.table], *section.columns)
    names = possible_baselines(results)
    if options.baseline is not None and find(names, options.baseline) is None:
        raise AnalysisError(
            f"There is no condition {options.baseline!r} to be the baseline. Choose from {listed(names, 20)}."
        )
    if len(_simulated_marks(tables.values())) > 1:
        raise AnalysisError("The results mix simulated and real listeners. Analyse them separately.")
    if options.margin is not None and not 0 < options.margin < float("inf"):
        raise AnalysisError(f"The margin is {options.margin:g}. Give a difference above zero, in the test's unit.")
    _check_factors(options.factors, tables.values())


def compose(results: Results, options: Options, *, on_screen: bool = False) -> Document:
    """Analyse results that have passed `check`. With `on_screen`, the figures are pictures for a window."""
    options, tables = _settled(results, options), _filled_tables(results)
    info = options.info
    document = Document(
        info.simulated or True in _simulated_marks(tables.values()),
        on_screen=on_screen,
        deviations=list(info.deviations),
        notes=list(results.notes),
    )
    if info.methods:
        document.methods.append(" ".join(info.methods))
    document.warnings += _first_cautions(results, options)
    options = replace(options, screening=options.screening and not results.panel_is_final)
    tables = without_inattentive(document, tables, options)
    evidence = Evidence()
    for section in SECTIONS:
        if section.table in tables:
            evidence.extend(section.write(document, tables[section.table], options))
    if results.audiograms is not None:
        add_audiograms(document, results.audiograms, names_in(results, "listener"), options)
    add_opening(document, evidence, options.margin)
    return document


def names_in(results: Results, column: str) -> set[str]:
    """Return every value of a column, such as ``listener``, in the tables that have it."""
    return {name for table in results.tables().values() if column in table for name in table[column].unique()}


def possible_baselines(results: Results) -> list[str]:
    """Return the conditions of all the tests, in display order."""
    tables = _filled_tables(results)
    columns = [tables[own.table][column] for own in SECTIONS if own.table in tables for column in own.named_in]
    names = in_order(name for column in columns for name in column.unique())
    if tables.keys() & {"differences", "grades"}:
        # Difference grades are measured from a reference that needs no row of its own.
        names = in_order([*names, reference_among(names)])
    return names


def _filled_tables(results: Results) -> dict[str, pd.DataFrame]:
    given = {section.table: getattr(results, section.table) for section in SECTIONS}
    return {name: table for name, table in given.items() if table is not None and len(table)}


def _settled(results: Results, options: Options) -> Options:
    """Add to the options what the results and the study say."""
    return replace(
        options,
        slots=results.slots,
        factors=tuple(dict.fromkeys((*results.factors, *options.factors))),
        margin=options.info.margin if options.margin is None else options.margin,
    )


def _simulated_marks(tables: Iterable[pd.DataFrame]) -> set[bool]:
    return {bool(mark) for table in tables if "simulated" in table for mark in table["simulated"].eq(True).unique()}


def _check_factors(factors: Iterable[str], tables: Collection[pd.DataFrame]) -> None:
    for name in factors:
        if name in _NO_FACTORS:
            raise AnalysisError(f"{name} cannot be a factor. Name a column that divides the listeners or the material.")
        if not any(name in table for table in tables):
            columns = listed(dict.fromkeys(column for table in tables for column in table), 40)
            raise AnalysisError(f"There is no column {name!r} to be a factor. The columns are {columns}.")


def _first_cautions(results: Results, options: Options) -> list[str]:
    """Return the cautions that belong to no single test."""
    cautions = []
    if options.screening and results.panel_is_final:
        cautions.append(
            "The table has its own summary over all of its listeners, so they are taken as the chosen panel. Any who "
            "fail screening are named, and kept. To leave them out, use --exclude or remove the summaries."
        )
    if options.info.synthetic_voice:
        cautions.append("The speech was a synthetic voice, so the results may not hold for human talkers.")
    if unused := [name for name in results.unused_factors if name not in options.factors]:
        cautions.append(
            f"Not used, but with the look of a factor: {listed(unused, 12)}. The results are pooled over it. "
            f"To see each level, add --factor {shlex.quote(unused[0])}."
        )
    if unknown := sorted(set(options.info.overrules) - names_in(results, "listener")):
        cautions.append(f"There is a screening decision for {listed(unknown)}, who has no results.")
    return cautions
