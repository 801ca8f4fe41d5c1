"""Simulated tables with known answers."""

import numpy as np
import pandas as pd

from analysis.keywords.curves import keyword_probability
from analysis.keywords.simulation import Population, simulate_trials, spell_responses

STEEP = Population(midpoints_db=(-8.0, -2.0, -6.0), scale_db=2.5, lapse=0.01, sentence_sd_db=1.5)


def trials(listeners=3, sentences_per_cell=2, **options):
    benefits = {"unp": 0, "nr85": 2}
    table = simulate_trials(
        Population(), benefits, listeners=listeners, sentences_per_cell=sentences_per_cell, **options
    )
    return table.drop(columns="simulated")


def tracks(benefits_db, listeners, *, sentences=30, target=0.5, limits=(-20, 10), learning_db=0, seed=0):
    """Staircases on a 2 dB grid, of listeners whose true threshold is ``STEEP.threshold_db(target) - benefit``."""
    rng = np.random.default_rng(seed)
    benefit = np.tile(list(benefits_db.values()), listeners)
    position, snrs, rights = np.full(len(benefit), limits[1] - 4.0), [], []
    for step in range(sentences):
        snrs.append(2 * np.round(position / 2))
        heard_db = (
            snrs[-1]
            + benefit
            + learning_db * (step / sentences - 0.5)
            + rng.normal(0, STEEP.sentence_sd_db, len(benefit))
        )
        rights.append(
            rng.random((len(benefit), 3)) < keyword_probability(STEEP.logit(heard_db), STEEP.lapse, STEEP.guess)
        )
        position = np.clip(position + max(10 / 1.2**step, 3) * (target - rights[-1].mean(axis=1)), *limits)
    number = np.arange(sentences * len(benefit))
    columns = {
        "listener": np.tile(np.repeat([f"sim{index}" for index in range(listeners)], len(benefits_db)), sentences),
        "trial": number + 1,
        "sentence": number.astype(str),
        "condition": np.tile(list(benefits_db), listeners * sentences),
        "snr_db": np.concatenate(snrs),
        "target": target,
    }
    return pd.DataFrame(columns | spell_responses(rng, number, np.concatenate(rights)))


def ratings(means=None, listeners=8, items=5, *, listener_sd=6.0, item_sd=4.0, seed=0):
    """Ratings around `means`, with a hidden reference that everyone rates 100."""
    means = means or {"unp": 40, "nr100": 60, "mmse-ggp": 44, "anchor20": 20}
    rng = np.random.default_rng(seed)
    shape = (listeners, items, len(means))
    scores = np.array(list(means.values())) + rng.normal(0, 6, shape)
    scores += rng.normal(0, listener_sd, (listeners, 1, len(means))) + rng.normal(0, item_sd, (1, items, len(means)))
    scores = np.concatenate([np.full((listeners, items, 1), 100), scores.clip(0, 100).round()], axis=2)
    names = [[f"sim{index + 1:02d}" for index in range(listeners)], [f"item{index + 1}" for index in range(items)]]
    index = pd.MultiIndex.from_product([*names, ["reference", *means]], names=["listener", "item", "condition"])
    return pd.DataFrame({"score": scores.ravel()}, index).reset_index()
