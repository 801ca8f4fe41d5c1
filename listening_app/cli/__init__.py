"""The ``listenlab`` command.

Each module of this package has ``register(commands)``, which adds its subcommands and sets ``run`` on each.
Heavy imports stay inside the function that needs them, so that ``--help`` answers at once.
"""

import argparse
import importlib
import io
import logging
import sys
from collections.abc import Sequence

from listening_app import __version__

__all__ = ["main"]

_MODULES = ("studies", "sessions", "serve", "results", "analyse", "predict", "power", "enhancing", "benchmark")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="listenlab",
        description="Listening tests for speech enhancers. Without a command, opens the experimenter's window.",
    )
    parser.add_argument("--version", action="version", version=f"listenlab {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name in _MODULES:
        importlib.import_module(f"{__name__}.{name}").register(commands)
    parser.set_defaults(run=_open_window)
    return parser


def _open_window(_: argparse.Namespace) -> int:
    from listening_app.cli.sessions import open_experimenter

    return open_experimenter(None)


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a name that the console cannot show must not crash it
    args = _parser().parse_args(argv)
    from listening_app.errors import USER_ERRORS

    warnings, log = logging.StreamHandler(sys.stderr), logging.getLogger("listenlab")
    log.addHandler(warnings)
    try:
        return int(args.run(args) or 0)
    except USER_ERRORS as error:
        print(f"listenlab: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("listenlab: stopped. Finished work is kept.", file=sys.stderr)
        return 130
    finally:
        log.removeHandler(warnings)
