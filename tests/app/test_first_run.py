import os
import subprocess
import sys
from pathlib import Path

import pytest

from enhancer.first_run import COMPILING
from listening_app import cli

ROOT = Path(__file__).resolve().parents[2]
# A kernel that compiles in no time, and passes for one of the package's.
KERNELS = """
from enhancer.compiling import kernel

def double(x):
    return 2 * x

double.__module__ = "enhancer.compiling"
compiled = kernel(double)

def work(x):
    return compiled(x)
"""
MAIN = """
import logging, sys
from listening_app.study.building.workers import run_all
import kernels

logging.getLogger("listenlab").addHandler(logging.StreamHandler(sys.stdout))
print(sorted({mapping}(kernels.work, [1, 2, 3])))
"""


def test_workers_that_compile_are_announced_once_and_only_while_the_cache_is_cold(tmp_path):
    (tmp_path / "kernels.py").write_text(KERNELS)
    variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": str(ROOT)}

    def run(mapping):
        command = [sys.executable, "-c", MAIN.format(mapping=mapping)]
        ended = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)
        assert COMPILING not in ended.stderr
        return ended.stdout.splitlines()

    assert run("run_all") == [COMPILING, "[2, 4, 6]"]
    assert run("map") == ["[2, 4, 6]"]


@pytest.mark.parametrize(
    ("arguments", "watched"),
    [("analyse s -o r", True), ("predict s -o r", True), ("analyse s -o r --quick", False), ("new s", False)],
)
def test_numba_is_loaded_early_only_for_commands_that_compile_statistics(arguments, watched):
    assert cli._compiles_statistics(cli._parser().parse_args(arguments.split())) == watched
