import subprocess
import sys
import wave

import numpy as np
import pytest
import soundfile

import stimuli
from stimuli import StimulusError
from tests.stimuli.sounds import db, hiss, tone, utterance

FORMATS = [
    ("wav", "WAV", "PCM_16"),
    ("WAV", "WAV", "PCM_24"),
    ("wav", "WAV", "FLOAT"),
    ("wav", "WAVEX", "PCM_24"),
    ("aif", "AIFF", "PCM_16"),
    ("flac", "FLAC", "PCM_16"),
    ("ogg", "OGG", "VORBIS"),
    ("mp3", "MP3", "MPEG_LAYER_III"),
]


@pytest.mark.parametrize(("suffix", "container", "subtype"), FORMATS)
def test_every_format_is_read_whole_and_refused_when_cut(tmp_path, suffix, container, subtype):
    audio = np.column_stack([utterance(16000, 3), utterance(16000, 3, seed=1)])
    path = tmp_path / f"blå bær.{suffix}"
    soundfile.write(path, audio, 16000, subtype, format=container)
    read, rate = stimuli.read_audio(path)
    assert (rate, read.shape, read.dtype) == (16000, audio.shape, np.float64)
    assert db(read - audio) < db(audio) - 10

    whole = path.read_bytes()
    for share in (0.5, 0.95):
        path.write_bytes(whole[: round(share * len(whole))])
        with pytest.raises(StimulusError, match=r"blå bær.*truncated"):
            stimuli.read_audio(path)


@pytest.mark.parametrize(("stated_bytes", "other_chunks"), [(3_000_000_000, 0), (3200, 400)])
def test_a_cut_wav_file_is_refused_however_long_it_or_its_header_was(tmp_path, stated_bytes, other_chunks):
    path = tmp_path / "cut.wav"
    soundfile.write(path, hiss(800), 8000, "PCM_16")
    whole = path.read_bytes()
    padding = b"JUNK\4\0\0\0none" * other_chunks
    path.write_bytes(whole[:36] + padding + b"data" + stated_bytes.to_bytes(4, "little") + whole[44:])
    with pytest.raises(StimulusError, match="truncated"):
        stimuli.read_audio(path)


def test_a_wav_file_written_to_a_pipe_is_not_called_truncated(tmp_path):
    path = tmp_path / "piped.wav"
    soundfile.write(path, hiss(800), 8000, "PCM_16")
    content = bytearray(path.read_bytes())
    content[4:8] = content[40:44] = b"\xff\xff\xff\xff"
    path.write_bytes(content)
    assert stimuli.read_audio(path)[0].shape == (800,)


def test_all_unusable_files_are_named_with_their_cause(tmp_path):
    soundfile.write(tmp_path / "good.wav", hiss(800) / 1000, 8000, "FLOAT")
    soundfile.write(tmp_path / "zeros.wav", np.zeros(800), 8000)
    soundfile.write(tmp_path / "offset.wav", np.full(800, 0.1), 8000)
    soundfile.write(tmp_path / "header.wav", np.zeros(0), 8000)
    soundfile.write(tmp_path / "bad.wav", np.full(800, np.nan), 8000, "FLOAT")
    (tmp_path / "nothing.wav").touch()
    (tmp_path / "text.flac").write_text("This is no audio at all, only some words.")
    causes = {"bad": "NaN", "header": "empty", "nothing": "empty", "offset": "silent", "text": "unreadable"}
    causes |= {"zeros": "silent", "absent": "does not exist"}
    problems = stimuli.audio_problems([*stimuli.find_audio(tmp_path), tmp_path / "absent.wav"])
    for line, (name, cause) in zip(problems, causes.items(), strict=True):
        assert line.startswith(str(tmp_path / name))
        assert cause in line.removeprefix(str(tmp_path))


def test_written_samples_are_read_by_the_standard_library(tmp_path):
    stimuli.write_audio(tmp_path / "new" / "a.wav", np.array([0.5, -0.25, 1.0, -1.0]), 8000, subtype="PCM_16")
    with wave.open(str(tmp_path / "new" / "a.wav")) as file:
        assert np.frombuffer(file.readframes(9), "<i2").tolist() == [16384, -8192, 32767, -32768]


def test_defaults_are_24_bit_flac_and_float_wav_without_a_time_stamp(tmp_path):
    for name in ("a.flac", "b.flac", "a.wav"):
        stimuli.write_audio(tmp_path / name, hiss(70000), 8000)
    assert [soundfile.info(tmp_path / name).subtype for name in ("a.flac", "a.wav")] == ["PCM_24", "FLOAT"]
    assert (tmp_path / "a.flac").read_bytes() == (tmp_path / "b.flac").read_bytes()
    assert "time stamp : 0\n" in soundfile.info(tmp_path / "a.wav").extra_info
    np.testing.assert_allclose(soundfile.read(tmp_path / "a.flac")[0], hiss(70000), atol=2**-23)


@pytest.mark.parametrize(
    ("name", "audio", "cause"),
    [("a.flac", [0, 1.01], "clip"), ("a.wav", [0, np.nan], "NaN"), ("a.txt", [0.1], "format"), ("a.mp3", [0.1], "Hz")],
)
def test_a_refused_write_leaves_the_old_file(tmp_path, name, audio, cause):
    (tmp_path / name).write_text("old")
    with pytest.raises(StimulusError, match=cause):
        stimuli.write_audio(tmp_path / name, np.array(audio), 9000)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_finding_skips_litter_and_ignores_the_case_of_extensions(tmp_path):
    for name in ("b.WAV", "a/c.Flac", "._b.wav", "Thumbs.db", "__MACOSX/d.wav", ".cache/e.wav", "notes.txt"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    assert stimuli.find_audio(tmp_path) == [tmp_path / "a" / "c.Flac", tmp_path / "b.WAV"]
    assert stimuli.find_audio(tmp_path / "b.WAV") == [tmp_path / "b.WAV"]
    with pytest.raises(StimulusError, match="does not exist"):
        stimuli.find_audio(tmp_path / "absent")


@pytest.mark.parametrize(("rate", "new_rate"), [(25000, 8000), (8000, 44100), (96000, 48000)])
def test_resampling_adds_no_delay(rate, new_rate):
    result = stimuli.resample(tone(997, rate), rate, new_rate)
    inner = slice(new_rate // 10, -new_rate // 10)
    np.testing.assert_allclose(result[inner], tone(997, new_rate)[inner], atol=1e-4)


def test_files_grammar_and_corpus_import_nothing_heavy():
    code = (
        "import sys, stimuli; stimuli.read_audio, stimuli.parse_sentence, stimuli.scan_corpus, stimuli.mix;"
        "print({'scipy', 'onnxruntime', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "set()"
