import numpy as np
import pytest
import soundfile

from listening_app.errors import ListenlabError
from listening_app.study import build
from listening_app.study.manifest import StimulusSet
from tests.app.material import edited

LATE = """
import numpy as np

def late(audio, rate):
    return 0.5 * np.concatenate([np.zeros(80), audio])

def broken(audio, rate):
    return audio * np.nan

def stuck(audio, rate):
    while True:
        pass

if __name__ == "__main__":
    import sys, soundfile
    soundfile.write(sys.argv[2], late(*soundfile.read(sys.argv[1])), 8000, "FLOAT")
"""


def with_method(study, **condition):
    (study.folder / "mine.py").write_text(LATE)
    return edited(study, srt=None, intelligibility=None, conditions__mine=condition, mushra__conditions=["unp", "mine"])


def mine_and_noisy(study):
    material = StimulusSet.open(study, "mushra")
    return (material.audio(material.versions("item02")[name])[0] for name in ("mine", "unp"))


@pytest.mark.parametrize("condition", [{"function": "mine:late"}, {"command": "{python} mine.py {input} {output}"}])
def test_delay_is_measured_reported_and_removed(study, cli, condition):
    study = with_method(study, **condition)
    assert "In mine, a delay of 10.0 ms was removed" in cli("build", study.folder, "--trust-code")
    mine, noisy = mine_and_noisy(study)
    np.testing.assert_allclose(mine, 0.5 * noisy, atol=1e-6)


def test_loudness_can_be_matched(study):
    build(study := with_method(study, function="mine:late", match_loudness=True), trust_code=True)
    np.testing.assert_allclose(*mine_and_noisy(study), atol=1e-4)


def test_code_runs_only_once_it_is_trusted_and_is_asked_about_again_when_it_changes(study, cli):
    study = with_method(study, function="mine:late")
    (study.folder / "mine.py").write_text(f"{LATE}\nopen(__file__ + '.ran', 'w')")
    assert "mine:late" in cli("build", study.folder, fails=True)
    assert not (study.folder / "mine.py.ran").exists()
    cli("build", study.folder, "--trust-code")
    assert (study.folder / "mine.py.ran").exists()
    assert build(edited(study, conditions__mine__mix=0.5)).rendered == 2
    (study.folder / "mine.py").write_text(LATE.replace("0.5", "0.25"))
    assert "--trust-code" in cli("build", study.folder, fails=True)


@pytest.mark.parametrize(("function", "timeout_s", "cause"), [("broken", 60, "NaN"), ("stuck", 2, "2 s")])
def test_a_failing_method_is_named_with_the_file_and_the_rest_is_kept(study, function, timeout_s, cause):
    study = with_method(study, function=f"mine:{function}", timeout_s=timeout_s)
    with pytest.raises(ListenlabError, match=rf"mine failed on item01_10dB_\w+\.wav: .*{cause}"):
        build(study, trust_code=True)
    mended = build(edited(study, conditions__mine={"function": "mine:late"}), trust_code=True)
    assert (mended.rendered, mended.kept) == (2, 6)


def test_mixtures_go_out_and_come_back_processed(study, cli):
    study = with_method(study, folder="processed")
    assert "--mixtures" in cli("build", study.folder, fails=True)
    cli("export", study.folder, "--mixtures", "-o", study.folder / "noisy")
    (study.folder / "processed").mkdir()
    for file in (study.folder / "noisy").iterdir():
        audio, rate = soundfile.read(file)
        soundfile.write(study.folder / "processed" / f"{file.stem}.FLAC", np.r_[np.zeros(40), audio], rate, "PCM_24")
    assert "5.0 ms" in cli("build", study.folder)
    np.testing.assert_allclose(*mine_and_noisy(study), atol=1e-6)
