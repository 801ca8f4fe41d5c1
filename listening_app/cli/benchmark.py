"""``listenlab benchmark``."""

import argparse
import math
import tempfile
from collections.abc import Callable
from pathlib import Path

from enhancer import METHODS
from listening_app.benchmark.settings import SCENES, Settings
from listening_app.cli.common import Commands, positive_int, progress_bar, seed_int


def _between(low: float, high: float) -> Callable[[str], float]:
    def number(text: str) -> float:
        try:
            value = float(text.replace("−", "-"))
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            raise argparse.ArgumentTypeError(f"{text!r} is not a number from {low:g} to {high:g}")
        return value

    return number


def register(commands: Commands) -> None:
    """Add the command."""
    parser = commands.add_parser(
        "benchmark",
        help="score the enhancers with STOI, ESTOI and PESQ",
        description="Make the paper's four objective tables and its plot of interaural errors against angle.",
    )
    snr, angle, effort = _between(-60, 60), _between(-180, 180), _between(0.001, 100)
    default, add = Settings(), parser.add_argument
    add("-o", "--output", type=Path, default=Path("benchmark"), metavar="DIR", help="for the results (benchmark)")
    add("--corpus", type=Path, metavar="DIR", help="GRID recordings (the built-in voice)")
    add("--talker", metavar="NAME", help="the talker to test, such as s1 (the one with most recordings)")
    add("--noise", type=Path, metavar="FILE", help="mono or binaural noise (babble of the built-in voice)")
    add("--training-noise", type=Path, metavar="FILE", help="noise to train on (the first half of --noise)")
    add("--sofa", type=Path, metavar="FILE", help="head-related impulse responses (KEMAR)")
    add("--sentences", type=positive_int, default=default.sentences, metavar="N", help="to test (%(default)s)")
    add(
        "--training-sentences",
        type=positive_int,
        default=default.training_sentences,
        metavar="N",
        help="of the talker, at most (%(default)s)",
    )
    add("--setup", type=int, nargs="+", choices=SCENES, default=default.setups, help="1 anechoic, 2 room (both)")
    add("--snr", type=snr, nargs="+", default=default.snrs_db, metavar="DB", help="for the tables (0 3 5 10)")
    add("--method", nargs="+", choices=METHODS, default=METHODS, metavar="NAME", help=f"of {', '.join(METHODS)} (all)")
    add("--estimator", choices=("codebook", "learned"), default="codebook", help="learned adds columns (codebook)")
    add("--effort", type=effort, default=default.effort, metavar="X", help="scales the learned training's length (1)")
    add(
        "--angle",
        type=angle,
        nargs="*",
        default=default.angles_deg,
        metavar="DEG",
        help="for the plot; give none to leave it out (-90 to 90 in steps of 30)",
    )
    add("--cue-snr", type=snr, default=default.cue_snr_db, metavar="DB", help="for the plot (%(default)s)")
    add("--seed", type=seed_int, default=default.seed, metavar="N", help="chooses the material (%(default)s)")
    parser.set_defaults(run=_benchmark)


def _benchmark(args: argparse.Namespace) -> None:
    from listening_app.benchmark.material import prepare_material
    from listening_app.benchmark.report import write_report
    from listening_app.benchmark.running import run_benchmark
    from listening_app.errors import ListenlabError

    settings = Settings(
        corpus=args.corpus,
        talker=args.talker.lower() if args.talker else None,
        noise=args.noise,
        training_noise=args.training_noise,
        sofa=args.sofa,
        sentences=args.sentences,
        training_sentences=args.training_sentences,
        setups=tuple(sorted(set(args.setup))),
        snrs_db=tuple(sorted(set(args.snr))),
        methods=tuple(args.method),
        learned=args.estimator == "learned",
        effort=args.effort,
        angles_deg=tuple(sorted(set(args.angle))),
        cue_snr_db=args.cue_snr,
        seed=args.seed,
    )
    try:
        args.output.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=args.output).close()
    except OSError as error:
        raise ListenlabError(
            f"Cannot write in {args.output} ({error.strerror}). Give another folder with -o."
        ) from None
    with progress_bar() as progress:
        material = prepare_material(settings, progress)
        scores, cues = run_benchmark(settings, material, progress)
    print(write_report(scores, cues, material.description, settings, args.output))
    print(f"Written to {args.output}")
