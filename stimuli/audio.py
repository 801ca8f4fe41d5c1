"""Reading, writing and finding audio files."""

import io
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import soundfile

from stimuli.errors import StimulusError
from stimuli.files import replacing
from stimuli.signals import Audio, resample
from stimuli.truncation import is_cut_short, states_length

AUDIO_SUFFIXES = (".wav", ".flac", ".ogg", ".mp3", ".aif", ".aiff")
_LITTER_FOLDERS = {"__macosx", "$recycle.bin", "system volume information", "@eadir"}
_DEFAULT_SUBTYPES = {"WAV": "FLOAT", "FLAC": "PCM_24", "AIFF": "PCM_24"}
_BLOCK_FRAMES = 1 << 16
# One step of 16-bit audio is -90.3 dBFS: a file that stays within it holds dither at most.
_SILENT_SWING = 2.5 / 32768


def read_audio(path: str | Path, *, sample_rate: int | None = None) -> tuple[Audio, int]:
    """Read a WAV, FLAC, OGG, MP3 or AIFF file.

    Parameters
    ----------
    path
        The file.
    sample_rate
        Rate to convert to, in Hz. By default the file's own.

    Returns
    -------
    audio
        Shape (samples,) for mono, else (samples, channels). Full scale is 1.
    rate
        Its sample rate in Hz.

    Raises
    ------
    StimulusError
        If the file is missing, empty, truncated or unreadable, or holds NaN or infinity.
    """
    with open_audio(Path(path)) as file:
        audio, rate = np.concatenate(list(read_blocks(file, file.frames))), file.samplerate
    if audio.shape[1] == 1:
        audio = audio[:, 0]
    return (audio, rate) if sample_rate is None else (resample(audio, rate, sample_rate), sample_rate)


def native_name(path: Path) -> Path | bytes:
    """Return the form in which soundfile takes any file name."""
    return path if os.name == "nt" else os.fsencode(path)


def open_audio(path: Path) -> soundfile.SoundFile:
    """Open a file for `read_blocks`, or say that it is missing, empty, unreadable or cut short."""
    if not path.is_file():
        cause = "is a folder, not an audio file" if path.is_dir() else "does not exist"
        raise StimulusError(f"{path}: {cause}. Check the path.")
    if path.stat().st_size == 0:
        raise StimulusError(f"{path}: the file is empty. Copy it again, or remove it.")
    try:
        file = soundfile.SoundFile(native_name(path))
    except (soundfile.SoundFileError, TypeError) as error:
        cause = getattr(error, "error_string", str(error)).rstrip(".")
        raise StimulusError(f"{path}: unreadable as audio ({cause}). Save it as WAV or FLAC, or remove it.") from None
    if is_cut_short(path):
        file.close()
        raise _truncated(path)
    return file


def read_blocks(file: soundfile.SoundFile, frames: int) -> Iterator[Audio]:
    """Yield a file's samples as (frames, channels), with the checks of `read_audio`. Some fail only at the end."""
    path, count = Path(os.fsdecode(file.name)), 0
    while True:
        try:
            block = file.read(frames, dtype="float64", always_2d=True)
        except (soundfile.SoundFileError, ValueError, MemoryError):  # a damaged header can state any length
            raise _truncated(path) from None
        if not len(block):
            break
        if not np.isfinite(block).all():
            raise StimulusError(f"{path}: holds NaN or infinite samples. Make the file again, or remove it.")
        count += len(block)
        yield block
    if count < file.frames and (file.format != "MP3" or states_length(path)):
        raise _truncated(path)
    if count == 0:
        raise StimulusError(f"{path}: the file is empty: it holds no samples. Copy it again, or remove it.")


def _truncated(path: Path) -> StimulusError:
    return StimulusError(f"{path}: the file is truncated or damaged. Copy it again, or remove it.")


def write_audio(path: str | Path, audio: Audio, rate: int, *, subtype: str | None = None) -> None:
    """Write audio in the format that the extension names. The file appears whole or not at all.

    The same audio gives the same bytes in WAV and FLAC. Missing folders are made.

    Parameters
    ----------
    path
        The file.
    audio
        Shape (samples,) or (samples, channels). Full scale is 1.
    rate
        Sample rate in Hz.
    subtype
        A soundfile subtype such as ``"PCM_16"``. By default 32-bit float for WAV and 24 bits for FLAC.

    Raises
    ------
    StimulusError
        If the audio is empty or not finite, would clip, or cannot be stored in that format.
    """
    path, audio = Path(path), np.asarray(audio, dtype=np.float64)
    if path.suffix.lower() not in AUDIO_SUFFIXES:
        raise StimulusError(f"{path}: unknown audio format. End the name in one of {', '.join(AUDIO_SUFFIXES)}.")
    container = "AIFF" if path.suffix.lower() == ".aif" else path.suffix[1:].upper()
    subtype = (subtype or _DEFAULT_SUBTYPES.get(container) or soundfile.default_subtype(container)).upper()
    if audio.size == 0 or not np.isfinite(audio).all():
        raise StimulusError(f"{path}: not written, because the audio is empty or holds NaN or infinite samples.")
    peak = max(audio.max(), -audio.min())
    if peak > 1 and subtype not in ("FLOAT", "DOUBLE"):
        raise StimulusError(
            f"{path}: not written, because a peak of {20 * np.log10(peak):+.2f} dBFS would clip. "
            "Lower the level, or write a .wav file of floats."
        )
    encoded = io.BytesIO()
    try:
        with soundfile.SoundFile(encoded, "w", rate, audio.size // len(audio), subtype, format=container) as file:
            # In blocks, because libsndfile's Vorbis encoder takes stack space in proportion to each write.
            for start in range(0, len(audio), _BLOCK_FRAMES):
                file.write(audio[start : start + _BLOCK_FRAMES])
    except (soundfile.SoundFileError, ValueError):
        raise StimulusError(
            f"{path}: {container} cannot store {subtype} audio of shape {audio.shape} at {rate} Hz. Write a .wav file."
        ) from None
    content = encoded.getbuffer()
    if container == "WAV" and (chunk := bytes(content[:96]).partition(b"data")[0].find(b"PEAK")) >= 0:
        content[chunk + 12 : chunk + 16] = bytes(4)  # the time of writing
    # A build writes thousands of files and checks them by their checksums, so it does not wait for the disk.
    with replacing(path, durable=False) as scratch:
        scratch.write_bytes(content)


def walk_files(folder: Path) -> Iterator[Path]:
    """Yield every file under a folder, through links, without hidden files and what file managers leave behind."""
    seen: set[Path] = set()
    for parent, folders, names in os.walk(folder, followlinks=True):
        real = Path(parent).resolve()
        if real in seen:
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(name for name in folders if name[0] != "." and name.lower() not in _LITTER_FOLDERS)
        yield from (Path(parent, name) for name in sorted(names) if name[0] != ".")


def find_audio(path: str | Path) -> list[Path]:
    """List the audio files under a folder, sorted alike on every system. A file gives itself.

    Extensions match in any case. Hidden files such as ``._bbaf2n.wav`` are skipped.
    A folder without audio gives an empty list.

    Raises
    ------
    StimulusError
        If the path does not exist.
    """
    path = Path(path)
    if path.is_file():
        return [path]
    if not path.is_dir():
        raise StimulusError(f"{path}: does not exist. Check the path.")
    found = (file for file in walk_files(path) if file.suffix.lower() in AUDIO_SUFFIXES)
    return sorted(found, key=lambda file: file.parts)


def require_audio(path: Path) -> list[Path]:
    """As `find_audio`, but a folder without audio is an error."""
    files = find_audio(path)
    if not files:
        raise StimulusError(f"{path}: holds no audio files. Name a folder with WAV, FLAC, OGG, MP3 or AIFF files.")
    return files


def audio_problems(paths: Iterable[str | Path]) -> list[str]:
    """Read each file, and return one line for every one that is missing, empty, truncated, unreadable or silent."""
    problems = []
    for path in paths:
        try:
            audio, _ = read_audio(path)
        except StimulusError as error:
            problems.append(str(error))
            continue
        if np.ptp(audio, axis=0).max() < _SILENT_SWING:
            problems.append(f"{path}: the file is silent. Replace it, or remove it.")
    return problems
