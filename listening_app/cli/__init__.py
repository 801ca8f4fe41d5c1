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
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", dest="subcommand")
    for name in _MODULES:
        importlib.import_module(f"{__name__}.{name}").register(commands)
    parser.set_defaults(run=_open_window)
    return parser


def _open_window(_: argparse.Namespace) -> int:
    from listening_app.cli.sessions import open_experimenter

    return open_experimenter(None)


class _Notices(logging.Handler):
    """Prints to whatever is standard error at the moment, so that a progress bar can make room for the line."""

    def emit(self, record: logging.LogRecord) -> None:
        try:
            print(self.format(record), file=sys.stderr, flush=True)
        except (OSError, ValueError):  # a closed terminal must not stop a session
            self.handleError(record)


def _compiles_statistics(args: argparse.Namespace) -> bool:
    """The enhancer announces its own compiling. For the analysis's models and the recogniser, the command does."""
    return args.subcommand == "predict" or (args.subcommand == "analyse" and not args.quick)


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a name that the console cannot show must not crash it
    args = _parser().parse_args(argv)
    from enhancer.first_run import announce_compiling
    from listening_app.errors import USER_ERRORS

    if _compiles_statistics(args):
        announce_compiling()
    warnings, log = _Notices(), logging.getLogger("listenlab")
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
