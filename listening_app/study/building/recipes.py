"""Working out every stimulus that a design needs, without rendering any."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import enhancer
import stimuli
from listening_app.files import checksum, digest, seed_from, slug
from listening_app.study.building.items import PageJob, check_signal_count, page_jobs
from listening_app.study.building.jobs import output, usable_anchors
from listening_app.study.building.mixtures import MixtureJob
from listening_app.study.building.sentences import Allocation, Utterance, allocate
from listening_app.study.building.sources import Source, Sources
from listening_app.study.building.trust import code_fingerprint
from listening_app.study.design import comparability
from listening_app.study.design.model import HIDDEN_REFERENCE, Test
from listening_app.study.folder import Study
from listening_app.study.manifest import Catalogue

Job = MixtureJob | PageJob


@dataclass
class Recipes:
    """`sources` is keyed by path; `recordings` are the user's speech and noise files."""

    jobs: list[Job] = field(default_factory=list)
    catalogues: dict[Test, Catalogue] = field(default_factory=dict)
    sources: dict[Path, Source] = field(default_factory=dict)
    recordings: list[Path] = field(default_factory=list)

    def sources_of(self, job: Job, *, models: bool = True) -> list[Source]:
        if isinstance(job, PageJob):
            return []
        wanted = [job.models.get(owed.condition) for owed in job.outputs] if models else []
        return [self.sources[path] for path in (*job.speech, job.noise, job.response, *wanted) if path]


def work_out(study: Study) -> Recipes:
    recipes = Recipes()
    design = study.design
    if "mushra" in design.tests and not design.mushra.from_grid:
        jobs, deviations = page_jobs(study)
        _add(recipes, study, "mushra", list(jobs), deviations=deviations)
    if design.grid_tests:
        allocation = allocate(study)
        mixer = _MixturePlanner(study, Sources(study, allocation), recipes)
        for test in design.grid_tests:
            if test == "mushra":
                mixer.add_items(allocation)
            else:
                mixer.add_sentences(test, allocation)
    return recipes


def _add(recipes: Recipes, study: Study, test: Test, jobs: list[Job], **entries: Any) -> None:
    files = [owed.file for job in jobs for owed in job.outputs]
    settings, locations = comparability.settings(study.design, test), comparability.locations(study.design, test)
    recipes.jobs += jobs
    recipes.catalogues[test] = Catalogue(digest(settings, files), settings, locations, files, **entries)


class _MixturePlanner:
    def __init__(self, study: Study, sources: Sources, recipes: Recipes) -> None:
        self._study = study
        self._sources = sources
        self._recipes = recipes
        recipes.recordings = sources.recordings
        conditions = study.design.conditions_of(*study.design.grid_tests)
        self._models = {name: self._kept(sources.model(c.estimator)) for name, c in conditions.items() if c.trained}
        self._folders = {name: _files_by_stem(study.locate(c.folder)) for name, c in conditions.items() if c.folder}
        self._treatments: dict[str, dict[str, Any]] = {}
        for name, condition in conditions.items():
            treatment = condition.model_dump(exclude_defaults=True, exclude={"timeout_s", "folder"})
            if condition.method:
                treatment["revision"] = enhancer.REVISION
            if condition.trained:
                treatment["model"] = self._models[name].stem
            if condition.function or condition.command:
                treatment["code"] = code_fingerprint(study, condition)
            self._treatments[name] = treatment

    def _kept(self, source: Source) -> Path:
        self._recipes.sources[source.path] = source
        return source.path

    def add_sentences(self, test: Test, allocation: Allocation) -> None:
        """Every sentence is made in every cell, so that any rotation of listeners and any track can be served."""
        section, share = self._study.design.grid_section(test), allocation.grid[test]
        scored = [utterance for sentences in share.lists for utterance in sentences] + share.spares
        jobs: list[Job] = [self._job(test, u.name, [u], snr_db) for u in scored for snr_db in section.snrs_db]
        jobs += [self._job(test, u.name, [u], max(section.snrs_db)) for u in share.practice]
        _add(
            self._recipes,
            self._study,
            test,
            jobs,
            lists=[[utterance.name for utterance in sentences] for sentences in share.lists],
            practice=[utterance.name for utterance in share.practice],
            spares=[utterance.name for utterance in share.spares],
            talkers={utterance.name: utterance.talker for utterance in scored + share.practice},
        )

    def add_items(self, allocation: Allocation) -> None:
        design = self._study.design
        anchors, deviations = usable_anchors(design.mushra.anchors_hz, design.speech.sample_rate)
        check_signal_count("item01", len(design.mushra.conditions) + 1 + len(anchors))
        jobs: list[Job] = [
            self._job("mushra", f"item{number:02d}", sentences, design.mushra.snr_db, anchors)
            for number, sentences in enumerate(allocation.items, 1)
        ]
        talkers = {utterance.name: utterance.talker for sentences in allocation.items for utterance in sentences}
        _add(self._recipes, self._study, "mushra", jobs, talkers=talkers, deviations=deviations)

    def _job(
        self, test: Test, item: str, sentences: list[Utterance], snr_db: float, anchors: dict[str, float] | None = None
    ) -> MixtureJob:
        study, sources = self._study, self._sources
        conditions = study.design.conditions_of(test)
        names = [utterance.name for utterance in sentences]
        speech = [self._kept(sources.sentence(utterance)) for utterance in sentences]
        response = self._kept(sources.response) if sources.response else None
        noise_seed = seed_from(study.design.seed, "noise", names) % 2**32
        mixture = {
            "sentences": names,
            "sources": [path.stem for path in (*speech, sources.noise.path, response) if path],
            "noise_seed": noise_seed,
            "snr_db": snr_db,
        }
        # The key in the name keeps files that were processed for another design from being taken for this one.
        stem = f"{slug(item)}_{snr_db:g}dB_{digest(mixture)[:8]}"
        processed = {name: files.get(stem.casefold()) for name, files in self._folders.items() if name in conditions}
        treatments = {name: self._treatments[name] for name in conditions}
        treatments |= {name: {**treatments[name], "file": file and checksum(file)} for name, file in processed.items()}
        if test == "mushra":
            treatments[HIDDEN_REFERENCE] = {"clean": True}
            treatments |= {name: {"clean": True, "lowpass_hz": cutoff} for name, cutoff in (anchors or {}).items()}
        return MixtureJob(
            name=f"{stem}.wav",
            study_folder=study.folder,
            stimuli_folder=study.stimuli_folder,
            rate=study.design.speech.sample_rate,
            speech=speech,
            noise=self._kept(sources.noise),
            response=response,
            snr_db=snr_db,
            noise_seed=noise_seed,
            outputs=[output(test, item, name, snr_db, mixture | treatment) for name, treatment in treatments.items()],
            conditions=conditions,
            anchors=anchors or {},
            models=self._models,
            processed_files=processed,
        )


def _files_by_stem(folder: Path) -> dict[str, Path]:
    has_files = folder.is_dir() and any(folder.iterdir())
    return {file.stem.casefold(): file for file in stimuli.find_audio(folder)} if has_files else {}
