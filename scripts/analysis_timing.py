"""Time ``listenlab analyse`` on simulated listeners: the full report for the paper's design, and large tables.

Each case is a new process, so the times include start-up and compilation; ``model-again`` is a second run.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.keywords.simulation import Population, simulate_trials


def trials(listeners: int) -> pd.DataFrame:
    """The paper's design: 660 trials a listener."""
    return simulate_trials(
        Population(), {"unp": 0, "nr100": 0.5, "nr85": 1.5}, listeners=listeners, sentences_per_cell=44
    )


def ratings(listeners: int) -> pd.DataFrame:
    """Ten items of ten conditions a listener."""
    conditions = ["reference", *(f"C{number}" for number in range(1, 10))]
    levels = [range(listeners), range(10), conditions]
    table = pd.MultiIndex.from_product(levels, names=["listener", "item", "condition"]).to_frame(index=False)
    scores = np.random.default_rng(0).normal(np.linspace(104, 20, 10), 8, (10 * listeners, 10))
    return table.assign(score=scores.clip(0, 100).astype(int).ravel(), simulated=True)


CASES = {
    "model": (trials, 9, []),
    "model-again": (trials, 9, []),
    "trials-100k": (trials, 152, ["--quick"]),
    "trials-1M": (trials, 1516, ["--quick"]),
    "ratings-100k": (ratings, 1000, ["--quick"]),
    "ratings-1M": (ratings, 10_000, ["--quick"]),
}


def main() -> None:
    """Time the chosen cases."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--case", action="append", choices=list(CASES), help="may be repeated (default: all)")
    print(f"{'case':<14}{'rows':>10}{'wall (s)':>10}{'processor (s)':>15}")
    for name in parser.parse_args().case or CASES:
        make, listeners, options = CASES[name]
        with tempfile.TemporaryDirectory() as folder:
            table, path = make(listeners), Path(folder) / "table.csv"
            table.to_csv(path, index=False)
            command = [sys.executable, "-m", "listening_app", "analyse", str(path), "--simulated", *options]
            # An empty cache, as on a first run.
            environment = os.environ | {"PYTENSOR_FLAGS": f"base_compiledir={folder}", "NUMBA_CACHE_DIR": folder}
            command += ["-o", f"{folder}/report"]
            if name.endswith("-again"):
                subprocess.run(command, check=True, env=environment, stdout=subprocess.DEVNULL)
            started, before = time.perf_counter(), os.times()
            subprocess.run(command, check=True, env=environment, stdout=subprocess.DEVNULL)
            wall, after = time.perf_counter() - started, os.times()
        processor = after.children_user + after.children_system - before.children_user - before.children_system
        print(f"{name:<14}{len(table):>10,}{wall:>10.0f}{processor:>15.0f}", flush=True)


if __name__ == "__main__":
    main()
