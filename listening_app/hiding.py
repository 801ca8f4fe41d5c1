"""Noticing that a user's file has the name of one of listenlab's packages, and is imported in its place."""

import importlib.util
import sys
from pathlib import Path

_PACKAGES = ("analysis", "enhancer", "stimuli")


def refuse_hidden_packages() -> None:
    """Raise `ImportError`, naming each file or folder that hides a package. None of them is run."""
    problems = [
        f"{found} hides listenlab's own package `{name}`, because Python finds it first."
        for name in _PACKAGES
        if (found := _in_place_of(name))
    ]
    if not problems:
        return
    message = " ".join([*problems, "Rename it, or work in another folder."])
    if sys.argv[:1] == ["-m"]:  # `python -m listening_app` is starting, and a traceback would bury the message
        sys.exit(f"listenlab: {message} The `listenlab` command works in any folder.")
    raise ImportError(message)


def _in_place_of(name: str) -> Path | None:
    """The file or folder that `import name` gives, if that is not the package beside this one."""
    if name in sys.modules:
        origin = getattr(sys.modules[name], "__file__", None)
    else:
        spec = importlib.util.find_spec(name)
        origin = spec.origin if spec else None
    if origin is None:
        return None
    found = Path(origin).parent if Path(origin).stem == "__init__" else Path(origin)
    return None if found.resolve() == (Path(__file__).parents[1] / name).resolve() else found
