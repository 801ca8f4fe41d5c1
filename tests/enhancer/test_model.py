from pathlib import Path

import numpy as np
import pytest
import soxr

import enhancer
from enhancer import EnhancerError, enhance, load_model, train
from tests.enhancer.material import RATE, mixture, noise, sentence, snr_db, speech_to_train_on, trained

VERSION_1 = Path(__file__).with_name("model_version_1.npz")
VERSION_2 = Path(__file__).with_name("model_version_2.npz")


@pytest.mark.parametrize("estimator", ["codebook", "learned", "causal"])
def test_saved_model_gives_the_same_output(tmp_path, estimator):
    trained(estimator).save(tmp_path / "new" / "model")
    assert [path.name for path in (tmp_path / "new").iterdir()] == ["model"]
    loaded, noisy = load_model(tmp_path / "new" / "model"), mixture(2, syllables=1)[1]
    assert loaded.estimator == estimator
    for options in ({}, {"method": "bin-uv"}, {"form": "printed"}):
        expected = enhance(noisy, RATE, model=trained(estimator), **options)
        assert np.array_equal(enhance(noisy, RATE, model=loaded, **options), expected)


@pytest.mark.parametrize("options", [{}, {"method": "bin-vuv"}, {"form": "printed"}])
def test_file_of_version_1_still_enhances(options):
    """The file holds small networks, trained on this folder's signals. They fail if the features change."""
    clean, noisy = mixture(2)
    assert snr_db(clean, enhance(noisy, RATE, model=load_model(VERSION_1), **options)) > snr_db(clean, noisy) + 6


def test_file_of_version_1_is_saved_again_whole(tmp_path):
    load_model(VERSION_1).save(tmp_path / "again.npz")
    noisy = mixture(2, syllables=1)[1]
    first, again = (load_model(path) for path in (VERSION_1, tmp_path / "again.npz"))
    assert again.estimator == "learned"
    assert np.array_equal(*(enhance(noisy, RATE, model=model, method="bin-vuv") for model in (first, again)))


@pytest.mark.parametrize("version", [VERSION_1, VERSION_2])
def test_stored_codebooks_still_enhance(tmp_path, version):
    with np.load(version) as arrays:
        np.savez(tmp_path / "model.npz", **{name: arrays[name] for name in arrays if not name.startswith("network")})
    model, (clean, noisy) = load_model(tmp_path / "model.npz"), mixture()
    assert model.estimator == "codebook"
    assert snr_db(clean, enhance(noisy, RATE, model=model)) > snr_db(clean, noisy) + 5


@pytest.mark.parametrize("options", [{}, {"method": "bin-vuv"}, {"form": "printed"}])
def test_file_of_version_2_still_enhances(options):
    """The file holds a small causal network, trained on this folder's signals."""
    clean, noisy = mixture(2)
    assert snr_db(clean, enhance(noisy, RATE, model=load_model(VERSION_2), **options)) > snr_db(clean, noisy) + 6


@pytest.mark.parametrize(
    "changes",
    [{"network_weights3": np.ones((3, 3))}, {"network_causal": [1, 0]}, {"fluctuation_covariance": np.ones((32, 32))}],
)
def test_altered_file_of_version_2_is_refused(tmp_path, changes):
    with np.load(VERSION_2) as arrays:
        np.savez(tmp_path / "model.npz", **{**arrays, **changes})
    with pytest.raises(EnhancerError, match="damaged"):
        load_model(tmp_path / "model.npz")


def test_same_seed_same_model():
    def arrays(seed):
        model = train(speech_to_train_on(), [noise(0, 5 * RATE, 1)], RATE, estimator="learned", effort=0.01, seed=seed)
        return model.codebooks.transitions, model.network.weights[0]

    first = trained("learned", channels=1)
    transitions, weights = arrays(0)
    assert np.array_equal(transitions, first.codebooks.transitions)
    assert np.array_equal(weights, first.network.weights[0])
    assert not np.array_equal(train(speech_to_train_on(), [], RATE, seed=1).codebooks.transitions, transitions)


def test_codebooks_have_the_papers_sizes():
    assert (len(trained().codebooks.speech), len(trained().codebooks.noise)) == (64, 8)
    assert len(train([sentence(seed) for seed in range(16)], [], RATE, general=True).codebooks.speech) == 256


def test_trains_on_little_material_at_any_rate_and_level():
    speech = [1e-4 * soxr.resample(sentence(seed), RATE, 22050) for seed in range(2)]
    stages = []
    dead_channel = soxr.resample(noise(0, RATE, 2), RATE, 22050) * [0, 300]
    model = train(speech, [dead_channel], 22050, progress=lambda *step: stages.append(step))
    clean, noisy = mixture()
    assert snr_db(clean, enhance(noisy, RATE, model=model)) > snr_db(clean, noisy) + 5
    assert stages[-1] == ("Codebooks", 1, 1)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"speech": []}, "0.00 s of speech"),
        ({"speech": sentence(0)}, "list of recordings"),
        ({"speech": [sentence(0), np.zeros(RATE)]}, "speech recording 2 of 2 is silent"),
        ({"speech": [sentence(0), np.arange(9.0)]}, "shorter than 50 ms"),
        ({"noise": [np.full(RATE, np.nan)]}, "noise recording 1 of 1 has samples that are NaN"),
        ({"noise": [noise(0, 800)]}, "0.10 s of noise"),
        ({"estimator": "learned"}, "needs noise"),
        ({"estimator": "causal"}, "needs noise"),
        ({"estimator": "deep"}, "codebook, learned"),
        ({"seed": -1}, "seed"),
        ({"effort": 0}, "effort"),
    ],
)
def test_bad_material_is_named(changes, message):
    with pytest.raises(EnhancerError, match=message):
        train(**{"speech": [sentence(0)], "noise": [], "sample_rate": RATE, **changes})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format_version": 3}, "format version 3.*upgrade"),
        ({"transitions": np.ones((2, 2))}, "damaged"),
        ({"noise_gamma_shape": np.nan}, "damaged"),
        ({"network2_weights0": np.ones((3, 3))}, "damaged"),
        ({"speech_lsf": np.array([{}], dtype=object)}, "not an enhancer model"),
    ],
)
def test_altered_file_is_refused(tmp_path, changes, message):
    with np.load(VERSION_1) as arrays:
        np.savez(tmp_path / "model.npz", **{**arrays, **changes})
    with pytest.raises(EnhancerError, match=message):
        load_model(tmp_path / "model.npz")


@pytest.mark.parametrize("length", [0, 10, 5000])
def test_truncated_file_is_refused(tmp_path, length):
    (tmp_path / "model.npz").write_bytes(VERSION_1.read_bytes()[:length])
    with pytest.raises(EnhancerError, match=r"model\.npz: .*damaged.*listenlab train"):
        load_model(tmp_path / "model.npz")


def test_missing_file_and_unwritable_place_are_named(tmp_path):
    with pytest.raises(EnhancerError, match=r"absent\.npz: cannot read"):
        enhancer.load_model(tmp_path / "absent.npz")
    (tmp_path / "folder").mkdir()
    with pytest.raises(EnhancerError, match="folder: cannot write"):
        trained().save(tmp_path / "folder")
    assert [path.name for path in tmp_path.iterdir()] == ["folder"]
