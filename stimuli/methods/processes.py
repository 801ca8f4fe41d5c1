"""Starting and ending the programs that run a user's method, and checking what they give back."""

import signal
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from stimuli.errors import StimulusError
from stimuli.methods import process_guard
from stimuli.signals import Audio, columns

_TAIL_BYTES = 600
_TAIL_LINES = 5
_SILENT_RATIO = 1e-6


def _start(words: Sequence[str], **options: Any) -> "subprocess.Popen[bytes]":
    if sys.platform == "win32":
        flags = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
        return subprocess.Popen(words, creationflags=flags, **options)
    return subprocess.Popen(words, start_new_session=True, **options)


class Child:
    """A program started without a shell, in a group of its own, that cannot outlive this process."""

    def __init__(self, words: Sequence[str], **options: Any) -> None:
        self.process = _start(words, **options)
        self._guard = _start(
            [sys.executable, "-I", "-S", process_guard.__file__, str(self.process.pid)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )

    def end(self) -> None:
        """End the program and whatever it has started, and wait for it."""
        # Windows finds children through a living parent only, and soon gives a dead one's number to another.
        if sys.platform != "win32" or self.process.poll() is None:
            process_guard.end_group(self.process.pid)
        self.process.kill()
        self.process.wait()
        self._guard.kill()
        self._guard.communicate()


def describe_exit(status: int) -> str:
    """Say how a process ended, as a predicate."""
    if status < 0:
        return f"was ended by signal {-status} ({signal.strsignal(-status)})"
    return f"exited with status {status}"


def describe_timeout(timeout_s: float) -> str:
    """Say that a process was ended for taking too long, as a predicate, and what to do."""
    return f"timed out after {timeout_s:g} s and was ended. If it is only slow, raise the time-out"


def last_words(*logs: Path) -> str:
    """Quote the end of the first log that holds anything, to be appended to a message."""
    for log in logs:
        with log.open("rb") as file:
            file.seek(max(0, log.stat().st_size - _TAIL_BYTES))
            lines = [line.strip() for line in file.read().decode(errors="replace").splitlines() if line.strip()]
        if lines:
            return " Its last output: " + " | ".join(lines[-_TAIL_LINES:])
    return ""


def checked_output(output: np.ndarray, noisy: Audio, method: str) -> Audio:
    """Return a method's output with as many dimensions as its input, or raise an error that says what is wrong."""
    if output.size == 0:
        raise StimulusError(f"{method} gave no samples. It must give the processed audio.")
    if output.dtype.kind != "f":
        raise StimulusError(f"{method} gave samples of type {output.dtype}. It must give floats, with full scale at 1.")
    channels = columns(noisy).shape[1]
    if output.ndim not in (1, 2) or columns(output).shape[1] != channels:
        wanted = "one channel, shape (samples,)" if channels == 1 else f"{channels} channels, (samples, {channels})"
        raise StimulusError(f"{method} gave audio of shape {output.shape}. Like its input, it must have {wanted}.")
    if not np.isfinite(output).all():
        raise StimulusError(f"{method} gave NaN or infinite samples. Look for a division by zero or an overflow.")
    if np.ptp(output, axis=0).max() < _SILENT_RATIO * np.ptp(noisy, axis=0).max():
        raise StimulusError(f"{method} gave only silence. Check that it gives the speech, with full scale at 1.")
    return output.astype(np.float64).reshape(-1, *noisy.shape[1:])
