"""The report: one HTML page, with its tables and figures beside it."""

import datetime
import os
import platform
import shlex
from collections.abc import Callable, Collection, Iterable
from importlib import metadata, resources
from pathlib import Path

import jinja2
import pandas as pd

from analysis.conditions import find, in_order
from analysis.errors import AnalysisError
from analysis.grades.categories import reference_among
from analysis.keywords.beta import check_options
from analysis.keywords.scoring import require_columns
from analysis.results import Results, StudyInfo
from analysis.statistics.effects import Evidence

from .attention import without_inattentive
from .document import Document, Options
from .folder import REPORT, prepare, save
from .opening import add_opening
from .sections import SECTIONS
from .sections.hearing import add_audiograms
from .wording import listed

_KINDS = {"csv": "CSV", "tex": "LaTeX", "svg": "SVG", "pdf": "PDF"}


def write_report(
    results: Results,
    folder: str | os.PathLike[str],
    *,
    info: StudyInfo | None = None,
    quick: bool = False,
    baseline: str | None = None,
    skip_items: Iterable[str] = (),
    screening: bool = True,
    prior: tuple[float, float] = (1.0, 1.0),
    interval: float = 0.9,
    target: float = 0.5,
    progress: Callable[[str], None] | None = None,
    warn: Callable[[str], None] | None = None,
    tell: Callable[[str], None] | None = None,
    factors: Iterable[str] = (),
    margin: float | None = None,
    keep_items: Iterable[str] = (),
) -> Path:
    """Analyse a study, in whatever state it is, and write its report.

    Parameters
    ----------
    results
        The tables.
    folder
        Where to write. Files of an earlier report there are replaced or removed.
    info
        Facts about the study, for the title and the methods.
    quick
        Leave out the hierarchical models, which take about half a minute each. No verdict depends on them.
    baseline
        The condition that others are compared with, in every test that has it. By default those of `info`.
    skip_items
        Shell patterns of items to leave out, such as ``example_*``.
    screening
        Whether the screening rules exclude listeners.
    prior
        The two shape parameters of the beta prior.
    interval
        Probability inside the Bayesian intervals. Confidence intervals are always 95 %.
    target
        The proportion of keywords correct that defines the hierarchical model's thresholds.
    progress, warn
        Called with a phrase at the start of each slow step, and with each caution that heads the report.
    tell
        Called with each verdict and each exclusion, as a sentence.
    factors
        Further columns of the tables to treat as `Results.factors`.
    margin
        The largest difference that does not matter, in each test's unit. By default that of `info`.
    keep_items
        Shell patterns of items that count although they are named like training pages.

    Returns
    -------
    Path
        Of ``report.html``.
    """
    info, folder = info or StudyInfo(), Path(folder)
    check_options(prior, interval)
    if not 0.2 <= target <= 0.9:
        raise AnalysisError(f"The target is {target:g}. Give a proportion of keywords from 0.2 to 0.9, such as 0.5.")
    given = {section.table: getattr(results, section.table) for section in SECTIONS}
    tables = {name: table for name, table in given.items() if table is not None and len(table)}
    if not tables:
        raise AnalysisError("There are no results to analyse yet. Run a listener first.")
    if "trials" in tables and "counts" in tables:
        raise AnalysisError("There are both trials and counts, which may be the same keywords. Analyse one at a time.")
    sections = [section for section in SECTIONS if section.table in tables]
    for section in sections:
        require_columns(tables[section.table], *section.columns)
    names = in_order(name for own in sections for column in own.named_in for name in tables[own.table][column].unique())
    if tables.keys() & {"differences", "grades"}:
        # Difference grades are measured from a reference that needs no row of its own.
        names = in_order([*names, reference_among(names)])
    if baseline is not None and find(names, baseline) is None:
        raise AnalysisError(f"There is no condition {baseline!r} to be the baseline. Choose from {listed(names, 20)}.")
    marks = {
        bool(mark) for table in tables.values() if "simulated" in table for mark in table["simulated"].eq(True).unique()
    }
    if len(marks) > 1:
        raise AnalysisError("The results mix simulated and real listeners. Analyse them separately.")
    margin = info.margin if margin is None else margin
    if margin is not None and not 0 < margin < float("inf"):
        raise AnalysisError(f"The margin is {margin:g}. Give a difference above zero, in the test's unit.")
    factors = tuple(dict.fromkeys((*results.factors, *_texts(factors))))
    _check_factors(factors, tables.values())
    prepare(folder)

    options = Options(
        info,
        quick,
        baseline,
        prior,
        interval,
        target,
        _texts(skip_items),
        screening and not results.panel_is_final,
        progress or (lambda _: None),
        results.slots,
        factors,
        _texts(keep_items),
    )
    document = Document(info.simulated or True in marks, deviations=list(info.deviations), notes=list(results.notes))
    if info.methods:
        document.methods.append(" ".join(info.methods))
    if screening and results.panel_is_final:
        document.warnings.append(
            "The table has its own summary over all of its listeners, so they are taken as the chosen panel. Any who "
            "fail screening are named, and kept. To leave them out, use --exclude or remove the summaries."
        )
    if info.synthetic_voice:
        document.warnings.append("The speech was a synthetic voice, so the results may not hold for human talkers.")
    if unused := [name for name in results.unused_factors if name not in factors]:
        document.warnings.append(
            f"Not used, but with the look of a factor: {listed(unused, 12)}. The results are pooled over it. "
            f"To see each level, add --factor {shlex.quote(unused[0])}."
        )
    listeners = {name for table in tables.values() if "listener" in table for name in table["listener"].unique()}
    if unknown := sorted(set(info.overrules) - listeners):
        document.warnings.append(f"There is a screening decision for {listed(unknown)}, who has no results.")
    tables = without_inattentive(document, tables, options)
    evidence = Evidence()
    for section in sections:
        evidence.extend(section.write(document, tables[section.table], options))
    if results.audiograms is not None:
        add_audiograms(document, results.audiograms, listeners, options)
    add_opening(document, evidence, margin)

    save(folder, document.files | {REPORT: _page(document, results, options).encode()}, results.sources)
    if warn is not None:
        for warning in document.warnings:
            warn(warning)
    if tell is not None:
        for test, sentences in document.verdicts.items():
            for sentence in sentences:
                tell(f"{test}: {sentence}")
        for exclusion in document.exclusions:
            tell(exclusion)
    return folder / REPORT


def _texts(given: Iterable[str]) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(given)


def _check_factors(factors: Iterable[str], tables: Collection[pd.DataFrame]) -> None:
    for name in factors:
        if name in (
            "listener",
            "condition",
            "score",
            "value",
            "trial",
            "field",
            "correct",
            "trials",
            "response",
            "chosen",
        ):
            raise AnalysisError(f"{name} cannot be a factor. Name a column that divides the listeners or the material.")
        if not any(name in table for table in tables):
            columns = listed(dict.fromkeys(column for table in tables for column in table), 40)
            raise AnalysisError(f"There is no column {name!r} to be a factor. The columns are {columns}.")


def _version(package: str) -> str:
    try:
        return f"{package} {metadata.version(package)}"
    except metadata.PackageNotFoundError:
        return f"{package} (version unknown)"


def _page(document: Document, results: Results, options: Options) -> str:
    packages = ["listenlab", "numpy", "scipy", "pandas", "matplotlib"]
    if any(name.endswith("diagnostics.csv") for name in document.files):
        packages += ["nutpie", "arviz", "numba"]
    if any(name.endswith(("mushra_diagnostics.csv", "ordinal_diagnostics.csv")) for name in document.files):
        packages.append("pymc")
    versions = listed([*map(_version, packages), f"Python {platform.python_version()}"], 20)
    origin = f" from {listed((source.name for source in results.sources), 4)}" if results.sources else ""
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    template = environment.from_string(resources.files(__name__).joinpath("template.html").read_text("utf-8"))
    page = template.render(
        title=options.info.title,
        byline=f"Analysed{origin} on {datetime.date.today().isoformat()} with {_version('listenlab')}.",
        document=document,
        notes=document.notes,
        software=f"The analysis used seed {options.info.seed}, with {versions}.",
        files=sorted(document.files, key=lambda name: ("/" in name, name)),
        kinds=_KINDS,
    )
    # File names that the system could not decode hold characters that UTF-8 cannot.
    return page.encode(errors="replace").decode()
