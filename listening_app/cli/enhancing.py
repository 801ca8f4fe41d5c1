"""``listenlab train`` and ``listenlab enhance``: the enhancer on audio files."""

import argparse
import math
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from enhancer.methods import ESTIMATORS, FORMS, METHODS, MODEL_METHODS
from listening_app.cli.common import Commands, make_folder, positive_int, progress_bar, seed_int

_NARROW_RATE = 8000
_WIDE_RATE = 16000


def register(commands: Commands) -> None:
    """Add the two commands."""
    train = commands.add_parser(
        "train",
        help="train the enhancer on a talker and a noise",
        description="Train a model for the Kalman methods. A PATH is an audio file or a folder of them.",
    )
    train.add_argument("--speech", nargs="+", type=Path, required=True, metavar="PATH", help="clean sentences")
    train.add_argument(
        "--noise", nargs="+", type=Path, default=[], metavar="PATH", help="noise alone; codebooks can do without"
    )
    train.add_argument(
        "--estimator",
        choices=ESTIMATORS,
        default="codebook",
        help="the paper's codebooks (default), a small network, or one that looks at most 25 ms ahead",
    )
    train.add_argument(
        "--general",
        action="store_true",
        help="your speech is of many talkers, so give the printed form a larger codebook (this does not select the "
        "built-in general model, which needs no training)",
    )
    train.add_argument("--effort", type=_effort, default=1.0, help="relative length of the network's training (1)")
    train.add_argument("--seed", type=seed_int, default=0, help="the same seed gives the same model (0)")
    train.add_argument("-o", "--output", type=Path, required=True, metavar="MODEL.npz", help="the file to write")
    train.set_defaults(run=_train)

    enhance = commands.add_parser(
        "enhance",
        help="reduce the noise in audio files",
        description="Enhance audio files. Each keeps its name, format, length and channels, and gets no delay.",
    )
    enhance.add_argument("paths", nargs="+", type=Path, metavar="PATH", help="an audio file or a folder of them")
    enhance.add_argument("-o", "--output", type=Path, required=True, metavar="DIR", help="the folder to write to")
    enhance.add_argument(
        "--model", type=Path, metavar="MODEL.npz", help="from `listenlab train` (the built-in general model)"
    )
    enhance.add_argument(
        "--method", choices=METHODS, default="bil-vuv", metavar="NAME", help=f"{', '.join(METHODS)} (bil-vuv)"
    )
    enhance.add_argument("--mix", type=_share, default=1.0, help="share of the enhanced signal, from 0 to 1 (1)")
    enhance.add_argument("--form", choices=FORMS, default="tempered", help="printed: the paper's equations (tempered)")
    enhance.add_argument("--jobs", type=positive_int, metavar="N", help="files at a time (one for each core)")
    enhance.set_defaults(run=_enhance)


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _share(text: str) -> float:
    if not 0 <= _number(text) <= 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number from 0 to 1, such as 0.85")
    return float(text)


def _effort(text: str) -> float:
    if not 0 < _number(text) < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number above 0, such as 0.5")
    return float(text)


def _listed(problems: Sequence[str]) -> str:
    return "".join(f"\n  {problem}" for problem in problems)


def _train(args: argparse.Namespace) -> None:
    import enhancer
    import stimuli
    from listening_app.errors import ListenlabError
    from stimuli.audio import require_audio

    if args.output.is_dir() or args.output.suffix.lower() != ".npz":
        raise ListenlabError(f"{args.output}: -o names the model's file. End it in .npz, as in -o model.npz.")
    speech, noise = ([file for path in paths for file in require_audio(path)] for paths in (args.speech, args.noise))
    problems = stimuli.audio_problems([*speech, *noise])
    if problems:
        raise ListenlabError(f"nothing was trained, because of these files:{_listed(problems)}")
    rate = _training_rate([*speech, *noise], args.estimator)
    recordings = {file: stimuli.read_audio(file, sample_rate=rate)[0] for file in (*speech, *noise)}
    problems = [f"{file}: shorter than 50 ms. Remove it." for file, x in recordings.items() if len(x) < rate / 20]
    if problems:
        raise ListenlabError(f"nothing was trained, because of these files:{_listed(problems)}")
    make_folder(args.output.parent)
    with progress_bar() as progress:
        model = enhancer.train(
            [recordings[file] for file in speech],
            [recordings[file] for file in noise],
            rate,
            estimator=args.estimator,
            seed=args.seed,
            general=args.general,
            effort=args.effort,
            progress=progress,
        )
    model.save(args.output)
    speech_s, noise_s = (sum(len(recordings[file]) for file in files) / rate for files in (speech, noise))
    print(f"Wrote {args.output}: {args.estimator}, from {speech_s:.0f} s of speech and {noise_s:.0f} s of noise.")


def _training_rate(files: Sequence[Path], estimator: str) -> int:
    """The learned estimator models the band up to 8 kHz if every recording has it."""
    from stimuli.audio import open_audio

    if estimator != "learned":
        return _NARROW_RATE
    for path in files:
        with open_audio(path) as file:
            if file.samplerate < _WIDE_RATE:
                return _NARROW_RATE
    return _WIDE_RATE


def _enhance(args: argparse.Namespace) -> None:
    import enhancer
    from listening_app.errors import ListenlabError
    from stimuli.methods.enhanced_files import enhance_files, plan_files

    sources = plan_files(args.paths, args.output)
    model = enhancer.load_model(args.model) if args.model else None
    if model is None and args.method in MODEL_METHODS:
        print("Using the general model. `listenlab train` on your talker and noise does better.", file=sys.stderr)
    make_folder(args.output)
    enhance = partial(enhancer.enhance_blocks, model=model, method=args.method, mix=args.mix, form=args.form)
    with progress_bar() as progress:
        outcome = enhance_files(sources, enhance, args.jobs, progress)
    if outcome.lowered_db:
        lowered = [f"{path}: by {lowered_db:.2f} dB" for path, lowered_db in outcome.lowered_db.items()]
        print(f"Lowered in level, so as not to clip:{_listed(lowered)}", file=sys.stderr)
    written = f"{len(sources) - len(outcome.problems)} of {len(sources)} {'file' if len(sources) == 1 else 'files'}"
    if outcome.problems:
        raise ListenlabError(f"wrote {written} to {args.output}. Not enhanced:{_listed(outcome.problems)}")
    print(f"Wrote {written} to {args.output}.")
