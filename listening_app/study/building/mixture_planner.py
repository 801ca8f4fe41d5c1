"""The recipes of one test's mixtures: which sentences, in which noise, through which conditions."""

import dataclasses
from pathlib import Path
from typing import Any

import stimuli
from listening_app.files import checksum, digest, seed_from, slug
from listening_app.study.building.balancing import Utterance
from listening_app.study.building.jobs import make_target
from listening_app.study.building.mixtures import MixtureJob
from listening_app.study.building.sentences import Allocation
from listening_app.study.building.sources import Source, Sources
from listening_app.study.building.trust import code_fingerprint
from listening_app.study.design.base import HIDDEN_REFERENCE
from listening_app.study.design.condition import Condition
from listening_app.study.folder import Study
from listening_app.study.manifest import Catalogue, Revisions
from stimuli.materials.own import OwnSentences


class MixturePlanner:
    """Makes the jobs that a kind of test asks for. `share` holds the test's sentences."""

    def __init__(self, study: Study, test: str, allocation: Allocation, revisions: Revisions) -> None:
        self._study, self._test, self._allocation, self._revisions = study, test, allocation, revisions
        self.share = allocation.shares[test]
        noises = list(study.design.noises_of(test)) or [""]
        self._makers = {noise: Sources(study, allocation, revisions, noise, self.share.all) for noise in noises}
        self.recordings = list(dict.fromkeys(file for maker in self._makers.values() for file in maker.recordings))
        self.sources: dict[Path, Source] = {}
        conditions = self._conditions = study.design.conditions_of(test)
        # Each noise has its own models, trained on a part of it that is not heard.
        self._models = {
            noise: {name: self._use(maker.model(c.estimator)) for name, c in conditions.items() if c.trained}
            for noise, maker in self._makers.items()
        }
        self._folders = {name: _files_by_stem(study.locate(c.folder)) for name, c in conditions.items() if c.folder}
        self._treatments = {name: self._treatment(name, condition) for name, condition in conditions.items()}

    def _use(self, source: Source) -> Path:
        self.sources[source.path] = source
        return source.path

    def _treatment(self, name: str, condition: Condition) -> dict[str, Any]:
        """A condition's part of a recipe, apart from its model."""
        treatment = condition.model_dump(exclude_defaults=True, exclude={"timeout_s", "folder"})
        if condition.method:
            treatment["revision"] = self._revisions.enhancer
        if condition.function or condition.command:
            treatment["code"] = code_fingerprint(self._study, condition)
        return treatment

    def job(
        self,
        item: str,
        sentences: list[Utterance],
        snr_db: float,
        *,
        anchors: dict[str, float] | None = None,
        noise: str = "",
    ) -> MixtureJob:
        """The sentences, joined and mixed with noise, in each of the test's conditions.

        With `anchors` (cut-offs by name; there may be none), the clean speech and its low-passed versions are added.
        `noise` names one of the test's noises, if it has named ones.
        """
        study, maker = self._study, self._makers[noise]
        names = [utterance.name for utterance in sentences]
        speech = [self._use(maker.sentence(utterance)) for utterance in sentences]
        response = self._use(maker.response) if maker.response else None
        noise_seed = seed_from(study.design.seed, "noise", names) % 2**32
        mixture = {
            "sentences": names,
            "sources": [path.stem for path in (*speech, maker.noise.path, response) if path],
            "noise_seed": noise_seed,
            "snr_db": snr_db,
        }
        # The key in the name keeps files that were processed for another design from being taken for this one.
        stem = f"{slug(item)}_{snr_db:g}dB_{digest(mixture)[:8]}"
        processed = {name: files.get(stem.casefold()) for name, files in self._folders.items()}
        treatments = dict(self._treatments)
        for name, model in self._models[noise].items():
            treatments[name] = {**treatments[name], "model": model.stem}
        for name, file in processed.items():
            treatments[name] = {**treatments[name], "file": checksum(file) if file else None}
        if anchors is not None:
            treatments[HIDDEN_REFERENCE] = {"clean": True}
            treatments |= {name: {"clean": True, "lowpass_hz": cutoff} for name, cutoff in anchors.items()}
        return MixtureJob(
            name=f"{stem}.wav",
            stimuli_folder=study.stimuli_folder,
            targets=[make_target(self._test, item, name, snr_db, mixture | own) for name, own in treatments.items()],
            study_folder=study.folder,
            rate=study.design.speech.sample_rate,
            speech=speech,
            noise=self._use(maker.noise),
            response=response,
            snr_db=snr_db,
            noise_seed=noise_seed,
            conditions=self._conditions,
            anchors=anchors or {},
            models=self._models[noise],
            processed_files=processed,
        )

    def with_sentences(self, catalogue: Catalogue) -> Catalogue:
        """The test's catalogue, with a record of every sentence that its stimuli depend on."""
        share, material, fingerprint = self.share, self._allocation.material, catalogue.fingerprint
        if isinstance(material, OwnSentences):  # its choices and keywords come from a file, and decide the scores
            keywords = [material.keywords(utterance.name) for utterance in share.all]
            fingerprint = digest(fingerprint, [slot.choices for slot in material.slots], keywords)
        return dataclasses.replace(
            catalogue,
            fingerprint=fingerprint,
            lists=[[utterance.name for utterance in sentences] for sentences in share.lists],
            practice=[utterance.name for utterance in share.practice],
            spares=[utterance.name for utterance in share.spares],
            talkers={utterance.name: utterance.talker for utterance in share.all},
            training={utterance.name: utterance.talker for utterance in self._allocation.training},
            babble=self._allocation.babble,
        )


def _files_by_stem(folder: Path) -> dict[str, Path]:
    has_files = folder.is_dir() and any(folder.iterdir())
    return {file.stem.casefold(): file for file in stimuli.find_audio(folder)} if has_files else {}
