"""Published MUSHRA studies, against the answers of their authors."""

import pytest

from analysis import read_tables
from analysis.grades.screening import scale_of, screen
from analysis.grades.significance import contrasts, pages_of
from analysis.grades.summary import summarise


def load(data, name):
    return read_tables(data / f"webmushra/results/{name}.csv").ratings


def means(ratings, *names):
    return list(summarise(ratings, list(ratings.condition.unique()))[0].set_index("condition")["mean"][list(names)])


def test_codec(data):
    ratings = read_tables(data / "ratings/codec.csv").ratings
    screening = screen(ratings).table
    assert len(screening) == 21
    assert set(screening["items"]) == {8}
    assert list(screening.listener[screening.excluded]) == ["6", "17"]
    kept = ratings[~ratings.listener.isin(["6", "17"])]
    assert means(kept, "AudioDec", "Lyra 3", "reference") == pytest.approx([66.71, 29.64, 99.07], abs=0.005)


def test_ambisonics(data):
    ratings = load(data, "ambisonics")
    screening = screen(ratings).table
    assert (len(screening), screening.excluded.sum()) == (22, 8)
    assert means(ratings, "reference", "Harpex", "Mono") == pytest.approx([96.38, 82.86, 19.55], abs=0.005)
    assert list(ratings) == ["listener", "item", "condition", "score"]


def test_singing(data):
    ratings = load(data, "singing")
    assert list(ratings.groupby("listener").size()) == [170] * 34
    assert set(ratings.listener[3400:3570]) == {"L21"}
    kept = ratings[(ratings.listener != "L21") & ~ratings["item"].str.startswith("example_")]
    pairs = contrasts(pages_of(kept), ["reference", "C1", "C2", "C3", "C4"], "reference", seed=None)
    assert list(pairs.difference[:4]) == pytest.approx([-15.759, -36.639, -41.607, -42.458], abs=0.0005)


def test_tts(data):
    ratings = load(data, "tts")
    assert list(ratings.groupby("listener")["item"].nunique()) == [10] * 40
    assert means(ratings, "reference", "fertility", "deep_voice") == pytest.approx([97.84, 75.25, 43.63], abs=0.0051)


def test_difftransfer(data):
    ratings = load(data, "difftransfer")
    screening = screen(ratings)
    assert scale_of(ratings) == (1, 5)
    assert (len(screening.table), screening.table.excluded.sum(), screening.reference) == (17, 0, None)
    assert means(ratings, "C1", "C2") == pytest.approx([3.72, 1.74], abs=0.005)


def test_opinion_scores_of_vocoders(data):
    ratings = read_tables(data / "studies/mos_vocoders.csv").ratings
    pairs = contrasts(pages_of(ratings), ["original", "vocoder_waveglow", "vocoder_fatchord"], "original", seed=None)
    assert list(pairs.difference[:2]) == pytest.approx([-0.389, -0.358], abs=0.0005)
    assert list(pairs.p[:2]) == pytest.approx([0.00005, 0.003], rel=0.1)


def test_ambisonics_kept_wide(data):
    columns = {"condition": "enc", "item": "srcdir", "attribute": "flag"}
    ratings = read_tables(data / "studies/mushra_ambisonics_wide.csv", columns=columns).ratings
    assert ratings.listener.nunique() == 17
    found = ratings.query("condition == '3OA512'").groupby("attribute").score.mean()
    assert found.to_dict() == pytest.approx({"Qual": 68.77, "LocAcc": 79.00}, abs=0.005)


def test_detuning(data):
    ratings = load(data, "detuning")
    assert ratings.groupby("listener").size().to_dict() == {"L01": 16, "L02": 16, "L03": 16}
