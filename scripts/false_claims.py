"""Measure how often a report claims an effect where there is none, and how often its intervals hold the truth.

Every simulated study has a baseline and several methods that do nothing on average. Listeners differ in what each
method does for them, and more for some methods than for others. A study makes a false claim if any of its verdicts is
better or worse, or if any interaction is significant. The last column repeats the studies with one real effect.
"""

import argparse
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import ndtr, softmax

from analysis.choices.abx import abx_evidence
from analysis.choices.preferences import preference_evidence
from analysis.grades.categories import grade_evidence, measure_for
from analysis.grades.differences import difference_evidence, screen_listeners
from analysis.grades.observations import rating_evidence
from analysis.keywords.curves import keyword_probability
from analysis.keywords.observations import count_evidence, track_evidence, trial_evidence
from analysis.keywords.scoring import count_keywords
from analysis.keywords.simulation import Population, simulate_trials, spell_responses
from analysis.keywords.thresholds import fit_tracks
from analysis.statistics.effects import Evidence
from analysis.statistics.verdicts import ALPHA, decide

POPULATION = Population(benefit_sd_db=1.5, slope_sd=0.15)
SNRS_DB = np.array([-8.0, -6.0, -4.0, -2.0, 0.0])
BENEFIT_DB = 2.0
# A study, and the true difference of its first method.
Study = tuple[Evidence, float]


def _benefits(methods: int, first: float) -> dict[str, float]:
    return {"unp": 0.0, "m1": first} | {f"m{number}": 0.0 for number in range(2, methods + 1)}


def keywords(seed: int, effect: bool, *, methods: int, groups: bool = False, totals: bool = False) -> Study:
    """Ten listeners who hear four sentences in each condition at each of five SNRs."""
    benefits = _benefits(methods, BENEFIT_DB * effect)
    trials = simulate_trials(POPULATION, benefits, listeners=10, sentences_per_cell=4, seed=seed)
    truth = 100 * float(np.mean(POPULATION.mean_score(SNRS_DB + benefits["m1"]) - POPULATION.mean_score(SNRS_DB)))
    if totals:
        return count_evidence(count_keywords(trials), list(benefits), "unp", []), truth
    trials["group"] = np.where(trials["listener"] <= "sim05", "A", "B")
    return trial_evidence(trials, list(benefits), "unp", ["group"] if groups else []), truth


def thresholds(seed: int, effect: bool, *, methods: int) -> Study:
    """Ten listeners with interleaved tracks of 30 sentences, one for each condition in each of two noises."""
    rng, benefits = np.random.default_rng(seed), _benefits(methods, BENEFIT_DB * effect)
    names = ["listener", "noise", "condition"]
    tracks = pd.MultiIndex.from_product([range(10), ["steady", "babble"], benefits], names=names).to_frame(index=False)
    advantage_db, scale_db = POPULATION.draw_listeners(rng, 10, len(benefits))
    shift_db = np.repeat(advantage_db + list(benefits.values()), 2, axis=0).ravel()
    snr_db, steps, rights = np.zeros(len(tracks)), [], []
    for step in range(30):
        heard_db = snr_db + shift_db + rng.normal(0, POPULATION.sentence_sd_db, len(tracks))
        logit = POPULATION.logit(heard_db, scale_db[tracks["listener"]])
        rights.append(rng.random(logit.shape) < keyword_probability(logit, POPULATION.lapse, POPULATION.guess))
        steps.append(tracks.assign(snr_db=snr_db, trial=step + rng.random(len(tracks))))
        snr_db = np.round(snr_db + max(10 / 1.2**step, 4) * (0.5 - rights[-1].mean(axis=1)))
    srt = pd.concat(steps, ignore_index=True)
    srt = srt.assign(**spell_responses(rng, np.arange(len(srt)), np.concatenate(rights)))
    return track_evidence(fit_tracks(srt, None, []), list(benefits), "unp", ["noise"]), benefits["m1"]


def ratings(seed: int, effect: bool, *, methods: int, design: str) -> Study:
    """Sixteen listeners and twelve items, with all conditions on a page, one on a page, or one for a listener."""
    rng, benefits = np.random.default_rng(seed), _benefits(methods, 10.0 * effect)
    listener, item, condition = np.indices((16, 12, len(benefits))).reshape(3, -1)
    own = rng.normal(0, np.linspace(2, 10, len(benefits)), (16, len(benefits))) + rng.normal(0, 6, (16, 1))
    score = 50 + np.array(list(benefits.values()))[condition] + own[listener, condition]
    score += rng.normal(0, 6, 12)[item] + rng.normal(0, 8, len(item))
    names = np.array(list(benefits))[condition]
    table = pd.DataFrame({"listener": listener, "item": item, "condition": names, "score": score.clip(0, 100).round()})
    if design == "opinion":
        # Grades from 1 to 5, each of which spans 20 points.
        table = table[(listener + item) % len(benefits) == condition]
        return rating_evidence(
            table.assign(score=1 + table["score"].clip(0, 99) // 20), list(benefits), "unp", []
        ), benefits["m1"] / 20
    if design == "between":
        table = table[listener % len(benefits) == condition]
    return rating_evidence(table, list(benefits), "unp", []), benefits["m1"]


def _judgements(rng: np.random.Generator, benefits: dict[str, float], *, items: int) -> pd.DataFrame:
    """What 16 listeners make of each item in each condition, as the column ``latent``, in steps of a scale."""
    listener, item, condition = np.indices((16, items, len(benefits))).reshape(3, -1)
    own = rng.normal(0, np.linspace(0.1, 0.5, len(benefits)), (16, len(benefits)))
    latent = np.array(list(benefits.values()))[condition] + own[listener, condition] + rng.normal(0, 0.6, len(item))
    names = np.array(list(benefits))[condition]
    return pd.DataFrame({"listener": listener, "item": item, "condition": names, "latent": latent})


def _mean_grade(centre: float, sd: float, low: int, high: int) -> float:
    """The mean of a normal value that is rounded to the nearest grade of a scale."""
    return low + float(ndtr((centre - np.arange(low, high) - 0.5) / sd).sum())


def categories(seed: int, effect: bool, *, test: str, ends: tuple[int, int], attributes: int = 1) -> Study:
    """Sixteen listeners who grade each of 24 items in one of four conditions; in CCR, unp's are the null pairs."""
    rng, benefits = np.random.default_rng(seed), _benefits(3, 0.5 * effect)
    middle, zero = sum(ends) / 2, "unp" if test == "ccr" else None
    generosity = rng.normal(0, 0 if zero else 0.4, 16)
    tables = []
    for attribute in range(attributes):
        table = _judgements(rng, benefits, items=24)
        table = table[(table["listener"] + table["item"]) % 4 == table.index % 4]
        score = (middle + table["latent"] + generosity[table["listener"]]).round().clip(*ends)
        tables.append(table.assign(score=score, attribute=str(attribute)))
    factors = ["attribute"] if attributes > 1 else []
    evidence = grade_evidence(measure_for(test), pd.concat(tables), list(benefits), "unp", factors, zero=zero)
    sd = float(np.linalg.norm([0.6, 0.1 + 0.4 / 3, 0 if zero else 0.4]))
    return evidence, _mean_grade(middle + benefits["m1"], sd, *ends) - middle


def impairments(seed: int, effect: bool) -> Study:
    """Sixteen screened listeners, eight items and three systems, of which the first may be impaired."""
    rng, benefits = np.random.default_rng(seed), _benefits(3, -0.8 * effect)
    table = _judgements(rng, benefits, items=8).query("condition != 'unp'")
    table = table.assign(score=table["latent"].round(1))
    screening = screen_listeners(table)
    excluded = list(screening.loc[screening["excluded"], "listener"])
    return difference_evidence(table, excluded, ["reference", "m1", "m2", "m3"], "reference", []), benefits["m1"]


def preferences(seed: int, effect: bool, *, methods: int, ties: bool = False, groups: bool = False) -> Study:
    """Twelve listeners with worths of their own, who hear each pair three times in each order."""
    rng, benefits = np.random.default_rng(seed), _benefits(methods, 0.8 * effect)
    names = np.array(list(benefits))
    listener, first, second, _ = np.indices((12, len(names), len(names), 3)).reshape(4, -1)
    worth = np.array(list(benefits.values())) + rng.normal(0, 0.5, (12, len(names)))

    def chances(lead: np.ndarray) -> np.ndarray:
        return softmax(np.column_stack([lead / 2, -lead / 2, np.full(len(lead), -0.5 if ties else -np.inf)]), axis=1)

    limits = chances(worth[listener, first] - worth[listener, second]).cumsum(axis=1)
    draw = rng.random(len(listener))
    chosen = np.where(draw < limits[:, 0], names[first], np.where(draw < limits[:, 1], names[second], ""))
    table = pd.DataFrame({"listener": listener, "first": names[first], "second": names[second], "chosen": chosen})
    table = table.assign(group=np.where(listener < 6, "A", "B"))[first != second]
    # The truth is the log odds over the whole population, which are smaller than the typical listener's.
    nodes, weights = np.polynomial.hermite_e.hermegauss(21)
    wins, losses, _ = weights @ chances(benefits["m1"] + 0.5 * np.sqrt(2) * nodes)
    return preference_evidence(table, list(benefits), "unp", ["group"] if groups else []), float(np.log(wins / losses))


def abx(seed: int, effect: bool) -> Study:
    """Twelve listeners with 16 trials of each of three systems; if the first is audible, some hear it better."""
    rng = np.random.default_rng(seed)
    listener, system, _ = np.indices((12, 3, 16)).reshape(3, -1)
    chance = np.where((system == 0) & effect, rng.uniform(0.5, 0.9, 12)[listener], 0.5)
    names = ["m1", "m2", "m3"]
    table = pd.DataFrame({"listener": listener, "condition": np.array(names)[system]})
    return abx_evidence(table.assign(correct=rng.random(len(chance)) < chance), names, []), 20.0 * effect


DESIGNS: dict[str, Callable[[int, bool], Study]] = {
    "keywords, 1 method": partial(keywords, methods=1),
    "keywords, 14 methods": partial(keywords, methods=14),
    "keywords, 2 methods, 2 groups": partial(keywords, methods=2, groups=True),
    "keyword totals, 2 methods": partial(keywords, methods=2, totals=True),
    "thresholds, 2 methods, 2 noises": partial(thresholds, methods=2),
    "MUSHRA, 6 methods": partial(ratings, methods=6, design="pages"),
    "opinion scores, 3 methods": partial(ratings, methods=3, design="opinion"),
    "ratings between listeners, 1 method": partial(ratings, methods=1, design="between"),
    "ACR or DCR, 3 methods": partial(categories, test="acr", ends=(1, 5)),
    "CCR, 3 methods": partial(categories, test="ccr", ends=(-3, 3)),
    "P.835, 3 methods": partial(categories, test="p835", ends=(1, 5), attributes=3),
    "own scale of 7, 3 methods": partial(categories, test="effort", ends=(1, 7)),
    "BS.1116, 3 systems": impairments,
    "preference, 1 method": partial(preferences, methods=1),
    "preference, 3 methods, ties": partial(preferences, methods=3, ties=True),
    "preference, 2 methods, 2 groups": partial(preferences, methods=2, groups=True),
    "ABX, 3 systems": abx,
}


def main() -> None:
    """Print, for each design, the shares of false claims and of intervals that hold the truth."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", nargs="+", default=[""], metavar="TEXT", help="designs whose names hold a text")
    args = parser.parse_args()
    seeds = range(args.seed * 1_000_000, args.seed * 1_000_000 + args.studies)
    print(f"{args.studies} studies of simulated listeners, per cent; a quarter as many with an effect")
    print(f"{'design':<38}{'false claim':>12}{'coverage':>10}{'with effect':>13}")
    for name, simulate in DESIGNS.items():
        if not any(text in name for text in args.only):
            continue
        claims, held, held_effect = [], [], []
        for seed in seeds:
            evidence, _ = simulate(seed, False)
            decide(evidence)
            claimed = any(effect.verdict != "undecided" for effect in evidence.effects)
            claims.append(claimed or any(test.p_adjusted < ALPHA for test in evidence.interactions))
            held += [effect.difference.low <= 0 <= effect.difference.high for effect in evidence.effects]
        for seed in seeds[::4]:
            evidence, truth = simulate(seed, True)
            own = [effect.difference for effect in evidence.effects if effect.condition == "m1"]
            held_effect += [difference.low <= truth <= difference.high for difference in own]
        print(
            f"{name:<38}{100 * np.mean(claims):>12.1f}{100 * np.mean(held):>10.1f}{100 * np.mean(held_effect):>13.1f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
