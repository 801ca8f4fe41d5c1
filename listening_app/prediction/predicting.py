"""Making a study's prediction: the recogniser and STOI in every cell."""

import warnings
from collections.abc import Iterator
from itertools import count

import numpy as np
import soxr
from pystoi import stoi
from threadpoolctl import threadpool_limits

from analysis.keywords.slots import POOLED
from listening_app.errors import ListenlabError
from listening_app.files import seed_from
from listening_app.prediction.cautions import design_cautions, material_cautions
from listening_app.prediction.curves import Scores, summarise, target_for
from listening_app.prediction.features import HOP_S, Frames, band_powers, features
from listening_app.prediction.folds import SILENCE_FRAMES, Fold, deal, guide, keywords_right, make_fold
from listening_app.prediction.grammar import Grammar, find_grammar, refuse_open_set
from listening_app.prediction.records import Prediction, guess_rates
from listening_app.prediction.sounds import LEAD_S, TRAIL_S, Sounds, sentence_tests
from listening_app.study.building.sources import Audio
from listening_app.study.building.workers import Progress, no_progress
from listening_app.study.design.base import UNPROCESSED
from listening_app.study.folder import Study
from listening_app.study.material import built_material

_FEWEST_SENTENCES = 10
_STOI_SENTENCES = 60
_STOI_RATE = 10_000
_SILENCE_IN_A_SENTENCE_S = 0.1


def predict(study: Study, *, test: str | None = None, progress: Progress = no_progress) -> Prediction:
    """Predict the keyword scores of a built study. By default that is of its test at fixed SNRs, if it has one."""
    tests = {stimuli.test: stimuli for stimuli in sentence_tests(study)}
    material = built_material(study)
    refuse_open_set(material)
    test = test or next(iter(tests))
    if test not in tests:
        raise ListenlabError(f"This study has no test of keywords called {test!r}. Choose {' or '.join(tests)}.")
    sounds = Sounds(tests[test], list(tests.values()))
    if len(sounds.sentences) < _FEWEST_SENTENCES:
        raise ListenlabError(
            f"The {test} test has too few sentences to train a recogniser on: {len(sounds.sentences)}. It needs "
            f"{_FEWEST_SENTENCES} at the very least, and some hundreds to do well. Add sentences, and build again."
        )
    slots = {slot.name: list(slot.choices) for slot in material.slots}
    if POOLED in slots:
        raise ListenlabError(f"A slot cannot be called {POOLED}, which names all the slots together. Rename it.")
    baseline, scoring = _baseline(study, sounds.conditions), study.design.speech.scoring
    grammar, seed = find_grammar(material, sounds.sentences), seed_from(study.design.seed, "prediction")

    sounds.restore_sources(progress)
    outcomes = []
    with threadpool_limits(1):  # the same arithmetic, and so the same answers, on any number of cores
        clean = [_powers(sounds.clean(sentence), sounds.rate) for sentence in sounds.sentences]
        dealt, folds = deal(grammar, seed), []
        for tested in dealt:
            folds.append(make_fold(grammar, clean, tested))
            progress("Finding the words", len(folds), len(dealt))
        for noise, scores in _score_noises(sounds, grammar, folds, clean, seed, progress):
            outcomes += summarise(
                scores, slots, sounds.snrs_db, baseline=baseline, scoring=scoring, noise=noise, seed=seed
            )

    cautions = material_cautions(sounds, grammar, material.slots, len(folds)) + design_cautions(
        study.design, test, tests
    )
    return Prediction(
        title=study.title,
        test=test,
        slots=slots,
        scoring=scoring,
        snrs_db=sounds.snrs_db,
        baseline=baseline,
        target=target_for(float(np.mean(guess_rates(slots, scoring)))),
        sentences=len(sounds.sentences),
        folds=len(folds),
        outcomes=outcomes,
        cautions=cautions,
    )


def _baseline(study: Study, conditions: list[str]) -> str:
    """The report's baseline, where this test has it."""
    return next(name for name in (study.design.analysis.baseline, UNPROCESSED, conditions[0]) if name in conditions)


def _powers(audio: Audio, rate: int) -> Frames:
    """Band powers without the noise's ramps, and the time in which a method settles."""
    kept_s = SILENCE_FRAMES * HOP_S - _SILENCE_IN_A_SENTENCE_S
    return band_powers(audio[round((LEAD_S - kept_s) * rate) : -round((TRAIL_S - kept_s) * rate)], rate)


def _score_noises(
    sounds: Sounds, grammar: Grammar, folds: list[Fold], clean: list[Frames], seed: int, progress: Progress
) -> Iterator[tuple[str, dict[str, Scores]]]:
    """Train and test in every cell, and yield each noise with its conditions' scores."""
    sample = np.random.default_rng(seed).permutation(sounds.sentences)[:_STOI_SENTENCES].tolist()
    references = {sentence: sounds.clean(sentence) for sentence in sample}
    done, cells = count(1), len(sounds.noises) * len(sounds.snrs_db) * len(sounds.conditions)
    shape = (len(clean), len(sounds.snrs_db), len(grammar.slot_parts))
    for noise in sounds.noises:
        scores = {name: Scores(np.zeros(shape, bool), np.zeros((len(sample), shape[1]))) for name in sounds.conditions}
        spectrum = band_powers(sounds.noise(noise), sounds.rate).mean(axis=0)
        for index, snr_db in enumerate(sounds.snrs_db):
            guides = [guide(powers, spectrum / 10 ** (snr_db / 10)) for powers in clean]
            for condition, own in scores.items():
                heard = []
                for sentence in sounds.sentences:
                    audio = sounds.heard(sentence, noise, condition, snr_db)
                    heard.append(features(_powers(audio, sounds.rate)))
                    if sentence in references:
                        own.stoi[sample.index(sentence), index] = _stoi(references[sentence], audio, sounds.rate)
                own.right[:, index] = keywords_right(grammar, folds, heard, guides)
                progress("Predicting", next(done), cells)
        yield noise, scores


def _stoi(clean: Audio, heard: Audio, rate: int) -> float:
    """The mean over the ears, or NaN if the sentence is too short."""
    # pystoi would resample too, many times more slowly.
    ears = zip(*(soxr.resample(audio, rate, _STOI_RATE).T for audio in (clean, heard)), strict=True)
    with warnings.catch_warnings():
        warnings.filterwarnings("error", message="Not enough STFT frames")
        try:
            return float(np.mean([stoi(reference, ear, _STOI_RATE) for reference, ear in ears]))
        except RuntimeWarning:
            return np.nan
