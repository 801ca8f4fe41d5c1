import numpy as np
import pytest
import soundfile

import enhancer
from listening_app.cli import main
from stimuli.methods import enhanced_files
from tests.enhancer.material import RATE, mixture, noise, snr_db, speech_to_train_on


def run(*words):
    return main([str(word) for word in words])


def write(path, audio, rate=RATE, subtype=None):
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, audio / 20, rate, subtype)
    return path


def test_train_then_enhance_keeps_names_formats_and_shapes(tmp_path):
    for number, sentence in enumerate(speech_to_train_on()):
        write(tmp_path / "speech" / f"{number}.wav", sentence)
    background, model = write(tmp_path / "noise.flac", noise(0, 3 * RATE)), tmp_path / "model.npz"
    assert run("train", "--speech", tmp_path / "speech", "--noise", background, "-o", model) == 0
    clean, noisy = mixture()
    write(tmp_path / "in" / "é one.wav", noisy, subtype="FLOAT")
    write(tmp_path / "in" / "deep" / "two.FLAC", mixture(2)[1], 22050, "PCM_24")
    assert run("enhance", tmp_path / "in", "-o", tmp_path / "out", "--model", model) == 0
    for name in ("é one.wav", "deep/two.FLAC"):
        before, after = (soundfile.info(tmp_path / folder / name) for folder in ("in", "out"))
        for field in ("frames", "channels", "samplerate", "format", "subtype"):
            assert getattr(before, field) == getattr(after, field)
    assert snr_db(clean, 20 * soundfile.read(tmp_path / "out" / "é one.wav")[0]) > snr_db(clean, noisy) + 5


def test_options_reach_the_library(tmp_path):
    noisy = mixture(2, syllables=1)[1]
    source = write(tmp_path / "a.wav", noisy, subtype="DOUBLE")
    assert run("enhance", source, "-o", tmp_path / "out", "--method", "bin-uv", "--mix", 0.85, "--form", "printed") == 0
    expected = enhancer.enhance(noisy / 20, RATE, method="bin-uv", mix=0.85, form="printed")
    assert np.array_equal(soundfile.read(tmp_path / "out" / "a.wav")[0], expected)


def test_bad_files_are_listed_and_the_rest_is_kept(tmp_path, capsys):
    write(tmp_path / "in" / "good.wav", mixture(2)[1])
    write(tmp_path / "in" / "mono.wav", mixture()[1])
    write(tmp_path / "in" / "nan.wav", np.full((80, 2), np.nan), subtype="FLOAT")
    (tmp_path / "in" / "text.wav").write_text("not audio")
    assert run("enhance", tmp_path / "in", "-o", tmp_path / "out", "--method", "bin-uv") == 1
    message = capsys.readouterr().err
    for part in ("1 of 4", "mono.wav: bin-uv needs two channels", "nan.wav: holds NaN", "text.wav: unreadable"):
        assert part in message
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["good.wav"]


def test_input_is_never_overwritten(tmp_path, capsys):
    source = write(tmp_path / "a.wav", mixture()[1])
    before = source.read_bytes()
    assert run("enhance", tmp_path, "-o", tmp_path) == 1
    assert run("enhance", source, "-o", tmp_path / "x" / "..") == 1
    assert capsys.readouterr().err.count("would be overwritten") == 2
    assert source.read_bytes() == before


def test_same_name_twice_is_refused(tmp_path, capsys):
    sources = [write(tmp_path / folder / "a.wav", np.ones(80)) for folder in "xy"]
    assert run("enhance", *sources, "-o", tmp_path / "out") == 1
    assert "would both become" in capsys.readouterr().err


def test_results_within_the_input_folder_are_not_enhanced_again(tmp_path):
    write(tmp_path / "a.wav", mixture(syllables=1)[1])
    for _ in range(2):
        assert run("enhance", tmp_path, "-o", tmp_path / "out") == 0
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["a.wav"]


@pytest.mark.parametrize("streamed", [False, True])
def test_peak_beyond_full_scale_is_lowered_and_reported(tmp_path, capsys, monkeypatch, streamed):
    if streamed:
        monkeypatch.setattr(enhanced_files, "_MOST_SAMPLES_IN_MEMORY", 0)
        monkeypatch.setattr(enhanced_files, "_BLOCK_FRAMES", 1000)
    source = write(tmp_path / "loud.wav", np.clip(20 * mixture(2, snr_db=20)[1], -19.9, 19.9))
    unlimited = enhancer.enhance(soundfile.read(source)[0], RATE)
    assert np.abs(unlimited).max() > 1
    assert run("enhance", source, "-o", tmp_path / "out") == 0
    assert "so as not to clip" in capsys.readouterr().err
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["loud.wav"]
    expected = 0.999 * unlimited / np.abs(unlimited).max()
    np.testing.assert_allclose(soundfile.read(tmp_path / "out" / "loud.wav")[0], expected, atol=1e-4)


def test_training_lists_every_bad_file(tmp_path, capsys):
    write(tmp_path / "speech" / "silent.wav", np.zeros(RATE))
    (tmp_path / "speech" / "empty.wav").touch()
    assert run("train", "--speech", tmp_path / "speech", "-o", tmp_path / "model.npz") == 1
    message = capsys.readouterr().err
    assert "silent.wav" in message
    assert "empty.wav" in message
    assert not (tmp_path / "model.npz").exists()


def test_model_is_not_written_over_audio(tmp_path, capsys):
    source = write(tmp_path / "a.wav", mixture()[0])
    assert run("train", "--speech", source, "-o", source) == 1
    assert "End it in .npz" in capsys.readouterr().err


@pytest.mark.parametrize(
    "name", ["WAV.wav", "RF64.wav", "W64.wav", "WAVEX.wav", "AIFF.aiff", "FLAC.flac", "OGG.ogg", "MP3.mp3"]
)
def test_long_truncated_file_is_refused_by_both_commands(tmp_path, capsys, monkeypatch, name):
    monkeypatch.setattr(enhanced_files, "_MOST_SAMPLES_IN_MEMORY", 0)
    source = tmp_path / name
    soundfile.write(source, noise(0, 5 * RATE) / 20, RATE, format=source.stem)
    assert run("enhance", source, "-o", tmp_path / "whole", "--method", "pmbe") == 0
    source.write_bytes(source.read_bytes()[: source.stat().st_size * 4 // 5])
    assert run("enhance", source, "-o", tmp_path / "out", "--method", "pmbe") == 1
    assert run("train", "--speech", source, "-o", tmp_path / "out" / "model.npz") == 1
    assert capsys.readouterr().err.count(f"{name}: the file is truncated") == 2
    assert not list((tmp_path / "out").iterdir())
