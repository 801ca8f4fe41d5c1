"""Making a new study from a preset, or from the user's own material."""

from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

import tomlkit

import stimuli
from listening_app.errors import ListenlabError
from listening_app.files import write_text
from listening_app.study.authoring import quality
from listening_app.study.authoring.own_sentences import settings_for_list
from listening_app.study.authoring.preset_table import DEFAULT_PRESET, PRESETS
from listening_app.study.building.sentences import available_sentences, sentences_heard
from listening_app.study.design.base import Keys
from listening_app.study.design.studyfile import assign, parse_design
from listening_app.study.folder import STUDY_FILE, Study, written_path

_FEWEST_TRAINING_SENTENCES = 20
_WITH_A_SMALL_CORPUS: dict[Keys, Any] = {("srt", "enabled"): False}
_PRESETS: dict[str, dict[Keys, Any]] = {
    **{name: preset.settings for name, preset in PRESETS.items()},
    "demo": {
        ("speech", "training_sentences"): 30,
        ("intelligibility", "sentences_per_cell"): 2,
        ("intelligibility", "practice_sentences"): 2,
        ("intelligibility", "spare_sentences"): 1,
        ("mushra", "items"): 3,
        ("mushra", "sentences_per_item"): 3,
        ("srt", "enabled"): False,
    },
}


def template(name: str) -> tomlkit.TOMLDocument:
    """A commented study.toml to start from."""
    return tomlkit.parse((files(__package__) / "templates" / f"{name}.toml").read_text(encoding="utf-8"))


def write_new(folder: Path, document: tomlkit.TOMLDocument) -> Study:
    """Check a design, and write it as a new study."""
    file = folder / STUDY_FILE
    if file.exists():
        raise ListenlabError(f"{folder} already holds a study. Choose another folder.")
    parse_design(document, file)
    write_text(file, document.as_string())
    return Study.open(folder)


def create_study(
    folder: str | Path,
    *,
    preset: str = DEFAULT_PRESET,
    corpus: str | Path | None = None,
    noise: str | Path | None = None,
    audio: str | Path | None = None,
    seed: int = 1,
    sentences: str | Path | None = None,
    response: str | None = None,
    tests: Sequence[str] = (),
    speech: str | Path | None = None,
    sample_rate: int | None = None,
) -> Study:
    """Write a commented study.toml into `folder`.

    Parameters
    ----------
    preset
        ``"pilot"``, ``"quick"`` (the default), ``"paper"``, or ``"demo"``, which only serves to show the program.
    corpus, noise
        A GRID folder and a noise recording. The built-in voice stands in for each that is not given.
    audio
        Instead of all that, a folder with one folder per condition, and ``reference/`` where a test needs it.
    tests
        The kinds of test to run. By default those of the preset, MUSHRA on `audio`, or P.835 on `speech`.
    speech, sample_rate
        Any folder of clean speech to mix with the noise for tests of quality, and the mixtures' rate in Hz.
    sentences, response
        Instead of GRID, a list of your own recordings, and how they are answered: ``"closed"``, ``"typed"`` or
        ``"spoken"``. By default that follows from the texts. The design is fitted to the list.
    """
    folder = Path(folder)
    if (sentences and (corpus or audio or speech or preset != DEFAULT_PRESET)) or (response and not sentences):
        raise ListenlabError(
            "A response goes with a sentence list, and a sentence list with no corpus, audio, speech or preset."
        )
    if preset not in _PRESETS:
        raise ListenlabError(f"There is no preset {preset!r}. Use one of {', '.join(_PRESETS)}.")
    if audio and (corpus or noise or speech or sample_rate):
        raise ListenlabError(
            "A study on your own audio takes no corpus or noise, speech or rate. To mix clean speech, use --speech."
        )
    document = template("sentences" if sentences else "audio" if audio else "grid")
    changes = {("title",): folder.resolve().name, ("seed",): seed, **({} if audio or sentences else _PRESETS[preset])}
    places = {("speech", "corpus"): corpus, ("noise", "file"): noise}
    for place, given in places.items():
        if given:
            kind, exists = ("file", Path.is_file) if given is noise else ("folder", Path.is_dir)
            if not exists(Path(given)):
                raise ListenlabError(f"{given} is not a {kind}. Check the path.")
            changes[place] = written_path(Path(given), folder)
    if noise and (problems := stimuli.audio_problems([Path(noise)])):
        raise ListenlabError(problems[0])
    if sentences:
        changes |= settings_for_list(Path(sentences), folder, response, has_noise=bool(noise))
    _assign_all(document, changes)
    if sample_rate:
        assign(document, ("speech", "sample_rate"), sample_rate)
    if audio:
        quality.use_audio(document, folder, Path(audio), tests)
    elif speech:
        quality.use_clean_speech(document, folder, Path(speech), tests, sample_rate)
    elif tests:
        quality.choose_tests(document, tests, {})
    if corpus:
        _fit_to_corpus(document, folder, Path(corpus))
    return write_new(folder, document)


def _fit_to_corpus(document: tomlkit.TOMLDocument, folder: Path, corpus: Path) -> None:
    """With a small corpus, give up the adaptive test and some training sentences if that makes the design fit."""
    file = folder / STUDY_FILE
    available = available_sentences(corpus, parse_design(document, file))
    for changes in ({}, _WITH_A_SMALL_CORPUS):
        candidate = tomlkit.parse(document.as_string())
        _assign_all(candidate, changes)
        design = parse_design(candidate, file)
        left = available - sentences_heard(design)
        if left >= _FEWEST_TRAINING_SENTENCES:
            training = min(left, design.speech.training_sentences)
            _assign_all(document, {**changes, ("speech", "training_sentences"): training})
            return


def _assign_all(document: tomlkit.TOMLDocument, changes: dict[Keys, Any]) -> None:
    for keys, value in changes.items():
        assign(document, keys, value)
