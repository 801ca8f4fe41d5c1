"""Changing study.toml from a program, with its comments kept and its results protected."""

import shutil
from pathlib import Path
from typing import Any

import tomlkit

from listening_app.errors import ListenlabError
from listening_app.files import write_text
from listening_app.kinds.registry import all_kinds
from listening_app.study.authoring.presets import write_new
from listening_app.study.design import comparability
from listening_app.study.design.base import Keys
from listening_app.study.design.items import ItemSettings
from listening_app.study.design.model import Design
from listening_app.study.design.studyfile import assign, parse_design, read_document
from listening_app.study.folder import Study, written_path
from listening_app.study.results.sessions import COPY_ADVICE, Incomparable, refuse_incomparable, tests_with_results

Changes = dict[Keys, Any]

_SOURCES = ("clean_speech", "folder", "pages")


def _own_material(design: Design) -> dict[str, Any]:
    """The settings that say what is heard, in the first test that runs on a folder of the user's."""
    for settings in map(design.section, design.tests):
        if isinstance(settings, ItemSettings) and settings.clean_speech:
            return settings.model_dump(include={"clean_speech", "conditions", "snr_db"})
        if isinstance(settings, ItemSettings) and settings.folder:
            return settings.model_dump(include={"folder", "align", "match_loudness"})
    return {}


def _start_section(document: tomlkit.TOMLDocument, design: Design, test: str) -> None:
    """Prepare the section of a test that is off. Unless it names material itself, it takes that of one that is on."""
    if test not in document:  # writing the section would otherwise switch the test on
        assign(document, (test, "enabled"), False)
    written = document.unwrap()[test]
    if isinstance(design.section(test), ItemSettings) and not any(key in written for key in _SOURCES):
        for key, value in _own_material(design).items():
            if key not in written:
                assign(document, (test, key), value)


def _tests_that_are_off(design: Design) -> list[str]:
    return [kind.name for kind in all_kinds() if not design.section(kind.name).enabled]


def starting_design(study: Study) -> Design:
    """The design, in which each test that is off has the settings that it would be switched on with."""
    document = read_document(study.file)
    for test in _tests_that_are_off(study.design):
        _start_section(document, study.design, test)
    return parse_design(document, study.file)


def _changed(study: Study, changes: Changes) -> tomlkit.TOMLDocument:
    """The changes applied to the file as it is now, which a text editor may have saved in the meantime."""
    document = read_document(study.file)
    for test in _tests_that_are_off(study.design):
        if any(keys[0] == test for keys in changes):
            _start_section(document, study.design, test)
    for keys, value in changes.items():
        assign(document, keys, value)
    return document


def preview(study: Study, changes: Changes) -> Design:
    """The design that the changes would give. Raises `InvalidDesign`."""
    return parse_design(_changed(study, changes), study.file)


def save(study: Study, changes: Changes) -> Study:
    """Write the changes. Raises `Incomparable` if later results could not be compared with those there are."""
    document = _changed(study, changes)
    changed = Study(study.folder, parse_design(document, study.file))
    refuse_incomparable(changed)
    for test in tests_with_results(study):
        before, after = (comparability.locations(design, test) for design in (study.design, changed.design))
        for key in {*before, *after}:
            moved = key in before and key in after and not study.locate(before[key]).exists()
            if before.get(key) != after.get(key) and not moved:
                raise Incomparable(f"There are {test} results that were collected with another {key}. {COPY_ADVICE}")
    text = document.as_string()
    write_text(study.file, text.replace("\n", "\r\n") if b"\r\n" in study.file.read_bytes() else text)
    return changed


def copy_study(study: Study, folder: Path, changes: Changes | None = None) -> Study:
    """Make a study with the same design and no results. Stimuli are copied, so that its build reuses them."""
    if folder.exists() and any(folder.iterdir()):
        raise ListenlabError(f"{folder} is not empty. Choose a new folder for the copy.")
    if folder.resolve().is_relative_to(study.folder):
        raise ListenlabError(f"{folder} lies inside the study. Choose a folder beside it.")
    document = _changed(study, changes or {})
    design = parse_design(document, study.file)
    for keys, written in comparability.all_paths(design).items():
        if not study.locate(written).resolve().is_relative_to(study.folder):
            assign(document, keys, written_path(study.locate(written), folder))
    document.get("analysis", {}).pop("overrule", None)

    def left_behind(directory: str, names: list[str]) -> list[str]:
        return ["results", "report", ".locks", study.file.name] if Path(directory) == study.folder else []

    shutil.copytree(study.folder, folder, ignore=left_behind, dirs_exist_ok=True)
    return write_new(folder, document)
