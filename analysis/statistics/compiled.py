"""Functions compiled by numba once, and kept on disk."""

from collections.abc import Callable
from typing import Any

import numba


def jit(function: Callable[..., Any]) -> Any:
    """Compile a function at its first call, and cache it if there is a folder to cache in."""
    try:
        return numba.njit(function, error_model="numpy", cache=True)
    except RuntimeError:
        return numba.njit(function, error_model="numpy")
