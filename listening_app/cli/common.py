"""What the commands share: argument types, a question, the check of an output folder and the progress bar."""

import argparse
import sys
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"

_LOG_EVERY_S = 3


def positive_int(text: str) -> int:
    """An argument type for a count."""
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of 1 or more")
    return int(text)


def seed_int(text: str) -> int:
    """An argument type for a seed."""
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of 0 or more")
    return int(text)


def number_in(low: float, high: float, *, share: bool = False) -> Callable[[str], float]:
    """Make an argument type for a number in a range; a `share` may also be given in per cent."""

    def parse(text: str) -> float:
        try:
            value = float(text.removesuffix("%") if share else text.replace("−", "-"))
        except ValueError:
            value = float("nan")
        if share and value > 1:
            value /= 100
        if not low <= value <= high:
            raise argparse.ArgumentTypeError(f"{text!r} is not a number from {low:g} to {high:g}")
        return value

    return parse


def agrees(question: str) -> bool:
    """Ask on the terminal. Anything but a yes is a no, and so is the end of the input."""
    try:
        return input(f"{question} [y/N] ").strip().lower() in ("y", "yes")
    except EOFError:
        return False


def make_folder(folder: Path) -> None:
    """Find out before the work, not after it, that the result cannot be written."""
    from listening_app.errors import ListenlabError

    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe = folder / f".{uuid.uuid4().hex}"
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise ListenlabError(f"{folder}: cannot write to this folder ({error.strerror}). Choose another -o.") from None


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    """Yield ``report(stage, done, total)``: a bar on a terminal, a line now and then in a log."""
    if not sys.stderr.isatty():
        shown: dict[str, float] = {}

        def log(stage: str, done: int, total: int) -> None:
            if stage not in shown or done == total or time.monotonic() - shown[stage] > _LOG_EVERY_S:
                shown[stage] = time.monotonic()
                print(f"{stage}: {done}/{total}", file=sys.stderr, flush=True)

        yield log
        return

    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress, TaskID

    tasks: dict[str, TaskID] = {}
    with Progress(console=Console(stderr=True)) as bar:

        def draw(stage: str, done: int, total: int) -> None:
            if stage not in tasks:
                tasks[stage] = bar.add_task(escape(stage))
            bar.update(tasks[stage], completed=done, total=total)

        yield draw
