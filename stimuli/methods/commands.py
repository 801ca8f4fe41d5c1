"""Running a user's enhancer as a command."""

import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from stimuli.audio import read_audio, write_audio
from stimuli.errors import StimulusError
from stimuli.methods.processes import Child, checked_output, describe_exit, describe_timeout, last_words
from stimuli.signals import Audio, as_audio


def _locate(program: str, cwd: Path) -> str:
    """Find a program: a path is relative to `cwd`, and a bare name is on the PATH or beside this Python."""
    if Path(program).name != program:
        found = shutil.which(str(cwd / program))
    else:
        found = shutil.which(program) or shutil.which(program, path=Path(sys.executable).parent)
    if not found:
        raise StimulusError(
            f"The program {program!r} was not found, or is not executable. Install it, or give its path from {cwd} "
            'as the first word of the command. Start a Python script with "{python}".'
        )
    if sys.platform == "win32" and found.lower().endswith((".bat", ".cmd")):
        raise StimulusError(f"{found} is a batch file, which needs a shell. Name the program that it starts.")
    return str(Path(found).absolute())


def run_command(words: Sequence[str], noisy: Audio, rate: int, *, timeout_s: float, cwd: str | Path) -> Audio:
    """Process audio with a program that reads one WAV file and writes another. No shell is involved.

    Parameters
    ----------
    words
        The program and its arguments. Anywhere in a word, ``{input}`` stands for a 32-bit float WAV file of
        the noisy audio, ``{output}`` for the WAV file to write, and ``{python}`` for this interpreter.
    noisy
        Shape (samples,) or (samples, channels).
    rate
        Its sample rate in Hz. Output at another rate is converted to it.
    timeout_s
        After this long, the program and its children are ended.
    cwd
        The folder to run it in.

    Returns
    -------
    ndarray
        The processed audio, with the input's channels. Delay and length are as the program left them; see `align`.

    Raises
    ------
    StimulusError
        If the program fails or hangs, or its output is missing, silent, not finite or has other channels.
    """
    noisy = as_audio(noisy, "noisy audio")
    if isinstance(words, str) or not all(any(mark in word for word in words) for mark in ("{input}", "{output}")):
        raise StimulusError(
            f"The command {words!r} must be a list of words with {{input}} and {{output}} among them, "
            'such as ["denoise", "{input}", "{output}"].'
        )
    method = f"The command `{' '.join(words)}`"
    with tempfile.TemporaryDirectory(prefix="listenlab-", ignore_cleanup_errors=True) as scratch:
        source, target, out, err = (Path(scratch, name) for name in ("input.wav", "output.wav", "stdout", "stderr"))
        write_audio(source, noisy, rate)
        places = {"input": str(source), "output": str(target), "python": sys.executable}
        program, *arguments = (re.sub(r"\{(input|output|python)\}", lambda mark: places[mark[1]], w) for w in words)
        folder = Path(cwd).absolute()
        # Files, not pipes: a child that outlives the program would hold a pipe open.
        with out.open("wb") as stdout, err.open("wb") as stderr:
            try:
                child = Child(
                    [_locate(program, folder), *arguments],
                    cwd=folder,
                    stdin=subprocess.DEVNULL,
                    stdout=stdout,
                    stderr=stderr,
                )
            except OSError as error:
                raise StimulusError(f"{method} could not be started in {folder}: {error.strerror}.") from None
        try:
            status = child.process.wait(timeout_s)
        except subprocess.TimeoutExpired:
            raise StimulusError(f"{method} {describe_timeout(timeout_s)}.{last_words(err, out)}") from None
        finally:
            child.end()
        if status != 0:
            raise StimulusError(f"{method} {describe_exit(status)}.{last_words(err, out)}")
        if not target.is_file():
            raise StimulusError(f"{method} wrote no output. It must write the file {{output}}.{last_words(err, out)}")
        try:
            output, _ = read_audio(target, sample_rate=rate)
        except StimulusError as error:
            cause = str(error).removeprefix(f"{target}: ").partition(". ")[0]
            raise StimulusError(f"{method} wrote unusable output: {cause}.{last_words(err, out)}") from None
    return checked_output(output, noisy, method)
