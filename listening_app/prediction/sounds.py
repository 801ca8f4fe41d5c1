"""The stimuli that a prediction is made from, and the clean speech and the noise that they were mixed from."""

from collections import defaultdict

import numpy as np

import stimuli
from listening_app.errors import ListenlabError
from listening_app.study.building.sources import Audio, load
from listening_app.study.design.base import HIDDEN_REFERENCE
from listening_app.study.folder import Study
from listening_app.study.manifest import Manifest, Stimulus, StimulusSet
from stimuli.signals import columns

LEAD_S, TRAIL_S = 0.5, 0.3
"""The noise alone before and after the sentence of a stimulus."""

_Cell = tuple[str, str, float]
"""A noise, a condition and an SNR."""


def sentence_tests(study: Study) -> list[StimulusSet]:
    """Open the tests that play single sentences in noise: those with mixtures and no hidden reference."""
    manifest, tests = Manifest.read(study), study.design.mixture_tests
    problems = [problem for test in tests if (problem := manifest.why_not_ready(study, test))]
    built = [StimulusSet(study, test, manifest) for test in tests if not manifest.why_not_ready(study, test)]
    found = [test for test in built if test.catalogue.lists and all(s.condition != HIDDEN_REFERENCE for s in test.all)]
    if problems:
        raise ListenlabError(problems[0])
    if not found:
        raise ListenlabError(
            f"{study.folder} has no test of keywords in noise, so there is nothing to predict. Ratings cannot be "
            "predicted. Enable [intelligibility] or [srt], and build again."
        )
    return sorted(found, key=lambda test: test.test)


def _cell(stimulus: Stimulus) -> _Cell:
    """An item is its sentence's name, followed by a bar and the noise's if the study has several."""
    noise = stimulus.item.removeprefix(stimulus.recipe["sentences"][0]).removeprefix(" | ")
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

    def _load(self, key: str) -> Audio:
        path = self._test.study.stimuli_folder / "sources" / f"{key}.npy"
        try:
            return load(path)
        except (OSError, ValueError, EOFError) as error:
            raise ListenlabError(
                f"{path} is missing or damaged, and a prediction needs the clean speech and noise in that folder. "
                "Restore it from a backup, or make a copy of the study with `listenlab copy` and build that."
            ) from error
