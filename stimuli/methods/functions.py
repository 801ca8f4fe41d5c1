"""Running a user's enhancer as a Python function, in an interpreter of its own."""

import contextlib
import queue
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import IO, Self

import numpy as np

from stimuli.errors import StimulusError
from stimuli.methods import function_host
from stimuli.methods.processes import Child, checked_output, describe_exit, describe_timeout, last_words
from stimuli.signals import Audio, as_audio

_START_S = 120.0
_EXIT_S = 2.0
_POLL_S = 0.05


def _relay(replies: IO[bytes], done: "queue.Queue[None]") -> None:
    with replies:
        for line in replies:
            if line.rstrip().endswith(function_host.DONE.encode()):
                done.put(None)


class _Host:
    """One child interpreter and its scratch folder."""

    def __init__(self, spec: str, search_path: Path) -> None:
        self._scratch = tempfile.TemporaryDirectory(prefix="listenlab-", ignore_cleanup_errors=True)
        self.folder = Path(self._scratch.name)
        self.log = self.folder / "log"
        # Unbuffered, so that the log is whole after a crash; -P keeps this package's modules off its path.
        words = [sys.executable, "-u", "-P", function_host.__file__, spec, str(self.folder)]
        with self.log.open("ab") as log:
            self._child = Child(
                words, cwd=search_path, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log, bufsize=0
            )
        self.process = self._child.process
        assert self.process.stdin
        self._requests = self.process.stdin
        self._done: queue.Queue[None] = queue.Queue()
        threading.Thread(target=_relay, args=(self.process.stdout, self._done), daemon=True).start()

    def request(self, rate: int) -> None:
        with contextlib.suppress(OSError):  # `wait` reports an interpreter that has died
            self._requests.write(b"%d\n" % rate)

    def wait(self, timeout_s: float, method: str) -> None:
        deadline = time.monotonic() + timeout_s
        while True:
            with contextlib.suppress(queue.Empty):
                return self._done.get(timeout=_POLL_S)
            if (status := self.process.poll()) is not None:
                raise StimulusError(f"{method} crashed: Python {describe_exit(status)}.{last_words(self.log)}")
            if time.monotonic() > deadline:
                raise StimulusError(f"{method} {describe_timeout(timeout_s)}.{last_words(self.log)}")

    def close(self, patience_s: float) -> None:
        self._requests.close()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.process.wait(patience_s)
        self._child.end()
        self._scratch.cleanup()


class FunctionRunner:
    """Calls ``function(audio, sample_rate)`` in a child interpreter, which stays alive between calls.

    If the function hangs, crashes or exits, that call raises `StimulusError`, and the next starts a new
    interpreter. Use the runner in a ``with`` block, from one thread at a time.

    Parameters
    ----------
    spec
        ``"module:function"``.
    search_path
        The folder in which the module is looked for first, and in which the function runs.
    timeout_s
        Time allowed for one call. The first includes importing the module.
    """

    def __init__(self, spec: str, *, search_path: str | Path, timeout_s: float) -> None:
        module, _, name = spec.partition(":")
        if not all(part.isidentifier() for part in f"{module.replace('-', '_')}.{name}".split(".")) or ".py:" in spec:
            raise StimulusError(
                f"{spec!r} does not name a function. Write module:function, such as 'my_method:denoise' "
                "for the function denoise in my_method.py."
            )
        if not Path(search_path).is_dir():
            raise StimulusError(f"{search_path}: there is no such folder in which to look for {spec}. Check the path.")
        self._spec, self._search_path, self._timeout_s = spec, Path(search_path).absolute(), timeout_s
        self._host: _Host | None = None

    def __call__(self, noisy: Audio, rate: int) -> Audio:
        """Process audio of shape (samples,) or (samples, channels) at `rate` Hz.

        Returns
        -------
        The processed audio, with the input's channels. Delay and length are as the function left them.

        Raises
        ------
        StimulusError
            If the function fails or hangs, or its result is missing, silent, not finite or has other channels.
        """
        noisy = as_audio(noisy, "noisy audio")
        method = f"The function {self._spec}"
        if self._host and self._host.process.poll() is not None:
            self._stop(0)
        try:
            if self._host is None:
                self._host = _Host(self._spec, self._search_path)
                self._host.wait(_START_S, method)
            error = self._host.folder / "error.txt"
            error.unlink(missing_ok=True)
            self._host.log.write_bytes(b"")
            np.save(self._host.folder / "input.npy", noisy)
            self._host.request(rate)
            self._host.wait(self._timeout_s, method)
        except BaseException:
            self._stop(0)
            raise
        if error.exists():
            raise StimulusError(f"{method} {error.read_text(encoding='utf-8')}.")
        return checked_output(np.load(self._host.folder / "output.npy"), noisy, method)

    def _stop(self, patience_s: float) -> None:
        host, self._host = self._host, None
        if host:
            host.close(patience_s)

    def close(self) -> None:
        """End the child interpreter. A later call starts another."""
        self._stop(_EXIT_S)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
