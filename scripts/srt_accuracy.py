"""Bias and spread of the adaptive test's thresholds, on simulated listeners whose thresholds are known.

python scripts/srt_accuracy.py [--tracks 1000] [--seed 0]
"""

import argparse

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.special import expit

import analysis
import stimuli
from listening_app.procedures.adaptive import next_snr_db
from listening_app.procedures.grid import FIELDS, correct_keywords
from listening_app.procedures.simulation import SimulatedListener
from listening_app.study.design.model import Simulation, Srt


def true_threshold_db(model: Simulation, target: float) -> float:
    """The SNR at which a listener with no advantage scores `target`, averaged over sentences."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(21)

    def score(snr_db: float) -> float:
        total = 0.0
        for field, choices in FIELDS.items():
            above_db = snr_db + model.sentence_sd_db * nodes - getattr(model, f"{field}_midpoint_db")
            known = (1 - model.lapse) * np.average(expit(above_db / model.scale_db), weights=weights)
            total += known + (1 - known) / len(choices)
        return total / len(FIELDS)

    return float(brentq(lambda snr_db: score(snr_db) - target, -40, 40))


def errors_db(model: Simulation, srt: Srt, tracks: int, seed: int) -> NDArray[np.float64]:
    """Estimated less true threshold for each track, in one report on all of them."""
    rng, names = np.random.default_rng(seed), stimuli.all_sentences()
    rows, truths = [], {}
    typical_db = true_threshold_db(model, srt.target)
    for number in range(tracks):
        listener = SimulatedListener(model, seed, str(number))
        truths[str(number)] = typical_db - listener.advantage_db("unp")
        scores: list[float] = []
        for trial, index in enumerate(rng.choice(len(names), srt.sentences_per_condition, replace=False), 1):
            sentence, snr_db = stimuli.parse_sentence(names[index]), next_snr_db(scores, srt)
            answer = listener.answer(sentence.name, "unp", snr_db)
            response = {f"{field}_response": getattr(answer, field) for field in FIELDS}
            scores.append(correct_keywords(sentence.name, response) / len(FIELDS))
            row = {"listener": str(number), "trial": trial, "sentence": sentence.name, "condition": "unp"}
            keywords = {field: getattr(sentence, field) for field in FIELDS}
            rows.append({**row, "snr_db": snr_db, "target": srt.target, **keywords, **response})
    table = analysis.threshold_table(pd.DataFrame(rows))
    return np.asarray(table["threshold_db"] - table["listener"].map(truths))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tracks", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    cases = {
        "the default model": (Simulation(), Srt()),
        "thresholds 6 dB lower": (Simulation(benefit_db={"unp": 6}), Srt()),
        "thresholds 4 dB higher": (Simulation(benefit_db={"unp": -4}), Srt()),
        "steeper (`scale_db = 1.5`)": (Simulation(scale_db=1.5), Srt()),
        "shallower (`scale_db = 4`)": (Simulation(scale_db=4), Srt()),
        "`target = 0.7`": (Simulation(), Srt(target=0.7)),
    }
    print("| Simulated listeners | Bias (dB) | SD (dB) |\n| --- | --- | --- |")
    for name, (model, srt) in cases.items():
        errors = errors_db(model, srt, args.tracks, args.seed)
        print(f"| {name} | {errors.mean():+.2f} | {errors.std(ddof=1):.2f} |")


if __name__ == "__main__":
    main()
