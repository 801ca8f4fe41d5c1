"""The enhancer on real speech in real babble."""

import numpy as np
import pytest
import soundfile
import soxr
from pystoi import stoi
from scipy.signal import butter, sosfiltfilt

import enhancer
from tests.enhancer.material import snr_db

RATE = 8000


def read(path):
    audio, rate = soundfile.read(path)
    return soxr.resample(audio, rate, RATE)


@pytest.fixture(scope="module")
def sentences(data):
    return [read(path) for path in sorted((data / "grid" / "s1").glob("*.flac"))[::25]]


@pytest.fixture(scope="module")
def model(data, sentences):
    return enhancer.train(sentences[6:], [read(data / "noise" / "babble_train.flac")[: 20 * RATE]], RATE)


def add(clean, babble, snr_db, number):
    noise = babble[number * 4 * RATE :][: len(clean)]
    return clean + noise * clean.std() / noise.std() * 10 ** (-snr_db / 20)


def stoi_gain(data, sentences, snr_db, **options):
    babble = read(data / "noise" / "babble_test.flac")
    gains = []
    for number, clean in enumerate(sentences[:6]):
        noisy = add(clean, babble, snr_db, number)
        gains.append(stoi(clean, enhancer.enhance(noisy, RATE, **options), RATE) - stoi(clean, noisy, RATE))
    return np.mean(gains)


@pytest.mark.parametrize(("snr_db", "least"), [(-6, 0.0), (2, 0.03)])
def test_codebooks_gain_stoi(data, sentences, model, snr_db, least):
    assert stoi_gain(data, sentences, snr_db, model=model) > least


def test_general_model_gains_stoi_and_passes_clean_speech(data, sentences):
    assert stoi_gain(data, sentences, 0) > 0.05
    for path in (data / "pitch" / "sb016.flac", data / "grid" / "s1" / "bbaf3s.flac"):
        clean, rate = soundfile.read(path)
        assert stoi(clean, enhancer.enhance(clean, rate), rate) > 0.99


def test_telephone_band_is_cleaned_by_a_model_of_the_full_band(data, sentences, model):
    babble, line = read(data / "noise" / "babble_test.flac"), butter(8, (300, 3400), "bandpass", fs=RATE, output="sos")
    gains_db = []
    for number, sentence in enumerate(sentences[:4]):
        clean, noisy = sosfiltfilt(line, [sentence, add(sentence, babble, 2, number)])
        gains_db.append(snr_db(clean, enhancer.enhance(noisy, RATE, model=model)) - snr_db(clean, noisy))
    assert np.mean(gains_db) > 4


def test_binaural_method_keeps_the_level_difference_of_a_talker_at_the_side(data, sentences, model):
    response, babble = read(data / "noise" / "kemar_30deg.wav"), read(data / "noise" / "babble_test_binaural.flac")
    clean = np.transpose([np.convolve(sentences[0], ear) for ear in response.T])
    enhanced = enhancer.enhance(add(clean, babble, 5, 0), RATE, model=model, method="bin-vuv")
    before, after = (20 * np.log10(ears[:, 0].std() / ears[:, 1].std()) for ears in (clean, enhanced))
    assert abs(before) > 3
    assert after == pytest.approx(before, abs=1)


def test_pitch_agrees_with_the_laryngograph(data):
    gross = []
    for name in ("rl014", "rl020", "sb016", "sb022"):
        reference = np.loadtxt(data / "pitch" / f"{name}.f0ref")
        track = enhancer.estimate_pitch(*soundfile.read(data / "pitch" / f"{name}.flac"))
        found = np.interp(0.015 * np.arange(len(reference)), track.time_s, track.pitch_hz)
        gross += list(np.abs(found[reference > 0] / reference[reference > 0] - 1) > 0.2)
    assert np.mean(gross) < 0.07
