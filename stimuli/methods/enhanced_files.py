"""The built-in enhancer on audio files of any length. Each file keeps its format, length and channels."""

import math
import os
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np
import soundfile

from enhancer import EnhancerError
from stimuli.audio import native_name, open_audio, read_blocks, require_audio, write_audio
from stimuli.errors import StimulusError
from stimuli.files import replacing
from stimuli.signals import Audio

EnhanceBlocks = Callable[[Iterable[Audio], int], Iterator[Audio]]
"""`enhancer.enhance_blocks` with its options chosen."""

_MOST_SAMPLES_IN_MEMORY = 1 << 22
_BLOCK_FRAMES = 1 << 16


@dataclass
class Outcome:
    """What the user must be told of a run.

    Attributes
    ----------
    lowered_db : dict
        By how much each file that would have clipped was lowered.
    problems : list of str
        One line for each file that was not enhanced.
    """

    lowered_db: dict[Path, float] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)


def plan_files(paths: Sequence[Path], output: Path) -> dict[Path, Path]:
    """Return the source of each file to write. Folders keep their layout, and no input is overwritten."""
    sources: dict[Path, Path] = {}
    for path in paths:
        # Results of an earlier run into a folder within the input are not input.
        nested = path.resolve() in output.resolve().parents
        for source in require_audio(path):
            if nested and output.resolve() in source.resolve().parents:
                continue
            target = output / (source.relative_to(path) if path.is_dir() else source.name)
            if not sources.setdefault(target, source).samefile(source):
                raise StimulusError(
                    f"{sources[target]} and {source} would both become {target}. Enhance them into separate folders."
                )
    if not sources:
        raise StimulusError(f"{output}: all the input lies in the folder to write to. Choose another folder with -o.")
    inputs = {source.resolve() for source in sources.values()}
    for target, source in sources.items():
        if target.resolve() in inputs or (target.exists() and target.samefile(source)):
            raise StimulusError(f"{target}: this input would be overwritten. Choose another folder with -o.")
    return sources


def enhance_files(
    sources: Mapping[Path, Path], enhance: EnhanceBlocks, jobs: int | None, progress: Callable[[str, int, int], None]
) -> Outcome:
    """Write the files of `plan_files`, `jobs` at a time or one for each core. A bad file does not stop the others."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    outcome, stopped = Outcome(), threading.Event()
    # The enhancer's kernels release the interpreter lock, so threads fill the cores and nothing starts twice.
    pool = ThreadPoolExecutor(jobs or cores)
    try:
        work = {path: pool.submit(_enhance_file, source, path, enhance, stopped) for path, source in sources.items()}
        for done, (target, job) in enumerate(work.items(), 1):
            try:
                if (gain := job.result()) < 1:
                    outcome.lowered_db[target] = -20 * math.log10(gain)
            except (EnhancerError, StimulusError, OSError) as error:
                named = str(error).startswith((str(sources[target]), str(target)))
                outcome.problems.append(str(error) if named else f"{sources[target]}: {error}")
            progress("Enhancing", done, len(work))
    finally:
        stopped.set()
        pool.shutdown(cancel_futures=True)
    return outcome


def _enhance_file(source: Path, target: Path, enhance: EnhanceBlocks, stopped: threading.Event) -> float:
    """Write the enhanced file, and return the gain that kept it from clipping."""

    def until_stopped(blocks: Iterable[Audio]) -> Iterator[Audio]:
        for block in blocks:
            if stopped.is_set():
                raise InterruptedError
            yield block

    with open_audio(source) as noisy:
        if noisy.frames * noisy.channels > _MOST_SAMPLES_IN_MEMORY:
            blocks = enhance(until_stopped(read_blocks(noisy, _BLOCK_FRAMES)), noisy.samplerate)
            return _write_long_file(target, blocks, noisy)
        enhanced = np.concatenate(list(enhance(read_blocks(noisy, noisy.frames), noisy.samplerate)))
        gain = _headroom(np.abs(enhanced).max(), noisy.subtype)
        write_audio(target, gain * enhanced, noisy.samplerate, subtype=noisy.subtype)
        return gain


def _write_long_file(target: Path, blocks: Iterable[Audio], like: soundfile.SoundFile) -> float:
    """Write in bounded memory, and return the gain. The result waits on disk until its peak is known."""
    try:
        with replacing(target, durable=False) as unfinished, tempfile.TemporaryFile(dir=target.parent) as samples:
            peak = 0.0
            for block in blocks:
                peak = max(peak, np.abs(block).max())
                samples.write(block.astype(np.float32).tobytes())
            gain = _headroom(peak, like.subtype)
            samples.seek(0)
            with soundfile.SoundFile(
                native_name(unfinished), "w", like.samplerate, like.channels, like.subtype, format=like.format
            ) as enhanced:
                for data in iter(partial(samples.read, 4 * like.channels * _BLOCK_FRAMES), b""):
                    enhanced.write(gain * np.frombuffer(data, np.float32).reshape(-1, like.channels))
    except soundfile.SoundFileError as error:
        raise StimulusError(f"{target}: cannot be written ({error}). Check that the disk has room.") from None
    return gain


def _headroom(peak: float, subtype: str) -> float:
    return 1.0 if subtype in ("FLOAT", "DOUBLE") or peak <= 1 else float(0.999 / peak)
