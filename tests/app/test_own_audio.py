import numpy as np
import pytest
import soundfile

from listening_app.errors import ListenlabError
from listening_app.study import build, create_study
from listening_app.study.manifest import StimulusSet
from tests.app.material import edited, write_audio_folder


@pytest.fixture
def audio(tmp_path):
    return write_audio_folder(tmp_path / "mes sons é")


@pytest.fixture
def own(audio, tmp_path):
    return create_study(tmp_path / "s", audio=audio)


def signals(study, item="a"):
    material = StimulusSet.open(study, "mushra")
    return {name: material.audio(stimulus)[0] for name, stimulus in material.versions(item).items()}


def test_full_band_stereo_keeps_its_rate_and_gets_one_gain_and_both_anchors(tmp_path):
    audio = write_audio_folder(tmp_path / "audio", rate=96000, seconds=0.5)
    loud, _ = soundfile.read(audio / "high" / "a.wav")
    soundfile.write(audio / "high" / "a.wav", 30 * loud, 96000, "FLOAT")
    (audio / "low" / "Thumbs.db").write_bytes(b"litter")
    build(study := create_study(tmp_path / "s", audio=audio))
    built = signals(study)
    assert set(built) == {"reference", "low", "high", "anchor35", "anchor70"}
    original = soundfile.read(audio / "reference" / "a.wav")[0]
    gain = built["reference"].std() / original.std()
    np.testing.assert_allclose(built["high"], gain * 30 * loud, atol=1e-5)
    assert np.abs(built["high"]).max() < 1
    assert 10 * np.log10(np.mean(signals(study, "b")["reference"] ** 2)) == pytest.approx(-30, abs=0.01)


def test_other_lengths_and_rates_are_named_and_can_be_aligned(own, audio):
    low, rate = soundfile.read(audio / "low" / "a.wav")
    soundfile.write(audio / "low" / "a.wav", np.pad(low, ((480, 0), (0, 0))), rate, "FLOAT")
    soundfile.write(audio / "high" / "b.wav", low[:44100, 0], 44100)
    notes = "\n".join(build(own).notes)
    assert "low: a.wav is 480 samples (10.0 ms) longer" in notes
    assert "high: b.wav is at 44100 Hz" in notes
    assert {len(signal) for signal in signals(own).values()} == {48480}
    own = edited(own, mushra__align=True)
    assert "a delay of 0.0 to 10.0 ms" in "\n".join(build(own).notes)
    built = signals(own)
    assert np.corrcoef(built["low"][:, 0], built["reference"][:, 0])[0, 1] > 0.95


def test_a_long_item_is_built_and_listed_as_a_deviation(tmp_path, cli, blank_figures):
    audio = write_audio_folder(tmp_path / "audio", rate=16000, seconds=30)
    for command in (("new", "--audio", audio), ("build",), ("simulate", "--listeners", 3)):
        cli(command[0], tmp_path / "s", *command[1:])
    cli("analyse", tmp_path / "s", "--simulated", "--quick", "-o", tmp_path / "r")
    assert "lasted over 12 s" in (tmp_path / "r" / "report.html").read_text(encoding="utf-8")


def test_missing_and_bad_files_are_named_in_one_list(own, audio):
    (audio / "low" / "a.wav").unlink()
    (audio / "high" / "b.wav").write_bytes(b"")
    with pytest.raises(ListenlabError, match=r"(?s)2 audio files.*low.a\.wav is missing.*high.b\.wav"):
        build(own)


def test_more_than_twelve_signals_are_refused(tmp_path):
    audio = write_audio_folder(tmp_path / "audio", items="a", conditions="bcdefghijk", seconds=0.1)
    with pytest.raises(ListenlabError, match="13 signals"):
        build(create_study(tmp_path / "s", audio=audio))
