"""Psychometric functions of keywords."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from analysis.statistics import Floats

NORMAL_NODES, _weights = np.polynomial.hermite_e.hermegauss(15)
NORMAL_WEIGHTS = _weights / _weights.sum()


def _with_guesses(heard: Floats, lapse: ArrayLike, guess: Floats) -> Floats:
    return guess + (1 - guess) * (1 - np.asarray(lapse)) * heard


def keyword_probability(logit: Floats, lapse: ArrayLike, guess: Floats) -> Floats:
    """Chance of a right answer. The last axis is the slot; a listener who misses the word, or lapses, guesses."""
    return _with_guesses(expit(logit), lapse, guess)


def average_probability(logit: Floats, lapse: ArrayLike, guess: Floats, spread: ArrayLike) -> Floats:
    """Average `keyword_probability` over a normal effect on the logit whose standard deviation is `spread`."""
    heard = np.zeros(np.broadcast_shapes(logit.shape, np.shape(spread)))
    for node, weight in zip(NORMAL_NODES, NORMAL_WEIGHTS, strict=True):
        heard += weight * expit(logit + node * np.asarray(spread))
    return _with_guesses(heard, lapse, guess)


def solve_rising(function: Callable[[Floats], Floats], target: ArrayLike, low: Floats, high: Floats) -> Floats:
    """Find where rising functions reach a target, by bisection; one that never does ends at its bound."""
    for _ in range(26):
        middle = (low + high) / 2
        below = function(middle) < np.asarray(target)
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return (low + high) / 2
