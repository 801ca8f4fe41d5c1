"""The parts of the estimators, each against an answer found another way."""

import itertools

import numpy as np
import pytest
from scipy.linalg import solve_toeplitz
from scipy.optimize import minimize
from scipy.stats import multivariate_normal

import enhancer
from enhancer.estimators.codebook import printed
from enhancer.estimators.codebook.fluctuation import measure_fluctuation
from enhancer.estimators.codebook.likelihood import fit_pairs
from enhancer.estimators.codebook.markov import MarkovChain
from enhancer.signals.head import directivity, find_talker, towards_and_away
from enhancer.signals.linear_prediction import fit_spectra, from_line_spectral_frequencies, to_line_spectral_frequencies
from enhancer.signals.spectra import Bands, product, short_time_spectra
from tests.enhancer.dense_kalman import random_parameters
from tests.enhancer.material import RATE, mixture, noise, sentence, speech_to_train_on, trained


def test_levinson_solves_the_normal_equations():
    power = np.random.default_rng(0).uniform(0.1, 10, (3, 129))
    for autocorrelation, found, variance in zip(np.fft.irfft(power), *fit_spectra(power), strict=True):
        predictor = solve_toeplitz(autocorrelation[:14], autocorrelation[1:15])
        np.testing.assert_allclose(found, [1, *-predictor], atol=1e-6)
        assert variance == pytest.approx(autocorrelation[0] - predictor @ autocorrelation[1:15])


def test_line_spectral_frequencies_are_the_roots_and_convert_back():
    filters = random_parameters(np.random.default_rng(0), 5, 1, voiced=False).speech_filter
    angles = to_line_spectral_frequencies(filters)
    for row, found in zip(np.pad(filters, ((0, 0), (0, 1))), angles, strict=True):
        roots = np.angle([*np.roots(row + row[::-1]), *np.roots(row - row[::-1])])
        np.testing.assert_allclose(found, np.sort(roots[(roots > 1e-6) & (roots < np.pi - 1e-6)]), atol=1e-7)
    np.testing.assert_allclose(from_line_spectral_frequencies(angles), filters, atol=1e-7)


@pytest.mark.parametrize(("speech_prior", "noise_prior"), [(0, 0), (8, 20)])
def test_multiplicative_updates_reach_the_minimum(speech_prior, noise_prior):
    rng = np.random.default_rng(0)
    speech, background = np.exp(2 * rng.standard_normal((2, 40)))
    observed = (3 * speech + 0.4 * background) * rng.exponential(size=40)

    def divergence(gains):
        ratio = observed / (gains[0] * speech + gains[1] * background)
        return np.sum(ratio - np.log(ratio) - 1)

    best = minimize(lambda x: divergence(np.exp(x)) + np.dot([speech_prior, noise_prior], np.exp(x) - x), [0, 0])
    fit = fit_pairs(
        observed[None],
        np.array([np.ones(40), speech]),
        background[None, None],
        iterations=200,
        candidates=np.array([[1]]),
        speech_prior=speech_prior,
        noise_prior=noise_prior,
    )
    np.testing.assert_allclose([fit.speech_gain.item(), fit.noise_gain.item()], np.exp(best.x), rtol=1e-3)
    assert fit.divergence.item() == pytest.approx(divergence(np.exp(best.x)), rel=1e-3)


def test_chain_posterior_sums_over_all_paths():
    rng = np.random.default_rng(0)
    likelihood, transitions = rng.uniform(0.01, 1, (5, 3)), rng.dirichlet(np.ones(3), 3)
    start = (np.array([1, 0, 0]) + 0.1 / 3) @ transitions
    expected = np.zeros((5, 3))
    for path in itertools.product(range(3), repeat=5):
        expected[range(5), path] += (
            start[path[0]] * likelihood[range(5), path].prod() * transitions[path[:-1], path[1:]].prod()
        )
    posterior = MarkovChain(transitions).posterior(likelihood)
    np.testing.assert_allclose(posterior, expected / expected[0].sum(), atol=1e-5)


def test_rare_moves_keep_their_total_probability():
    transitions = np.array([[0.5, 0.25, 0.25], [0.001, 0.997, 0.002], [0.2, 0.3, 0.5]])
    posterior = MarkovChain(transitions).posterior(np.array([[0, 1, 0], [1, 1, 1.0]]))
    np.testing.assert_allclose(posterior[1], [0.001, 0.998, 0.001], atol=1e-6)


def test_the_cost_of_an_entry_is_that_of_a_gaussian_in_log_powers():
    rng = np.random.default_rng(0)
    powers = np.exp(rng.standard_normal((500, 6)) + rng.standard_normal((500, 1)))
    fluctuation = measure_fluctuation([powers])
    assert fluctuation.covariance[0, [0, 5]] == pytest.approx([1.9, 0.9], abs=0.2)
    speech, background = rng.uniform(0, 20, (4, 6)), powers.mean(axis=0)
    expected = np.transpose(
        [
            -multivariate_normal(np.log(entry + background) + fluctuation.mean, fluctuation.covariance).logpdf(
                np.log(powers[:3])
            )
            for entry in speech
        ]
    )
    np.testing.assert_allclose(np.diff(fluctuation.cost(powers[:3], speech, background)), np.diff(expected), atol=1e-4)


def test_product_is_the_matrix_product():
    left, right = np.random.default_rng(0).standard_normal((2, 71, 71)).astype(np.float32)
    np.testing.assert_allclose(product(left, right), left @ right, atol=1e-4)


def test_bands_keep_a_flat_spectrum_and_place_a_tone():
    bands = Bands(32, 700.0, 60.0, 3800.0)
    np.testing.assert_allclose(bands.spread(bands.average(np.full((1, 129), 3.0))), 3)
    assert bands.average(np.eye(129)[[32]]).argmax() == np.abs(bands.centres - 1000).argmin()


def test_gamma_shape_follows_how_steady_the_noise_is():
    steady = noise(0, 10 * RATE)
    fluctuating = steady * np.repeat(np.sqrt(np.random.default_rng(0).gamma(3, size=100)), RATE // 10)
    model = enhancer.train(speech_to_train_on()[:1], [fluctuating], RATE)
    assert model.codebooks.noise_gamma_shape == pytest.approx(3, rel=0.3)
    assert trained().codebooks.noise_gamma_shape > 30


def test_printed_form_finds_the_noise_model():
    noisy = mixture(snr_db=5)[1]
    found = printed.estimate_parameters(noisy[:, None], trained().codebooks)
    assert np.median(found.noise_filter[:, 1]) == pytest.approx(-0.7, abs=0.08)
    assert np.median(found.noise_variance) == pytest.approx((1 - 0.7**2) * 10**-0.5, rel=0.25)


def test_two_channel_noise_estimate_leaves_out_what_the_ears_share():
    rng = np.random.default_rng(0)
    ears = rng.standard_normal((2 * RATE, 2)) + 5 * rng.standard_normal((2 * RATE, 1))
    assert printed.uncorrelated_power(short_time_spectra(ears))[20:].mean() == pytest.approx(1, rel=0.2)


def from_the_side(signal, azimuth_deg):
    ears = directivity(azimuth_deg, np.fft.rfftfreq(len(signal), 1 / RATE))
    return np.fft.irfft(ears * np.fft.rfft(signal), len(signal)).T


def test_head_has_the_delay_and_shadow_of_a_sphere():
    left, right = directivity(90, np.array([100.0, 3990.0, 4000.0]))
    woodworth_s = 0.0875 / 343 * (1 + np.pi / 2)
    assert np.angle(right[2] / left[2] / (right[1] / left[1])) / (2 * np.pi * 10) == pytest.approx(woodworth_s, rel=0.1)
    assert abs(right[0] / left[0]) == pytest.approx(1, abs=0.02)
    assert abs(right[2] / left[2]) > 4
    np.testing.assert_allclose(*directivity(0, np.array([2000.0])))


@pytest.mark.parametrize("azimuth_deg", [-60, 0, 20])
def test_talker_is_found_and_cancelled(azimuth_deg):
    clean = from_the_side(sentence(0), azimuth_deg)
    found = find_talker(short_time_spectra(clean + noise(1, len(clean), 2)))
    assert found == pytest.approx(azimuth_deg, abs=5)
    towards, away = towards_and_away(short_time_spectra(clean), found)
    assert np.linalg.norm(away) < 0.1 * np.linalg.norm(towards)


@pytest.mark.parametrize("pitch_hz", [RATE / 94, RATE / 50, RATE / 25])
@pytest.mark.parametrize(("form", "channels"), [("tempered", None), ("tempered", 2), ("printed", 2)])
def test_pitch_of_a_pulse_train_in_noise(pitch_hz, form, channels):
    noisy = mixture(channels, snr_db=10, pitch_hz=pitch_hz)[1]
    time_s, found, voicing = enhancer.estimate_pitch(noisy, RATE, model=trained(), form=form)
    vowels = (time_s > 0.3) & (time_s < 1.3) & (np.abs((time_s - 0.3) % 0.2 - 0.1) < 0.05)
    assert np.median(found[vowels]) == pytest.approx(pitch_hz, abs=1)
    assert np.median(voicing[vowels]) > 0.3
    assert np.mean(voicing[time_s < 0.25] == 0) > 0.8


def test_directional_pitch_follows_a_talker_at_the_side():
    clean = from_the_side(sentence(0, pitch_hz=125), 70)
    track = enhancer.estimate_pitch(clean + noise(1, len(clean), 2) / 2, RATE, model=trained())
    assert np.mean(track.voicing > 0) > 0.3
    assert np.mean(np.abs(track.pitch_hz[track.voicing > 0] - 125) < 3) > 0.9


@pytest.mark.parametrize("samples", [0, 1, 80, 35 * RATE])
def test_pitch_of_silence_is_unvoiced_at_any_length(samples):
    track = enhancer.estimate_pitch(np.zeros(samples), RATE)
    np.testing.assert_allclose(track.time_s, (np.arange(-(-samples // 100)) + 0.5) / 80)
    assert not track.voicing.any()
