"""Listing every stimulus that a design needs, without rendering any."""

import dataclasses
from dataclasses import dataclass, field
from pathlib import Path

from listening_app.files import digest
from listening_app.kinds.registry import kind_of
from listening_app.study.building.jobs import Job
from listening_app.study.building.mixture_planner import MixturePlanner
from listening_app.study.building.noise_band import narrow_noises
from listening_app.study.building.sentences import Allocation, allocate
from listening_app.study.building.sources import Source, current_revisions
from listening_app.study.design import comparability
from listening_app.study.folder import Study
from listening_app.study.manifest import Catalogue, Manifest, Revisions
from stimuli.materials.material import SentenceMaterial


@dataclass
class Recipes:
    """`sources` is keyed by path; `recordings` are the user's speech and noise files."""

    jobs: list[Job] = field(default_factory=list)
    catalogues: dict[str, Catalogue] = field(default_factory=dict)
    sources: dict[Path, Source] = field(default_factory=dict)
    recordings: list[Path] = field(default_factory=list)
    material: SentenceMaterial | None = None

    def add(self, other: "Recipes") -> None:
        """Take in another test's recipes."""
        self.jobs += other.jobs
        self.catalogues |= other.catalogues
        self.sources |= other.sources
        self.recordings = list(dict.fromkeys(self.recordings + other.recordings))


def list_recipes(study: Study, manifest: Manifest, tests_with_results: set[str]) -> Recipes:
    """The recipes of every test.

    A test with results keeps the sentences that `manifest` gives it. In a study with any results, a test whose
    design has not changed also keeps the stimuli of the release that built it.
    """
    design = study.design
    fixed = {test: built for test, built in manifest.tests.items() if test in tests_with_results}
    allocation = allocate(study, fixed) if design.mixture_tests else None
    recipes = Recipes(material=allocation.material if allocation else None)
    for test in design.tests:
        chosen = _recipes_of(study, test, allocation, current_revisions())
        built = manifest.tests.get(test)
        if tests_with_results and built and built.fingerprint != chosen.catalogues[test].fingerprint:
            earlier = _recipes_of(study, test, allocation, built.revisions)
            unchanged = earlier.catalogues[test].fingerprint == built.fingerprint
            whole = all((study.stimuli_folder / file).exists() for file in built.files)
            if unchanged and (whole or test in fixed):
                chosen = _keeping(earlier, chosen, set(built.files))
        recipes.add(chosen)
    return recipes


def _keeping(earlier: Recipes, current: Recipes, files: set[str]) -> Recipes:
    """An earlier release's recipes, with jobs only for the files that this release would make in the same way."""
    jobs = [job.limited_to([target for target in job.targets if target.file in files]) for job in current.jobs]
    return dataclasses.replace(earlier, jobs=jobs, sources=earlier.sources | current.sources)


def _recipes_of(study: Study, test: str, allocation: Allocation | None, revisions: Revisions) -> Recipes:
    design = study.design
    mixtures = MixturePlanner(study, test, allocation, revisions) if allocation and test in allocation.shares else None
    order = kind_of(test).order(study, mixtures)
    files = [target.file for job in order.jobs for target in job.targets]
    settings, locations = comparability.settings(design, test), comparability.locations(design, test)
    deviations = order.deviations + (narrow_noises(study, test) if mixtures else [])
    catalogue = Catalogue(
        digest(settings, files), settings, locations, files, deviations=deviations, revisions=revisions
    )
    if mixtures is None:
        return Recipes(order.jobs, {test: catalogue})
    return Recipes(order.jobs, {test: mixtures.with_sentences(catalogue)}, mixtures.sources, mixtures.recordings)
