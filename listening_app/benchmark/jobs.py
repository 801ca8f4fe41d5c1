"""One stage of a benchmark, on all cores."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from listening_app.study.building.workers import Progress, run_all

Result = TypeVar("Result")


def _numbered(job: tuple[int, Callable[[], Result]]) -> tuple[int, Result]:
    return job[0], job[1]()


def run_in_order(stage: str, jobs: Sequence[Callable[[], Result]], progress: Progress) -> list[Result]:
    """Call every job, and return the results in the jobs' order."""
    if not jobs:
        return []
    results: dict[int, Result] = {}
    progress(stage, 0, len(jobs))
    for number, result in run_all(_numbered, enumerate(jobs)):
        results[number] = result
        progress(stage, len(results), len(jobs))
    return [results[number] for number in range(len(jobs))]
