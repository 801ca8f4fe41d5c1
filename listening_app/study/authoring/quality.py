"""The tests of quality in a new study.toml."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import tomlkit

from listening_app.errors import ListenlabError
from listening_app.kinds.kind import Kind
from listening_app.kinds.registry import all_kinds, kind_of
from listening_app.study.design.base import HIDDEN_REFERENCE, UNPROCESSED
from listening_app.study.design.items import ItemSettings
from listening_app.study.design.model import make_design
from listening_app.study.design.studyfile import as_toml, assign, parse_design
from listening_app.study.folder import STUDY_FILE, Study, written_path

_LOWEST_ASSUMED, _HIGHEST_ASSUMED = 25, 70
_TESTS_ON_AUDIO = ("mushra",)
_TESTS_ON_SPEECH = ("p835",)
_WORST = (UNPROCESSED, "unprocessed", "noisy")
_SPEECH_RATE = 16000


def _section(kind: Kind[Any], source: dict[str, str]) -> Any:
    """A kind's settings at their defaults, each with its label and help as a comment."""
    settings, table = kind.settings(**source), tomlkit.table()
    for key in settings.form_keys():
        declared, value = kind.settings.model_fields[key], getattr(settings, key)
        if value != [] and key != "enabled":  # an empty list would be in the way of [[TEST.scales]]
            table[key] = tomlkit.item(as_toml(value)).comment(
                ": ".join(filter(None, [declared.title, declared.description]))
            )
    return table


def choose_tests(document: tomlkit.TOMLDocument, tests: Sequence[str], source: dict[str, str]) -> None:
    """Leave only these tests in a template. `source` is the setting that names the user's audio, if any."""
    for kind in all_kinds():
        if kind.name not in tests:
            document.pop(kind.name, None)
    for kind in map(kind_of, dict.fromkeys(tests)):
        if source and not issubclass(kind.settings, ItemSettings):
            raise ListenlabError(f"The {kind.name} test needs sentences with known words, not a folder of audio.")
        if kind.name not in document:
            document[kind.name] = _section(kind, source)
        for key, value in source.items():
            assign(document, (kind.name, key), value)
    if len(set(tests)) > 1:
        assign(document, ("session", "test_order"), list(dict.fromkeys(tests)))


def _use_folder(document: tomlkit.TOMLDocument, folder: Path, key: str, given: Path, tests: Sequence[str]) -> None:
    """Run these tests on a folder, and deal it if it is large."""
    if not given.is_dir():
        raise ListenlabError(f"{given} is not a folder. Check the path.")
    choose_tests(document, tests, {key: written_path(given, folder)})
    study = Study(folder.resolve(), parse_design(document, folder / STUDY_FILE))
    # The study's folder does not exist yet, so no path can be followed out of it.
    content = study.design.model_dump()
    for test in tests:
        content[test][key] = str(given.resolve())
    for kind in map(kind_of, tests):
        with suppress(ListenlabError):  # the summary of the new study says what is wrong with the audio
            for setting, value in kind.fitted_settings(Study(study.folder, make_design(content))).items():
                assign(document, (kind.name, setting), value)


def use_audio(document: tomlkit.TOMLDocument, folder: Path, audio: Path, tests: Sequence[str]) -> None:
    """Make the template for audio a study, in `folder`, of the conditions under `audio`."""
    _use_folder(document, folder, "folder", audio, tests or _TESTS_ON_AUDIO)
    names = [child.name for child in sorted(audio.iterdir()) if child.is_dir()]
    assume_quality(document, [name for name in names if not name.startswith((".", "__MACOSX"))])


def use_clean_speech(
    document: tomlkit.TOMLDocument, folder: Path, speech: Path, tests: Sequence[str], sample_rate: int | None
) -> None:
    """Make the template for GRID a study of this speech. Without a corpus to train on, the general model is used."""
    assign(document, ("speech", "sample_rate"), sample_rate or _SPEECH_RATE)
    content = document.unwrap()
    for name in [] if content["speech"]["corpus"] else content["conditions"]:
        assign(document, ("conditions", name, "codebook"), "general")
    _use_folder(document, folder, "clean_speech", speech, tests or _TESTS_ON_SPEECH)


def assume_quality(document: tomlkit.TOMLDocument, conditions: Iterable[str]) -> None:
    """Invent a different quality for each condition: evenly spaced, rising in their order, from any noisy one up."""
    names = [name for name in dict.fromkeys(conditions) if name.lower() not in (HIDDEN_REFERENCE, "ref")]
    names = sorted(
        (name for name in names if not name.startswith("anchor")), key=lambda name: name.lower() not in _WORST
    )
    quality = tomlkit.inline_table()
    for name, mean in zip(names, np.linspace(_LOWEST_ASSUMED, _HIGHEST_ASSUMED, len(names)), strict=True):
        quality[name] = as_toml(round(float(mean), 1))
    table = tomlkit.table()
    table.add(tomlkit.comment("What `listenlab simulate` assumes. These figures are invented: they say nothing about"))
    table.add(tomlkit.comment("any condition. Quality runs from 0 to 100, and the reference has 100."))
    table["quality"] = quality
    document["simulation"] = table
