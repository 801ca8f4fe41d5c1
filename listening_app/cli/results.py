"""Commands on a study's results: simulate, export, merge, withdraw."""

import argparse
import sys
from pathlib import Path

from listening_app.cli.common import Commands, positive_int, progress_bar, seed_int


def register(commands: Commands) -> None:
    """Add the commands."""
    simulate = commands.add_parser("simulate", help="take simulated listeners through a study")
    simulate.add_argument("study", type=Path, metavar="STUDY")
    simulate.add_argument("--listeners", type=positive_int, required=True, metavar="N")
    simulate.add_argument("--seed", type=seed_int, metavar="N", help="default: the study's seed")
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


def _simulate(args: argparse.Namespace) -> None:
    from listening_app.session.simulation import simulate
    from listening_app.study import Study

    study = Study.open(args.study)
    simulate(study, args.listeners, seed=args.seed)
    print(f"{args.listeners} simulated listeners took: {', '.join(study.design.tests)}.")
    print(f"Next: listenlab analyse {args.study} --simulated -o DIR")


def _export(args: argparse.Namespace) -> None:
    from listening_app.study import Study

    study = Study.open(args.study)
    if args.mixtures:
        from listening_app.study.building.build import export_mixtures

        with progress_bar() as progress:
            count = export_mixtures(study, args.output, progress=progress)
        print(f"Wrote {count} mixtures to {args.output}. Keep their names when you process them.")
    else:
        from listening_app.study.results.tables import export

        for path in export(study, args.output, simulated=args.simulated, webmushra=args.webmushra):
            print(f"Wrote {path}{' (simulated listeners)' if args.simulated else ''}")


def _merge(args: argparse.Namespace) -> None:
    from listening_app.study import Study
    from listening_app.study.results.upkeep import merge

    print(merge(Study.open(args.study), args.source, prefix=args.prefix))


def _withdraw(args: argparse.Namespace) -> None:
    from listening_app.errors import ListenlabError
    from listening_app.study import Study
    from listening_app.study.results.upkeep import withdraw

    study = Study.open(args.study)
    question = f"Delete all data of listener {args.listener!r} for good? [y/N] "
    if not (args.yes or (sys.stdin.isatty() and input(question).strip().lower() in ("y", "yes"))):
        raise ListenlabError("Nothing was deleted. Withdrawing cannot be undone: confirm it, or add --yes.")
    tests = withdraw(study, args.listener)
    print(f"Deleted the sessions of {args.listener} ({', '.join(tests)}).")
    print("Exports, reports, backups and other booths may still hold them.")
