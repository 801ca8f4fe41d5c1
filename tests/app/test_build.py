import functools
import shutil
import subprocess
import sys

import numpy as np
import pytest
import soundfile

import enhancer
import stimuli
from listening_app.errors import ListenlabError
from listening_app.study import Study, build, load_results
from listening_app.study.building import sources
from listening_app.study.manifest import Manifest, StimulusSet
from tests.app.material import edited, write_small_study


def checksums(study):
    return {file: stimulus.sha256 for file, stimulus in Manifest.read(study).stimuli.items()}


def audio_of(material, item, snr_db=None):
    return {name: material.audio(stimulus)[0] for name, stimulus in material.versions(item, snr_db).items()}


def test_the_conditions_of_a_trial_share_mixture_and_gain(built):
    material = StimulusSet.open(built, "intelligibility")
    audio = audio_of(material, material.items[0], -4)
    np.testing.assert_allclose(audio["gentle"], 0.85 * audio["strong"] + 0.15 * audio["unp"], atol=1e-6)
    np.testing.assert_allclose(audio["strong"], enhancer.enhance(audio["unp"], 8000, method="pmbe"), atol=1e-4)
    assert audio["unp"][0] == pytest.approx(0, abs=1e-4)
    assert all(abs(s.achieved_snr_db - s.snr_db) < 0.05 and s.peak < 1 for s in material.all)


def test_a_mushra_item_is_at_its_snr_and_a_useless_anchor_is_replaced(built):
    material = StimulusSet.open(built, "mushra")
    audio = audio_of(material, "item01")
    noise = (audio["unp"] - audio["reference"])[4000:-2400]
    assert stimuli.active_level_db(audio["reference"], 8000) - 10 * np.log10(np.mean(noise**2)) == pytest.approx(
        10, abs=0.3
    )
    assert set(audio) == {"reference", "unp", "strong", "anchor20"}
    assert ["lowered to 2 kHz" in material.catalogue.deviations[0], "left out" in material.catalogue.deviations[1]] == [
        True
    ] * 2


def test_only_what_a_change_affects_is_redone(study):
    before = checksums(study)
    assert build(study).rendered == 0
    study = edited(study, conditions__gentle__mix=0.5)
    with pytest.raises(ListenlabError, match=r"conditions\.gentle\.mix was 0\.85 and is now 0\.5"):
        StimulusSet.open(study, "intelligibility")
    StimulusSet.open(study, "mushra")
    assert build(study).rendered == sum("_gentle_" in file for file in before) == 29
    assert len(list(study.stimuli_folder.glob("*/*.flac"))) == len(before)
    assert build(edited(study, playback__level_db_spl=60)).rendered == 0
    build(study := edited(study, seed=2))
    assert not {sha256 for file, sha256 in checksums(study).items() if "_unp_" in file} & set(before.values())


def test_a_killed_build_resumes_and_gives_the_same_audio(built, tmp_path):
    study = write_small_study(tmp_path)
    journal = study.stimuli_folder / "unfinished.jsonl"
    with subprocess.Popen([sys.executable, "-m", "listening_app", "build", tmp_path], stderr=subprocess.PIPE) as child:
        while not (journal.exists() and journal.stat().st_size):
            assert child.poll() is None
        child.kill()
        child.communicate(timeout=60)  # the pipe stays open for as long as any worker lives
    again = build(study)
    assert again.kept > 0
    assert again.rendered > 0
    assert checksums(study) == checksums(built)


def test_a_study_that_moved_away_from_its_material_still_works(study):
    shutil.rmtree(study.folder / "corpus")
    assert build(study).rendered == 0
    assert StimulusSet.open(study, "srt").all
    with pytest.raises(ListenlabError, match=r"corpus .* is not a folder"):
        build(edited(study, seed=5))


def test_bad_recordings_are_named_in_one_list(study):
    empty, cut, silent = sorted(study.folder.glob("corpus/s1/*"))[:3]
    empty.write_bytes(b"")
    cut.write_bytes(cut.read_bytes()[:3000])
    soundfile.write(silent, np.zeros(8000), 8000)
    shutil.rmtree(study.stimuli_folder)
    with pytest.raises(ListenlabError, match="3 recordings") as raised:
        build(study)
    assert all(file.name in str(raised.value) for file in (empty, cut, silent))


def test_the_papers_method_is_trained_on_what_no_listener_hears(study):
    # Hum in the part of the noise that is kept for training must reach no stimulus.
    noise, rate = soundfile.read(study.folder / "noise.wav")
    noise[:48000] += 0.2 * np.sin(2 * np.pi * 3100 * np.arange(48000) / rate)
    soundfile.write(study.folder / "noise.wav", noise, rate)
    study = edited(
        study, srt=None, mushra=None, intelligibility__conditions=["unp", "nr100", "nr85"], intelligibility__snrs_db=[0]
    )
    build(study)
    (model,) = study.folder.glob("models/*.npz")
    material = StimulusSet.open(study, "intelligibility")
    for item in material.items:
        audio = audio_of(material, item, 0)
        spectrum = np.abs(np.fft.rfft(audio["unp"][:8000]))
        assert spectrum[3100] < 4 * np.median(spectrum[3000:3200])
    expected = enhancer.enhance(audio["unp"], 8000, model=enhancer.load_model(model))
    np.testing.assert_allclose(audio["nr100"], expected, atol=1e-3 * np.abs(expected).max())


@pytest.mark.parametrize("kind", ["anechoic", "room"])
def test_a_scene_gives_two_ears(study, kind):
    changes = {"scene__kind": kind, "scene__azimuth_deg": 60, "mushra__conditions": ["unp", "twochss"]}
    build(study := edited(study, srt=None, intelligibility=None, **changes))
    audio = audio_of(StimulusSet.open(study, "mushra"), "item01")
    left, right = np.mean(audio["reference"] ** 2, axis=0)
    assert right > left
    assert audio["twochss"].shape == audio["unp"].shape == audio["reference"].shape


def test_opening_something_else_is_explained(tmp_path):
    with pytest.raises(ListenlabError, match="is not a study"):
        Study.open(tmp_path)


def test_a_causal_condition_is_trained_and_the_report_states_each_look_ahead(study, cli, monkeypatch):
    monkeypatch.setattr(sources, "run_all", map)
    monkeypatch.setattr(enhancer, "train", functools.partial(enhancer.train, effort=0.001))
    conditions = {"intelligibility__conditions": ["unp", "causal", "nr100", "pmbe"], "intelligibility__snrs_db": [0]}
    build(study := edited(study, srt=None, mushra=None, **conditions))
    models = [enhancer.load_model(path) for path in study.folder.glob("models/*")]
    assert sorted(model.estimator for model in models) == [
        "causal",
        "codebook",
    ]
    cli("simulate", study.folder, "--listeners", 1)
    methods = {text.split()[0]: text for text in load_results(study.folder, simulated=True)[1].methods}
    assert "causal estimator. Its look-ahead was at most 25 ms." in methods["causal"]
    assert "look-ahead was the whole stimulus" in methods["nr100"]
    assert "look-ahead was at most 4.2 s" in methods["pmbe"]
