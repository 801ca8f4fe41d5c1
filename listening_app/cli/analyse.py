"""The ``analyse`` command."""

from __future__ import annotations

import argparse
import dataclasses
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from listening_app.cli.common import Commands, number_in, positive_int, seed_int

if TYPE_CHECKING:
    from analysis import Results, StudyInfo


def _decision(text: str) -> tuple[str, str]:
    listener, _, reason = (part.strip() for part in text.partition("="))
    if not (listener and reason):
        raise argparse.ArgumentTypeError(f"{text!r} needs a listener and a reason, as in 'L03=did not finish'")
    return listener, reason


def _rename(text: str) -> tuple[str, str]:
    ours, _, theirs = (part.strip() for part in text.partition("="))
    if not (ours and theirs):
        raise argparse.ArgumentTypeError(f"{text!r} needs our name and the table's, as in 'condition=system'")
    return ours, theirs


def register(commands: Commands) -> None:
    """Add the command and its options."""
    parser = commands.add_parser(
        "analyse",
        help="write the report for a study, or for tables of results",
        description="Write report.html, with its tables and figures, for a study or for tables of results: trials, "
        "counts, ratings, grades, preferences or ABX trials as CSV or xlsx, or webMUSHRA's results.",
    )
    parser.add_argument("inputs", nargs="+", type=Path, metavar="STUDY|TABLE")
    parser.add_argument("-o", "--output", required=True, type=Path, metavar="DIR", help="folder for the report")
    parser.add_argument("--simulated", action="store_true", help="report the simulated listeners, under a banner")
    parser.add_argument("--quick", action="store_true", help="leave out the hierarchical models (MCMC)")
    parser.add_argument("--baseline", metavar="NAME", help="condition to compare with (default: the unprocessed one)")
    parser.add_argument("--title", help="the report's heading")
    parser.add_argument("--seed", type=seed_int, metavar="N", help="of the samplers (default: the study's, or 0)")
    parser.add_argument(
        "--factor",
        action="append",
        default=[],
        metavar="COLUMN",
        help="give results for each level of a column or question; may be repeated",
    )
    parser.add_argument(
        "--column",
        action="append",
        default=[],
        type=_rename,
        metavar="OURS=THEIRS",
        help="what the table calls one of our columns; may be repeated",
    )
    parser.add_argument(
        "--margin",
        type=number_in(1e-6, 100),
        metavar="X",
        help="largest difference that does not matter, in the test's unit, for equivalence",
    )
    for flag, effect in (
        ("--exclude", "leave a listener out of every test"),
        ("--keep", "keep one who fails screening"),
    ):
        parser.add_argument(flag, action="append", default=[], type=_decision, metavar="ID=REASON", help=effect)
    add = parser.add_argument_group("intelligibility").add_argument
    add(
        "--prior",
        nargs=2,
        type=number_in(0.25, 1e7),
        default=(1, 1),
        metavar=("A", "B"),
        help="beta prior (default: 1 1)",
    )
    add(
        "--interval",
        type=number_in(0.5, 0.9999, share=True),
        default=0.9,
        metavar="P",
        help="of Bayesian intervals (default: 0.9)",
    )
    add(
        "--target",
        type=number_in(0.2, 0.9, share=True),
        default=0.5,
        metavar="P",
        help="score that defines the model's thresholds (default: 0.5)",
    )
    add = parser.add_argument_group("tests of quality").add_argument
    add("--skip-item", action="append", default=[], metavar="GLOB", help="leave out matching items; may be repeated")
    add("--no-screening", action="store_true", help="keep listeners who fail the screening rules")
    add("--keep-item", action="append", default=[], metavar="GLOB", help="count items that are named like training")
    add("--pool-tests", action="store_true", help="pool webMUSHRA results whose session_test_id differs")
    add = parser.add_argument_group("webMUSHRA files without session ids").add_mutually_exclusive_group().add_argument
    add("--listener-column", metavar="NAME", help="questionnaire column that identifies the listener")
    add("--pages-per-listener", type=positive_int, metavar="N", help="number of pages in one session")
    # Not public: the experimenter's window asks for what it shows, in place of the report.
    parser.add_argument("--overview", action="store_true", help=argparse.SUPPRESS)
    parser.set_defaults(run=_analyse)


def _say(text: str) -> None:
    print(text, file=sys.stderr)


def _load(args: argparse.Namespace) -> tuple[Results, StudyInfo]:
    import analysis

    studies = [path for path in args.inputs if path.name == "study.toml" or (path / "study.toml").is_file()]
    if studies:
        if len(args.inputs) > 1:
            raise analysis.AnalysisError(
                f"{studies[0]} is a study, and is analysed by itself. To pool it with others, export its tables first."
            )
        if args.column:
            raise analysis.AnalysisError("--column is for tables, and a study names its own columns. Leave it out.")
        from listening_app import study

        return study.load_results(studies[0], simulated=args.simulated, factors=args.factor)

    results = analysis.read_tables(
        args.inputs,
        listener_column=args.listener_column,
        pages_per_listener=args.pages_per_listener,
        columns=dict(args.column),
        factors=args.factor,
        pool_tests=args.pool_tests,
    )
    marks = [table["simulated"].any() for table in results.tables().values() if "simulated" in table]
    if any(marks) and not args.simulated:
        raise analysis.AnalysisError(
            f"{', '.join(map(str, args.inputs))}: the column simulated marks results of simulated listeners. "
            "Add --simulated to report them, under a banner."
        )
    # A table that does not say is simulated if the user says so.
    return results, analysis.StudyInfo(simulated=any(marks) if marks else args.simulated)


def _with_decisions(args: argparse.Namespace, results: Results, info: StudyInfo) -> StudyInfo:
    """Add the title, the seed and the decisions on listeners to what the study says."""
    from analysis import AnalysisError
    from analysis.report.composing import names_in

    excluded, kept = dict(args.exclude), dict(args.keep)
    known = sorted(names_in(results, "listener"))
    for listener in (*excluded, *kept):
        if listener not in known:
            names = ", ".join(known[:20]) + (" and others" if len(known) > 20 else "")
            raise AnalysisError(f"No listener is called {listener!r}. The results name {names or 'nobody'}.")
        if listener in excluded and listener in kept:
            raise AnalysisError(f"{listener!r} is given to both --exclude and --keep. Choose one.")
    decisions = {listener: (listener in excluded, reason) for listener, reason in (excluded | kept).items()}
    return dataclasses.replace(
        info,
        title=args.title or info.title,
        seed=info.seed if args.seed is None else args.seed,
        overrules={**info.overrules, **decisions},
    )


def _options(args: argparse.Namespace, info: StudyInfo) -> dict[str, Any]:
    """The choices that the report and the window's overview share."""
    return {
        "info": info,
        "quick": args.quick,
        "baseline": args.baseline,
        "skip_items": tuple(args.skip_item),
        "keep_items": tuple(args.keep_item),
        "screening": not args.no_screening,
        "prior": tuple(args.prior),
        "interval": args.interval,
        "target": args.target,
        "margin": args.margin,
        "progress": lambda step: _say(f"{step} (about half a minute; --quick leaves it out)"),
    }


def _analyse(args: argparse.Namespace) -> int:
    import analysis

    results, info = _load(args)
    options = _options(args, _with_decisions(args, results, info))
    if args.overview:
        from listening_app.study.results.analysis_overview import overview_of

        overview_of(results, **options).write(args.output)
        return 0
    for note in results.notes:
        _say(f"Note: {note}")
    report = analysis.write_report(
        results, args.output, **options, warn=lambda warning: _say(f"Caution: {warning}"), tell=print
    )
    print(f"Wrote {report}{' (simulated listeners)' if info.simulated else ''}")
    return 0
