from dataclasses import replace

import numpy as np
import pytest

from enhancer.smoother import smooth
from tests.enhancer.dense_kalman import dense_smooth, random_parameters


@pytest.mark.parametrize("voiced", [False, True], ids=["UV", "V-UV"])
@pytest.mark.parametrize(
    ("hop", "lag", "speech_order", "noise_order"),
    [(100, 14, 14, 14), (37, 40, 14, 14), (50, 40, 40, 40), (7, 3, 4, 10)],
)
def test_equals_the_dense_kalman_filter(voiced, hop, lag, speech_order, noise_order):
    rng = np.random.default_rng(hop)
    noisy = rng.standard_normal(690)
    model = random_parameters(
        rng, 700 // hop + 1, hop, voiced=voiced, speech_order=speech_order, noise_order=noise_order
    )
    expected = dense_smooth(noisy, model, lag)
    assert expected.std() > 0.1
    np.testing.assert_allclose(smooth(noisy[:, None], model, lag)[:, 0], expected, rtol=0, atol=1e-6)


def test_without_a_lag_each_sample_is_taken_as_it_leaves_the_state():
    rng = np.random.default_rng(0)
    noisy, model = rng.standard_normal(300), random_parameters(rng, 3, 100, voiced=True)
    model = replace(model, period=np.full(3, 30), voicing=np.full(3, 0.7))
    np.testing.assert_allclose(smooth(noisy[:, None], model, None)[:, 0], dense_smooth(noisy, model, 44), atol=1e-6)


def test_voicing_changes_the_result():
    rng = np.random.default_rng(0)
    noisy, model = rng.standard_normal((600, 1)), random_parameters(rng, 6, 100, voiced=True)
    assert np.abs(smooth(noisy, model, 14) - smooth(noisy, replace(model, period=None, voicing=None), 14)).max() > 0.01


def test_two_channels_get_what_each_would_alone():
    rng = np.random.default_rng(1)
    noisy, model = rng.standard_normal((500, 2)), random_parameters(rng, 5, 100, voiced=True)
    alone = np.hstack([smooth(noisy[:, [channel]], model, 14) for channel in (0, 1)])
    np.testing.assert_allclose(smooth(noisy, model, 14), alone, atol=1e-12)


def test_signal_shorter_than_the_lag():
    rng = np.random.default_rng(2)
    noisy, model = rng.standard_normal(5), random_parameters(rng, 1, 100, voiced=True)
    np.testing.assert_allclose(smooth(noisy[:, None], model, 14)[:, 0], dense_smooth(noisy, model, 14), atol=1e-9)
