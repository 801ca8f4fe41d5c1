"""Setting up tests of quality: ticking one later, and what `new` and `build` say."""

import numpy as np
import pytest
import soundfile
from scipy.signal import resample_poly

from listening_app.kinds.mushra.settings import MushraSettings
from listening_app.session.simulation import simulate
from listening_app.study import Study, create_study, load_results
from listening_app.study.authoring import editing
from listening_app.study.building.noise_band import band_hz
from listening_app.study.design.model import make_design
from tests.app.material import edited, vowel, write_audio_folder

NOISE = np.random.default_rng(0).normal(0, 0.1, 8000 * 8)


@pytest.fixture
def clean(tmp_path):
    (tmp_path / "clean").mkdir()
    soundfile.write(tmp_path / "clean" / "a.wav", vowel(1), 16000)
    return tmp_path / "clean"


def test_a_ticked_test_starts_on_the_material_of_one_that_is_on(tmp_path, clean):
    study = edited(create_study(tmp_path / "s", speech=clean), p835__conditions=["unp", "pmbe"], p835__snr_db=3)
    acr = editing.save(study, {("acr", "snr_db"): 7, ("acr", "enabled"): True}).design.section("acr")
    assert (acr.clean_speech, acr.conditions, acr.snr_db) == ("../clean", ["unp", "pmbe"], 7)

    study = create_study(tmp_path / "t", audio=write_audio_folder(tmp_path / "audio", rate=8000, seconds=0.1))
    design = editing.save(study, {("abx", "enabled"): True}).design
    assert (set(design.tests), design.section("abx").folder) == ({"mushra", "abx"}, "../audio")


def test_a_narrow_noise_is_told_once_by_new_build_and_the_report(tmp_path, clean, cli):
    soundfile.write(noise := tmp_path / "hum.wav", NOISE, 8000)
    told = "hum.wav reaches only about 4 kHz, and the mixtures 8 kHz"
    given = ("--speech", clean, "--noise", noise, "--test", "acr", "dcr")
    assert "reaches only" not in cli("new", tmp_path / "narrow", *given, "--rate", 8000)
    assert cli("new", tmp_path / "s", *given).count(told) == 1
    study = edited(Study.open(tmp_path / "s"), acr__conditions=["unp"], dcr__conditions=["unp"])
    assert cli("build", study.folder).count(told) == 1
    simulate(study, 1)
    assert " ".join(load_results(study.folder, simulated=True)[1].deviations).count(told) == 1


def test_an_upsampled_noise_keeps_its_band(tmp_path):
    soundfile.write(tmp_path / "up.wav", resample_poly(NOISE, 6, 1, window=("kaiser", 10)), 48000)
    assert 4000 <= band_hz(tmp_path / "up.wav") < 5500


def test_new_names_a_missing_file_once_and_counts_in_the_singular(tmp_path, clean, cli):
    audio = write_audio_folder(tmp_path / "audio", rate=8000, seconds=0.1)
    (audio / "low" / "a.wav").unlink()
    assert cli("new", tmp_path / "s", "--audio", audio, "--test", "acr", "dcr").count("1 audio file is missing") == 1
    said = cli("new", tmp_path / "t", "--speech", clean, "--test", "acr", "mushra")
    assert "ACR: 1 trial, about 1 minute." in said
    assert "MUSHRA: 1 item," in said
    text = (tmp_path / "t" / "study.toml").read_text()
    assert text.index("test_order") < text.index("listenlab simulate` assumes")


@pytest.mark.parametrize("own_practice", [False, True])
def test_mushra_promises_training_only_if_there_is_one(own_practice):
    page = {"reference": "r.wav", "stimuli": {"c": "c.wav"}}
    pages = [page | {"id": "first", "practice": own_practice}, page | {"id": "second"}]
    design = make_design({"format": 1, "mushra": MushraSettings(pages=pages).model_dump(exclude_unset=True)})
    assert ("without rating them" in design.texts("instructions_mushra")) != own_practice
