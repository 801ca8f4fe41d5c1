"""The record of what a build made: stimuli/manifest.json."""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

import stimuli
from listening_app.errors import ListenlabError, refuse_later_format
from listening_app.files import checksum, write_text
from listening_app.study.design import comparability
from listening_app.study.design.sitting import Ears
from listening_app.study.folder import STIMULI_FOLDER, Study

FORMAT = 2
NOMINAL_DBFS = -30.0
"""The level of every unprocessed mixture and MUSHRA reference in the files; the study's dB SPL refers to it."""


@dataclass(frozen=True)
class Stimulus:
    """One rendered file. `item` is a sentence's name or a rated item's.

    `levels_dbfs` has the level of each channel over the whole file. It is empty in a manifest of format 1.
    """

    file: str
    sha256: str
    item: str
    condition: str
    snr_db: float | None
    achieved_snr_db: float | None
    seconds: float
    loudest_dbfs: float
    peak: float
    recipe: dict[str, Any]
    corrections: dict[str, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    levels_dbfs: list[float] = field(default_factory=list)


@dataclass(frozen=True)
class Revisions:
    """Which versions of listenlab's own signal processing made a stimulus. Format 1 knew only the first."""

    sources: int = 1
    enhancer: int = 1
    sofa: int = 1


@dataclass(frozen=True)
class Catalogue:
    """What one test can play, and the design that it was built for.

    `fingerprint` covers `settings` and every recipe: results are comparable when theirs are equal. `talkers` has
    the talker of each sentence that is played, and `training` of each that the models were trained on. `babble`
    names the sentences that synthetic babble is made of.
    """

    fingerprint: str
    settings: dict[str, Any]
    locations: dict[str, Any]
    files: list[str]
    lists: list[list[str]] = field(default_factory=list)
    practice: list[str] = field(default_factory=list)
    spares: list[str] = field(default_factory=list)
    talkers: dict[str, str] = field(default_factory=dict)
    deviations: list[str] = field(default_factory=list)
    training: dict[str, str] = field(default_factory=dict)
    babble: list[str] = field(default_factory=list)
    revisions: Revisions = Revisions()


@dataclass
class Manifest:
    """Each test's catalogue by the test's name, and each stimulus by its file."""

    tests: dict[str, Catalogue] = field(default_factory=dict)
    stimuli: dict[str, Stimulus] = field(default_factory=dict)

    @classmethod
    def read(cls, study: Study) -> Self:
        """The study's manifest, or an empty one before the first build."""
        path = manifest_path(study.folder)
        if not path.exists():
            return cls()
        try:
            content = json.loads(path.read_bytes())
            refuse_later_format(path, content["format"], FORMAT)
            tests = {}
            for test, entry in content["tests"].items():
                revisions = Revisions(**entry.pop("revisions", {}))
                tests[test] = Catalogue(**entry, revisions=revisions)
            return cls(tests, {entry["file"]: Stimulus(**entry) for entry in content["stimuli"]})
        except (ValueError, KeyError, TypeError) as error:
            cure = "Restore it from a backup; without one, delete it and run `listenlab build`."
            raise ListenlabError(f"{path} is damaged ({error}). {cure}") from error

    def write(self, study: Study) -> None:
        """Replace the study's manifest with this one."""
        tests = {test: asdict(catalogue) for test, catalogue in self.tests.items()}
        rows = ",\n".join(json.dumps(vars(self.stimuli[file])) for file in sorted(self.stimuli))
        text = f'{{"format": {FORMAT},\n"tests": {json.dumps(tests)},\n"stimuli": [\n{rows}\n]}}\n'
        write_text(manifest_path(study.folder), text)

    def why_not_ready(self, study: Study, test: str) -> str:
        """Empty if the test's stimuli were built for the design as it stands."""
        if not study.design.section(test).enabled:
            return f"This study has no {test} test. Enable [{test}] in {study.file}, then run `listenlab build`."
        if test not in self.tests:
            return f"The {test} test of {study.folder} is not built. Run `listenlab build`."
        built = self.tests[test]
        now = comparability.settings(study.design, test) | comparability.locations(study.design, test)
        if changes := comparability.differences(built.settings | built.locations, now):
            return f"{study.file} changed after the build: {'; '.join(changes)}. Run `listenlab build`."
        return ""

    def of(self, test: str) -> list[Stimulus]:
        """The stimuli of one test, or none if it is not built."""
        return [self.stimuli[file] for file in self.tests[test].files] if test in self.tests else []


def manifest_path(study_folder: Path) -> Path:
    """Where a study keeps its manifest. It takes a folder, so that the design need not be read."""
    return study_folder / STIMULI_FOLDER / "manifest.json"


class StimulusSet:
    """One test's stimuli, ready to be looked up and read."""

    def __init__(self, study: Study, test: str, manifest: Manifest) -> None:
        self.study = study
        self.test = test
        self.catalogue = manifest.tests[test]
        self.all = manifest.of(test)
        self._by_item: dict[str, list[Stimulus]] = {}
        for stimulus in self.all:
            self._by_item.setdefault(stimulus.item, []).append(stimulus)

    @classmethod
    def open(cls, study: Study, test: str) -> Self:
        """The stimuli of a test that was built for the design as it stands."""
        manifest = Manifest.read(study)
        if problem := manifest.why_not_ready(study, test):
            raise ListenlabError(problem)
        return cls(study, test, manifest)

    @property
    def items(self) -> list[str]:
        """The names of the sentences or items."""
        return list(self._by_item)

    def snrs_db(self, item: str) -> list[float]:
        """The SNRs at which an item was mixed, if any."""
        return sorted({stimulus.snr_db for stimulus in self._by_item[item] if stimulus.snr_db is not None})

    def versions(self, item: str, snr_db: float | None = None) -> dict[str, Stimulus]:
        """An item in each of its conditions. Give `snr_db` if it was mixed at several."""
        return {s.condition: s for s in self._by_item[item] if snr_db is None or s.snr_db == snr_db}

    def audio(self, stimulus: Stimulus) -> tuple[NDArray[np.float64], int]:
        """Read a stimulus, unless it is no longer the one that was built."""
        path = self.study.stimuli_folder / stimulus.file
        if not is_intact(self.study, stimulus):
            raise ListenlabError(f"{path} is missing or has changed since the build. Run `listenlab build` to mend it.")
        return stimuli.read_audio(path)

    def relative_level_db(self, stimulus: Stimulus, ears: Ears = "both") -> float:
        """How far the whole stimulus lies above the study's level, in the louder of the ears that it is played to."""
        levels = stimulus.levels_dbfs or channel_levels_dbfs(self.audio(stimulus)[0])
        played = {"both": max(levels), "left": levels[0], "right": levels[-1]}[ears]
        return round(played - NOMINAL_DBFS, 2)


def channel_levels_dbfs(audio: NDArray[np.float64]) -> list[float]:
    """The RMS level of each channel."""
    powers = np.mean(audio.reshape(len(audio), -1) ** 2, axis=0)
    return [round(float(10 * np.log10(max(power, 1e-20))), 2) for power in powers]


def is_intact(study: Study, stimulus: Stimulus) -> bool:
    """Whether a stimulus's file is there, and is the one that was built."""
    path = study.stimuli_folder / stimulus.file
    return path.is_file() and checksum(path) == stimulus.sha256


def correction_notes(rendered: Iterable[Stimulus]) -> list[str]:
    """A sentence for each condition whose delay, length or loudness was corrected."""
    found: dict[tuple[str, str], list[float]] = {}
    for stimulus in rendered:
        for kind, amount in stimulus.corrections.items():
            found.setdefault((stimulus.condition, kind), []).append(amount)
    wording = {
        "delay_ms": "a delay of {} ms was removed",
        "length_ms": "a length difference of {} ms was corrected",
        "gain_db": "a gain of {} dB matched its loudness",
    }
    notes = []
    for (condition, kind), amounts in found.items():
        if any(amounts):
            low, high = f"{min(amounts):.1f}", f"{max(amounts):.1f}"
            notes.append(f"In {condition}, {wording[kind].format(low if low == high else f'{low} to {high}')}.")
    return notes
