from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import soundfile
from pystoi import stoi

import enhancer
import stimuli
from listening_app.benchmark import jobs, material, measures
from listening_app.benchmark.figure import cue_figure
from listening_app.benchmark.settings import MODELS, RATE, Settings
from listening_app.benchmark.tables import precision_notes, summarise_scores
from listening_app.cli import main
from tests.stimuli.sounds import hiss, tone, utterance

NAMES = stimuli.all_sentences()[::5000]


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    """Run the jobs here, and hand them back out of order as workers may."""
    monkeypatch.setattr(jobs, "run_all", lambda work, todo: reversed([work(job) for job in todo]))


@pytest.fixture
def options(tmp_path):
    for talker, count in (("s1", 8), ("s2", 7)):
        (tmp_path / "grid" / talker).mkdir(parents=True)
        for seed, name in enumerate(NAMES[:count]):
            sentence = np.pad(utterance(RATE, 0.9, seed=seed + count), 2000)
            soundfile.write(tmp_path / "grid" / talker / f"{name}.wav", sentence, RATE)
    soundfile.write(tmp_path / "noise.wav", hiss(8 * RATE), RATE)
    files = {"--corpus": "grid", "--noise": "noise.wav", "-o": "out"}
    return ["benchmark", *(word for key, name in files.items() for word in (key, str(tmp_path / name)))]


def test_the_command_gives_tables_and_a_figure(options, tmp_path, capsys):
    small = ["--sentences", "2", "--setup", "1", "--snr", "-5", "10", "--angle", "0", "60"]
    assert main([*options, *small, "--method", "pmbe", "twochss"]) == 0
    out = tmp_path / "out"
    scores = pd.read_csv(out / "scores.csv")
    assert len(scores) == 2 * 2 * 3
    means = scores.groupby(["method", "snr_db"])["stoi"].mean()
    assert means["noisy", 10] > means["noisy", -5] + 0.1
    printed = capsys.readouterr().out
    assert (out / "tables.md").read_text(encoding="utf-8") in printed
    row = next(line for line in printed.partition("Bilateral methods, set-up 1")[2].splitlines() if "| STOI" in line)
    assert [float(cell) for cell in row.split("|")[3:5]] == pytest.approx(
        [means["pmbe", -5], means["noisy", -5]], abs=1e-3
    )

    ild = pd.read_csv(out / "cues.csv").set_index(["part", "method", "azimuth_deg"])["ild_error_db"]
    assert ild["talker", "noisy", 60] == 0
    assert ild["output", "noisy", 60] > ild["output", "noisy", 0] + 0.5
    assert ild["talker", "twochss", 60] > ild["talker", "twochss", 0] + 0.5
    assert "twochss" in (out / "cues.svg").read_text(encoding="utf-8")


def test_each_column_uses_its_own_model_trained_on_other_material(options, tmp_path, monkeypatch):
    trained = {}

    def train(speech, noise, sample_rate, *, estimator, general, effort, seed):
        trained[estimator, general] = len(speech)
        assert [each.shape for each in noise] == [(4 * RATE, 2)]
        return estimator, general

    def enhance(noisy, sample_rate, *, model, method):
        added = {("learned", False): 0, ("codebook", False): 0.5, ("codebook", True): 2}[model]
        return noisy + added * hiss(*noisy.shape)

    monkeypatch.setattr(enhancer, "train", train)
    monkeypatch.setattr(enhancer, "enhance", enhance)
    small = ["--sentences", "2", "--setup", "1", "--snr", "10", "--method", "bil-uv"]
    assert main([*options, *small, "--estimator", "learned"]) == 0
    assert trained["learned", False] == trained["codebook", False] == 6
    summary = pd.read_csv(tmp_path / "out" / "summary.csv").query("measure == 'stoi'").set_index("model")["gain"]
    assert 0 == summary["learned"] > summary["talker"] > summary["general"]


def test_headline_gives_every_models_gain_in_one_channel(options, tmp_path, monkeypatch, capsys):
    def train(speech, noise, sample_rate, *, estimator, general, effort, seed):
        assert speech[0].ndim == noise[0].ndim == 1
        return estimator

    def enhance(noisy, sample_rate, *, model, method):
        return noisy + {"learned": 0, "causal": 0.01, None: 0.05, "codebook": 0.5}[model] * hiss(len(noisy))

    monkeypatch.setattr(enhancer, "train", train)
    monkeypatch.setattr(enhancer, "enhance", enhance)
    monkeypatch.setattr(measures, "has_pesq", lambda: False)
    assert main([*options, "--headline", "--sentences", "2", "--snr", "10"]) == 0
    summary = pd.read_csv(tmp_path / "out" / "summary.csv").query("measure == 'stoi'").set_index("model")
    gain = summary["gain"]
    assert 0 == gain["learned"] > gain["causal"] > gain["built-in"] > gain["talker"]
    row = next(line for line in capsys.readouterr().out.splitlines() if "bil-vuv talker" in line)
    printed = [float(number) for number in row.split("|")[2].split("±")]
    assert printed == pytest.approx(summary.loc["talker", ["gain", "gain_se"]].tolist(), abs=1e-3)


def test_a_rough_figure_says_how_many_sentences_it_needs():
    summary = pd.DataFrame({"measure": ["stoi", "stoi", "pesq"], "sentences": 10, "gain_se": [0.005, 0.02, 0.3]})
    assert "About 40 sentences" in precision_notes(summary)[0]
    assert precision_notes(summary.drop(index=1)) == []


def test_no_tested_sentence_talker_or_noise_is_trained_on(tmp_path):
    recordings = [
        stimuli.Recording(Path(talker, name), talker, stimuli.parse_sentence(name), None)
        for talker in ("s1", "s2", "s2-lombard", "s3")
        for name in NAMES
    ]
    settings = Settings(talker="s2", sentences=4)
    test, training, others = material.split_corpus(recordings, settings, np.random.default_rng(0))
    assert (len(test), len(training), len(others)) == (4, 9, 18)
    assert {r.talker for r in test + training} == {"s2"}
    assert {r.talker for r in others} == {"s1", "s3"}
    assert not {r.sentence for r in test} & {r.sentence for r in training + others}

    for name in ("noise.wav", "copy.wav"):
        soundfile.write(tmp_path / name, np.linspace(0, 1, 3 * RATE), RATE)
    for training_file in (None, tmp_path / "copy.wav"):
        heard, learned, _ = material.recorded_noise(tmp_path / "noise.wav", training_file)
        assert learned.max() <= heard.min()


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (["--sentences", "6"], "8 sentences of s1, and 11 are needed"),
        (["--setup", "0", "--method", "bin-uv"], "these methods need two ears"),
        (["--talker", "s9"], "Choose one of: s1, s2"),
        (["--training-noise", "absent.wav"], "absent.wav: does not exist"),
    ],
)
def test_mistakes_stop_it_before_any_work(options, capsys, extra, message):
    assert main([*options, *extra]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_interaural_errors_of_a_known_change():
    clean = np.column_stack([tone(500, RATE)] * 2)
    changed = np.column_stack([clean[:, 0], np.roll(clean[:, 1], 2) / 2])
    assert measures.interaural_errors(clean, changed) == pytest.approx((0.25, 6.0206), abs=1e-4)
    assert measures.interaural_errors(changed, 3 * changed) == pytest.approx((0, 0), abs=1e-9)


def test_scores_are_the_mean_of_the_ears_and_pesq_is_optional(monkeypatch):
    monkeypatch.setattr(measures, "has_pesq", lambda: False)
    clean = np.column_stack([utterance(RATE)] * 2)
    heard = clean + hiss(*clean.shape) * [0, 1]
    result = measures.scores(clean, heard)
    assert list(result) == ["stoi", "estoi"]
    assert result["stoi"] == pytest.approx((1 + stoi(clean[:, 1], heard[:, 1], RATE)) / 2)
    assert np.isnan(measures.scores(clean[:1600], heard[:1600])["stoi"])


def test_gains_are_paired_and_an_undefined_score_drops_its_sentence_for_all():
    values = {"noisy": [1.0, 2.0, 9.0], "pmbe": [1.1, 2.3, np.nan]}
    rows = [
        {"setup": 1, "snr_db": 0, "sentence": sentence, "method": method, "model": "", "pesq": value}
        for method, scores in values.items()
        for sentence, value in zip("abc", scores, strict=True)
    ]
    summary = summarise_scores(pd.DataFrame(rows))[["sentences", "mean", "gain", "gain_se"]]
    np.testing.assert_allclose(summary, [[2, 1.5, 0, 0], [2, 1.7, 0.2, 0.1]])


def test_the_figure_has_a_curve_for_every_binaural_system():
    cues = pd.DataFrame(columns=["part", "method", "model", "azimuth_deg", "ild_error_db", "itd_error"])
    curves = cue_figure(cues, Settings(models=MODELS)).axes[0].lines
    assert len({curve.get_marker() for curve in curves}) == len(curves) == 11
    assert [curve.get_label() for curve in curves[-3:]] == ["twochss", "ts-wf", "noisy"]
