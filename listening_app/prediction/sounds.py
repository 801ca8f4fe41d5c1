"""The stimuli that a prediction is made from, and the clean speech and the noise that they were mixed from."""

from collections import defaultdict
from pathlib import Path

import numpy as np

import stimuli
from listening_app.errors import USER_ERRORS, ListenlabError
from listening_app.study.building.recipes import list_recipes
from listening_app.study.building.sources import Audio, current_revisions, load, prepare
from listening_app.study.building.workers import Progress
from listening_app.study.design.base import HIDDEN_REFERENCE
from listening_app.study.design.speech import NOISE_MARK
from listening_app.study.folder import Study
from listening_app.study.locks import hold
from listening_app.study.manifest import Manifest, Stimulus, StimulusSet
from listening_app.study.results.sessions import tests_with_results
from stimuli.signals import columns

LEAD_S, TRAIL_S = 0.5, 0.3
"""The noise alone before and after the sentence of a stimulus."""

_Cell = tuple[str, str, float]
"""A noise, a condition and an SNR."""


def sentence_tests(study: Study) -> list[StimulusSet]:
    """Open the tests that play single sentences in noise: those with mixtures and no hidden reference."""
    manifest, tests = Manifest.read(study), study.design.mixture_tests
    for test in tests:
        if problem := manifest.why_not_ready(study, test):
            raise ListenlabError(problem)
    built = [StimulusSet(study, test, manifest) for test in tests]
    found = [test for test in built if test.catalogue.lists and all(s.condition != HIDDEN_REFERENCE for s in test.all)]
    if not found:
        raise ListenlabError(
            f"{study.folder} has no test of keywords in noise, so there is nothing to predict. Ratings cannot be "
            "predicted. Switch on the intelligibility test or the adaptive test (srt), and build again."
        )
    return sorted(found, key=lambda test: test.test)


def _cell(stimulus: Stimulus) -> _Cell:
    """An item's name is its sentence's, followed by the noise's if the study names its noises."""
    noise = stimulus.item.removeprefix(stimulus.recipe["sentences"][0]).removeprefix(NOISE_MARK)
    return noise, stimulus.condition, float(stimulus.snr_db or 0)


class Sounds:
    """The cells of one test, and every sentence of the study that was built in all of them.

    So each cell has the same sentences, and no condition gains by having more to train on.
    """

    def __init__(self, test: StimulusSet, others: list[StimulusSet]) -> None:
        self._test, design = test, test.study.design
        cells = dict.fromkeys(map(_cell, test.all))
        self.noises = sorted({noise for noise, _, _ in cells})
        self.conditions = list(design.conditions_of(test.test))
        self.snrs_db = sorted({snr_db for _, _, snr_db in cells})
        self.rate = design.speech.sample_rate
        self._ears = {"both": slice(None), "left": slice(0, 1), "right": slice(-1, None)}[design.playback.ears]

        self._stimuli: dict[str, dict[_Cell, Stimulus]] = defaultdict(dict)
        talkers: dict[str, str] = {}
        for source in (*others, test):
            talkers |= source.catalogue.talkers
            for stimulus in source.all:
                self._stimuli[stimulus.recipe["sentences"][0]][_cell(stimulus)] = stimulus
        self.sentences = sorted(name for name, own in self._stimuli.items() if own.keys() >= cells.keys())
        self.talkers = sorted({talkers[name] for name in self.sentences})

    def restore_sources(self, progress: Progress) -> None:
        """Make the clean sentences and the noise again if they were deleted, which a built study allows."""
        study = self._test.study
        keys = {key for name in self.sentences for noise in self.noises for key in self._sources(name, noise)}
        missing = sorted(path for path in map(self._path, keys) if not path.is_file())
        if not missing:
            return
        problem = f"Files of clean speech or noise, which a prediction needs, are missing from {missing[0].parent}."
        with hold(study, "build", f"{study.folder} is being built. Wait for that build."):
            try:
                sources = list_recipes(study, Manifest.read(study), tests_with_results(study)).sources
            except USER_ERRORS as error:
                raise ListenlabError(f"{problem} They cannot be made again: {error}") from error
            if self._test.catalogue.revisions.sources != current_revisions().sources or set(missing) - set(sources):
                raise ListenlabError(f"{problem} They would now come out differently. Restore them from a backup.")
            prepare((sources[path] for path in missing), progress)

    def heard(self, sentence: str, noise: str, condition: str, snr_db: float) -> Audio:
        """Return a stimulus, shape (samples, ears that it is played to)."""
        return columns(self._test.audio(self._stimuli[sentence][noise, condition, snr_db])[0])[:, self._ears]

    def clean(self, sentence: str) -> Audio:
        """Return a sentence as it lies in its stimuli, at an active level of 0 dB."""
        speech, _, *response = self._sources(sentence, self.noises[0])
        audio = self._load(speech)
        if response:
            audio = stimuli.spatialise(audio, self._load(response[0]))
        audio = audio / 10 ** (stimuli.active_level_db(audio, self.rate) / 20)
        return np.pad(columns(audio), [(round(LEAD_S * self.rate), round(TRAIL_S * self.rate)), (0, 0)])[:, self._ears]

    def noise(self, noise: str) -> Audio:
        """Return the recording that a noise's stretches were cut from, at a level of 0 dB."""
        audio = columns(self._load(self._sources(self.sentences[0], noise)[1]))
        return audio[:, self._ears] / np.sqrt(np.mean(audio**2))

    def _sources(self, sentence: str, noise: str) -> list[str]:
        """The keys of the speech, the noise and, with a scene, its response."""
        return self._stimuli[sentence][noise, self.conditions[0], self.snrs_db[0]].recipe["sources"]

    def _path(self, key: str) -> Path:
        return self._test.study.stimuli_folder / "sources" / f"{key}.npy"

    def _load(self, key: str) -> Audio:
        path = self._path(key)
        try:
            return load(path)
        except (OSError, ValueError, EOFError) as error:
            raise ListenlabError(f"{path} is damaged. Delete it, and predict again.") from error
