"""Speech and noise for a benchmark, split so that nothing that is scored has been trained on."""

import functools
import itertools
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import stimuli
from listening_app.benchmark.jobs import run_in_order
from listening_app.benchmark.settings import ONE_CHANNEL, RATE, Settings
from listening_app.errors import ListenlabError
from listening_app.files import checksum
from listening_app.study.building.workers import Progress
from listening_app.study.results.wording import counted
from stimuli.signals import Audio

_FEWEST_TRAINING_SENTENCES = 5
_MOST_GENERAL_SENTENCES = 300
_VARIED_SENTENCES = 40
_BABBLE_SENTENCES = 20
_BABBLE_S = 40.0
_SHORTEST_NOISE_S = 1.0
_LONGEST_NOISE_S = 90

# Each sentence's name, and how to get its audio.
Sentences = list[tuple[str, Callable[[], Audio]]]


@dataclass(frozen=True, eq=False)
class Material:
    """Audio at 8 kHz. `training` holds the speech for the ``"talker"`` and the ``"general"`` model."""

    test: dict[str, Audio]
    training: dict[str, list[Audio]]
    test_noise: Audio
    training_noise: Audio
    description: list[str]


def _spoken(names: list[str], pitches: list[float] | None = None) -> Sentences:
    say = functools.partial(stimuli.synthesise, sample_rate=RATE)
    return [
        (n, functools.partial(say, n, pitch=p)) for n, p in zip(names, pitches or itertools.repeat(1.0), strict=False)
    ]


def _recorded(recordings: list["stimuli.Recording"]) -> Sentences:
    if problems := stimuli.audio_problems([recording.path for recording in recordings]):
        raise ListenlabError("The corpus has files that cannot be used:\n  " + "\n  ".join(problems))
    return [(r.sentence.name, functools.partial(stimuli.load_sentence, r, RATE)) for r in recordings]


def split_corpus(
    recordings: list["stimuli.Recording"], settings: Settings, rng: np.random.Generator
) -> tuple[list["stimuli.Recording"], list["stimuli.Recording"], list["stimuli.Recording"]]:
    """Return one talker's test and training recordings, and other talkers' recordings of untested sentences."""
    counts = Counter(recording.talker for recording in recordings)
    talker = settings.talker or counts.most_common(1)[0][0]
    if talker not in counts:
        raise ListenlabError(f"{settings.corpus} has no talker {talker!r}. Choose one of: {', '.join(counts)}.")
    if counts[talker] < settings.sentences + _FEWEST_TRAINING_SENTENCES:
        raise ListenlabError(
            f"{settings.corpus} has {counts[talker]} sentences of {talker}, and "
            f"{settings.sentences + _FEWEST_TRAINING_SENTENCES} are needed: {settings.sentences} to test and "
            f"{_FEWEST_TRAINING_SENTENCES} or more to train on. Lower --sentences, or add recordings."
        )
    shuffled = [recordings[index] for index in rng.permutation(len(recordings))]
    own = [recording for recording in shuffled if recording.talker == talker]
    test, training = own[: settings.sentences], own[settings.sentences :][: settings.training_sentences]
    tested, person = {recording.sentence for recording in test}, talker.removesuffix("-lombard")
    others = [r for r in shuffled if r.talker.removesuffix("-lombard") != person and r.sentence not in tested]
    # Talkers take turns, so that one with many recordings does not fill the general codebook.
    turns = {name: itertools.count() for name in counts}
    others.sort(key=lambda recording: next(turns[recording.talker]))
    return test, training, others[:_MOST_GENERAL_SENTENCES]


def _read_noise(path: Path, parts: int) -> Audio:
    if problems := stimuli.audio_problems([path]):
        raise ListenlabError(problems[0])
    noise, _ = stimuli.read_audio(path, sample_rate=RATE)
    if len(noise) < parts * _SHORTEST_NOISE_S * RATE:
        raise ListenlabError(f"{path} lasts only {len(noise) / RATE:.2f} s. Give a longer noise, a minute if you can.")
    return noise[: parts * _LONGEST_NOISE_S * RATE]


def recorded_noise(test: Path, training: Path | None) -> tuple[Audio, Audio, str]:
    """Return the test noise, the training noise and a description. One recording is cut in two."""
    if training:
        noises = _read_noise(test, 1), _read_noise(training, 1)
        if checksum(test) != checksum(training):
            return *noises, f"{test.name} to test, {training.name} to train"
    first, second = np.array_split(_read_noise(test, 2), 2)
    return second, first, f"{test.name}, its first half to train and its second to test"


def prepare_material(settings: Settings, progress: Progress) -> Material:
    """Choose, check and load the speech and noise."""
    if settings.talker and not settings.corpus:
        raise ListenlabError("--talker chooses among the talkers of a corpus. Give --corpus too.")
    if settings.training_noise and not settings.noise:
        raise ListenlabError("--training-noise goes with a noise to test in. Give --noise too.")
    if ONE_CHANNEL in settings.setups and not settings.systems_in(ONE_CHANNEL):
        raise ListenlabError("Set-up 0 has one channel, and these methods need two ears. Give --setup 1 or 2.")
    noises = recorded_noise(settings.noise, settings.training_noise) if settings.noise else None
    rng = np.random.default_rng(settings.seed)
    unused = [str(name) for name in rng.permutation(stimuli.all_sentences())]

    def take(count: int) -> list[str]:
        return [unused.pop() for _ in range(count)]

    groups: dict[str, Sentences] = {}
    others: list[stimuli.Recording] = []
    if settings.corpus:
        test, training, others = split_corpus(stimuli.scan_corpus(settings.corpus), settings, rng)
        groups["test"], groups["talker"] = _recorded(test), _recorded(training)
        tested = {recording.sentence.name for recording in test}
        unused = [name for name in unused if name not in tested]
        voice = f"{test[0].talker} of the corpus {settings.corpus.resolve().name}"
    else:
        if settings.sentences + settings.training_sentences > len(unused) // 2:
            raise ListenlabError(f"Ask for at most {len(unused) // 2} test and training sentences together.")
        groups["test"], groups["talker"] = _spoken(take(settings.sentences)), _spoken(take(settings.training_sentences))
        voice = "the built-in synthetic voice"
    description = [f"Speech: {counted(len(groups['test']), 'sentence')} of {voice}."]

    if not any(system.model for system in settings.systems):
        del groups["talker"]
    else:
        description.append(f"Training: {counted(len(groups['talker']), 'further sentence')} of that talker.")
    if any(system.model == "general" for system in settings.systems):
        if len(others) >= _FEWEST_TRAINING_SENTENCES:
            groups["general"] = _recorded(others)
            source = f"{len({recording.talker for recording in others})} other talker(s)"
        else:
            groups["general"] = _spoken(take(_VARIED_SENTENCES), np.geomspace(0.8, 1.5, _VARIED_SENTENCES).tolist())
            source = "the built-in voice at varied pitch"
        description.append(f"General codebook: {counted(len(groups['general']), 'sentence')} of {source}.")
    if noises is None:
        groups["test babble"], groups["training babble"] = (_spoken(take(_BABBLE_SENTENCES)) for _ in range(2))

    loaded = iter(run_in_order("Preparing speech", [load for group in groups.values() for _, load in group], progress))
    audio = {key: [next(loaded) for _ in group] for key, group in groups.items()}
    if noises is None:
        test_noise, training_noise = (
            stimuli.make_babble(audio.pop(key), _BABBLE_S, RATE, seed=settings.seed + offset)
            for offset, key in enumerate(("test babble", "training babble"))
        )
        noises = (
            test_noise,
            training_noise,
            "babble of the built-in voice, from separate sentences to train and to test",
        )
    sentences = dict(zip((name for name, _ in groups["test"]), audio.pop("test"), strict=True))
    return Material(sentences, audio, noises[0], noises[1], [*description, f"Noise: {noises[2]}."])
