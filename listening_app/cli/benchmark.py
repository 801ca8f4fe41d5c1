"""``listenlab benchmark``."""

import argparse
from dataclasses import replace
from pathlib import Path

from enhancer import METHODS
from listening_app.benchmark.settings import HEADLINE, MODELS, ONE_CHANNEL, SCENES, Settings
from listening_app.cli.common import Commands, make_folder, number_in, positive_int, progress_bar, seed_int


def register(commands: Commands) -> None:
    """Add the command."""
    parser = commands.add_parser(
        "benchmark",
        help="score the enhancers with STOI, ESTOI and PESQ",
        description="Make the paper's four objective tables and its plot of interaural errors against angle.",
    )
    snr, angle, effort = number_in(-60, 60), number_in(-180, 180), number_in(0.001, 100)
    add = parser.add_argument
    add(
        "--headline",
        action="store_true",
        help="other defaults, for the manual's figures: every model on 60 sentences in one channel, -8 to 5 dB",
    )
    add("-o", "--output", type=Path, default=Path("benchmark"), metavar="DIR", help="for the results (benchmark)")
    add("--corpus", type=Path, metavar="DIR", help="GRID recordings (the built-in voice)")
    add("--talker", metavar="NAME", help="the talker to test, such as s1 (the one with most recordings)")
    add("--noise", type=Path, metavar="FILE", help="mono or binaural noise (babble of the built-in voice)")
    add("--training-noise", type=Path, metavar="FILE", help="noise to train on (the first half of --noise)")
    add("--sofa", type=Path, metavar="FILE", help="head-related impulse responses (KEMAR)")
    add("--sentences", type=positive_int, metavar="N", help="to test (10)")
    add("--training-sentences", type=positive_int, metavar="N", help="of the talker, at most (100)")
    add("--setup", type=int, nargs="+", choices=(ONE_CHANNEL, *SCENES), help="0 one channel, 1 anechoic, 2 room (1 2)")
    add("--snr", type=snr, nargs="+", metavar="DB", help="for the tables (0 3 5 10)")
    add("--method", nargs="+", choices=METHODS, metavar="NAME", help=f"of {', '.join(METHODS)} (all)")
    add(
        "--estimator",
        nargs="+",
        choices=("codebook", "built-in", "learned", "causal"),
        help="columns to have beside the codebooks' (none)",
    )
    add("--effort", type=effort, metavar="X", help="scales the length of the networks' training (1)")
    add(
        "--angle",
        type=angle,
        nargs="*",
        metavar="DEG",
        help="for the plot; give none to leave it out (-90 to 90 in steps of 30)",
    )
    add("--cue-snr", type=snr, metavar="DB", help="for the plot (5)")
    add("--seed", type=seed_int, metavar="N", help="chooses the material (0)")
    parser.set_defaults(run=_benchmark)


def _settings(args: argparse.Namespace) -> Settings:
    """The defaults, with the options that were given in their place."""
    defaults = HEADLINE if args.headline else Settings()
    alike = ("corpus", "noise", "training_noise", "sofa", "sentences", "training_sentences", "effort", "seed")
    given = {name: getattr(args, name) for name in alike} | {"cue_snr_db": args.cue_snr}
    lists = {"setups": args.setup, "snrs_db": args.snr, "methods": args.method, "angles_deg": args.angle}
    given |= {name: tuple(sorted(set(values))) for name, values in lists.items() if values is not None}
    if args.talker:
        given["talker"] = args.talker.lower()
    if args.estimator:
        codebooks = {"talker", "general"} & set(defaults.models)
        given["models"] = tuple(model for model in MODELS if model in codebooks or model in args.estimator)
    return replace(defaults, **{name: value for name, value in given.items() if value is not None})


def _benchmark(args: argparse.Namespace) -> None:
    from listening_app.benchmark.material import prepare_material
    from listening_app.benchmark.report import write_report
    from listening_app.benchmark.running import run_benchmark

    settings = _settings(args)
    make_folder(args.output)
    with progress_bar() as progress:
        material = prepare_material(settings, progress)
        scores, cues = run_benchmark(settings, material, progress)
    print(write_report(scores, cues, material.description, settings, args.output))
    print(f"Written to {args.output}")
