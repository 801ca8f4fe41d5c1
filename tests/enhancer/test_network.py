"""The network, its loss and its training, and the built-in models."""

import numpy as np
import pytest
import soundfile
import soxr
from scipy.signal import butter, sosfilt

import enhancer
from enhancer.estimators.learned import examples
from enhancer.estimators.learned.features import INPUTS, OUTPUTS
from enhancer.estimators.learned.loss import STRETCH, loss_and_slope
from enhancer.estimators.learned.network import Network, layer_shapes
from enhancer.model import CAUSAL_MODEL, GENERAL_MODEL
from tests.enhancer.material import RATE, mixture, noise, sentence, snr_db, speech_to_train_on


@pytest.mark.parametrize("causal", [False, True])
def test_back_propagation_gives_the_slopes_of_finite_differences(causal):
    rng = np.random.default_rng(0)
    shapes = layer_shapes(6, 5)
    weights = tuple(rng.standard_normal(shape) / np.sqrt(2 * shape[0]) for shape in shapes)
    network = Network(weights, tuple(0.1 * rng.standard_normal(shape[1]) for shape in shapes), causal, wide=True)
    inputs = rng.standard_normal((2, 2 * STRETCH, INPUTS))
    clean, background = np.exp(2 * rng.standard_normal((2, 2, 2 * STRETCH, OUTPUTS)))
    clean[0, :40] *= 1e-9

    def loss():
        gains = network.gains(inputs)
        return loss_and_slope(np.log(gains / (1 - gains)), clean, clean + background)[0]

    slopes = network.gradients(inputs, lambda logits: loss_and_slope(logits, clean, clean + background)[1])
    for parameter, slope in zip([*network.weights, *network.biases], [*slopes[0], *slopes[1]], strict=True):
        step = 1e-7 * rng.standard_normal(parameter.shape)
        parameter += step
        above = loss()
        parameter -= 2 * step
        assert (above - loss()) / 2 == pytest.approx(np.sum(slope * step), rel=5e-3)
        parameter += step


def test_phrases_hold_all_the_speech_and_little_of_the_pauses():
    speech = np.concatenate([sentence(0, syllables=12), np.zeros(3 * RATE), sentence(1)])[:, None]
    phrases = examples.phrases(speech, RATE, 1.5)
    assert max(map(len, phrases)) <= 1.5 * RATE
    assert np.isin(speech[np.abs(speech) > 0.3], np.concatenate(phrases)).all()
    assert sum(map(len, phrases)) < 4 * RATE


def test_adapting_improves_on_the_general_model():
    model = enhancer.train(speech_to_train_on(), [noise(0, 5 * RATE)], RATE, estimator="learned", effort=0.03)
    clean, noisy = mixture(snr_db=-5)
    adapted, general = (snr_db(clean, enhancer.enhance(noisy, RATE, model=each)) for each in (model, None))
    assert adapted > general + 0.3


@pytest.mark.parametrize("rate", [16000, 44100])
def test_the_general_model_keeps_an_s_and_removes_the_noise_around_it(data, rate):
    clean = soxr.resample(*soundfile.read(data / "grid" / "s1" / "bbaf3s.flac"), rate)
    hiss = soxr.resample(np.random.default_rng(0).standard_normal(4 * 16000), 16000, rate)[: len(clean)]
    noisy = clean + 0.2 * clean.std() * hiss
    high, frame = butter(8, 4500, "highpass", fs=rate, output="sos"), rate // 50
    wanted, before, after = (
        np.mean(sosfilt(high, signal)[: 140 * frame].reshape(-1, frame) ** 2, axis=1)
        for signal in (clean, noisy, enhancer.enhance(noisy, rate))
    )
    sibilant = wanted > wanted.max() / 4
    assert 10 * np.log10(after[sibilant].sum() / wanted[sibilant].sum()) > -2.5
    assert 10 * np.log10(after[:10].sum() / before[:10].sum()) < -15


@pytest.mark.parametrize(("rate", "wide"), [(11025, False), (16000, True)])
def test_the_upper_band_is_learnt_only_from_material_that_has_it(rate, wide):
    speech, background = (soxr.resample(signal, RATE, rate) for signal in (sentence(0), noise(0, RATE)))
    assert enhancer.train([speech], [background], rate, estimator="learned", effort=0.001).network.wide == wide


def test_the_built_in_models_are_small():
    assert GENERAL_MODEL.stat().st_size + CAUSAL_MODEL.stat().st_size < 5_000_000
