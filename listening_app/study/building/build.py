"""The build: make whatever the design needs and the folder lacks."""

import json
import operator
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import stimuli
from listening_app.errors import ListenlabError
from listening_app.kinds.registry import all_kinds
from listening_app.study.building.jobs import Job
from listening_app.study.building.mixtures import MixtureJob
from listening_app.study.building.recipes import Recipes, list_recipes
from listening_app.study.building.sources import current_revisions, prepare, with_their_needs
from listening_app.study.building.trust import trust, untrusted_code
from listening_app.study.building.workers import Progress, no_progress, run_all
from listening_app.study.design import comparability
from listening_app.study.folder import Study
from listening_app.study.locks import hold
from listening_app.study.manifest import Manifest, Stimulus, correction_notes, is_intact
from listening_app.study.material import has_material, record_material
from listening_app.study.results.sessions import COPY_ADVICE, read_sessions, refuse_incomparable, tests_with_results
from listening_app.study.results.wording import counted

_FAILURES_BEFORE_GIVING_UP = 3


@dataclass(frozen=True)
class Built:
    """How many stimuli were rendered and how many were already there, and what the experimenter should know."""

    rendered: int
    kept: int
    notes: tuple[str, ...]


def count_stimuli(count: int) -> str:
    """Such as ``1 stimulus`` or ``2 stimuli``."""
    return "1 stimulus" if count == 1 else f"{count} stimuli"


def build(study: Study, *, progress: Progress = no_progress, trust_code: bool = False) -> Built:
    """Train, mix and enhance on all cores. A build that was stopped or killed carries on where it was.

    Parameters
    ----------
    progress
        Called with a stage's name, the steps done and the steps in all.
    trust_code
        Agree to run the functions and commands that the study names. This is remembered until they change.
    """
    with hold(study, "build", f"{study.folder} is being built already. Wait for that build."):
        refuse_incomparable(study)
        study.check_pictures()
        manifest = Manifest.read(study)
        if _only_the_sources_are_gone(study, manifest):
            note = "The speech, noise or audio named in study.toml is not there, but every stimulus is whole."
            return Built(0, len(manifest.stimuli), (note,))
        heard = tests_with_results(study)
        recipes = list_recipes(study, manifest, heard)
        _refuse_other_stimuli(study, recipes)
        wanted = [file for catalogue in recipes.catalogues.values() for file in catalogue.files]
        known = manifest.stimuli | _read_journal(study)
        done = {file: known[file] for file in wanted if file in known and is_intact(study, known[file])}
        kept = len(done)
        jobs = [job for job in (_without(job, done=done) for job in recipes.jobs) if job.targets]
        failures = _beyond_repair(study, recipes, [file for file in wanted if file not in done])
        if jobs:
            _check_code(study, trust_code)
            _check_recordings(recipes, progress)
            prepare((recipes.sources[path] for job in jobs for path in job.source_paths()), progress)
            failures += _render(study, jobs, done, progress)
        if recipes.material:
            record_material(study, recipes.material)
        _write_manifest(study, recipes, done, manifest, heard)
        _journal(study).unlink(missing_ok=True)
        if failures:
            others = "The other one is kept." if len(done) == 1 else f"The other {len(done)} are kept."
            summary = f"{count_stimuli(len(wanted) - len(done))} could not be made. {others if done else ''}".rstrip()
            raise ListenlabError("\n  ".join([summary, *failures]))
        _remove_unused(study, recipes, done)
    return Built(len(done) - kept, kept, _notes(recipes, done))


def _write_manifest(
    study: Study, recipes: Recipes, done: dict[str, Stimulus], before: Manifest, heard: set[str]
) -> None:
    """List the tests that are whole. One that was `heard` stays listed even if files are lost: its results need it."""
    after = Manifest(stimuli=dict(done))
    for test, catalogue in recipes.catalogues.items():
        if test in heard:
            after.stimuli = {stimulus.file: stimulus for stimulus in before.of(test)} | after.stimuli
        if all(file in after.stimuli for file in catalogue.files):
            after.tests[test] = catalogue
    after.write(study)


def _notes(recipes: Recipes, done: dict[str, Stimulus]) -> tuple[str, ...]:
    notes = list(dict.fromkeys(note for catalogue in recipes.catalogues.values() for note in catalogue.deviations))
    notes += [f"{stimulus.condition}: {warning}" for stimulus in done.values() for warning in stimulus.warnings]
    if older := [test for test, catalogue in recipes.catalogues.items() if catalogue.revisions != current_revisions()]:
        notes.append(
            f"This study has results, so it keeps the stimuli that an earlier listenlab made for: {', '.join(older)}. "
            "A copy (`listenlab copy`) would get new ones."
        )
    return (*notes, *correction_notes(done.values()))


def _beyond_repair(study: Study, recipes: Recipes, missing: list[str]) -> list[str]:
    """A message for the lost files that only an earlier release could make."""
    possible = {target.file for job in recipes.jobs for target in job.targets}
    lost = [file for file in missing if file not in possible]
    if not lost:
        return []
    return [
        f"Lost files ({len(lost)} in all) were made by an earlier listenlab, such as {study.stimuli_folder / lost[0]}, "
        "and this one would make them differently. Restore them from a backup or another booth, or build with that "
        "release."
    ]


def export_mixtures(study: Study, folder: Path, *, progress: Progress = no_progress) -> int:
    """Write every unprocessed mixture as a WAV file, to be processed elsewhere. Returns how many."""
    with hold(study, "build", f"{study.folder} is being built. Wait for that build."):
        recipes = list_recipes(study, Manifest.read(study), tests_with_results(study))
        jobs = [job for job in recipes.jobs if isinstance(job, MixtureJob)]
        if not jobs:
            raise ListenlabError(f"{study.folder} has no sentences in noise, and so no mixtures.")
        _check_recordings(recipes, progress)
        prepare((recipes.sources[path] for job in jobs for path in job.limited_to([]).source_paths()), progress)
        folder.mkdir(parents=True, exist_ok=True)
        for done, job in enumerate(jobs, 1):
            stimuli.write_audio(folder / job.name, job.mixture().noisy, job.rate)
            progress("Mixing", done, len(jobs))
    return len(jobs)


def _only_the_sources_are_gone(study: Study, manifest: Manifest) -> bool:
    """True for a finished study that was moved away from its material."""
    design = study.design
    places = [place for test in design.tests for place in comparability.locations(design, test).values()]
    return (
        not all(study.locate(place).exists() for place in places)
        and has_material(study)
        and not any(manifest.why_not_ready(study, test) for test in design.tests)
        and all(is_intact(study, stimulus) for stimulus in manifest.stimuli.values())
    )


def _refuse_other_stimuli(study: Study, recipes: Recipes) -> None:
    for session in read_sessions(study):
        if session.header.fingerprint != recipes.catalogues[session.header.test].fingerprint:
            raise ListenlabError(
                f"{session.path.name} was collected with other stimuli than this build would make: the recordings, "
                f"their keywords or a method's code have changed. The built stimuli are untouched. {COPY_ADVICE}"
            )


def _check_code(study: Study, trust_code: bool) -> None:
    if trust_code:
        trust(study)
    if code := untrusted_code(study):
        cure = "If you trust it, run `listenlab build --trust-code`."
        raise ListenlabError("\n  ".join([f"Building {study.folder} runs code that the study names. {cure}", *code]))


def _check_recordings(recipes: Recipes, progress: Progress) -> None:
    files = recipes.recordings
    batches = [files[start : start + 50] for start in range(0, len(files), 50)]
    problems = []
    for done, found in enumerate(run_all(stimuli.audio_problems, batches), 1):
        problems += found
        progress("Checking recordings", done, len(batches))
    if problems:
        them = "it" if len(problems) == 1 else "them"
        heading = f"{counted(len(problems), 'recording')} cannot be used. Replace or remove {them}:"
        raise ListenlabError("\n  ".join([heading, *sorted(problems)]))


def _without(job: Job, *, done: dict[str, Stimulus], failing: frozenset[str] = frozenset()) -> Job:
    return job.limited_to([t for t in job.targets if t.file not in done and t.condition not in failing])


def _render(study: Study, jobs: list[Job], done: dict[str, Stimulus], progress: Progress) -> list[str]:
    """Add to `done` and the journal as jobs finish, and return the failures."""
    failures: list[str] = []
    counts: Counter[str] = Counter()
    conditions = study.design.conditions_of(*study.design.tests)
    # Code that hangs would cost its whole time limit on every file, so several failures in a row end its turn.
    slow_to_fail = [name for name, condition in conditions.items() if condition.function or condition.command]

    def given_up() -> frozenset[str]:
        return frozenset(name for name in slow_to_fail if counts[name] >= _FAILURES_BEFORE_GIVING_UP)

    def queue() -> Iterator[Job]:
        return (_without(job, done=done, failing=given_up()) for job in jobs)

    study.stimuli_folder.mkdir(exist_ok=True)
    progress("Rendering", 0, len(jobs))
    with _journal(study).open("a", encoding="utf-8") as journal:
        for finished, rendered in enumerate(run_all(operator.methodcaller("render"), queue()), 1):
            for stimulus in rendered.stimuli:
                done[stimulus.file] = stimulus
                journal.write("\n" + json.dumps(vars(stimulus)))
                counts[stimulus.condition] = 0
            journal.flush()
            for condition, message in rendered.failures:
                counts[condition] += 1
                failures.append(message)
            progress("Rendering", finished, len(jobs))
    shown = failures[:20]
    if len(failures) > len(shown):
        shown.append(f"... and {len(failures) - len(shown)} more.")
    return shown + [f"{name} kept failing, and was not tried on the remaining files." for name in sorted(given_up())]


def _journal(study: Study) -> Path:
    return study.stimuli_folder / "unfinished.jsonl"


def _read_journal(study: Study) -> dict[str, Stimulus]:
    """The stimuli of a build that did not reach its end."""
    found = {}
    for line in _journal(study).read_bytes().splitlines() if _journal(study).exists() else []:
        try:
            stimulus = Stimulus(**json.loads(line))
        except (ValueError, TypeError):  # the line that the kill cut short
            continue
        found[stimulus.file] = stimulus
    return found


def _remove_unused(study: Study, recipes: Recipes, done: dict[str, Stimulus]) -> None:
    """Delete what earlier designs left. Only names that a build gives are touched."""
    used = {study.stimuli_folder / file for file in done} | set(with_their_needs(recipes.sources.values()))
    key = "[0-9a-f]" * 16
    made = [*study.stimuli_folder.glob(f"sources/{key}.npy"), *study.folder.glob(f"models/*-{key}.npz")]
    made += [file for kind in all_kinds() for file in study.stimuli_folder.glob(f"{kind.name}/*_{key}.flac")]
    for file in set(made) - used:
        file.unlink()
