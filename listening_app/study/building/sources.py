"""What mixtures are made from: clean sentences, noise, the scene's response and the trained models.

Each is stored under a key made from its recipe, so it is made once and made again only when the recipe changes.
"""

import functools
import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import enhancer
import stimuli
from listening_app.errors import ListenlabError
from listening_app.files import checksum, digest, replacing, seed_from
from listening_app.study.building.balancing import Utterance
from listening_app.study.building.sentences import BABBLE_SENTENCES, Allocation
from listening_app.study.building.workers import Progress, run_all
from listening_app.study.design.speech import NamedNoise, Scene
from listening_app.study.folder import Study
from listening_app.study.manifest import Revisions
from stimuli.maskers import competing_talker, speech_shaped_noise
from stimuli.materials.grid_corpus import load_words
from stimuli.materials.own import ListedRecording
from stimuli.signals import Audio, to_mono

REVISION = 1
"""Raise this when trimming, mixing or a scene changes its output, so that builds do not keep the old audio."""
_SOFA_REVISION = 2  # raise this when a user's SOFA file is read differently; a recipe leaves revision 1 out

_BABBLE_SECONDS = 60.0
_MOST_TRAINING_NOISE_S = 90
_SHORTEST_NOISE_S = 0.5


@dataclass(frozen=True)
class Source:
    """A file, how to make it, and the sources that must exist first. Its name is its key."""

    path: Path
    stage: str
    make: Callable[[], Any]
    needs: tuple["Source", ...] = ()

    @property
    def key(self) -> str:
        """The digest of the source's recipe."""
        return self.path.stem


def current_revisions() -> Revisions:
    """The revisions of this release."""
    return Revisions(sources=REVISION, enhancer=enhancer.REVISION, sofa=_SOFA_REVISION)


def load(path: Path) -> Audio:
    """Read a source that holds audio."""
    return np.load(path).astype(np.float64)


class Sources:
    """The sources of one design in one noise. Nothing is rendered until `prepare`.

    Without a `noise_name`, that is the design's own noise. Speech-shaped noise has the spectrum of `heard`.
    """

    def __init__(
        self,
        study: Study,
        allocation: Allocation,
        revisions: Revisions,
        noise_name: str = "",
        heard: Sequence[Utterance] = (),
    ) -> None:
        self._revisions = revisions
        self._study = study
        self._allocation = allocation
        self._rate = study.design.speech.sample_rate
        self._sentences: dict[str, Source] = {}
        scene = study.design.scene
        self._sofa = self._existing(scene.sofa, "scene.sofa")
        self._scene: list[Any] = [scene.kind, self._sofa and checksum(self._sofa)]
        if self._sofa and revisions.sofa > 1:
            self._scene.append(revisions.sofa)
        self.response = None
        if scene.kind != "none":
            make = functools.partial(_response, scene, self._rate, self._sofa)
            self.response = self._audio("Placing the talker", make, self._scene, scene.azimuth_deg)
        noise = study.design.noises[noise_name] if noise_name else study.design.noise
        table = f"noises.{noise_name}" if noise_name else "noise"
        self._noise_file = self._existing(noise.file, f"{table}.file")
        self._training_file = self._existing(noise.training_file, f"{table}.training_file")
        self._is_talker = isinstance(noise, NamedNoise) and noise.kind == "talker"
        if isinstance(noise, NamedNoise) and noise.kind == "speech-shaped":
            self.noise, self._training_noise = self._speech_shaped(heard, 0), self._speech_shaped(heard, 1)
        elif isinstance(noise, NamedNoise) and noise.talker:
            spoken = allocation.maskers[noise.talker]
            self.noise, self._training_noise = self._talker(spoken[::2]), self._talker(spoken[1::2])
        else:
            self.noise, self._training_noise = self._noises()

    @property
    def recordings(self) -> list[Path]:
        """The user's audio files that the design draws from."""
        utterances = itertools.chain(self._allocation.pool, *self._allocation.maskers.values())
        corpus = [u.recording.path for u in utterances if u.recording]
        return corpus + [file for file in (self._noise_file, self._training_file) if file]

    def _existing(self, written: str, key: str) -> Path | None:
        if written and not self._study.locate(written).is_file():
            raise ListenlabError(f"{self._study.locate(written)} is not a file. Correct {key} in {self._study.file}.")
        return self._study.locate(written) if written else None

    def _audio(self, stage: str, make: Callable[[], Audio], *recipe: Any, needs: tuple[Source, ...] = ()) -> Source:
        path = self._study.stimuli_folder / "sources" / f"{digest(self._revisions.sources, self._rate, *recipe)}.npy"
        return Source(path, stage, make, needs)

    def sentence(self, utterance: Utterance) -> Source:
        """One sentence, trimmed and at the study's sample rate."""
        if utterance.name not in self._sentences:
            recording = utterance.recording
            if isinstance(recording, ListedRecording):
                make = functools.partial(load_words, recording.path, self._rate)
                content = [checksum(recording.path)]
            elif recording:
                make = functools.partial(stimuli.load_sentence, recording, self._rate)
                content = [checksum(file) for file in (recording.path, recording.align) if file]
            else:
                make = functools.partial(stimuli.synthesise, utterance.name, sample_rate=self._rate)
                content = []
            self._sentences[utterance.name] = self._audio("Preparing sentences", make, utterance.name, content)
        return self._sentences[utterance.name]

    def _noises(self) -> tuple[Source, Source]:
        """The noise that listeners hear, and the noise that models are trained on. They never overlap."""
        heard, training = self._noise_file, self._training_file
        if heard and (not training or checksum(training) == checksum(heard)):
            return self._recorded(heard, "end"), self._recorded(heard, "start")
        return (
            self._recorded(heard, "whole") if heard else self._babble(0),
            self._recorded(training, "whole") if training else self._babble(1),
        )

    def _recorded(self, file: Path, part: str) -> Source:
        if self._is_talker:
            return self._placed(
                functools.partial(_read_talker, file, part, self._rate), [checksum(file), part, "talker"]
            )
        return self._placed(functools.partial(_read_noise, file, part, self._rate), [checksum(file), part])

    def _speech_shaped(self, heard: Sequence[Utterance], number: int) -> Source:
        seed = seed_from(self._study.design.seed, "speech-shaped", number)
        speech = tuple(map(self.sentence, sorted(heard, key=lambda utterance: utterance.name)))
        make = functools.partial(_make_speech_shaped, [source.path for source in speech], self._rate, seed)
        return self._placed(make, ["speech-shaped", [source.key for source in speech], seed], speech)

    def _talker(self, spoken: list[Utterance]) -> Source:
        speech = tuple(map(self.sentence, spoken))
        make = functools.partial(_make_talker, [source.path for source in speech], self._rate)
        return self._placed(make, ["talker", [source.key for source in speech]], speech)

    def _babble(self, number: int) -> Source:
        seed = seed_from(self._study.design.seed, "babble")
        chosen = self._allocation.babble[number * BABBLE_SENTENCES : (number + 1) * BABBLE_SENTENCES]
        voices = tuple(self.sentence(Utterance(name)) for name in chosen)
        make = functools.partial(_make_babble, [voice.path for voice in voices], self._rate, seed + number)
        return self._placed(make, [chosen, seed + number], voices)

    def _placed(self, make: Callable[[], Audio], recipe: list[Any], needs: tuple[Source, ...] = ()) -> Source:
        design = self._study.design
        placed = functools.partial(_place_noise, make, design.scene, self._rate, design.seed, self._sofa)
        return self._audio("Preparing noise", placed, recipe, self._scene, design.seed, needs=needs)

    def model(self, estimator: str) -> Source:
        """The model that this estimator learns from the training sentences and noise."""
        speech = [self.sentence(utterance) for utterance in self._allocation.training]
        needs = (*speech, self._training_noise, *filter(None, [self.response]))
        seed = self._study.design.seed
        key = digest(estimator, self._revisions.enhancer, seed, [source.key for source in needs])
        response = self.response.path if self.response else None
        paths = [source.path for source in speech]
        make = functools.partial(_train, paths, self._training_noise.path, response, self._rate, estimator, seed)
        return Source(self._study.folder / "models" / f"{estimator}-{key}.npz", "Training", make, needs)


def with_their_needs(sources: Iterable[Source], *, missing_only: bool = False) -> dict[Path, Source]:
    """The sources and whatever they are made from, by path."""
    found: dict[Path, Source] = {}
    for source in {source.path: source for source in sources}.values():
        if not (missing_only and source.path.exists()):
            found |= with_their_needs(source.needs, missing_only=missing_only) | {source.path: source}
    return found


def prepare(sources: Iterable[Source], progress: Progress) -> None:
    """Make the sources that do not exist yet."""
    missing = with_their_needs(sources, missing_only=True).values()
    for stage in ("Preparing sentences", "Placing the talker", "Preparing noise", "Training"):
        if jobs := [(source.path, source.make) for source in missing if source.stage == stage]:
            progress(stage, 0, len(jobs))
            for done, _ in enumerate(run_all(_make, jobs), 1):
                progress(stage, done, len(jobs))


def _make(job: tuple[Path, Callable[[], Any]]) -> None:
    path, make = job
    made = make()
    if isinstance(made, np.ndarray):
        with replacing(path) as scratch, scratch.open("wb") as file:
            np.save(file, made.astype(np.float32))
    else:
        made.save(path)


def _response(scene: Scene, rate: int, sofa: Path | None) -> Audio:
    assert scene.kind != "none"
    return stimuli.scene_response(scene.kind, rate, azimuth_deg=scene.azimuth_deg, sofa=sofa)


def _read_noise(file: Path, part: str, rate: int) -> Audio:
    noise, _ = stimuli.read_audio(file, sample_rate=rate)
    if len(noise) < _SHORTEST_NOISE_S * rate:
        raise ListenlabError(
            f"{file} lasts only {len(noise) / rate:.2f} s. Use a longer noise, 30 s or more if you can."
        )
    cut = min(len(noise) // 2, _MOST_TRAINING_NOISE_S * rate)
    noise = {"start": noise[:cut], "end": noise[cut:], "whole": noise}[part]
    return noise - noise.mean(axis=0)


def _read_talker(file: Path, part: str, rate: int) -> Audio:
    return competing_talker([to_mono(_read_noise(file, part, rate))], rate)


def _make_talker(sentences: list[Path], rate: int) -> Audio:
    return competing_talker([load(path) for path in sentences], rate)


def _make_speech_shaped(sentences: list[Path], rate: int, seed: int) -> Audio:
    return speech_shaped_noise([load(path) for path in sentences], _BABBLE_SECONDS, rate, seed=seed)


def _make_babble(sentences: list[Path], rate: int, seed: int) -> Audio:
    return stimuli.make_babble([load(path) for path in sentences], _BABBLE_SECONDS, rate, seed=seed)


def _place_noise(make: Callable[[], Audio], scene: Scene, rate: int, seed: int, sofa: Path | None) -> Audio:
    noise = make()
    if scene.kind != "none":
        return stimuli.scene_noise(scene.kind, noise, rate, seed=seed, sofa=sofa)
    return loudest_channel(noise)


def loudest_channel(noise: Audio) -> Audio:
    """A noise in one channel, shape (samples,). Adding the channels of a recording would colour it."""
    return noise if noise.ndim == 1 else noise[:, np.argmax(np.mean(noise**2, axis=0))]


def _train(speech: list[Path], noise: Path, response: Path | None, rate: int, estimator: Any, seed: int) -> Any:
    sentences = [load(path) for path in speech]
    if response:
        sentences = [stimuli.spatialise(sentence, load(response)) for sentence in sentences]
    return enhancer.train(sentences, [load(noise)], rate, estimator=estimator, seed=seed)
