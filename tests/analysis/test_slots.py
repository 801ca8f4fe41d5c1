"""Sentence materials with other slots than GRID's, from the file to the report."""

import pandas as pd
import pytest

from analysis import AnalysisError, Results, read_tables, threshold_table, write_csv, write_report
from analysis.keywords.scoring import score
from analysis.keywords.simulation import Population, simulate_trials
from analysis.keywords.slots import guess_rates, slots_of
from tests.analysis import made

ONE = {"word": ("bat", "cat", "hat", "mat")}
FIVE = {name: tuple(f"{name}{n}" for n in range(10)) for name in ("name", "verb", "number", "colour", "object")}


def trials_of(slots, **design):
    population = Population(midpoints_db=(-4.0,) * len(slots), slots=slots, listener_sd_db=0, benefit_sd_db=0)
    return population, simulate_trials(population, {"unp": 0, "nr": 3}, **design)


@pytest.mark.parametrize("slots", [ONE, FIVE])
def test_a_material_from_file_to_report(tmp_path, drawing_only, slots):
    _, trials = trials_of(slots, listeners=3, sentences_per_cell=8, snrs_db=[-6, -2])
    write_csv(trials, tmp_path / "trials.csv")
    with drawing_only("intelligibility"):
        page = write_report(read_tables(tmp_path / "trials.csv"), tmp_path / "out", quick=True).read_text("utf-8")
    correct = pd.read_csv(tmp_path / "out/posterior.csv").groupby("field", sort=False).correct.sum()
    expected = {name: (trials[name] == trials[f"{name}_response"]).sum() for name in slots}
    assert list(correct.items()) == [*expected.items(), ("mean", sum(expected.values()))]
    assert "inferred from the words in the table" in page


@pytest.mark.parametrize("slots", [ONE, FIVE])
def test_thresholds_use_the_materials_guess_rates(tmp_path, no_figures, slots):
    population, trials = trials_of(slots, listeners=4, sentences_per_cell=60, snrs_db=[-12, -8, -4, 0, 4])
    table = threshold_table(trials, slots=slots)
    assert table.query("condition == 'unp'").threshold_db.mean() == pytest.approx(population.threshold_db(), abs=0.8)
    page = write_report(Results(srt=trials, slots=slots), tmp_path).read_text("utf-8")
    assert f"guess rates of 1/{len(next(iter(slots.values())))} for" in page and "inferred" not in page


def test_choices_are_given_or_grids_or_inferred():
    trials = made.trials().head(2)
    assert list(guess_rates(slots_of(trials))) == [1 / 4, 1 / 25, 1 / 10]
    assert list(guess_rates(slots_of(trials, {"colour": (), "letter": "ab", "digit": "123"}))) == [0, 1 / 2, 1 / 3]
    assert slots_of(pd.DataFrame({"colour": ["grey", "red"], "colour_response": ["pink", ""]})) == {
        "colour": ["grey", "pink", "red"]
    }


def test_a_grid_table_that_lost_a_column_is_not_read_as_two_slots(tmp_path):
    write_csv(made.trials().drop(columns="digit_response"), tmp_path / "trials.csv")
    with pytest.raises(AnalysisError, match="no column digit_response"):
        read_tables(tmp_path / "trials.csv")


def test_long_strings_of_digits_are_scored_to_their_last_digit(tmp_path):
    rows = ["L1,unp,0,1234567,1234568", "L1,unp,0,7654321,7654321.0"]
    (tmp_path / "trials.csv").write_text("\n".join(["listener,condition,snr_db,digits,digits_response", *rows]))
    assert score(read_tables(tmp_path / "trials.csv").trials).ravel().tolist() == [0, 1]
