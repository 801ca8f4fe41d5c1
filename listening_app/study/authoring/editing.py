"""Changing study.toml from a program, with its comments kept and its results protected."""

import shutil
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT

from listening_app.errors import ListenlabError
from listening_app.files import write_text
from listening_app.study.authoring.draft import Changes, Draft, value_at
from listening_app.study.authoring.presets import write_new
from listening_app.study.design import comparability
from listening_app.study.design.base import Keys
from listening_app.study.design.model import Design
from listening_app.study.design.studyfile import as_toml, assign, parse_design, read_document
from listening_app.study.folder import Study, written_path
from listening_app.study.results.sessions import COPY_ADVICE, Incomparable, refuse_incomparable, tests_with_results

_WITH_HEADERS = ("conditions", "noises")  # each entry is written as [conditions.NAME]


def _is_list_of_tables(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(member, dict) for member in value)


def _inline(value: Any) -> Any:
    """A table on one line, which can stand anywhere: even among dotted keys."""
    if not isinstance(value, dict):
        return as_toml(value)
    table = tomlkit.inline_table()
    table.update({key: _inline(member) for key, member in value.items()})
    return table


def _write(document: tomlkit.TOMLDocument, keys: Keys, old: Any, new: Any) -> None:
    """Replace `old` by `new`. Only the parts that differ are touched, so that the others keep their comments."""
    if old == new:
        return
    if isinstance(old, dict) and isinstance(new, dict):
        # A renamed key would move to the end, and the order of a page's sounds enters the plan.
        is_renamed = bool(old.keys() - new.keys() and new.keys() - old.keys())
        if new and not is_renamed:
            for key in old | new:
                _write(document, (*keys, key), old.get(key), new.get(key))
            return
    if isinstance(new, dict) and isinstance(keys[-1], str) and keys[0] not in _WITH_HEADERS:
        assign(document, keys, _inline(new))
        return
    if _is_list_of_tables(old) and _is_list_of_tables(new):
        _write_tables(document, keys, old, new)
        return
    if _is_list_of_tables(old) or _is_list_of_tables(new):  # tables stand elsewhere in the file than a value does
        assign(document, keys, None)
    assign(document, keys, new)


def _write_tables(document: tomlkit.TOMLDocument, keys: Keys, old: list[Any], new: list[Any]) -> None:
    written = value_at(document, keys)
    if len(old) == len(new) and all(now == was or now not in old for was, now in zip(old, new, strict=True)):
        for number, (was, now) in enumerate(zip(old, new, strict=True)):
            _write(document, (*keys, number), was, now)
    elif isinstance(written, AoT):
        tables = [written[old.index(entry)] if entry in old else tomlkit.item(as_toml(entry)) for entry in new]
        value_at(document, keys[:-1])[keys[-1]] = AoT(tables)
    else:
        assign(document, keys, new)


def _changed(study: Study, changes: Changes) -> tomlkit.TOMLDocument:
    """The changes applied to the file as it is now, which a text editor may have saved in the meantime."""
    document = read_document(study.file)
    for keys, value in Draft(study, changes).to_write.items():
        old = value_at(document, keys)
        _write(document, keys, old.unwrap() if hasattr(old, "unwrap") else old, value)
    return document


def _reads_back_as(text: str, study: Study) -> bool:
    """The TOML library can misplace a value among dotted keys and inline tables."""
    try:
        return parse_design(tomlkit.parse(text), study.file).model_dump() == study.design.model_dump()
    except (TOMLKitError, ListenlabError):
        return False


def preview(study: Study, changes: Changes) -> Design:
    """The design that the changes would give. Raises `InvalidDesign`."""
    return parse_design(_changed(study, changes), study.file)


def save(study: Study, changes: Changes) -> Study:
    """Write the changes. Raises `Incomparable` if later results could not be compared with those there are."""
    if not changes:
        return study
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
    if not _reads_back_as(text, changed):
        raise ListenlabError(f"These edits do not fit the layout of {study.file}, which was left as it is.")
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
