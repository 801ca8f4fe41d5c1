"""Tables as people keep them: wide, with their own column names, and with factors."""

import pandas as pd
import pytest

from analysis import AnalysisError, read_tables
from listening_app.cli import main
from tests.analysis.test_reading import FORMS, read, webmushra

WIDE = {
    "listeners": "item,condition,kbit,e1,e2,Mean,SD\ndrums,ref,99,100,96,98,2\ndrums,low,32,60,52,56,5\n"
    "voice,ref,99,99,95,97,2\nvoice,low,32,40,48,44,5\n",
    "conditions": "listener,item,ref,low\ne1,drums,100,60\ne1,voice,99,40\ne2,drums,96,52\ne2,voice,95,48\n",
    "files": "Time,Age,drums_ref.wav,drums_low.wav,voice_ref.wav,voice_low.wav\n9:00,30,100,60,99,40\n"
    "9:30,41,96,52,95,48\nMean,,98,56,97,44\n",
    "condition first": "subject,ref-drums,low-drums,ref-voice,low-voice\ne1,100,60,99,40\ne2,96,52,95,48\n",
    "forms grid": "Timestamp,drums [ref],drums [low],voice [ref],voice [low]\nMon,100,60,99,40\nTue,96,52,95,48\n",
}


@pytest.mark.parametrize("form", ["bom", "title", "empty rows", "footer", "xlsx"])
@pytest.mark.parametrize("layout", WIDE)
def test_wide_tables(tmp_path, layout, form):
    ratings = read(tmp_path, FORMS[form](WIDE[layout])).ratings
    assert ratings.groupby(["item", "condition"]).score.agg(list).to_dict() == {
        ("drums", "ref"): [100, 96],
        ("drums", "low"): [60, 52],
        ("voice", "ref"): [99, 95],
        ("voice", "low"): [40, 48],
    }
    assert ratings.listener.nunique() == 2


def test_a_slip_in_a_wide_table_is_named_and_a_folder_does_not_guess(tmp_path):
    with pytest.raises(AnalysisError, match="line 3: score is '6o'"):
        read(tmp_path, WIDE["listeners"].replace("60", "6o"))
    with pytest.raises(AnalysisError, match="no table of results"):
        read_tables(tmp_path)


def test_a_listeners_row_of_conditions_is_wide_but_a_long_table_with_other_names_is_not(tmp_path):
    assert list(read(tmp_path, "subject,A,B\np,30,40\nq,35,45\n").ratings.condition) == ["A", "B", "A", "B"]
    with pytest.raises(AnalysisError, match="--column"):
        read(tmp_path, "subject,system,points\np,1,40\np,2,45\nq,1,30\nq,2,35\n")


def test_other_column_names(tmp_path):
    text = "page,sound,points,who,condition\ndrums,ref,100,A,quiet\ndrums,codec,60,A,quiet\n"
    with pytest.raises(AnalysisError, match=r"page, sound, points, who, condition.*--column"):
        read(tmp_path, text)
    columns = {"item": "Page", "condition": "sound", "score": "points", "listener": "who"}
    assert read(tmp_path, text, columns=columns).ratings.to_numpy().tolist()[1] == ["A", "drums", "codec", 60]
    with pytest.raises(AnalysisError, match="no table has a column 'room'"):
        read(tmp_path, text, columns=columns, factors=["room"])


def test_an_unused_factor_is_named_without_its_values_until_it_is_asked_for(tmp_path, capsys, no_figures):
    rows = [
        f"L{n},i,{name},{50 + n * gain},{'aided' if n % 2 else 'bare'}"
        for n in range(6)
        for name, gain in (("unp", 0), ("a", 3))
    ]
    (tmp_path / "t.csv").write_text("\n".join(["listener,item,condition,score,Hearing aid", *rows]))
    command = ["analyse", str(tmp_path / "t.csv"), "--quick", "-o", str(tmp_path / "out")]
    assert main(command) == 0
    printed = capsys.readouterr()
    assert "--factor 'Hearing aid'" in printed.err and "a was better than unp" in printed.out
    assert "aided" not in (tmp_path / "out/report.html").read_text("utf-8")
    assert main([*command, "--factor", "hearing_aid", "--margin", "2"]) == 0
    assert list(pd.read_csv(tmp_path / "out/effects.csv").difference) == [7.5, 9, 6]


def test_a_duplicate_points_to_the_column_that_tells_it_apart(tmp_path):
    text = "listener,item,condition,score,scale\np,i,a,30,quality\np,i,a,80,place\n"
    with pytest.raises(AnalysisError, match=r"differ in scale.*--factor"):
        read(tmp_path, text)
    assert list(read(tmp_path, text, columns={"attribute": "scale"}).ratings.attribute) == ["quality", "place"]


@pytest.mark.parametrize("answers", ["41,open,yes,", "41,open,", ""])
def test_a_webmushra_questionnaire_that_changed(tmp_path, answers):
    results = read(tmp_path, webmushra((30, "ab"), (41, "ab")).replace("t,41,", f"t,{answers}"))
    assert results.ratings.groupby(["listener", "condition"]).score.sum().tolist() == [100, 200] * 2
    assert "questionnaire changed" in results.notes[0]


def test_two_webmushra_tests_stay_apart_unless_pooled(tmp_path):
    text = webmushra((30, "ab"), (41, "ab")).replace("t,41,", "other,41,")
    assert list(read(tmp_path, text).ratings.session_test_id.unique()) == ["t", "other"]
    assert "session_test_id" not in read(tmp_path, text, pool_tests=True).ratings


@pytest.mark.parametrize("units", [",,,-,", "-,-,-,0-100,-"])
def test_a_row_of_units_and_an_empty_optional_column(tmp_path, units):
    ratings = read(tmp_path, f"listener,item,condition,score,repetition\n{units}\np,i,a,30,\n").ratings
    assert ratings.to_numpy().tolist() == [["p", "i", "a", 30]]
