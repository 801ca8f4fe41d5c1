"""The record of what a build made: stimuli/manifest.json."""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any, Self

import stimuli
from listening_app.errors import ListenlabError
from listening_app.files import checksum, write_text
from listening_app.study.design import comparability
from listening_app.study.design.model import Test
from listening_app.study.folder import Study

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

FORMAT = 1
NOMINAL_DBFS = -30.0
"""The level of every unprocessed mixture and MUSHRA reference in the files; the study's dB SPL refers to it."""


@dataclass(frozen=True)
class Stimulus:
    """One rendered file. `item` is a sentence's name or a MUSHRA item's."""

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


@dataclass(frozen=True)
class Catalogue:
    """What one test can play, and the design that it was built for.

    `fingerprint` covers `settings` and every recipe: results are comparable when theirs are equal.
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


@dataclass
class Manifest:
    tests: dict[str, Catalogue] = field(default_factory=dict)
    stimuli: dict[str, Stimulus] = field(default_factory=dict)

    @classmethod
    def read(cls, study: Study) -> Self:
        """The study's manifest, or an empty one before the first build."""
        path = study.stimuli_folder / "manifest.json"
        if not path.exists():
            return cls()
        try:
            content = json.loads(path.read_bytes())
            if content["format"] > FORMAT:
                raise ListenlabError(f"{path} was written by a later listenlab. Update the program.")
            tests = {test: Catalogue(**entry) for test, entry in content["tests"].items()}
            return cls(tests, {entry["file"]: Stimulus(**entry) for entry in content["stimuli"]})
        except (ValueError, KeyError, TypeError) as error:
            raise ListenlabError(f"{path} is damaged ({error}). Delete it and run `listenlab build`.") from error

    def write(self, study: Study) -> None:
        tests = {test: asdict(catalogue) for test, catalogue in self.tests.items()}
        rows = ",\n".join(json.dumps(vars(self.stimuli[file])) for file in sorted(self.stimuli))
        text = f'{{"format": {FORMAT},\n"tests": {json.dumps(tests)},\n"stimuli": [\n{rows}\n]}}\n'
        write_text(study.stimuli_folder / "manifest.json", text)

    def why_not_ready(self, study: Study, test: Test) -> str:
        """Empty if the test's stimuli were built for the design as it stands."""
        if test not in study.design.tests:
            return f"This study has no {test} test. Enable [{test}] in {study.file}, then run `listenlab build`."
        if test not in self.tests:
            return f"The {test} test of {study.folder} is not built. Run `listenlab build`."
        built = self.tests[test]
        now = comparability.settings(study.design, test) | comparability.locations(study.design, test)
        if changes := comparability.differences(built.settings | built.locations, now):
            return f"{study.file} changed after the build: {'; '.join(changes)}. Run `listenlab build`."
        return ""

    def of(self, test: Test) -> list[Stimulus]:
        return [self.stimuli[file] for file in self.tests[test].files] if test in self.tests else []


class Material:
    """One test's stimuli, ready to be looked up and read."""

    def __init__(self, study: Study, test: Test) -> None:
        manifest = Manifest.read(study)
        if problem := manifest.why_not_ready(study, test):
            raise ListenlabError(problem)
        self.study = study
        self.test = test
        self.catalogue = manifest.tests[test]
        self.stimuli = manifest.of(test)
        self._index: dict[tuple[str, float | None], dict[str, Stimulus]] = {}
        for stimulus in self.stimuli:
            snr_db = None if test == "mushra" else stimulus.snr_db
            self._index.setdefault((stimulus.item, snr_db), {})[stimulus.condition] = stimulus

    @property
    def items(self) -> list[str]:
        return list(dict.fromkeys(item for item, _ in self._index))

    def versions(self, item: str, snr_db: float | None = None) -> dict[str, Stimulus]:
        """A sentence at one SNR, or a MUSHRA item, in each of its conditions."""
        return self._index[item, snr_db]

    def audio(self, stimulus: Stimulus) -> "tuple[NDArray[np.float64], int]":
        """Read a stimulus, unless it is no longer the one that was built."""
        path = self.study.stimuli_folder / stimulus.file
        if not is_intact(self.study, stimulus):
            raise ListenlabError(f"{path} is missing or has changed since the build. Run `listenlab build` to mend it.")
        return stimuli.read_audio(path)


def is_intact(study: Study, stimulus: Stimulus) -> bool:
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
