"""Running jobs on all cores."""

import functools
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

Job = TypeVar("Job")
Result = TypeVar("Result")
Progress = Callable[[str, int, int], None]
"""Called with a stage's name, the steps done and the steps in all."""


def run_all(work: Callable[[Job], Result], jobs: Iterable[Job]) -> Iterator[Result]:
    """Yield results as they finish. `jobs` is drawn from only as workers fall free."""
    from joblib import Parallel, delayed, parallel_config  # slow to import, and the window has no use for it

    # One thread a worker also keeps the arithmetic, and so the audio, the same on any number of cores.
    with parallel_config(backend="loky", inner_max_num_threads=1):
        parallel = Parallel(n_jobs=-1, return_as="generator_unordered", batch_size=1, max_nbytes=None)
        results = parallel(delayed(_supervised)(os.getpid(), work, job) for job in jobs)
    yield from results


def _supervised(parent: int, work: Callable[[Job], Result], job: Job) -> Result:
    if os.getpid() != parent:
        _end_with(parent)
    return work(job)


@functools.cache
def _end_with(parent: int) -> None:
    """A build that is killed must not leave its workers running."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
