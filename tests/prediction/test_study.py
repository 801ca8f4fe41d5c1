"""From a lab's own closed set and its own method to the prediction's files, `power` and `simulate`."""

import itertools
import shutil

import joblib
import numpy as np
import pandas as pd
import pytest
import soundfile
from pystoi import stoi

from listening_app.cli import main
from listening_app.errors import ListenlabError
from listening_app.prediction.planning import as_predicted
from listening_app.prediction.records import read_prediction
from listening_app.prediction.sounds import Sounds, sentence_tests
from listening_app.study import Study, build, load_results
from listening_app.study.building.recipes import list_recipes
from listening_app.study.manifest import Manifest
from tests.app.material import edited

RATE = 8000
WORDS = [["Ann", "Bob", "Cy", "Di"], ["has", "got", "saw"], ["cats", "dogs", "hens"]]
METHOD = "=$half$"
STUDY = f"""
[speech]
sentence_list = "list.csv"
training_sentences = 0

[noise]
file = "noise.wav"

[conditions."{METHOD}"]
folder = "processed"

[intelligibility]
conditions = ["unp", "{METHOD}"]
snrs_db = [-22, -19, -16]
sentences_per_cell = 6
practice_sentences = 0
spare_sentences = 0
"""


def spoken(words, rng):
    """Each word is a tone of its own, of a length that varies."""
    tones = []
    for word in words:
        times = np.arange(round(rng.uniform(0.15, 0.22) * RATE)) / RATE
        hz = 400 + 260 * list(itertools.chain(*WORDS)).index(word)
        tones.append(0.1 * np.sin(2 * np.pi * hz * times) * np.hanning(len(times)) ** 0.3)
    return np.pad(np.concatenate(tones), RATE // 5)


def jobs_of(study):
    return list_recipes(study, Manifest.read(study), set()).jobs


@pytest.fixture(scope="module", autouse=True)
def in_one_process():
    """Starting workers would take longer than the work."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(joblib, "Parallel", lambda **_: lambda calls: (work(*given) for work, given, _ in calls))
        yield


@pytest.fixture(scope="module")
def predicted(tmp_path_factory):
    """A built study with its prediction in out/. Its method halves the noise, and so is worth 6 dB."""
    folder, rng, rows = tmp_path_factory.mktemp("predicted"), np.random.default_rng(0), ["file,text"]
    for number, words in enumerate(itertools.product(*WORDS)):
        soundfile.write(folder / f"{number}.wav", spoken(words, rng), RATE)
        rows.append(f"{number}.wav,{' '.join(words)}")
    (folder / "list.csv").write_text("\n".join(rows))
    soundfile.write(folder / "noise.wav", 0.05 * rng.standard_normal(60 * RATE), RATE)
    (folder / "study.toml").write_text(STUDY)
    assert main(["export", str(folder), "--mixtures", "-o", str(folder / "processed")]) == 0
    study = Study.open(folder)
    for job in jobs_of(study):
        mixture = job.mixture()
        soundfile.write(folder / "processed" / job.name, mixture.speech + mixture.noise / 2, RATE, "FLOAT")
    build(study)
    assert main(["predict", str(folder), "-o", str(folder / "out")]) == 0
    return study


@pytest.fixture
def copied(predicted, tmp_path):
    return Study.open(shutil.copytree(predicted.folder, tmp_path / "copy"))


def test_a_method_worth_six_decibels_is_predicted_to_be(predicted):
    out = predicted.folder / "out"
    (benefit,) = pd.read_csv(out / "predicted_benefits.csv").itertuples()
    assert benefit.benefit_db == pytest.approx(6, abs=1.5)
    assert 3 < benefit.benefit_db_low < benefit.benefit_db < benefit.benefit_db_high
    assert (benefit.condition, benefit.direction) == (f"'{METHOD}", "predicted to help")
    assert benefit.stoi_gain > 0

    table = pd.read_csv(out / "predicted.csv")
    assert list(table.columns[:4]) == ["field", "snr_db", "condition", "proportion"]
    by_field = table.pivot(index=["condition", "snr_db"], columns="field", values="proportion")
    assert by_field.shape == (6, 4)
    assert by_field.pop("mean").tolist() == pytest.approx(by_field.mean(axis=1).tolist(), abs=0.001)


def test_it_is_called_a_prediction_in_every_file(predicted):
    out = predicted.folder / "out"
    assert all(pd.read_csv(path)["predicted"].all() for path in out.glob("*.csv"))
    assert "A prediction by a recogniser, not a listening result" in (out / "prediction.svg").read_text("utf-8")
    summary = (out / "prediction.txt").read_text("utf-8")
    for words in ("not been checked against listeners", "Warning: Too few sentences: with 36", "Suggested SNRs"):
        assert words in summary


def test_the_clean_speech_and_stoi_are_those_of_the_mixtures(predicted):
    sounds = Sounds(sentence_tests(predicted)[0], [])
    jobs = [job for job in jobs_of(predicted) if job.snr_db == -16]
    mixtures = [job.mixture() for job in jobs[:8]]
    assert np.corrcoef(sounds.clean(jobs[0].targets[0].item)[:, 0], mixtures[0].speech)[0, 1] > 0.9999
    expected = np.mean([stoi(mixture.speech, mixture.noisy, RATE) for mixture in mixtures])
    assert read_prediction(predicted.folder / "out").outcomes[0].stoi[-1].value == pytest.approx(expected, abs=0.02)


def test_deleted_sources_are_made_again(copied, cli):
    sounds = Sounds(sentence_tests(copied)[0], [])
    before = sounds.clean(sounds.sentences[0])
    shutil.rmtree(copied.stimuli_folder / "sources")
    sounds.restore_sources(lambda *_: None)
    assert np.array_equal(sounds.clean(sounds.sentences[0]), before)
    shutil.rmtree(copied.stimuli_folder / "sources")
    (copied.folder / "noise.wav").unlink()
    assert "cannot be made again" in cli("predict", copied.folder, "-o", copied.folder / "again", fails=True)


def test_what_cannot_be_predicted_is_refused_with_the_reason(copied, cli, tmp_path):
    def refusal(*options):
        return cli("predict", copied.folder, "-o", tmp_path / "out", *options, fails=True)

    assert "Choose intelligibility" in refusal("--test", "mushra")
    assert "a file is in its way" in refusal("-o", copied.file / "out")
    study = edited(copied, intelligibility__conditions=["unp"], intelligibility__snrs_db=[0])
    assert "listenlab build" in refusal()
    build(study)
    assert "too few sentences" in refusal()
    build(edited(study, speech__response="typed"))
    assert "open set" in refusal()
    assert not (tmp_path / "out").exists()


def test_power_takes_the_prediction(predicted, cli, tmp_path, monkeypatch):
    def power(*options, fails=False):
        small = ["--studies", 20, "--listeners", 4, "--sentences", 4, "-o", tmp_path]
        return cli("power", "--prediction", predicted.folder / "out", *small, *options, fails=fails)

    monkeypatch.setattr("analysis.figures.style.render", lambda draw, simulated: {})
    unp, method = read_prediction(predicted.folder / "out").outcomes
    printed = power()
    for words in ("A predicted gain", f"{method.benefit_db.value:.2f} dB", f"threshold {unp.threshold_db.value:.1f}"):
        assert words in printed
    assert "at -22, -19, -16 dB" in printed
    printed = power("--gain-db", 1, "--snr", -20, "--scale", 3)
    for words in ("A gain of", "(1.00 dB)", "at -20 dB", "scale 3 dB", "predicted curve of unp", "on a predicted"):
        assert words in printed
    assert "not ratings" in power("--test", "mushra", fails=True)
    assert "its own sentences" in power("--keywords", 3, fails=True)
    assert "--prediction" in cli("power", "--condition", "x", fails=True)


def test_simulated_listeners_follow_the_prediction(copied, cli):
    design, prediction = copied.file.read_text(), read_prediction(copied.folder / "out")
    assert "prediction" in cli("simulate", copied.folder, "--listeners", 3, "--prediction", copied.folder / "out")
    assert copied.file.read_text() == design
    results, info = load_results(copied.folder, simulated=True)
    assert f"{METHOD} {round(prediction.outcomes[1].benefit_db.value, 2):g} dB" in " ".join(info.methods)
    assert "a recogniser's prediction, which has not been checked" in " ".join(info.methods)
    right = np.mean([results.trials[slot] == results.trials[f"{slot}_response"] for slot in prediction.slots], axis=0)
    for outcome in prediction.outcomes:
        expected = np.mean([score.value for score in outcome.proportions["mean"]])
        assert right[results.trials["condition"] == outcome.condition].mean() == pytest.approx(expected, abs=0.1)


def test_simulated_whole_sentences_reach_half_at_the_predicted_threshold(copied):
    study = edited(
        copied, speech__scoring="sentence", intelligibility__conditions=["unp"], intelligibility__snrs_db=[0]
    )
    build(study)
    prediction = read_prediction(copied.folder / "out")
    with pytest.raises(ListenlabError, match="other noises or scoring"):
        as_predicted(study, prediction)
    model = as_predicted(study, prediction.model_copy(update={"scoring": "sentence"}))[0].design.simulation
    heard = 1 / (1 + np.exp((model.word_midpoint_db - prediction.outcomes[0].threshold_db.value) / model.scale_db))
    assert np.prod([heard + (1 - heard) / len(words) for words in WORDS]) == pytest.approx(0.5, abs=0.01)


def test_each_noise_of_a_prediction_keeps_its_threshold_and_benefit(copied):
    prediction = read_prediction(copied.folder / "out")
    study = edited(copied, noise__file="", noises={"a": {"file": "noise.wav"}, "b": {"kind": "speech-shaped"}})
    study = edited(study, intelligibility__conditions=["unp"], intelligibility__snrs_db=[0])
    build(study)
    assert Sounds(sentence_tests(study)[0], []).noises == ["a", "b"]
    unp, method = prediction.outcomes
    swapped = [method.model_copy(update={"condition": "unp"}), unp.model_copy(update={"condition": METHOD})]
    outcomes = [one.model_copy(update={"noise": n}) for n, own in (("a", [unp, method]), ("b", swapped)) for one in own]
    noises = as_predicted(study, prediction.model_copy(update={"outcomes": outcomes}))[0].design.simulation.noises
    found = [value for noise in noises.values() for value in (noise.threshold_db, noise.benefit_db[METHOD])]
    benefit = method.benefit_db.value
    assert found == pytest.approx([0, benefit, -benefit, -benefit], abs=0.01)
