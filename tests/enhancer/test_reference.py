import tracemalloc

import numpy as np
import pytest
import soundfile
from pystoi import stoi
from scipy import integrate, special
from scipy.signal import correlate

import stimuli
from enhancer import EnhancerError
from enhancer.reference import mmse_ggp, pmbe, ts_wf, twochss
from enhancer.reference.amplitude import gamma_prior_gain, weighted_euclidean_gain
from enhancer.reference.noise import NoiseTracker
from enhancer.signals.weighting import apply_gains
from tests.stimuli.sounds import db, hiss, utterance

RATE = 8000
METHODS = [mmse_ggp, pmbe, twochss, ts_wf]


def heard_by(method, audio):
    return np.column_stack([audio, audio]) if method in (twochss, ts_wf) else audio


def scene(method, rate=RATE):
    """A frontal talker in noise that differs between the ears."""
    clean = heard_by(method, np.pad(utterance(rate), rate // 2))
    return clean, clean + hiss(*clean.shape) / 2


def posterior_moment(power, prior, posterior_snr):
    """Integrate amplitude ** power over the prior and the Rician likelihood, for noise of unit power."""
    observed = np.sqrt(posterior_snr)

    def integrand(amplitude):
        likelihood = np.exp(-((amplitude - observed) ** 2)) * special.i0e(2 * amplitude * observed)
        return amplitude**power * prior(amplitude) * likelihood

    return integrate.quad(integrand, 0, observed + 10, points=[observed], epsabs=0)[0]


@pytest.mark.parametrize("prior_snr", [0.04, 0.7, 33])
@pytest.mark.parametrize("posterior_snr", [0.05, 1.3, 9, 300])
def test_gains_are_the_bayesian_estimators(prior_snr, posterior_snr):
    from scipy.stats import gamma, rayleigh

    snrs = np.array([prior_snr]), np.array([posterior_snr])
    heavy = gamma(0.6, scale=np.sqrt(prior_snr / gamma(0.6).moment(2))).pdf
    mean = posterior_moment(1, heavy, posterior_snr) / posterior_moment(0, heavy, posterior_snr)
    assert gamma_prior_gain(*snrs) == pytest.approx(mean / np.sqrt(posterior_snr), rel=0.03)
    normal = rayleigh(scale=np.sqrt(prior_snr / 2)).pdf
    weighted = posterior_moment(0, normal, posterior_snr) / posterior_moment(-1, normal, posterior_snr)
    assert weighted_euclidean_gain(*snrs) == pytest.approx(weighted / np.sqrt(posterior_snr), rel=1e-5)


@pytest.mark.parametrize("samples", [1, 127, 128, 32640, 32641, 70001])
def test_unit_gains_return_the_input(samples):
    audio = hiss(samples, 2)
    result = apply_gains(audio, RATE, lambda spectra: np.ones(spectra.shape), channels=2, method="none")
    np.testing.assert_allclose(result, audio, atol=1e-12)


def test_the_tracker_finds_the_noise_power_and_follows_a_rise():
    power = np.random.default_rng(0).exponential(size=(900, 129)) * np.repeat([1, 10], [300, 600])[:, None]
    tracker = NoiseTracker()
    noise_db = 10 * np.log10(np.vstack([tracker.track(block)[0] for block in np.split(power, 4)]).mean(axis=1))
    assert noise_db[[0, 299, 899]] == pytest.approx([0, 0, 10], abs=1.5)


@pytest.mark.parametrize("rate", [8000, 22050])
@pytest.mark.parametrize("method", METHODS)
def test_noise_is_reduced_without_delay(method, rate):
    clean, noisy = scene(method, rate)
    enhanced = method(noisy, rate)
    assert db(enhanced - clean) < db(noisy - clean) - 4
    assert db(enhanced[rate // 8 : rate * 3 // 8]) < db(noisy[rate // 8 : rate * 3 // 8]) - 8
    assert correlate(enhanced.ravel(), clean.ravel()).argmax() == clean.size - 1


@pytest.mark.parametrize("method", METHODS)
def test_scaling_the_input_scales_the_output(method):
    noisy = scene(method)[1]
    for gain in (1e-4, 3.0):
        np.testing.assert_allclose(method(gain * noisy, RATE) / gain, method(noisy, RATE), atol=1e-8)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", METHODS)
def test_odd_audio_gives_finite_output(method):
    gaps = np.concatenate([np.zeros(40000), hiss(2000), np.zeros(3000), hiss(2000)])
    for audio in (
        np.zeros(999),
        np.ones(4000),
        np.sign(hiss(4000)),
        hiss(80),
        hiss(1),
        hiss(0),
        np.eye(1, 999)[0],
        gaps,
    ):
        noisy = heard_by(method, audio)
        enhanced = method(noisy, RATE)
        assert enhanced.shape == noisy.shape
        assert np.all(np.abs(enhanced) <= 2 * np.abs(noisy).max(initial=0))


@pytest.mark.parametrize("method", METHODS)
def test_nan_and_the_wrong_channels_are_refused(method):
    with pytest.raises(EnhancerError, match="NaN"):
        method(heard_by(method, np.array([0.1, np.nan])), RATE)
    with pytest.raises(EnhancerError, match="needs"):
        method(hiss(99) if method in (twochss, ts_wf) else hiss(99, 2), RATE)


def test_working_memory_does_not_grow_with_length():
    extra = []
    for seconds in (10, 100):
        noisy = hiss(seconds * RATE, 2)
        tracemalloc.start()
        twochss(noisy, RATE)
        extra.append(tracemalloc.get_traced_memory()[1] - noisy.nbytes)
        tracemalloc.stop()
    assert extra[1] < 1.2 * extra[0]


def test_ts_wf_gives_both_ears_one_gain_and_twochss_does_not():
    noisy = scene(mmse_ggp)[1][:, None] * [1, 0.5]
    np.testing.assert_allclose(*(ts_wf(noisy, RATE) / [1, 0.5]).T, atol=1e-12)
    # The near ear loses the half of its power that the far ear does not share, so 6 dB become about 3.
    left, right = twochss(noisy, RATE).T
    assert db(left) - db(right) == pytest.approx(3, abs=1)


@pytest.mark.parametrize(("method", "least_gain"), [(mmse_ggp, -0.02), (pmbe, -0.04), (twochss, 0.01), (ts_wf, 0.01)])
def test_stoi_on_real_speech_in_babble(data, method, least_gain):
    babble = soundfile.read(data / "noise" / "babble_test_binaural.flac")[0]
    gains = []
    for number, recording in enumerate(stimuli.scan_corpus(data / "grid" / "s1")[::150]):
        speech = stimuli.spatialise(stimuli.load_sentence(recording, RATE), stimuli.kemar_hrir(0, RATE))
        mixture = stimuli.mix(speech, babble, RATE, snr_db=5, noise_start=30000 * number)
        clean, noisy = mixture.speech[:, 0], mixture.noisy[:, 0]
        enhanced = method(mixture.noisy, RATE)[:, 0] if method in (twochss, ts_wf) else method(noisy, RATE)
        gains.append(stoi(clean, enhanced, RATE) - stoi(clean, noisy, RATE))
    assert np.mean(gains) > least_gain
