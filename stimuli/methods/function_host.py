"""The program in which `FunctionRunner` calls a user's function. It imports nothing of listenlab.

Each line on standard input gives a sample rate and asks for ``input.npy`` in the scratch folder to be
processed. The answer is ``output.npy`` or ``error.txt``, and then a line on standard output.
"""

import functools
import importlib
import os
import sys
import traceback
from pathlib import Path

import numpy as np

DONE = "listenlab-done"


def _describe(error: BaseException) -> str:
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename != __file__]
    frames = [frame for frame in frames if "importlib" not in frame.filename]
    place = f" ({Path(frames[0].filename).name}, line {frames[0].lineno})" if frames else ""
    return f"{type(error).__name__}: {error}{place}{_hidden_package(error) if frames else ''}"


def _hidden_package(error: BaseException) -> str:
    """A remark if the user's code may have wanted a package of listenlab, and got its own file of that name."""
    if not isinstance(error, ImportError | AttributeError):
        return ""
    for name in ("analysis", "enhancer", "stimuli"):
        found = getattr(sys.modules.get(name), "__file__", None)
        for own in (Path.cwd() / f"{name}.py", Path.cwd() / name / "__init__.py"):
            # A module that failed while it was being imported is no longer listed.
            if f"'{name}" in str(error) and own.is_file() and found in (None, str(own)):
                return f". {own} hides listenlab's own package `{name}`. If you meant that package, rename yours"
    return ""


def _process(spec: str, scratch: Path, rate: int) -> str | None:
    """Call the function and save its result, or return what went wrong."""
    module, _, name = spec.partition(":")
    try:
        function = functools.reduce(getattr, name.split("."), importlib.import_module(module))
    except (Exception, SystemExit) as error:
        return f"could not be loaded from {Path.cwd()} or the installed packages: {_describe(error)}"
    try:
        result = function(np.load(scratch / "input.npy"), rate)  # type: ignore[operator]
    except (Exception, SystemExit) as error:
        return f"raised {_describe(error)}"
    if result is None:
        return "returned None. It must return the processed audio"
    try:
        np.save(scratch / "output.npy", np.asarray(result), allow_pickle=False)
    except Exception:
        return f"returned a {type(result).__name__} that is no array of samples. It must return the audio alone"
    return None


def main(spec: str, scratch: Path) -> None:
    """Load the user's function, and run it on each request from standard input."""
    # The function gets an empty standard input, and what it prints goes to the log.
    requests, replies = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.argv[1:] = []
    sys.path.insert(0, str(Path.cwd()))
    print(DONE, file=replies, flush=True)
    for line in requests:
        if problem := _process(spec, scratch, int(line)):
            (scratch / "error.txt").write_text(problem, encoding="utf-8", errors="replace")
        print(DONE, file=replies, flush=True)


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
