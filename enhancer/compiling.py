"""How the package's inner loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from enhancer.first_run import announce_compiling

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, so that they vectorise. Infinities and NaN keep their meaning.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}}


def kernel(function: Function) -> Function:
    """Compile on first use, release the interpreter lock, and cache the machine code where a folder is writable.

    A kernel calls only kernels of its own module: the cache does not notice a change in another file.
    """
    announce_compiling()
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**_OPTIONS)(function))
