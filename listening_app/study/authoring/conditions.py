"""The conditions of a draft: what each one is, and the changes that add, rename or remove one."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from enhancer.methods import DESCRIPTIONS, MODEL_METHODS
from listening_app.errors import ListenlabError
from listening_app.kinds.registry import kind_of
from listening_app.study.authoring.draft import Changes, Draft
from listening_app.study.authoring.references import follow
from listening_app.study.building.items import folder_items
from listening_app.study.design.base import HIDDEN_REFERENCE, UNPROCESSED
from listening_app.study.design.condition import Condition
from listening_app.study.design.model import STANDARD_CONDITIONS, condition_name_problem
from listening_app.study.folder import Study
from listening_app.study.results.wording import counted

_ESTIMATORS = {"codebook": "codebooks", "learned": "a neural network", "causal": "a causal neural network"}


class BadName(ListenlabError):
    """A condition cannot have this name."""


@dataclass(frozen=True)
class Listed:
    """A condition, a sentence on it, and the tests that play it.

    One that listenlab makes has a `definition`. One that is a subfolder of the user's audio is `in_folder`.
    Any other is named on pages.
    """

    name: str
    about: str
    tests: tuple[str, ...]
    definition: Condition | None = None
    in_folder: bool = False


def command_line(words: Sequence[str]) -> str:
    """A command as one line, from which `Condition` reads the same words."""

    def quoted(word: str) -> str:
        if word and not any(mark.isspace() or mark in "\"'" for mark in word):
            return word
        return '"' + word.replace('"', '"\'"\'"') + '"'

    return " ".join(map(quoted, words))


def describe(condition: Condition) -> str:
    """What a condition does to the mixture, in plain words."""
    if not condition.processed:
        return "The noisy speech, unprocessed."
    if condition.method in MODEL_METHODS:
        model = f"{_ESTIMATORS[condition.estimator]} trained for this study"
        form = ", as printed" if condition.form == "printed" else ""
        what = f"Enhanced by the paper's Kalman method {condition.method}{form}, with "
        what += f"{model if condition.trained else 'the ready-made model'}."
    elif condition.method:
        what = f"Processed by {condition.method}. {DESCRIPTIONS[condition.method][1]}"
    elif condition.function:
        what = f"Your Python function {condition.function}."
    elif condition.command:
        what = f"Your command: {command_line(condition.command)}"
    else:
        what = f"Your processed files in {condition.folder}."
    share = 100 * condition.mix
    return what if condition.mix == 1 else f"{share:g} % processed and {100 - share:g} % noisy. {what}"


def listed_conditions(draft: Draft) -> list[Listed]:
    """The conditions that the study defines, that its tests use, and that its pages name."""
    own = {name: Condition.model_validate(entry) for name, entry in draft.values.get("conditions", {}).items()}
    known = STANDARD_CONDITIONS | own
    used = {test: draft.section(test).mixed_conditions for test in draft.mixture_tests}
    names = dict.fromkeys([*(name for names in used.values() for name in names), *own])
    found = [
        Listed(name, describe(known[name]), tuple(test for test in used if name in used[test]), known[name])
        for name in names
        if name in known
    ]
    on_pages = {
        test: Counter(name for page in draft.values[test].get("pages", []) for name in page.get("stimuli", {}))
        for test in draft.tests
    }
    for name, count in sum(on_pages.values(), Counter()).items():
        tests = tuple(test for test in on_pages if name in on_pages[test])
        found.append(Listed(name, f"Your audio, on {counted(count, 'page')}.", tests))
    return found


def audio_folders(draft: Draft) -> dict[str, tuple[str, ...]]:
    """The tests that play each folder of the user's processed audio."""
    folders = {test: draft.values[test].get("folder", "") for test in draft.tests}
    return {folder: tuple(test for test in folders if folders[test] == folder) for folder in folders.values() if folder}


def conditions_in_folders(study: Study, folders: dict[str, tuple[str, ...]]) -> list[Listed]:
    """The conditions that are subfolders of `audio_folders`, with their numbers of files."""
    found = []
    for folder, tests in folders.items():
        items = list(folder_items(study.locate(folder), needs_reference=False).values())
        for name in items[0]:
            there = sum(files[name].is_file() for files in items)
            what = "The original audio" if name == HIDDEN_REFERENCE else "Your audio"
            lacking = f" It lacks {counted(len(items) - there, 'item')}." if there < len(items) else ""
            found.append(Listed(name, f"{what}: {counted(there, 'file')} under {folder}.{lacking}", tests, None, True))
    return found


def check_name(draft: Draft, name: str, old: str = "") -> None:
    """Raise unless a new condition, or the one that is now called `old`, may have this name."""
    if name == old:
        return
    taken = [listed.name for listed in listed_conditions(draft) if listed.name != old]
    if not name:
        raise BadName("Give the condition a name.")
    if name in taken:
        raise BadName(f"There is already a condition called {name}.")
    if problem := condition_name_problem(name, [*taken, *STANDARD_CONDITIONS]):
        raise BadName(f"{problem.capitalize()}.")


def renaming(draft: Draft, old: str, new: str) -> Changes:
    """The changes to every setting that names a condition."""
    check_name(draft, new, old)
    changes = follow(draft, "condition", old, new)
    if old == UNPROCESSED != new and not draft.values.get("analysis", {}).get("baseline"):
        changes["analysis", "baseline"] = new  # it was the baseline by its name
    return changes


def defining(draft: Draft, name: str, condition: Condition, tests: Sequence[str], old: str = "") -> Changes:
    """The changes that define a condition, in place of `old` if there was one, and have just these tests play it."""
    check_name(draft, name, old)
    if name == UNPROCESSED and condition.processed:
        raise BadName(f"{UNPROCESSED} stands for the unprocessed speech. Choose another name.")
    changes = renaming(draft, old, name) if old and old != name else {}
    written = draft.values.get("conditions", {})
    if old in written and old != name:
        changes["conditions", old] = None
    if name in written or not tests or STANDARD_CONDITIONS.get(name) != condition:
        # Keys that the file spells out stay, with their comments.
        keys = {*written.get(old, {}), *condition.model_dump(exclude_defaults=True)}
        entry: dict[str, Any] = condition.model_dump(include=keys)
        changes["conditions", name] = {key: value for key, value in entry.items() if value not in ("", [])}
    for test in draft.mixture_tests:
        names = changes.get((test, "conditions"), draft.section(test).mixed_conditions)
        if (name in names) != (test in tests):
            changes[test, "conditions"] = [*names, name] if test in tests else [n for n in names if n != name]
    _refuse_emptying(draft, name, changes)
    return changes


def removing(draft: Draft, name: str) -> Changes:
    """The changes that take a condition out of the study."""
    changes = follow(draft, "condition", name, None)
    _refuse_emptying(draft, name, changes)
    if name in draft.values.get("conditions", {}):
        changes["conditions", name] = None
    return changes


def _refuse_emptying(draft: Draft, name: str, changes: Changes) -> None:
    for test in draft.tests:
        title = kind_of(test).title
        if changes.get((test, "conditions")) == []:
            raise ListenlabError(f"{name} is the only condition of {title}. Tick another there first.")
        for before, after in zip(draft.values[test].get("pages", []), changes.get((test, "pages"), []), strict=False):
            if before.get("stimuli") and not after["stimuli"]:
                raise ListenlabError(f"{name} is the only sound on page {before['id']} of {title}. Remove that first.")
