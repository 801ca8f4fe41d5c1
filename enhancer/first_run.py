"""Telling the user that a run is slow because it is compiling."""

import functools
import logging
from typing import Any

COMPILING = "Compiling for this computer, which can take a minute. The result is kept for later runs."
_COMPILING_EVERY_TIME = "Compiling for this computer. To keep the result, set NUMBA_CACHE_DIR to a writable folder."


@functools.cache
def say_once(message: str) -> None:
    """Log a message, unless this process has done so before."""
    logging.getLogger("listenlab").warning(message)


@functools.cache
def announce_compiling() -> None:
    """From now on, log a line when numba does not find one of listenlab's functions in its cache."""
    from numba.core import event

    class Announcer(event.Listener):
        def on_start(self, started: Any) -> None:
            compiled = started.data["dispatcher"]
            if str(compiled.py_func.__module__).startswith(("enhancer.", "analysis.", "listening_app.")):
                say_once(COMPILING if compiled.stats.cache_path else _COMPILING_EVERY_TIME)

        def on_end(self, ended: Any) -> None:
            pass

    event.register("numba:compile", Announcer())
