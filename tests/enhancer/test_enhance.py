import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import soxr
from scipy.signal import correlate, welch

import enhancer
from enhancer import EnhancerError, enhance
from enhancer.signals.segments import in_segments
from tests.enhancer.material import RATE, mixture, noise, snr_db, trained

KINDS = [("codebook", "tempered"), ("codebook", "printed"), ("learned", "tempered"), ("causal", "tempered")]


@pytest.mark.parametrize("method", enhancer.MODEL_METHODS)
@pytest.mark.parametrize(("estimator", "form"), KINDS)
def test_raises_the_snr_without_delay(method, estimator, form):
    clean, noisy = mixture(2)
    enhanced = enhance(noisy, RATE, model=trained(estimator), method=method, form=form)
    # The causal network has had only a few steps to learn these artificial vowels, and cannot hear them coming.
    assert snr_db(clean, enhanced) > snr_db(clean, noisy) + (3 if estimator == "causal" else 5)
    assert correlate(enhanced[:, 0], clean[:, 0]).argmax() == len(clean) - 1


def test_pitch_the_second_ear_and_training_each_help():
    clean, noisy = mixture(2)
    snr = {name: snr_db(clean, enhance(noisy, RATE, model=trained(), method=name)) for name in enhancer.MODEL_METHODS}
    assert snr["bil-uv"] < snr["bil-vuv"] < snr["bin-vuv"]
    assert snr["bil-uv"] < snr["bin-uv"] < snr["bin-vuv"]
    assert snr_db(clean, noisy) + 3 < snr_db(clean, enhance(noisy, RATE)) < snr["bil-vuv"]


@pytest.mark.parametrize("method", ["bil-vuv", "bin-vuv"])
@pytest.mark.parametrize("form", ["tempered", "printed"])
def test_works_without_a_noise_codebook(method, form):
    clean, noisy = mixture(2)
    enhanced = enhance(noisy, RATE, model=trained(channels=0), method=method, form=form)
    assert snr_db(clean, enhanced) > snr_db(clean, noisy) + 4


def test_network_for_one_channel_serves_two_ears():
    clean, noisy = mixture(2)
    enhanced = enhance(noisy, RATE, model=trained("learned", channels=1), method="bin-vuv")
    assert snr_db(clean, enhanced) > snr_db(clean, noisy) + 5


def test_bilateral_treats_each_channel_alone_and_binaural_both_alike():
    noisy = mixture(2)[1]
    assert np.array_equal(enhance(noisy, RATE)[:, 1], enhance(noisy[:, 1], RATE))
    enhanced = enhance(noisy[:, [0]] * [1, 0.5], RATE, method="bin-vuv")
    np.testing.assert_allclose(enhanced[:, 1], 0.5 * enhanced[:, 0], atol=1e-12)


@pytest.mark.parametrize("method", sorted(set(enhancer.METHODS) - set(enhancer.MODEL_METHODS)))
def test_reference_methods_are_reached(method):
    from enhancer import reference

    noisy = mixture(2 if method in enhancer.BINAURAL_METHODS else None)[1]
    expected = getattr(reference, method.replace("-", "_"))(noisy, RATE)
    np.testing.assert_allclose(enhance(noisy, RATE, method=method), expected, atol=1e-12)


def test_mix_is_the_share_of_the_enhanced_signal():
    noisy = mixture()[1]
    np.testing.assert_allclose(enhance(noisy, RATE, mix=0.85), 0.85 * enhance(noisy, RATE) + 0.15 * noisy, atol=1e-12)
    assert np.array_equal(enhance(noisy, 16000, mix=0), noisy)


@pytest.mark.parametrize("method", ["bil-vuv", "bin-vuv"])
@pytest.mark.parametrize(("estimator", "form"), KINDS)
def test_scaling_the_input_scales_the_output(method, estimator, form):
    noisy = mixture(2, syllables=1)[1]
    loud, soft, tiny = (
        enhance(noisy * scale, RATE, model=trained(estimator), method=method, form=form) / scale
        for scale in (1, 1e-4, 1e-200)
    )
    np.testing.assert_allclose(soft, loud, atol=1e-5)
    # The causal estimator cannot wait for the level of the whole signal, and so has the range of single precision.
    if estimator != "causal":
        np.testing.assert_allclose(tiny, loud, atol=1e-5)


def awkward_signals():
    clean, noisy = mixture(2, syllables=1)
    time = np.arange(2400)[:, None] / RATE
    return {
        "silence": np.zeros((800, 2)),
        "DC": np.full((800, 2), 0.3),
        "offset": noisy + 100,
        "clipped": np.sign(noisy),
        "10 ms": noisy[:80],
        "two samples": noisy[:2],
        "one sample": noisy[:1],
        "empty": noisy[:0],
        "tone": np.sin(2 * np.pi * np.array([1000, 1000]) * time),
        "Nyquist": np.cos(2 * np.pi * np.array([4000, 4000]) * time),
        "click": np.eye(2400, 2, k=-1200),
        "dead ear": noisy * [1, 0],
        "opposite ears": noisy[:, [0]] * [1, -1],
        "clean": clean,
        "in digital silence": np.pad(noisy[2400:4000], ((2400, 2400), (0, 0))),
    }


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", awkward_signals())
@pytest.mark.parametrize(("estimator", "form"), KINDS)
def test_awkward_input_gives_bounded_output(name, estimator, form):
    audio = awkward_signals()[name]
    for method, rate in (("bil-vuv", RATE), ("bin-vuv", RATE), ("bin-uv", 44100)):
        enhanced = enhance(audio, rate, model=trained(estimator), method=method, form=form)
        assert enhanced.shape == audio.shape
        assert np.sum(enhanced**2) <= 1.5 * np.sum(audio**2)


def test_clean_speech_passes_nearly_unchanged():
    clean = mixture()[0]
    assert snr_db(clean, enhance(clean, RATE, model=trained())) > 25


def test_digital_silence_around_the_noise_does_not_hide_it():
    clean, noisy = (np.pad(signal, 2 * RATE) for signal in mixture())
    assert snr_db(clean, enhance(noisy + 0.01 * (noisy != 0), RATE, model=trained())) > snr_db(clean, noisy) + 5


@pytest.mark.parametrize("rate", [6000, 11025, 48000])
def test_other_rates_stay_aligned(rate):
    clean, noisy = (soxr.resample(signal, RATE, rate)[:-1] for signal in mixture())
    enhanced = enhance(noisy, rate, model=trained())
    assert snr_db(clean, enhanced) > snr_db(clean, noisy) + 5
    assert correlate(enhanced, clean).argmax() == len(clean) - 1


def test_band_above_4_khz_is_kept_in_speech_and_lowered_in_pauses():
    rate = 16000
    speech = soxr.resample(mixture(snr_db=30)[1], RATE, rate)
    noisy = speech + 0.01 * np.random.default_rng(0).standard_normal(len(speech))
    enhanced = enhance(noisy, rate, model=trained())

    def upper_gain_db(span):
        frequencies, (before, after) = welch(np.array([noisy[span], enhanced[span]]), rate)
        return 10 * np.log10(after[frequencies > 4500].sum() / before[frequencies > 4500].sum())

    assert upper_gain_db(slice(0, rate // 4)) < -12
    assert -6 < upper_gain_db(slice(3 * rate // 10, 13 * rate // 10)) <= 0


def test_repeats_exactly_on_threads_and_leaves_the_input_alone():
    noisy = mixture()[1].astype(np.float32)
    noisy.setflags(write=False)
    with ThreadPoolExecutor(3) as pool:
        first, *others = pool.map(lambda _: enhance(noisy, RATE, model=trained()), range(3))
    assert first.dtype == np.float32
    assert all(np.array_equal(first, other) for other in others)


@pytest.mark.parametrize("seconds", [1, 30, 30.01, 48.01, 100])
def test_segments_join_without_a_seam_however_the_input_is_cut(seconds):
    audio = np.random.default_rng(0).standard_normal((round(seconds * 100), 2))
    lengths = []

    def spoil_the_edges(segment):
        lengths.append(len(segment))
        return 2 * np.pad(segment[40:-40], ((40, 40), (0, 0)))

    for pieces in (1, 37):
        joined = np.concatenate(list(in_segments(np.array_split(audio, pieces), 100, spoil_the_edges)))
        np.testing.assert_allclose(joined[40:-40], 2 * audio[40:-40], atol=1e-12)
    assert max(lengths) <= 3000
    assert lengths[: len(lengths) // 2] == lengths[len(lengths) // 2 :]


def test_memory_does_not_grow_with_the_length():
    def peak_bytes(minutes):
        blocks = (noise(seed, 10 * RATE) for seed in range(6 * minutes))
        tracemalloc.start()
        for _ in in_segments((block[:, None] for block in blocks), RATE, np.copy):
            pass
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    assert peak_bytes(10) < 1.2 * peak_bytes(2)


@pytest.mark.parametrize(
    ("audio", "options", "message"),
    [
        (np.array([0, np.nan, 0]), {}, "NaN"),
        (np.array([0, -np.inf, 0]), {}, "infinite"),
        (np.zeros(800), {"method": "bin-vuv"}, "bin-vuv needs two channels.*has 1"),
        (np.zeros((800, 3)), {"method": "ts-wf"}, "needs two channels.*has 3"),
        (np.zeros((2, 800)), {}, "transpose"),
        (np.zeros((8, 2, 2)), {}, "shape"),
        (np.zeros(8, complex), {}, "real"),
        (np.zeros(800), {"method": "wiener"}, "choose one of bil-uv"),
        (np.zeros(800), {"form": "raw"}, "tempered, printed"),
        (np.zeros(800), {"mix": 85}, "from 0 to 1"),
        (np.zeros(800), {"mix": np.nan}, "from 0 to 1"),
        (np.zeros(800), {"model": "model.npz"}, "load_model"),
        (np.zeros(800), {"sample_rate": 8}, "Hz"),
    ],
)
def test_bad_input_is_named(audio, options, message):
    with pytest.raises(EnhancerError, match=message):
        enhance(audio, **{"sample_rate": RATE, **options})


def test_names_of_the_methods_load_no_numerical_library():
    program = (
        "import sys, enhancer; enhancer.METHODS, enhancer.REVISION; assert not {'numba', 'scipy'} & {*sys.modules}"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
