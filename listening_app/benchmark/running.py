"""Training, enhancing and measuring."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import enhancer
import stimuli
from listening_app.benchmark.jobs import run_in_order
from listening_app.benchmark.material import Material
from listening_app.benchmark.measures import interaural_errors, scores
from listening_app.benchmark.settings import NOISY, ONE_CHANNEL, RATE, SCENES, Settings, System
from listening_app.study.building.sources import loudest_channel
from listening_app.study.building.workers import Progress
from stimuli.signals import Audio

Row = dict[str, Any]
Models = dict[str, "enhancer.Model"]

_CUE_SETUP = 1
_LEAD_S = 0.5
_TRAIL_S = 0.3


@dataclass(frozen=True, eq=False)
class _Scene:
    """A set-up at the ears: the frontal talker's response, and the two noises. One channel has no response."""

    response: Audio | None
    test_noise: Audio
    training_noise: Audio


@dataclass(frozen=True, eq=False)
class _Trial:
    """One sentence in one stretch of noise. It is mixed in the worker, to keep the queue small."""

    labels: Row
    sentence: Audio
    response: Audio | None
    noise: Audio
    snr_db: float

    def mixture(self) -> tuple["stimuli.Mixture", slice]:
        """Return the mixture, and the part of it that holds the sentence."""
        speech = _at_the_ears(self.sentence, self.response)
        mixture = stimuli.mix(
            speech, self.noise, RATE, snr_db=self.snr_db, noise_start=0, lead_s=_LEAD_S, trail_s=_TRAIL_S
        )
        return mixture, slice(round(_LEAD_S * RATE), round(_LEAD_S * RATE) + len(self.sentence))


def _at_the_ears(sentence: Audio, response: Audio | None) -> Audio:
    return sentence if response is None else stimuli.spatialise(sentence, response)


def _scene(setup: int, test_noise: Audio, training_noise: Audio, settings: Settings) -> _Scene:
    if setup == ONE_CHANNEL:
        return _Scene(None, loudest_channel(test_noise), loudest_channel(training_noise))
    place = partial(stimuli.scene_noise, SCENES[setup], sample_rate=RATE, seed=settings.seed, sofa=settings.sofa)
    response = stimuli.scene_response(SCENES[setup], RATE, sofa=settings.sofa)
    return _Scene(response, place(test_noise), place(training_noise))


def _train(model: str, sentences: list[Audio], scene: _Scene, settings: Settings) -> "enhancer.Model":
    return enhancer.train(
        [_at_the_ears(sentence, scene.response) for sentence in sentences],
        [scene.training_noise],
        RATE,
        estimator=model if model in ("learned", "causal") else "codebook",
        general=model == "general",
        effort=settings.effort,
        seed=settings.seed,
    )


def _enhance(noisy: Audio, system: System, models: Models) -> Audio:
    if system.method == NOISY:
        return noisy
    # The built-in model is not among `models`, and is the default.
    return enhancer.enhance(noisy, RATE, model=models.get(system.model), method=system.method)


def _score(trial: _Trial, systems: list[System], models: Models) -> list[Row]:
    mixture, spoken = trial.mixture()
    return [
        trial.labels
        | {"method": system.method, "model": system.model}
        | scores(mixture.speech[spoken], _enhance(mixture.noisy, system, models)[spoken])
        for system in [*systems, System(NOISY)]
    ]


def _measure_cues(trial: _Trial, systems: list[System], models: Models) -> list[Row]:
    mixture, spoken = trial.mixture()
    rows = []
    for system in [*systems, System(NOISY)]:
        output = _enhance(mixture.noisy, system, models)
        # Phase inversion: the noise cancels in the mean of two runs that have it with opposite signs.
        talker = (output + _enhance(mixture.speech - mixture.noise, system, models)) / 2
        for part, audio in (("output", output), ("talker", talker)):
            itd, ild = interaural_errors(mixture.speech[spoken], audio[spoken])
            labels = {"method": system.method, "model": system.model, "part": part}
            rows.append(trial.labels | labels | {"itd_error": itd, "ild_error_db": ild})
    return rows


def _trials(material: Material, scene: _Scene, response: Audio | None, snr_db: float, labels: Row) -> list[_Trial]:
    """Give each sentence its own stretch of the noise, the same at every SNR and angle."""
    trials = []
    reverberation = 0 if response is None else len(response)
    for number, (name, sentence) in enumerate(material.test.items()):
        length = len(sentence) + reverberation + round((_LEAD_S + _TRAIL_S) * RATE)
        start = number * max(len(scene.test_noise) - length, 0) // len(material.test)
        noise = scene.test_noise[start : start + length]
        trials.append(_Trial(labels | {"snr_db": snr_db, "sentence": name}, sentence, response, noise, snr_db))
    return trials


def run_benchmark(settings: Settings, material: Material, progress: Progress) -> tuple[list[Row], list[Row]]:
    """Return a row of scores, and rows of interaural errors, for every sentence, condition and system."""
    needed = {setup: settings.systems_in(setup) for setup in settings.setups}
    if settings.cue_systems:
        needed.setdefault(_CUE_SETUP, settings.cue_systems)
    responses = [
        stimuli.scene_response("anechoic", RATE, azimuth_deg=a, sofa=settings.sofa) for a in settings.angles_deg
    ]
    placing = [partial(_scene, setup, material.test_noise, material.training_noise, settings) for setup in needed]
    scenes = dict(zip(needed, run_in_order("Rendering scenes", placing, progress), strict=True))

    # The slowest first, so that no core waits at the end.
    wanted = [
        (setup, model)
        for model in ("learned", "causal", "general", "talker")
        for setup, systems in needed.items()
        if any(system.model == model for system in systems)
    ]
    training = [
        partial(_train, model, material.training.get(model, material.training["talker"]), scenes[setup], settings)
        for setup, model in wanted
    ]
    models: dict[int, Models] = {setup: {} for setup in needed}
    for (setup, model), trained in zip(wanted, run_in_order("Training", training, progress), strict=True):
        models[setup][model] = trained

    scoring = [
        partial(_score, trial, settings.systems_in(setup), models[setup])
        for setup in settings.setups
        for snr_db in settings.snrs_db
        for trial in _trials(material, scenes[setup], scenes[setup].response, snr_db, {"setup": setup})
    ]
    turning = [
        partial(_measure_cues, trial, settings.cue_systems, models[_CUE_SETUP])
        for angle, response in zip(settings.angles_deg, responses, strict=True)
        if settings.cue_systems
        for trial in _trials(material, scenes[_CUE_SETUP], response, settings.cue_snr_db, {"azimuth_deg": angle})
    ]
    return (
        [row for rows in run_in_order("Scoring", scoring, progress) for row in rows],
        [row for rows in run_in_order("Measuring interaural cues", turning, progress) for row in rows],
    )
