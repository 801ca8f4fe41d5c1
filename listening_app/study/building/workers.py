"""Running work on all cores."""

import functools
import logging
import multiprocessing
import os
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any, TypeVar

from enhancer.first_run import announce_compiling, say_once

Task = TypeVar("Task")
Result = TypeVar("Result")
Progress = Callable[[str, int, int], None]
"""Called with a stage's name, the steps done and the steps in all."""


def no_progress(stage: str, done: int, total: int) -> None:
    """Show no progress."""


def run_all(work: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
    """Yield results as they finish. `tasks` is drawn from only as workers fall free."""
    from joblib import Parallel, delayed, parallel_config  # slow to import, and the window has no use for it

    for_workers = (os.getpid(), _line_for_notices())
    # One thread a worker also keeps the arithmetic, and so the audio, the same on any number of cores.
    with parallel_config(backend="loky", inner_max_num_threads=1, initializer=_prepare_worker, initargs=for_workers):
        parallel = Parallel(n_jobs=-1, return_as="generator_unordered", batch_size=1, max_nbytes=None)
        results = parallel(delayed(work)(task) for task in tasks)
    yield from results


@functools.cache
def _line_for_notices() -> Any:
    """A pipe on which workers send what they log. This process logs each message once, however many send it.

    There is only one, because joblib keeps its workers for the next stage only if their arguments stay the same.
    """
    receiving, sending = multiprocessing.Pipe(duplex=False)

    def relay() -> None:
        with suppress(EOFError, OSError):
            while True:
                say_once(receiving.recv_bytes().decode(errors="replace"))

    threading.Thread(target=relay, daemon=True).start()
    return sending


class _Sender(logging.Handler):
    def __init__(self, line: Any) -> None:
        super().__init__()
        self._line = line

    def emit(self, record: logging.LogRecord) -> None:
        self._line.send_bytes(record.getMessage().encode(errors="replace"))


def _prepare_worker(build_pid: int, line_for_notices: Any) -> None:
    from joblib.externals.loky import process_executor

    # loky restarts a worker that has grown by 300 MB, with a warning. Loading the voice or training does that.
    process_executor._MAX_MEMORY_LEAK_SIZE = sys.maxsize
    end_with(build_pid)
    logging.getLogger("listenlab").addHandler(_Sender(line_for_notices))
    announce_compiling()


def end_with(build_pid: int) -> None:
    """End this worker when the build does, even if the build is killed.

    The build's own process is watched, because on Windows `os.getppid` does not change when a parent dies.
    """
    import psutil

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            build = psutil.Process(build_pid)
            while build.is_running() and build.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
