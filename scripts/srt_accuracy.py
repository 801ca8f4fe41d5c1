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
from listening_app.kinds.sentences import simulated
from listening_app.kinds.sentences.adaptive import AdaptiveSettings, next_snr_db
from listening_app.session.simulation import SimulatedListener
from listening_app.study.design.evaluation import Simulation
from stimuli.materials.grid import GRID


def true_threshold_db(model: Simulation, target: float) -> float:
    """The SNR at which a listener with no advantage scores `target`, averaged over sentences."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(21)

    def score(snr_db: float) -> float:
        total = 0.0
        for slot in GRID.slots:
            above_db = snr_db + model.sentence_sd_db * nodes - model.midpoint_db(slot.name)
            known = (1 - model.lapse) * np.average(expit(above_db / model.scale_db), weights=weights)
            total += known + (1 - known) * slot.guess_rate
        return total / len(GRID.slots)

    return float(brentq(lambda snr_db: score(snr_db) - target, -40, 40))


def errors_db(model: Simulation, srt: AdaptiveSettings, tracks: int, seed: int) -> NDArray[np.float64]:
    """Estimated less true threshold for each track, in one report on all of them."""
    rng, names = np.random.default_rng(seed), stimuli.all_sentences()
    rows, truths = [], {}
    typical_db = true_threshold_db(model, srt.target)
    for number in range(tracks):
        listener = SimulatedListener(model, seed, str(number))
        truths[str(number)] = typical_db - simulated.advantage_db(listener, "unp")
        scores: list[float] = []
        for trial, index in enumerate(rng.choice(len(names), srt.sentences_per_condition, replace=False), 1):
            sentence, snr_db = names[index], next_snr_db(scores, srt)
            answer = simulated.answer(listener, GRID, sentence, "unp", snr_db)
            scores.append(float(np.mean(list(GRID.score(sentence, answer).values()))))
            row = {"listener": str(number), "trial": trial, "sentence": sentence, "condition": "unp"}
            response = {f"{slot}_response": choice for slot, choice in answer.items()}
            rows.append({**row, "snr_db": snr_db, "target": srt.target, **GRID.keywords(sentence), **response})
    table = analysis.threshold_table(pd.DataFrame(rows))
    return np.asarray(table["threshold_db"] - table["listener"].map(truths))


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tracks", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    cases = {
        "the default model": (Simulation(), AdaptiveSettings()),
        "thresholds 6 dB lower": (Simulation(benefit_db={"unp": 6}), AdaptiveSettings()),
        "thresholds 4 dB higher": (Simulation(benefit_db={"unp": -4}), AdaptiveSettings()),
        "steeper (`scale_db = 1.5`)": (Simulation(scale_db=1.5), AdaptiveSettings()),
        "shallower (`scale_db = 4`)": (Simulation(scale_db=4), AdaptiveSettings()),
        "`target = 0.7`": (Simulation(), AdaptiveSettings(target=0.7)),
    }
    print("| Simulated listeners | Bias (dB) | SD (dB) |\n| --- | --- | --- |")
    for name, (model, srt) in cases.items():
        errors = errors_db(model, srt, args.tracks, args.seed)
        print(f"| {name} | {errors.mean():+.2f} | {errors.std(ddof=1):.2f} |")


if __name__ == "__main__":
    main()
