"""Finding and loading the recordings of a GRID corpus."""

import re
from dataclasses import dataclass
from pathlib import Path

from stimuli.audio import AUDIO_SUFFIXES, read_audio, walk_files
from stimuli.errors import StimulusError
from stimuli.materials.grid import NAME_PATTERN, Sentence, parse_sentence
from stimuli.materials.grid_alignments import read_alignment
from stimuli.materials.trimming import trim_to_words
from stimuli.signals import Audio, resample, to_mono

# bbaf2n, s1_bbaf2n, and Lombard GRID's s2_p_bbaf2n (plain) and s2_l_bbaf2n. The last marks a misread
# sentence with _WRONG, which therefore does not match.
_FILE_NAME = re.compile(rf"(?:(?P<talker>[^\W_]+)[_-](?:(?P<style>[lp])[_-])?)?(?P<sentence>{NAME_PATTERN})")
_TALKER_FOLDER = re.compile(r"(?:s|id|speaker|talker)[ _-]?0*(\d+)(?:[ _.-].*)?")
# Folders that say what kind of file they hold, not who speaks.
_KIND_FOLDER = re.compile(r"(?:audio|align|alignment|wav|flac|ogg|mp3)s?(?:[ _-]?\d+k(?:hz)?)?")
_UNNAMED_TALKER = "talker"
_LARGEST_LENGTH_DIFFERENCE_S = 0.1


@dataclass(frozen=True)
class Recording:
    """One talker's recording of one sentence.

    Attributes
    ----------
    path
        The audio file.
    talker
        Such as ``"s1"``; see `scan_corpus`.
    sentence
        What is said.
    align
        Its ``.align`` file, if there is one.
    """

    path: Path
    talker: str
    sentence: Sentence
    align: Path | None


def _numbered(name: str) -> str | None:
    match = _TALKER_FOLDER.fullmatch(name)
    return f"s{match[1]}" if match else None


def _identify(relative: Path) -> tuple[str, str] | None:
    """Return the talker and the sentence name that a path inside the corpus stands for."""
    match = _FILE_NAME.fullmatch(relative.stem.lower())
    if not match:
        return None
    folders = [name.lower() for name in relative.parent.parts]
    if match["talker"]:
        talker = _numbered(match["talker"]) or match["talker"]
    else:
        numbered = next(filter(None, map(_numbered, reversed(folders))), None)
        talker = numbered or "-".join(name for name in folders if not _KIND_FOLDER.fullmatch(name)) or _UNNAMED_TALKER
    return talker + ("-lombard" if match["style"] == "l" else ""), parse_sentence(match["sentence"]).name


def scan_corpus(folder: str | Path) -> list[Recording]:
    """List the GRID recordings under a folder, sorted by talker and sentence. No audio is read.

    The talker comes from the file's name (``s1_bbaf2n.wav``), else from the folders between `folder` and
    the file (``audio_25k/s1/bbaf2n.wav``), else it is ``"talker"``. The name of `folder` itself is not
    used, so a corpus can be moved or renamed. Lombard speech (``s2_l_bbaf2n.wav``) is a talker of its own,
    ``"s2-lombard"``. Of several copies of a recording, a lossless one is taken.

    Raises
    ------
    StimulusError
        If the folder does not exist or holds no file with a GRID name.
    """
    folder = Path(folder)
    if not folder.is_dir():
        cause = "is a file" if folder.exists() else "does not exist"
        raise StimulusError(f"{folder}: {cause}. Give the folder that holds the GRID recordings.")
    copies: dict[tuple[str, str], list[Path]] = {}
    aligns: dict[tuple[str, str], list[Path]] = {}
    for path in walk_files(folder):
        suffix = path.suffix.lower()
        if suffix in (*AUDIO_SUFFIXES, ".align") and (key := _identify(path.relative_to(folder))):
            (aligns if suffix == ".align" else copies).setdefault(key, []).append(path)
    if not copies:
        raise StimulusError(
            f"{folder}: holds no GRID recordings. They are audio files named after their sentence, such as "
            "bbaf2n.wav or s1_bbaf2n.wav. Unpack any archives, or give another folder."
        )
    recordings = []
    for (talker, name), paths in sorted(copies.items()):
        path = min(paths, key=lambda copy: (copy.suffix.lower() in (".ogg", ".mp3"), copy.parts))
        align = min(aligns.get((talker, name), []), key=lambda file: file.parent != path.parent, default=None)
        recordings.append(Recording(path, talker, parse_sentence(name), align))
    return recordings


def load_sentence(recording: Recording, sample_rate: int) -> Audio:
    """Read a recording as mono audio without rumble, trimmed to its words with margins of 0.1 s.

    The ``.align`` file places the cuts if it has this sentence's words and this file's length, and the
    audio's energy agrees with it. Otherwise the energy alone does.

    Parameters
    ----------
    recording
        From `scan_corpus`.
    sample_rate
        Of the result, in Hz.

    Returns
    -------
    ndarray
        Shape (samples,), at the level of the recording.
    """
    audio, rate = read_audio(recording.path)
    alignment = read_alignment(recording.align) if recording.align else None
    labelled_s = None
    if (
        alignment
        and alignment.text == recording.sentence.text
        and abs(alignment.duration_s - len(audio) / rate) <= _LARGEST_LENGTH_DIFFERENCE_S
    ):
        labelled_s = (alignment.start_s, alignment.end_s)
    return _trimmed(recording.path, audio, rate, sample_rate, labelled_s)


def load_words(path: Path, sample_rate: int) -> Audio:
    """Read any recorded sentence as `load_sentence` reads one of GRID's that has no alignment."""
    return _trimmed(path, *read_audio(path), sample_rate, None)


def _trimmed(path: Path, audio: Audio, rate: int, sample_rate: int, labelled_s: tuple[float, float] | None) -> Audio:
    try:
        # At the file's own rate, where the fricatives above 4 kHz help to find the ends.
        return resample(trim_to_words(to_mono(audio), rate, labelled_s), rate, sample_rate)
    except StimulusError as error:
        raise StimulusError(f"{path}: {error}") from None
