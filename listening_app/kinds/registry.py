"""The kinds of test that there are, by name."""

import functools
import importlib
import pkgutil
from pathlib import Path
from typing import Any

from listening_app.errors import ListenlabError
from listening_app.kinds.kind import Kind

_KINDS: dict[str, Kind[Any]] = {}


def register(kind: Kind[Any]) -> None:
    """Make a kind of test known. Its name becomes a section of study.toml and a value of ``--test``."""
    if kind.name in _KINDS:
        raise ValueError(f"There is already a kind of test called {kind.name!r}.")
    _KINDS[kind.name] = kind


@functools.cache
def _register_families() -> None:
    """Each family's package lists its kinds in ``KINDS``."""
    for family in pkgutil.iter_modules([str(Path(__file__).parent)]):
        if family.ispkg:
            for kind in importlib.import_module(f"{__package__}.{family.name}").KINDS:
                register(kind)


def all_kinds() -> tuple[Kind[Any], ...]:
    """Every kind, in alphabetical order. Tests are offered, and draw their sentences, in this order."""
    _register_families()
    return tuple(_KINDS[name] for name in sorted(_KINDS))


def kind_of(test: str) -> Kind[Any]:
    """The kind with this name."""
    _register_families()
    if test not in _KINDS:
        raise ListenlabError(f"There is no kind of test called {test!r}. Use one of {', '.join(sorted(_KINDS))}.")
    return _KINDS[test]
