"""Simulated grades and choices with known answers."""

import numpy as np
import pandas as pd


def grades(means=None, listeners=10, items=6, *, test="acr", ends=(1, 5), seed=0):
    """Every listener grades every item in every condition, in a random order."""
    means = means or {"unp": 2.5, "nr": 3.5}
    rng = np.random.default_rng(seed)
    shape = (listeners, items, len(means))
    latent = np.array(list(means.values())) + rng.normal(0, 0.6, shape)
    latent += rng.normal(0, 0.4, (listeners, 1, 1)) + rng.normal(0, 0.5, (1, items, 1))
    names = [[f"sim{index}" for index in range(listeners)], [f"item{index}" for index in range(items)], list(means)]
    index = pd.MultiIndex.from_product(names, names=["listener", "item", "condition"])
    table = pd.DataFrame({"score": latent.round().clip(*ends).ravel()}, index).reset_index()
    trial = rng.permutation(len(table)) + 1
    return table.assign(test=test, attribute="quality", scale_min=ends[0], scale_max=ends[1], trial=trial)


def pairs(worths=None, listeners=8, repeats=3, *, ties=0.0, listener_sd=0.0, seed=0):
    """Every listener hears every pair in both orders."""
    worths = worths or {"unp": 0.0, "A": 1.5, "B": 0.0}
    rng, rows = np.random.default_rng(seed), []
    for listener in range(listeners):
        own = {name: worth + rng.normal(0, listener_sd) for name, worth in worths.items()}
        for first, second in [(a, b) for a in worths for b in worths if a != b]:
            odds = np.array([np.exp((own[first] - own[second]) / 2), np.exp((own[second] - own[first]) / 2), ties])
            for item, chosen in enumerate(rng.choice([first, second, ""], repeats, p=odds / odds.sum())):
                rows.append((f"sim{listener}", f"item{item}", first, second, str(chosen)))
    return pd.DataFrame(rows, columns=["listener", "item", "first", "second", "chosen"])


def differences(means, listeners=8, items=6, *, guessers=0, seed=0):
    """BS.1116 trials; the first `guessers` listeners hear nothing."""
    rng = np.random.default_rng(seed)
    rows = []
    for listener in range(listeners):
        for item in range(items):
            for name, mean in means.items():
                heard = (-1) ** item * 0.5 if listener < guessers else round(rng.normal(mean, 0.4), 1) or 0.1
                rows.append((f"sim{listener}", f"item{item}", name, 5 - max(heard, 0), 5 + min(heard, 0)))
    return pd.DataFrame(rows, columns=["listener", "item", "condition", "reference_score", "system_score"])
