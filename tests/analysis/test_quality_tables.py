"""Reading grades, preferences, ABX trials and difference grades, in our layouts and webMUSHRA's."""

import pandas as pd
import pytest

from analysis import AnalysisError, read_tables, write_csv
from analysis.choices.abx import exact_tests
from analysis.choices.bradley_terry import Scale
from tests.analysis import made_quality as made


@pytest.fixture
def read(tmp_path):
    def from_lines(*lines):
        (tmp_path / "table.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
        return read_tables(tmp_path / "table.csv")

    return from_lines


def test_an_export_is_read_back(tmp_path):
    differences = made.differences({"A": -1}, listeners=2)
    tables = {
        "grades": pd.concat([made.grades(), made.grades({"nr": -1}, test="ccr", ends=(-3, 3))]).assign(anchor=False),
        "preferences": made.pairs(ties=1),
        "abx": pd.DataFrame(
            {"listener": "a", "item": "i", "condition": "c", "correct": [True, False], "trial": [1, 2]}
        ),
        "differences": differences.assign(score=differences.system_score - differences.reference_score),
    }
    for name, table in tables.items():
        write_csv(table, tmp_path / f"{name}.csv")
    found = read_tables(tmp_path).tables()
    assert found.keys() == tables.keys()
    for name, table in tables.items():
        pd.testing.assert_frame_equal(found[name][list(table)], table.reset_index(drop=True), check_dtype=False)


@pytest.mark.parametrize(
    ("pages", "conditions"),
    [
        (["x_tts_a_01.wav", "x_tts_a_02.wav", "x_real_01.wav", "x_real_02.wav"], ["tts_a", "real"]),
        (["01-tts", "02-tts", "01-real", "02-real"], ["tts", "real"]),
        (["sys_1_p232_001", "sys_1_p257_004", "sys_2_p232_001", "sys_2_p257_004"], ["sys_1", "sys_2"]),
        (["page_1", "page_2", "page_3", "page_4"], ["C1"]),
    ],
)
def test_systems_that_are_named_only_in_the_page_id(read, pages, conditions):
    rows = [f"t,{name},{page}, 4 ,C1,900" for name in ("ann", "ben") for page in pages]
    grades = read("session_test_id,name,trial_id,stimuli_rating,stimuli,rating_time", *rows).grades
    assert list(grades.condition.unique()) == conditions
    assert list(grades.listener.unique()) == ["L01", "L02"]


def test_likert_pages_with_two_scales_and_a_missing_grade(read):
    header = "session_test_id,session_uuid,trial_id,stimuli_rating1,stimuli_rating2,stimuli,rating_time"
    grades = read(header, "t,u,real_1, 5 , 7 ,real,1", "t,u,tts_1, Poor , NA ,tts,2").grades
    assert grades[["item", "condition", "attribute", "score", "scale_max"]].to_numpy().tolist() == [
        ["1", "real", "scale 1", 5, 5],
        ["1", "tts", "scale 1", 2, 5],
        ["1", "real", "scale 2", 7, 7],
    ]


@pytest.mark.parametrize(
    ("pages", "items"),
    [
        (["bell_0_00", "bell_0_01", "bell_1_00"], ["bell"]),
        (["mp3_64_1", "mp3_64_2", "mp3_128_1"], ["mp3_64", "mp3_128"]),
        (["trial_1", "trial_2", "trial_3"], ["trial_1", "trial_2", "trial_3"]),
    ],
)
def test_paired_comparisons_lose_only_their_counters(read, pages, items):
    header = "session_test_id,code,trial_id,choice_reference,choice_non_reference,choice_answer,choice_time"
    rows = [f"t,p1,{page},reference,C1,correct,5" for page in pages]
    results = read(
        header, *rows, f"t,p2,{pages[0]},reference,C1,incorrect,5", f"t,p2,{pages[1]},reference,C1,undecided,5"
    )
    assert list(results.abx["item"].unique()) == items
    assert results.abx.groupby("listener").correct.agg(list).to_dict() == {"p1": [True] * 3, "p2": [False]}
    assert any("undecided" in note for note in results.notes)


def test_webmushras_bs1116_gives_the_system_less_the_reference(read):
    header = "code,trial_id,rating_reference,rating_non_reference,rating_reference_score,rating_non_reference_score"
    assert list(read(header, "a,x,reference,A,5,3.9", "b,x,reference,A,4.7,5").differences.score) == [-1.1, 0.3]


@pytest.mark.parametrize(
    "lines",
    [
        ["a,b,c", "0,7,9", "3,0,6", "1,4,0"],
        ["Wins", ";a;b;c", "c;1;4;-", "a;-;7;9", "b;3;-;6"],
        ["a,b,c,remarks", "0e0,7,9,loud", "3,NA,6,", "1,4,0,"],
        ["voice,a,b,c", "a,,7,9", "b,3,,6", "c,1,4,"],
    ],
)
def test_a_matrix_of_wins(read, lines):
    wins = read(*lines).preferences.set_index(["chosen", "second"])["count"].to_dict()
    assert wins == {("a", "b"): 7, ("a", "c"): 9, ("b", "a"): 3, ("b", "c"): 6, ("c", "a"): 1, ("c", "b"): 4}


def test_choices_as_people_write_them(read):
    rows = ["p,i,A,B,a", "p,i,A,B,second", "p,i,b,A,B", "p,i,A,B,No preference", "p,i,A,B,"]
    assert list(read("listener,item,first,second,chosen", *rows).preferences.chosen) == ["A", "B", "B", "", ""]


def test_abx_totals_and_standard_scales_need_no_more_columns(read):
    assert list(read("listener,item,condition,correct,trials", "p,i,c,2,3").abx.correct) == [True, True, False]
    assert read("listener,test,item,condition,score", "p,CCR,i,c,-2").grades.scale_min[0] == -3


def test_a_wide_table_shows_its_own_condition_item_and_attribute(read):
    rows = [
        f"{clip}{codec},90,80,70,{flag},{codec},{clip}" for flag in "QL" for clip in "xy" for codec in ("REF", "opus")
    ]
    ratings = read("file,s1,s2,s3,flag,enc,clip", *rows).ratings
    assert [set(ratings[name]) for name in ("condition", "item", "attribute")] == [{"REF", "opus"}, {*"xy"}, {*"QL"}]


def test_slots_may_be_called_first_and_second(read):
    trials = read("listener,condition,snr_db,first,first_response,second,second_response", "p,unp,0,1,1,2,3").trials
    assert list(trials.second_response) == ["3"]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["listener,item,first,second,chosen", "p,i,A,B,C"], "line 2: chosen is 'C'"),
        (["listener,item,condition,correct", "p,i,c,1", "p,j,c,"], "line 3: correct is empty"),
        (["listener,item,condition,correct,trial", "p,i,c,1,1", "p,i,c,1,1"], "line 3: this is a duplicate"),
        (["listener,item,condition,score,scale_min,scale_max", "p,i,c,6,1,5"], "line 2: score is 6"),
        ([",a,b", "a,9,1", "b,2,8"], "line 2: .* cannot win over itself"),
        (["listener,item,condition,snr_db,correct", "p,i,c,0,1"], "no column"),
    ],
)
def test_refusals_name_the_cause(read, lines, message):
    with pytest.raises(AnalysisError, match=message):
        read(*lines)


def test_the_published_studies(data):
    items = exact_tests(read_tables(data / "studies/abx_phase.csv").abx, ["item"]).set_index("item")
    assert items.correct[items.p < 0.05].to_dict() == {"square_a": 261, "square_b": 249}
    means = read_tables(data / "studies/mos_vocoders_lss.csv").grades.groupby("condition").score.mean()
    assert list(means[["original", "vocoder_waveglow"]]) == pytest.approx([4.091, 3.717], abs=0.0005)
    pairs = read_tables(data / "studies/pairs_voice_likability_matrix.csv").preferences
    scale = Scale(pairs, sorted(set(pairs["first"])))
    assert scale.check()[:2] == pytest.approx((66.08, 91), abs=0.005)
    assert scale.worth[scale.conditions.index("malabo")] == pytest.approx(1.345, abs=0.0005)
