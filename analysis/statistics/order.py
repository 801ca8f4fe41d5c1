"""Whether the order of the conditions could explain a difference between them."""

from collections.abc import Sequence

import pandas as pd

from .comparisons import one_sample

# Conditions are confounded with order when the share of blocks in one order exceeds that in the other by this much.
LOPSIDED = 0.6


class Order:
    """When each listener heard each condition, and how they changed with time inside a condition.

    Parameters
    ----------
    trials
        A row for each trial: ``listener``, ``condition``, its place in the session ``trial``, and the `keys`.
        Adaptive trials also have the residual score ``response``, and ``sensitivity``, its rise for each dB.
    keys
        The columns, such as the SNR and the factors, that divide a condition's trials into blocks.
    """

    def __init__(self, trials: pd.DataFrame, keys: Sequence[str]) -> None:
        trials = trials.assign(trial=trials.groupby("listener")["trial"].rank(method="dense"))
        blocks = trials.groupby(["listener", *keys, "condition"])
        times = blocks["trial"].agg(["min", "mean", "max"])
        self._starts, self._middles, self._ends = (times[name].unstack("condition") for name in times)
        self._trend = None
        if "sensitivity" not in trials:
            return
        block, weight = blocks.ngroup(), trials["sensitivity"] ** 2
        middle = (weight * trials["trial"]).groupby(block).transform("sum") / weight.groupby(block).transform("sum")
        time = trials["sensitivity"] * (trials["trial"] - middle)
        spread = (time**2).groupby(trials["listener"]).sum()
        self._trend = (time * trials["response"]).groupby(trials["listener"]).sum() / spread.where(spread > 1e-9)

    def _lags(self, name: str, against: str) -> pd.Series:
        return (self._middles[name] - self._middles[against]).dropna()

    def first(self, name: str, against: str) -> str | None:
        """Return the condition that nearly always ended before the other began, if there is one."""
        if not {name, against} <= set(self._middles):
            return None
        lags = self._lags(name, against)
        if lags.index.get_level_values("listener").nunique() < 2:
            return None
        starts, ends = self._starts, self._ends
        balance = ((starts[name] > ends[against]).sum() - (starts[against] > ends[name]).sum()) / len(lags)
        return None if abs(balance) < LOPSIDED else against if balance > 0 else name

    def survives(self, by_listener: pd.Series, name: str, against: str) -> bool:
        """Tell whether a difference remains once each listener's trend is carried on from block to block.

        The test is one-sided at 5 %, because the direction is that of the difference itself. Only adaptive
        tracks, which are commonly run one after another, have such a trend.
        """
        if self._trend is None:
            return False
        lag = self._lags(name, against).groupby(level="listener").mean()
        rest = one_sample((by_listener - self._trend * lag).dropna())
        return bool(rest.p < 0.1 and rest.mean * by_listener.mean() > 0)
