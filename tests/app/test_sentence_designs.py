"""Noises, talkers, groups, retests, relative SNRs, and what is held at the level."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

import analysis
from listening_app.errors import ListenlabError
from listening_app.session.actions import Confirm
from listening_app.session.simulation import simulate
from listening_app.study import Study, build, export, load_results
from listening_app.study.manifest import StimulusSet
from listening_app.study.results.plan import make_plan
from listening_app.study.results.profile_entry import set_group
from listening_app.study.results.sessions import next_test
from stimuli import parse_sentence
from tests.app.desk import at_desk
from tests.app.driver import sitting
from tests.app.material import edited, sit
from tests.app.own_sentences import NOISE, TWO_NOISES, fixed_test, matrix_texts, reach, write_study

pytestmark = pytest.mark.usefixtures("qapp")


@pytest.fixture(scope="module")
def crossed(tmp_path_factory):
    """Two conditions, noises, talkers and days. A third talker is one of the noises."""
    noises = '[noises.hiss]\nfile = "noise.wav"\n[noises.rival]\nkind = "talker"\ntalker = "c"\n'
    toml = (
        noises + fixed_test(sentences_per_cell=1, retests=1, practice_sentences=1) + "[listeners]\ngroups = ['x', 'y']"
    )
    speech, talkers = 'talkers = ["a", "b"]\ntalker_factor = true', ["a", "b"] * 10 + ["c"] * 4
    study = write_study(tmp_path_factory.mktemp("crossed"), matrix_texts(24), toml, speech, talker=talkers)
    build(study)
    return study


def test_every_cell_is_filled_alike_and_every_sentence_visits_every_cell(crossed):
    simulate(crossed, 16)
    results, info = load_results(crossed.folder, simulated=True)
    trials = results.trials
    assert set(trials.groupby(["listener", "condition", "noise", "talker", "session"]).size()) == {1}
    assert len(trials) == 16 * 16 and not trials.duplicated(["listener", "sentence"]).any()
    assert set(trials.groupby(["group", "sentence", "condition", "noise", "session"]).size()) == {1}
    assert set(trials.talker) == {"a", "b"} and results.factors == ("talker",)
    assert "one competing talker, c" in " ".join(info.methods)


def test_a_retest_waits_for_another_day_and_a_spare_keeps_its_noise(crossed):
    with pytest.raises(ListenlabError, match="none of the study's groups"):
        sit(crossed, "L01")
    set_group(crossed, "L01", "X")
    sit(crossed, "L01", steps=3)
    with at_desk(crossed, "intelligibility") as desk:
        desk.act(Confirm())
        desk.start_sound()
    session = sit(crossed, "L01", steps=8)
    cut, spare = session.hearings[1], session.hearings[2]
    assert (cut.step, cut.noise) == (spare.step, spare.noise) and cut.sentence != spare.sentence
    with at_desk(crossed, "intelligibility") as desk:
        desk.act(Confirm())
        assert desk.screen.content.title == "That is all for today"
        desk.now += 1
        desk.runner.act(Confirm(), desk.screen.number)
        assert desk.screen.ended and desk.session.tally.answered == 8
    assert sit(edited(crossed, intelligibility__retest_after_hours=0), "L01").finished
    export(crossed, crossed.folder / "out")
    trials = pd.read_csv(crossed.folder / "out" / "trials.csv")
    assert list(trials.session) == [1] * 8 + [2] * 8 and set(trials.group) == {"x"}


def test_fixed_snrs_count_from_each_listener_s_threshold(tmp_path):
    relative = {"relative_to": "unp", "lowest_threshold_db": -9, "highest_threshold_db": 2, "spare_sentences": 0}
    toml = NOISE + fixed_test(conditions=["unp"], snrs_db=[0, 2], sentences_per_cell=1, **relative)
    toml += "[srt]\nconditions = ['unp']\nsentences_per_condition = 8\npractice_sentences = 0\nspare_sentences = 0\n"
    toml += "lowest_snr_db = -10\nhighest_snr_db = 2\nstep_db = 4\n"
    toml += "[listeners]\ngroups = ['x', 'y']\n[simulation.groups.y]\nthreshold_db = 4"
    study = write_study(tmp_path, matrix_texts(10), toml)
    build(study)
    set_group(study, "L01", "x")
    assert next_test(study, "L01") == "srt"
    with pytest.raises(ListenlabError, match="Finish the srt test first"):
        sit(study, "L01")
    simulate(study, 4)
    export(study, tmp_path / "out", simulated=True)
    results = load_results(tmp_path, simulated=True)[0]
    measured = analysis.threshold_table(results.srt, slots=results.slots).set_index("listener").threshold_db
    trials = pd.read_csv(tmp_path / "out" / "trials.csv")
    assert np.ptp(measured) > 2
    assert list(trials.snr_db - trials.relative_snr_db) == list(measured.round()[trials.listener])
    assert Counter(results.trials.snr_db) == {0: 4, 2: 4}


def test_practice_lists_come_first_and_are_not_scored(tmp_path):
    study = write_study(tmp_path, matrix_texts(25), NOISE + fixed_test(practice_lists=1))
    build(study)
    plan = make_plan(StimulusSet.open(study, "intelligibility"), "A", 0, consent=False, questionnaire=False)
    assert [step.practice for step in plan if step.item] == [True] * 20 + [False] * 4
    session = sit(study, "A")
    assert (len(session.answers), session.tally.answered) == (24, 4)


@pytest.mark.parametrize("hold", ["noise", "speech"])
def test_the_held_part_has_the_level_and_the_rove_is_on_record(tmp_path, hold):
    """The noise is measured alone in the lead-in. The speech lies the SNR above it."""
    test = fixed_test(conditions=["unp"], snrs_db=[-8, 6], hold=hold, rove_db=5)
    study = write_study(tmp_path, matrix_texts(5), NOISE + test)
    build(study)
    noise_db = []
    with sitting(study, "intelligibility") as listener:
        while not listener.session.finished:
            reach(listener, "choices")
            noise_db.append(10 * np.log10(np.mean(listener.hear_sentence()[1000:7500] ** 2)))
            for panel in listener.content.panels:
                listener.click(listener.page.buttons[panel.slot, panel.options[0].choice])
            listener.enter()
    trials = load_results(tmp_path)[0].trials
    held_db = noise_db + trials.snr_db * (hold == "speech") - trials.rove_db
    assert list(held_db) == pytest.approx([-30] * 4, abs=0.6)
    assert trials.rove_db.nunique() == 4 and trials.rove_db.abs().max() <= 5
    with pytest.raises(ListenlabError, match=r"roved level.*over the ceiling"):
        sit(edited(study, playback__ceiling_db_spl=71), "L02")


def test_a_german_matrix_study_gives_back_the_benefits_of_each_noise_and_group(tmp_path, cli, blank_figures):
    toml = f"""{TWO_NOISES}
        [srt]
        conditions = ["unp", "same"]
        sentences_per_condition = 10
        lowest_snr_db = -13
        highest_snr_db = 3
        step_db = 4
        practice_sentences = 0
        spare_sentences = 0
        [session]
        language = "de"
        [listeners]
        groups = ["normal", "schwerhörig"]
        [simulation]
        benefit_db = {{ same = 1 }}
        noises.steady = {{ threshold_db = -1, benefit_db = {{ same = 2 }} }}
        groups.normal.audiogram_db_hl = [5, 5, 5, 5, 10, 10]
        groups."schwerhörig" = {{ threshold_db = 3, benefit_db.same = 1.5, audiogram_db_hl = [20, 25, 35, 50, 60, 65] }}
    """
    study = write_study(tmp_path, matrix_texts(40), toml)
    build(study)
    set_group(study, "L01", "normal")
    with sitting(study, "srt") as listener:
        reach(listener, "choices")
        assert "Wort 5" in listener.text and len(listener.page.buttons) == 50
        for _ in range(40):
            listener.hear_sentence()
            for slot, word in enumerate(listener.procedure.sentence.rstrip(".").split(), 1):
                assert listener.page.buttons[f"word{slot}", word].text() == word
                listener.click(listener.page.buttons[f"word{slot}", word])
            listener.enter()
        assert listener.session.finished
    real = load_results(tmp_path)[0].srt
    assert (real.word4 == real.word4_response).all()
    assert set(real.groupby(["noise", "condition"]).snr_db.last()) == {-13}

    simulate(study, 48)
    cli("analyse", tmp_path, "--simulated", "--quick", "-o", tmp_path / "report")
    effects = pd.read_csv(tmp_path / "report" / "effects.csv").dropna(subset="level").set_index("level").difference
    assert effects.to_dict() == pytest.approx({"hiss": 1.75, "steady": 3.75, "normal": 2, "schwerhörig": 3.5}, abs=0.5)
    means = pd.read_csv(tmp_path / "report" / "audiogram_means.csv").set_index(["group", "frequency_hz"])
    assert means.threshold_db_hl["schwerhörig", 2000] == pytest.approx(50, abs=2)


def test_a_typed_test_on_grid_recordings_gives_back_the_benefit(tmp_path, data, cli, blank_figures):

    files = sorted((data / "grid" / "s1").glob("*.flac"))[::40][:20]
    texts = [parse_sentence(file.stem).text for file in files]
    keywords = [" ".join(text.split()[1 : 3 + number % 4]) for number, text in enumerate(texts)]
    pd.DataFrame({"file": files, "text": texts, "keywords": keywords}).to_csv(tmp_path / "list.csv", index=False)
    noise = data / "noise" / "babble_test.flac"
    cli("new", tmp_path / "s", "--sentences", tmp_path / "list.csv", "--noise", noise, "--response", "typed")
    tracks = {"enabled": True, "conditions": ["unp", "pmbe"], "sentences_per_condition": 10, "step_db": 4}
    tracks |= {"lowest_snr_db": -11, "highest_snr_db": 1, "practice_sentences": 0, "spare_sentences": 0}
    study = edited(Study.open(tmp_path / "s"), intelligibility=None, srt=tracks, simulation__benefit_db={"pmbe": 2})
    build(study)
    with sitting(study, "srt") as listener:
        reach(listener, "typed")
        for _ in range(20):
            listener.hear_sentence()
            listener.press(listener.procedure.sentence.upper() + "!")
            listener.enter()
    real = load_results(study.folder)[0].srt
    assert list(real.keywords_correct) == list(real.keywords) and set(real.keywords) == {2, 3, 4, 5}

    simulate(study, 48)
    export(study, tmp_path / "out", simulated=True)
    cli("analyse", tmp_path / "out" / "srt.csv", "--simulated", "--quick", "-o", tmp_path / "report")
    assert pd.read_csv(tmp_path / "report" / "effects.csv").difference[0] == pytest.approx(2, abs=0.5)
