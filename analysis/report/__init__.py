"""The report: one HTML page, with its tables and figures beside it."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path

from analysis.results import Results, StudyInfo

from .composing import check, compose
from .document import Options
from .folder import REPORT, prepare, save
from .page import html_page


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
    folder = Path(folder)
    options = Options(
        info=info or StudyInfo(),
        quick=quick,
        baseline=baseline,
        prior=prior,
        interval=interval,
        target=target,
        skip_items=_texts(skip_items),
        screening=screening,
        progress=progress or (lambda _: None),
        factors=_texts(factors),
        keep_items=_texts(keep_items),
        margin=margin,
    )
    check(results, options)
    prepare(folder)
    document = compose(results, options)
    save(folder, document.files | {REPORT: html_page(document, results, options).encode()}, results.sources)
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
