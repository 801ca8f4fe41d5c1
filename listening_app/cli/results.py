"""Commands on a study's results: simulate, export, merge, withdraw, listeners, review."""

import argparse
import sys
from pathlib import Path

from listening_app.cli.common import Commands, agrees, positive_int, progress_bar, seed_int


def register(commands: Commands) -> None:
    """Add the commands."""
    simulate = commands.add_parser("simulate", help="take simulated listeners through a study")
    simulate.add_argument("study", type=Path, metavar="STUDY")
    simulate.add_argument("--listeners", type=positive_int, required=True, metavar="N")
    simulate.add_argument("--seed", type=seed_int, metavar="N", help="default: the study's seed")
    simulate.add_argument("--prediction", type=Path, metavar="DIR", help="take curves and benefits from `predict`")
    simulate.set_defaults(run=_simulate)

    export = commands.add_parser("export", help="write trials.csv and ratings.csv")
    export.add_argument("study", type=Path, metavar="STUDY")
    export.add_argument("-o", "--output", type=Path, required=True, metavar="DIR")
    export.add_argument("--simulated", action="store_true", help="the simulated listeners instead of the real ones")
    layout = export.add_mutually_exclusive_group()
    layout.add_argument("--webmushra", action="store_true", help="also write webMUSHRA's mushra.csv")
    layout.add_argument("--mixtures", action="store_true", help="write the noisy audio instead, to process elsewhere")
    export.set_defaults(run=_export)

    merge = commands.add_parser("merge", help="add the results of another booth")
    merge.add_argument("study", type=Path, metavar="STUDY")
    merge.add_argument("source", type=Path, metavar="FOLDER", help="the other booth's study or results folder")
    merge.add_argument("--prefix", default="", metavar="TEXT", help="put this before each arriving listener's id")
    merge.set_defaults(run=_merge)

    withdraw = commands.add_parser("withdraw", help="delete one listener's data")
    withdraw.add_argument("study", type=Path, metavar="STUDY")
    withdraw.add_argument("--listener", required=True, metavar="ID")
    withdraw.add_argument("--yes", action="store_true", help="do not ask first")
    withdraw.set_defaults(run=_withdraw)

    listeners = commands.add_parser("listeners", help="list listeners' groups and audiograms, or load a table of them")
    listeners.add_argument("study", type=Path, metavar="STUDY")
    listeners.add_argument("--load", type=Path, metavar="TABLE", help="columns: listener, group, ear, 250, 500, ...")
    listeners.add_argument("--include-withdrawn", action="store_true", help="load listeners who have withdrawn too")
    listeners.set_defaults(run=_listeners)

    review = commands.add_parser("review", help="check the scores of typed answers, blind to listener and condition")
    review.add_argument("study", type=Path, metavar="STUDY")
    review.add_argument("--simulated", action="store_true", help="the simulated listeners instead of the real ones")
    sheet = review.add_mutually_exclusive_group(required=True)
    sheet.add_argument("-o", "--output", type=Path, metavar="FILE", help="write the answers as a table to edit")
    sheet.add_argument("--apply", type=Path, metavar="FILE", help="take the scores from the edited table")
    review.set_defaults(run=_review)


def _listeners(args: argparse.Namespace) -> None:
    from listening_app.study import Study
    from listening_app.study.results.profile_sheet import load_table
    from listening_app.study.results.profiles import read_profiles

    study = Study.open(args.study)
    if args.load:
        print(*load_table(study, args.load, include_withdrawn=args.include_withdrawn), sep="\n")
    profiles = read_profiles(study.results_folder())
    for profile in profiles:
        print(f"{profile.listener}: {profile.group or 'no group'}")
        for side, audiogram in profile.audiograms.items():
            print(f"  {side} ear, dB HL: {', '.join(f'{audiogram[hz]:g} at {hz} Hz' for hz in sorted(audiogram))}")
    if not profiles:
        print("No group or audiogram has been entered.")


def _review(args: argparse.Namespace) -> None:
    from listening_app.study import Study
    from listening_app.study.results.review import Scorer
    from listening_app.study.results.review_sheet import apply_sheet, write_sheet
    from listening_app.study.results.wording import counted

    scorer = Scorer(Study.open(args.study), simulated=args.simulated)
    if args.apply:
        print(*apply_sheet(scorer, args.apply), sep="\n")
    else:
        answers = counted(write_sheet(scorer, args.output), "answer")
        print(f"Wrote {answers} to {args.output}. Edit its column accepted, then run:")
        print(f"listenlab review {args.study} --apply {args.output}{' --simulated' if args.simulated else ''}")


def _simulate(args: argparse.Namespace) -> None:
    from listening_app.session.simulation import simulate
    from listening_app.study import Study
    from listening_app.study.results.wording import counted

    study = Study.open(args.study)
    note = ""
    if args.prediction:
        from listening_app.prediction.planning import as_predicted
        from listening_app.prediction.records import read_prediction

        study, note = as_predicted(study, read_prediction(args.prediction))
    simulate(study, args.listeners, seed=args.seed)
    who = counted(args.listeners, "simulated listener")
    print(f"{who} took: {', '.join(study.design.tests)}. {note}".rstrip())
    print(f"Next: listenlab analyse {args.study} --simulated -o DIR")


def _export(args: argparse.Namespace) -> None:
    from listening_app.study import Study

    study = Study.open(args.study)
    if args.mixtures:
        from listening_app.study.building.build import export_mixtures
        from listening_app.study.results.wording import counted

        with progress_bar() as progress:
            count = export_mixtures(study, args.output, progress=progress)
        print(f"Wrote {counted(count, 'mixture')} to {args.output}. Keep their names when you process them.")
    else:
        from listening_app.study.results.tables import export

        for path in export(study, args.output, simulated=args.simulated, webmushra=args.webmushra):
            print(f"Wrote {path}{' (simulated listeners)' if args.simulated else ''}")


def _merge(args: argparse.Namespace) -> None:
    from listening_app.study import Study
    from listening_app.study.results.merging import merge

    print(merge(Study.open(args.study), args.source, prefix=args.prefix))


def _withdraw(args: argparse.Namespace) -> None:
    from listening_app.errors import ListenlabError
    from listening_app.study import Study
    from listening_app.study.results.withdrawing import withdraw

    study = Study.open(args.study)
    question = f"Delete all data of listener {args.listener!r} for good?"
    if not (args.yes or (sys.stdin.isatty() and agrees(question))):
        raise ListenlabError("Nothing was deleted. Withdrawing cannot be undone: confirm it, or add --yes.")
    tests = withdraw(study, args.listener)
    print(f"Deleted the sessions of {args.listener} ({', '.join(tests) or 'none'}), and any group and audiogram.")
    print("Exports, reports, backups and other booths may still hold them.")
