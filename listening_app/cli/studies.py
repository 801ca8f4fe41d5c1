"""Commands that make and build studies: new, import, copy, build, texts."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from listening_app.cli.common import Commands, agrees, progress_bar, seed_int
from listening_app.study.authoring.preset_table import DEFAULT_PRESET, PRESETS

if TYPE_CHECKING:
    from listening_app.study import Study


def register(commands: Commands) -> None:
    """Add the commands."""
    new = commands.add_parser("new", help="make a study folder with a commented study.toml")
    new.add_argument("study", type=Path, metavar="STUDY")
    new.add_argument("--preset", choices=list(PRESETS), default=DEFAULT_PRESET, help=_preset_help())
    new.add_argument("--corpus", type=Path, metavar="DIR", help="GRID recordings (default: the built-in voice)")
    new.add_argument("--noise", type=Path, metavar="FILE", help="a babble recording (default: synthetic babble)")
    new.add_argument("--audio", type=Path, metavar="DIR", help="tests of quality on DIR/CONDITION and DIR/reference")
    new.add_argument("--speech", type=Path, metavar="DIR", help="tests of quality on this clean speech, in noise")
    new.add_argument(
        "--rate", type=int, choices=[8000, 16000, 48000], help="of mixtures (default with --speech: 16000)"
    )
    kinds = "such as mushra, acr, dcr, ccr, p835, preference, abx, bs1116"
    new.add_argument("--test", nargs="+", action="extend", default=[], type=str.lower, metavar="KIND", help=kinds)
    new.add_argument("--sentences", type=Path, metavar="LIST.csv", help="your own recordings: columns file and text")
    new.add_argument("--response", choices=["closed", "typed", "spoken"], help="default: as the texts suggest")
    new.add_argument("--seed", type=seed_int, default=1, metavar="N")
    new.set_defaults(run=_new)

    importing = commands.add_parser("import", help="turn a webMUSHRA configuration into a study")
    importing.add_argument("config", type=Path, metavar="CONFIG.yaml")
    importing.add_argument("-o", "--output", type=Path, required=True, metavar="STUDY")
    importing.add_argument("--root", type=Path, metavar="DIR", help="the folder that its audio paths start from")
    importing.set_defaults(run=_import)

    copy = commands.add_parser("copy", help="copy a study without its results, to change its design")
    copy.add_argument("study", type=Path, metavar="STUDY")
    copy.add_argument("new", type=Path, metavar="NEW")
    copy.set_defaults(run=_copy)

    build = commands.add_parser("build", help="train, mix and enhance; carries on where it stopped")
    build.add_argument("study", type=Path, metavar="STUDY")
    build.add_argument("--trust-code", action="store_true", help="run the study's functions and commands unasked")
    build.set_defaults(run=_build)

    texts = commands.add_parser("texts", help="list what a study's listeners read, with the keys to change it by")
    texts.add_argument("study", type=Path, metavar="STUDY")
    texts.set_defaults(run=_texts)


def _preset_help() -> str:
    described = [
        f"{name} ({preset.minutes} minutes a listener): {preset.description}" for name, preset in PRESETS.items()
    ]
    return " ".join([*described, f"The default is {DEFAULT_PRESET}."])


def _new(args: argparse.Namespace) -> None:
    from listening_app.study import create_study
    from listening_app.study.authoring.summary import summarise

    study = create_study(
        args.study,
        preset=args.preset,
        corpus=args.corpus,
        noise=args.noise,
        audio=args.audio,
        seed=args.seed,
        sentences=args.sentences,
        response=args.response,
        tests=args.test,
        speech=args.speech,
        sample_rate=args.rate,
    )
    summary = summarise(study)
    print(f"Made {args.study / study.file.name}.", *summary.lines, sep="\n")
    if summary.problems:
        print("It cannot be built yet:", *summary.problems, sep="\n", file=sys.stderr)
    else:
        print(f"Next: listenlab build {args.study}")


def _import(args: argparse.Namespace) -> None:
    from listening_app.study import import_webmushra
    from listening_app.study.results.wording import counted

    imported = import_webmushra(args.config, args.output, root=args.root)
    print(f"Made {args.output / imported.study.file.name} with {counted(imported.items, 'item')} to judge.")
    if imported.left_out:
        print("Not carried over as it was:", *imported.left_out, sep="\n  ")
    if imported.missing:
        files = counted(len(imported.missing), "missing audio file")
        print(f"Add {files} before the build:", *imported.missing, sep="\n  ")
    print(f"Next: listenlab build {args.output}")


def _copy(args: argparse.Namespace) -> None:
    from listening_app.study import Study
    from listening_app.study.authoring.editing import copy_study

    copy_study(Study.open(args.study), args.new)
    print(f"Made {args.new}, with no results.")


def _texts(args: argparse.Namespace) -> None:
    import tomlkit

    from listening_app.study import Study

    texts = Study.open(args.study).design.texts
    print(tomlkit.dumps({"session": {"texts": {key: texts(key) for key in texts.standard}}}), end="")


def _build(args: argparse.Namespace) -> None:
    from listening_app.study import Study
    from listening_app.study.building.trust import untrusted_code

    study = Study.open(args.study)
    agreed = args.trust_code
    if not agreed and sys.stdin.isatty() and (code := untrusted_code(study)):
        print("This study runs code on your computer:", *code, sep="\n  ")
        agreed = agrees("Run it?")
    build_with_progress(study, trust_code=agreed)


def build_with_progress(study: "Study", *, trust_code: bool = False) -> None:
    """Build with a progress bar, and print what the experimenter should know."""
    from listening_app.study import build
    from listening_app.study.building.build import count_stimuli

    with progress_bar() as progress:
        built = build(study, progress=progress, trust_code=trust_code)
    print(*built.notes, f"Built: {count_stimuli(built.rendered)} rendered, {built.kept} already there.", sep="\n")
