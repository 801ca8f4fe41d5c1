"""Noticing that the user's code or audio has been edited since the build, which the design cannot show."""

from contextlib import suppress
from pathlib import Path

from listening_app.errors import USER_ERRORS
from listening_app.kinds.registry import kind_of
from listening_app.study.building.trust import code_files
from listening_app.study.folder import Study
from listening_app.study.manifest import manifest_path
from listening_app.study.results.sessions import is_named_for, session_names


def edited_since_build(study: Study, test: str) -> Path | None:
    """A file that a test's stimuli are made from, and that is newer than they are.

    It goes by the files' times, so it can be wrong after a copy. A test with sessions keeps its stimuli.
    """
    if any(is_named_for(name, test) for name in session_names(study.results_folder())):
        return None
    with suppress(*USER_ERRORS):  # a build names what is missing
        built = manifest_path(study.folder).stat().st_mtime
        return next((file for file in _sources(study, test) if file.is_file() and file.stat().st_mtime > built), None)
    return None


def _sources(study: Study, test: str) -> list[Path]:
    design, files = study.design, list(kind_of(test).audio_files(study))
    for condition in design.conditions_of(test).values():
        files += code_files(study, condition)
        if condition.folder:
            files += study.locate(condition.folder).rglob("*")
    if test in design.mixture_tests:
        named = [design.speech.sentence_list, *(noise.file for noise in (design.noise, *design.noises.values()))]
        files += [study.locate(name) for name in named if name]
    return files
