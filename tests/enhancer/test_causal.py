"""Each method looks no further ahead than `look_ahead_s` says."""

import numpy as np
import pytest
import soxr

import enhancer
from enhancer import EnhancerError, enhance, look_ahead_s
from enhancer.signals.segments import in_causal_segments
from tests.enhancer.material import RATE, mixture, noise, snr_db, trained


def first_change(noisy, rate, cut, **options):
    """The first output sample that differs when all from `cut` on is replaced by something much louder."""
    changed = noisy.copy()
    changed[cut:] = 5 + 30 * np.random.default_rng(cut).standard_normal(changed[cut:].shape)
    difference = np.abs(enhance(changed, rate, **options) - enhance(noisy, rate, **options))
    return np.flatnonzero(difference.max(axis=1) > 1e-9)[0]


@pytest.mark.parametrize("method", enhancer.MODEL_METHODS)
@pytest.mark.parametrize("rate", [6000, RATE, 44100])
def test_a_changed_future_leaves_the_past_unchanged(method, rate):
    noisy = soxr.resample(mixture(2, syllables=2)[1][:5000], RATE, rate)
    # The look-ahead depends on the place within a hop, and is longest just before a frame ends.
    for cut in np.array([3547, 3556, 3610]) * rate // RATE:
        ahead = cut - first_change(noisy, rate, cut, model=trained("causal"), method=method)
        assert ahead / rate <= look_ahead_s(method, "causal") == 0.025


@pytest.mark.parametrize("estimator", ["codebook", "learned"])
def test_the_other_estimators_hear_the_whole_file(estimator):
    assert look_ahead_s("bil-uv", estimator) is None
    assert first_change(mixture(1)[1], RATE, 12000, model=trained(estimator), method="bil-uv") < 100


@pytest.mark.parametrize("method", sorted(set(enhancer.METHODS) - set(enhancer.MODEL_METHODS)))
def test_reference_methods_keep_to_their_look_ahead(method):
    noisy = noise(0, 5 * RATE, 2)
    for cut in (32_700, 34_000):
        assert (cut - first_change(noisy, RATE, cut, method=method)) / RATE <= look_ahead_s(method)


def test_the_printed_form_is_not_causal_and_unknown_names_are_refused():
    assert look_ahead_s("bin-vuv", "causal", "printed") is None
    with pytest.raises(EnhancerError, match="estimator 'casual'"):
        look_ahead_s("bin-vuv", "casual")


@pytest.mark.parametrize("seconds", [1, 20, 20.5, 21, 40.5, 65])
def test_segments_depend_neither_on_the_length_nor_on_the_blocks(seconds):
    audio = np.random.default_rng(0).standard_normal((7000, 1))

    def joined(samples, pieces, process):
        return np.concatenate(list(in_causal_segments(np.array_split(audio[:samples], pieces), 100, process)))

    samples = round(seconds * 100)
    assert np.array_equal(joined(samples, 7, np.copy), audio[:samples])
    # A running sum shows where each segment began.
    whole, part = (joined(*cut, lambda x: np.cumsum(x, axis=0)) for cut in ((7000, 1), (samples, 37)))
    assert np.array_equal(part, whole[:samples])


@pytest.mark.parametrize("rate", [11025, 48000])
def test_other_rates_are_cleaned_and_stay_aligned(rate):
    clean, noisy = (soxr.resample(signal, RATE, rate)[:-1] for signal in mixture())
    assert snr_db(clean, enhance(noisy, rate, model=trained("causal"))) > snr_db(clean, noisy) + 5
