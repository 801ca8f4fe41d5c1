"""Commands that open windows or check that they can open: open, run, preview, demo, doctor."""

import argparse
import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from listening_app.cli.common import Commands

_DEMO_LISTENERS = 6


def _channels(text: str) -> tuple[int, int]:
    try:
        left, right = map(int, text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError("give the left and the right channel, counted from 1, such as 3,4") from None
    return left, right


def _add_sound_options(command: argparse.ArgumentParser) -> None:
    last = "(default: as last chosen)"
    command.add_argument("--device", metavar="NAME", help=f"part of its name {last}")
    command.add_argument("--headphones", metavar="NAME", help=f"whose calibration to use {last}")
    command.add_argument("--channels", type=_channels, metavar="L,R", help=f"such as 3,4 {last}")
    command.add_argument("--uncalibrated", action="store_true", help="if no calibration holds, go on without asking")
    command.add_argument("--ears", choices=["both", "left", "right"], help="default: as in study.toml")


def _sound(args: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(args, name) for name in ("device", "headphones", "channels", "uncalibrated", "ears")}


def register(commands: Commands) -> None:
    """Add the commands."""
    demo = commands.add_parser("demo", help="make a small study with the built-in voice, and open it")
    demo.add_argument("study", type=Path, nargs="?", default=Path("listenlab-demo"), metavar="STUDY")
    demo.set_defaults(run=_demo)

    window = commands.add_parser("open", help="open a study in the experimenter's window")
    window.add_argument("study", type=Path, metavar="STUDY")
    window.set_defaults(run=lambda args: open_experimenter(args.study))

    run = commands.add_parser("run", help="start or resume a listener's session")
    run.add_argument("study", type=Path, metavar="STUDY")
    run.add_argument("--listener", required=True, metavar="ID")
    run.add_argument("--test", metavar="KIND", help="a section of study.toml (default: the first one unfinished)")
    run.add_argument("--group", metavar="NAME", help="put the listener in this one of the study's groups")
    _add_sound_options(run)
    run.add_argument("--full-screen", action="store_true", help="fill the screen (F11 switches)")
    run.set_defaults(run=_run)

    preview = commands.add_parser("preview", help="take a test as a listener would, storing nothing")
    preview.add_argument("study", type=Path, metavar="STUDY")
    preview.add_argument("--test", metavar="KIND", help="a section of study.toml (default: the first test)")
    preview.add_argument("--whole", action="store_true", help="every trial, and not only a few")
    _add_sound_options(preview)
    preview.set_defaults(run=_preview)

    doctor = commands.add_parser("doctor", help="check the display, the sound devices and a study's folder")
    doctor.add_argument("study", type=Path, nargs="?", metavar="STUDY")
    doctor.set_defaults(run=_doctor)


def open_experimenter(folder: Path | None) -> int:
    """Show the experimenter's window, with a study or the start page, until it is closed."""
    from listening_app.study import Study
    from listening_app.ui.startup import application

    study = Study.open(folder) if folder else None
    app = application()
    from listening_app.ui.experimenter.window import ExperimenterWindow

    window = ExperimenterWindow(study)
    window.show()
    return app.exec()


def _run(args: argparse.Namespace) -> None:
    from listening_app.study import Study
    from listening_app.study.results.profile_entry import group_for_session
    from listening_app.study.results.retest import waits_until
    from listening_app.study.results.sessions import next_test
    from listening_app.ui.listener.launch import run_session

    study = Study.open(args.study)
    test = args.test or next_test(study, args.listener)
    with group_for_session(study, args.listener, args.group) if args.group else nullcontext():
        session = run_session(study, args.listener, test, **_sound(args), full_screen=args.full_screen)
    listener, tally = session.header.listener, session.tally
    if session.declined:
        print(f"{listener} did not consent. The refusal is recorded, and no trial was played.")
    elif due := waits_until(session, study.design):
        print(f"{listener} has done {tally}. The retest can begin from {due.astimezone():%Y-%m-%d %H:%M}.")
    elif not session.finished:
        print(f"{listener} has done {tally} and can resume the {test} test.")
    elif tally.lost:
        print(f"{listener} has finished the {test} test, with answers to {tally}.")
    else:
        print(f"{listener} has finished the {test} test.")


def _preview(args: argparse.Namespace) -> None:
    from listening_app.study import Study
    from listening_app.ui.listener.launch import run_preview

    study = Study.open(args.study)
    run_preview(study, args.test or study.design.tests[0], whole=args.whole, **_sound(args))
    print("The preview has ended. Nothing was stored.")


def _demo(args: argparse.Namespace) -> int:
    import analysis
    from listening_app.cli.studies import build_with_progress
    from listening_app.doctor import sound_findings
    from listening_app.session.simulation import simulate
    from listening_app.study import Study, create_study, load_results
    from listening_app.ui.startup import window_problem

    exists = (args.study / "study.toml").exists()
    study = Study.open(args.study) if exists else create_study(args.study, preset="demo")
    print(f"Building {args.study}{'' if study.design.speech.recorded else ' with the built-in synthetic voice'}.")
    build_with_progress(study)
    simulate(study, _DEMO_LISTENERS)
    results, info = load_results(study.folder, simulated=True)
    report = analysis.write_report(results, args.study / "report" / "simulated", info=info, quick=True)
    print(f"The report on {_DEMO_LISTENERS} simulated listeners is {report}")
    for finding in sound_findings():
        if not finding.ok:
            print(f"Missing for real listeners: {finding.text}", file=sys.stderr)
    if problem := window_problem():
        print(f"Missing for the window: {problem}", file=sys.stderr)
        return 0
    return open_experimenter(args.study)


def _doctor(args: argparse.Namespace) -> int:
    from listening_app.doctor import examine

    findings = examine(args.study)
    for finding in findings:
        print(f"{'ok  ' if finding.ok else 'FAIL'}  {finding.subject}: {finding.text}")
    return 0 if all(finding.ok for finding in findings) else 1
