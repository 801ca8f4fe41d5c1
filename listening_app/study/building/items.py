"""Items made from the user's own audio: a reference and its version in each condition."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile

import stimuli
from listening_app.errors import ListenlabError
from listening_app.files import checksum
from listening_app.study.building.jobs import delay_and_length, make_target
from listening_app.study.building.own_audio import OwnAudioJob, Signals
from listening_app.study.design.base import HIDDEN_REFERENCE
from listening_app.study.folder import Study
from listening_app.study.results.wording import counted
from stimuli.signals import Audio

ItemFiles = dict[str, dict[str, Path]]
"""The files of each item by condition, whether they exist or not."""


@dataclass(frozen=True)
class ItemJob(OwnAudioJob):
    """One item of `test`. `files` holds the reference and each condition."""

    test: str
    files: dict[str, Path]
    anchors: dict[str, float]
    align: bool
    match_loudness: bool

    def signals(self) -> Signals:
        """The reference, the conditions fitted to it, and the anchors. They get one length."""
        reference, rate = stimuli.read_audio(self.files[HIDDEN_REFERENCE])
        signals = {HIDDEN_REFERENCE: reference}
        corrections: dict[str, dict[str, float]] = {}
        warnings: dict[str, list[str]] = {}
        for name in [name for name in self.files if name != HIDDEN_REFERENCE]:
            signals[name], corrections[name], warnings[name] = self._fitted(self.files[name], reference, rate)
        signals |= {name: stimuli.lowpass_anchor(reference, rate, cutoff) for name, cutoff in self.anchors.items()}
        power = float(np.mean(reference**2))
        return Signals(signals, rate, power, one_length=True, corrections=corrections, warnings=warnings)

    def _fitted(self, file: Path, reference: Audio, rate: int) -> tuple[Audio, dict[str, float], list[str]]:
        audio, own_rate = stimuli.read_audio(file)
        corrections, warnings = {}, []
        if own_rate != rate:
            audio = stimuli.resample(audio, own_rate, rate)
            warnings.append(f"{file.name} is at {own_rate} Hz and its reference at {rate} Hz; it was resampled.")
        # Mono is played in both ears, so beside stereo it is aligned and measured that way.
        if audio.ndim != reference.ndim:
            audio, reference = (np.column_stack([x, x]) if x.ndim == 1 else x for x in (audio, reference))
        if self.align:
            aligned = stimuli.align(audio, reference, rate)
            audio, corrections = aligned.audio, delay_and_length(aligned, rate)
        elif abs(extra := len(audio) - len(reference)) > (own_rate != rate):
            warnings.append(
                f"{file.name} is {abs(extra)} samples ({1000 * abs(extra) / rate:.1f} ms) "
                f"{'longer' if extra > 0 else 'shorter'} than its reference; silence fills the difference. "
                f"To align and trim instead, set align = true under [{self.test}]."
            )
        if self.match_loudness:
            audio, corrections["gain_db"] = stimuli.match_loudness(audio, reference, rate)
        return audio, corrections, warnings


def files_by_item(folder: Path) -> dict[str, Path]:
    """The audio under a folder, by its path without the extension and in lower case."""
    found: dict[str, Path] = {}
    for file in stimuli.find_audio(folder):
        item = file.relative_to(folder).with_suffix("").as_posix()
        if twin := found.get(item.casefold()):
            raise ListenlabError(f"{twin} and {file} are both item {item}. Remove one.")
        found[item.casefold()] = file
    return found


def folder_items(folder: Path, *, needs_reference: bool = True) -> ItemFiles:
    """For each file under reference/, the file of the same name (any audio format) in every other folder.

    Where there is no reference/, every name in any of the folders is an item.
    """
    if not folder.is_dir():
        raise ListenlabError(f"{folder} is not a folder. Correct the test's folder in study.toml.")
    found: dict[str, dict[str, Path]] = {}
    for child in sorted(folder.iterdir()):
        if child.is_dir() and not child.name.startswith((".", "__MACOSX")):
            name = HIDDEN_REFERENCE if child.name.lower() in (HIDDEN_REFERENCE, "ref") else child.name
            found[name] = files_by_item(child)
    if needs_reference and (not found.get(HIDDEN_REFERENCE) or len(found) < 2):
        raise ListenlabError(f"{folder} needs a folder called reference with audio, and one folder for each condition.")
    named = found.get(HIDDEN_REFERENCE) or {key: file for files in found.values() for key, file in files.items()}
    if not named:
        raise ListenlabError(f"{folder} needs one folder of audio for each condition. For clean speech, see --speech.")
    items = {}
    for key, example in named.items():
        inside = Path(*example.relative_to(folder).parts[1:])
        versions = {name: files.get(key, folder / name / inside) for name, files in found.items()}
        items[inside.with_suffix("").as_posix()] = versions
    return items


def check_files(items: ItemFiles) -> None:
    """Name every file that is missing or cannot be used, in one list."""
    files = list(dict.fromkeys(file for versions in items.values() for file in versions.values()))
    problems = [f"{file} is missing." for file in files if not file.is_file()]
    problems += stimuli.audio_problems([file for file in files if file.is_file()])
    if not problems:
        problems = [f"{file} has more than two channels." for file in files if soundfile.info(file).channels > 2]
    if problems:
        how_many = counted(len(problems), "audio file")
        raise ListenlabError("\n  ".join([f"{how_many} cannot be used. Add or mend:", *problems]))


def item_job(
    study: Study,
    test: str,
    item: str,
    files: dict[str, Path],
    *,
    anchors: dict[str, float] | None = None,
    align: bool = False,
    match_loudness: bool = False,
) -> ItemJob:
    """The job for one item whose files have passed `check_files`. `anchors` gives cut-offs by name."""
    anchors = anchors or {}
    recipe = {
        "files": {name: checksum(file)[:16] for name, file in files.items()},
        "anchors_hz": anchors,
        "align": align,
        "match_loudness": match_loudness,
    }
    targets = [make_target(test, item, name, None, recipe) for name in (*files, *anchors)]
    return ItemJob(item, study.stimuli_folder, targets, test, files, anchors, align, match_loudness)
