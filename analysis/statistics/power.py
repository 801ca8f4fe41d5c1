"""The share of simulated studies whose t test on the listeners' gains shows the gain."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from analysis.statistics import Floats

LISTENERS = (3, 4, 5, 6, 7, 8, 9, 10, 12, 14, 16, 18, 20, 24, 28, 32, 40, 48, 60)
BATCH = 50_000


def count_shown(gains: Floats, listeners: Sequence[int], *, two_sided: bool) -> Floats:
    """Count the studies that show a gain at 5 %, for each number of listeners.

    `gains` has the shape (studies, listeners). A smaller study is the first listeners of the largest.
    """
    sizes = np.array(listeners)
    mean, square = (np.cumsum(gains**power, axis=1)[:, sizes - 1] / sizes for power in (1, 2))
    error = np.sqrt(np.maximum(square - mean**2, 0) / (sizes - 1))
    return (mean > stdtrit(sizes - 1, 0.975 if two_sided else 0.95) * error).sum(axis=0)


def as_table(shown: Floats, studies: int, listeners: Sequence[int], lengths: Sequence[int], cells: int) -> pd.DataFrame:
    """Turn counts of shape (lengths, listeners) into the rows of ``power.csv``; a listener hears `cells` lengths."""
    power, per_cell = shown.ravel() / studies, np.repeat(lengths, len(listeners))
    return pd.DataFrame(
        {
            "listeners": np.tile(listeners, len(lengths)),
            "sentences_per_cell": per_cell,
            "trials_per_listener": cells * per_cell,
            "power": power,
            "se": np.sqrt(power * (1 - power) / studies),
        }
    )


def normal_power_table(
    gain: float,
    benefit_sd: float,
    trial_sd: float,
    *,
    listeners: Sequence[int],
    lengths: Sequence[int],
    two_sided: bool = False,
    studies: int = 2000,
    seed: int = 0,
) -> pd.DataFrame:
    """Simulate studies whose measurements have normal errors, as ratings and thresholds nearly do.

    Listeners' true gains vary by `benefit_sd`. Each of the two conditions is measured with an error of `trial_sd`
    over the root of its number of trials, which is one of `lengths`.
    """
    rng, most = np.random.default_rng(seed), max(listeners)
    shown, batch = np.zeros((len(lengths), len(listeners))), max(1, BATCH // most)
    for start in range(0, studies, batch):
        errors = rng.standard_normal((min(batch, studies - start), most))
        for row, length in enumerate(lengths):
            spread = np.sqrt(benefit_sd**2 + 2 * trial_sd**2 / length)
            shown[row] += count_shown(gain + spread * errors, listeners, two_sided=two_sided)
    return as_table(shown, studies, listeners, lengths, 2)
