"""A lab's own list, from `new` to the listener's answer and its row."""

import shutil

import pandas as pd
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from listening_app.errors import ListenlabError
from listening_app.session.actions import Pause
from listening_app.session.simulation import simulate
from listening_app.study import Study, build, create_study, export, load_results
from listening_app.study.authoring.summary import summarise
from listening_app.study.material import read_sentence_list
from listening_app.study.results.merging import merge
from listening_app.study.results.review import Scorer, read_decisions
from listening_app.study.results.withdrawing import withdraw
from listening_app.ui.experimenter.review_dialog import ReviewDialog
from listening_app.ui.listener import launch, spoken_page
from tests.app.driver import sitting
from tests.app.material import edited, sit
from tests.app.own_sentences import EVERYDAY, NOISE, fixed_test, matrix_texts, reach, write_list, write_study

pytestmark = pytest.mark.usefixtures("qapp")


def trials_of(study):
    export(study, study.folder / "out")
    return pd.read_csv(study.folder / "out" / "trials.csv", keep_default_na=False, dtype={"typed": str})


def interrupted_of(study):
    export(study, study.folder / "out")
    return pd.read_csv(study.folder / "out" / "interrupted.csv")


@pytest.mark.parametrize(
    ("count", "trains", "tests"), [(10, False, 1), (20, True, 1), (37, True, 1), (130, True, 1), (230, True, 2)]
)
def test_a_new_study_fits_its_list(tmp_path, count, trains, tests):
    study = create_study(tmp_path / "study", sentences=write_list(tmp_path, matrix_texts(count)))
    summary = summarise(study)
    assert not summary.problems
    assert "10 × 10 × 10 × 10 × 10 choices" in summary.lines[-1 if trains else -2]
    assert (study.design.known_conditions["nr85"].trained, len(study.design.tests)) == (trains, tests)


def test_no_sentence_is_set_aside_unless_a_condition_is_trained(tmp_path):
    study = create_study(tmp_path / "study", sentences=write_list(tmp_path, matrix_texts(20)))
    assert "10 for training" in summarise(edited(study, intelligibility__sentences_per_cell=2)).problems[0]
    assert not summarise(edited(study, intelligibility__conditions=["unp", "pmbe", "mmse-ggp"])).problems


def test_everything_wrong_with_a_list_is_named_at_once_and_nothing_is_made(tmp_path, cli):
    listed = write_list(tmp_path, [*matrix_texts(5), "Peter kauft Autos"])
    (tmp_path / "wav" / "1.wav").unlink()
    (tmp_path / "wav" / "2.wav").write_text("no sound")
    said = cli("new", tmp_path / "study", "--sentences", listed, fails=True)
    for part in ("line 3: the file wav/1.wav is missing", "2.wav", "line 7: “Peter kauft Autos” has 3", "too few"):
        assert part in said
    assert not (tmp_path / "study").exists()


def test_a_list_is_read_as_people_save_it(tmp_path):
    plain = read_sentence_list(write_list(tmp_path, ["Die Tür, bitte", "Größe"], talker=["Jörg", "Jörg"]))
    saved = (
        "Sätze\r\n\r\n File name ;Text;Speaker;\r\nwav\\0.wav;Die Tür, bitte ;Jörg;\r\nwav\\1.wav;Größe;jörg\r\n;;\r\n"
    )
    pd.read_csv(tmp_path / "list.csv").to_excel(tmp_path / "list.xlsx", index=False)
    for encoding in ("cp1252", "utf-16"):
        (tmp_path / f"list.{encoding}").write_bytes(saved.encode(encoding))
    for suffix in ("cp1252", "utf-16", "xlsx"):
        found = read_sentence_list(tmp_path / f"list.{suffix}")
        assert not found.problems
        assert [(r.path, r.text, r.talker) for r in found.rows] == [(r.path, r.text, r.talker) for r in plain.rows]


def test_digit_triplets_get_a_keypad_and_are_scored_whole(tmp_path):
    triplets = ["012", "345", "689", "120", "453"]
    study = write_study(tmp_path, triplets, NOISE + fixed_test(), 'scoring = "sentence"')
    build(study)
    with sitting(study, "intelligibility") as listener:
        for last in (None, "0", None, None):
            reach(listener, "choices")
            listener.hear_sentence()
            heard = listener.procedure.sentence
            assert not listener.page.pad["7"].isEnabled()
            for digit in heard[:2] + (heard[2] if last is None else heard[0]):
                listener.click(listener.page.pad[digit])
            listener.enter()
    trials = trials_of(study)
    assert list(trials.keywords_correct) == [1, 0, 1, 1]
    assert list(trials.guess_rate) == pytest.approx([9**-3] * 4)


@pytest.fixture(scope="module")
def typed_built(tmp_path_factory):
    toml = NOISE + fixed_test(practice_sentences=1)
    study = write_study(tmp_path_factory.mktemp("typed"), EVERYDAY[:6], toml, 'response = "typed"')
    build(study)
    return study


@pytest.fixture
def typed(typed_built, tmp_path):
    return Study.open(shutil.copytree(typed_built.folder, tmp_path / "typed"))


def type_session(study, name, change):
    """Returns what was typed in the scored trials."""
    given = []
    with sitting(study, "intelligibility", name) as listener:
        while not listener.session.finished:
            reach(listener, "typed")
            listener.hear_sentence()
            given.append(change(listener.procedure.sentence))
            listener.press(given[-1])
            listener.enter()
    return given[1:]


def test_typing_waits_for_the_sound_outlasts_a_pause_and_is_kept_raw(typed):
    shutil.rmtree(typed.folder / "wav")
    (typed.folder / "list.csv").unlink()
    with sitting(typed, "intelligibility") as listener:
        listener.enter()
        assert "Type every word" in listener.text
        listener.enter()
        listener.press("early")
        assert "wait for the sound" in listener.text and "wait" in listener.page.line.placeholderText()
        assert not listener.page.line.isEnabled()
        listener.hear_sentence()
        listener.press("<b>the*")
        listener.enter()
        assert "You typed: <b>the*" in listener.text
        reach(listener, "typed")
        listener.hear_sentence()
        listener.press("=THE, ")
        listener.window.send(Pause())
        listener.enter()
        listener.press("zebra")
        listener.enter()
        listener.sound_starts()
        listener.listen(0.2)
        for _ in range(2):
            listener.enter(hasty=True)
        listener.listen(4)
        for _ in range(10):
            listener.let_pass(0.1)
            listener.enter(hasty=True)
        assert "typed nothing" in listener.text and listener.session.tally.answered == 1
        assert "still open" in interrupted_of(typed).reason[0]
        listener.let_pass(1)
        listener.enter()
    trials = trials_of(typed)
    assert list(trials.typed) == ["'=THE, zebra", ""]
    assert list(trials.keywords_correct) == [1, 0]
    assert list(trials.keywords) == [len(sentence.split()) for sentence in trials.sentence]


def test_answers_are_rescored_by_alternatives_and_by_a_blind_review(typed, cli, tmp_path):
    type_session(typed, "L01", lambda sentence: sentence.replace("The", "Teh"))
    missed = trials_of(typed).eval("keywords - keywords_correct")
    assert list(missed) == [1] * 4
    assert not trials_of(edited(typed, speech__alternatives=[["the", "teh"]])).missed.any()
    typed = edited(typed, speech__alternatives=[])

    cli("review", typed.folder, "-o", tmp_path / "sheet.csv")
    sheet = pd.read_csv(tmp_path / "sheet.csv")
    assert list(sheet) == ["answer", "sentence", "typed", "keywords", "accepted", "accepted_before"]
    assert list(sheet.sentence) == sorted(sheet.sentence)
    sheet.assign(accepted="Teh").to_csv(tmp_path / "wrong.csv")
    assert "only these keywords" in cli("review", typed.folder, "--apply", tmp_path / "wrong.csv", fails=True)
    sheet.loc[0, "accepted"] += " the"
    sheet.to_csv(tmp_path / "sheet.csv", sep=";", encoding="utf-16")
    assert "of 1 answer:" in cli("review", typed.folder, "--apply", tmp_path / "sheet.csv")
    dialog = ReviewDialog(None, Scorer(typed))
    dialog.table.item(1, 2).setCheckState(Qt.CheckState.Checked)
    trials = trials_of(typed).sort_values("sentence")
    assert list(trials.missed) == ["", "", "The", "The"] and list(trials.reviewed) == [True, True, False, False]
    assert all(trials.typed.str.startswith("Teh"))
    assert "changed 2 of" in " ".join(load_results(typed.folder)[1].methods)

    booth = shutil.move(typed.results_folder(), tmp_path / "booth")
    merge(typed, booth)
    assert trials_of(typed).reviewed.sum() == 2
    withdraw(typed, "L01")
    assert read_decisions(typed.results_folder()) == {}


def test_keywords_cannot_change_under_results(typed):
    sit(typed, "L01", steps=4)
    pd.read_csv(typed.folder / "list.csv").assign(keywords="The").to_csv(typed.folder / "list.csv", index=False)
    with pytest.raises(ListenlabError, match="keywords"):
        build(typed)


def test_spoken_answers_are_ticked_in_the_experimenter_s_window_alone(typed):
    study = edited(typed, speech__response="spoken", intelligibility__practice_sentences=0)
    build(study)
    with sitting(study, "intelligibility") as listener:
        for keys in ("13", "a", "a2", "1n"):
            reach(listener, "spoken")
            ticks = listener.page.ticks
            assert not ticks.next.isEnabled()
            listener.hear_sentence()
            answered = listener.session.tally.answered
            assert "The" not in repr(listener.window.current) and ticks.isWindow() and ticks.isVisible()
            listener.page.enter()
            assert listener.session.tally.answered == answered
            QTest.keyClicks(ticks, keys)
            QTest.keyClick(ticks, Qt.Key.Key_Return)
        assert listener.session.finished and not ticks.words
    trials = trials_of(study)
    assert list(trials.keywords_correct) == [2, trials.keywords[1], trials.keywords[2] - 1, 0]


def test_no_stray_enter_scores_a_spoken_answer_and_a_replacement_is_announced(typed):
    study = edited(typed, speech__response="spoken", intelligibility__practice_sentences=0)
    build(study)
    with sitting(study, "intelligibility") as listener:
        reach(listener, "spoken")
        ticks = listener.page.ticks
        listener.sound_starts()
        listener.listen(0.2)
        QTest.keyClicks(ticks, "1")
        QTest.keyClick(ticks, Qt.Key.Key_Return)
        assert "after the sentence is over" in ticks.note.text()
        listener.listen(4)
        QTest.keyClicks(ticks, "1")
        QTest.keyClick(ticks, Qt.Key.Key_Return)
        assert "press N" in ticks.note.text() and listener.session.tally.answered == 0
        QTest.keyClicks(ticks, "n")
        QTest.keyClick(ticks, Qt.Key.Key_Return)
        assert listener.session.tally.answered == 1 and not ticks.note.text()
        listener.sound_starts()
        listener.window.send(Pause())
        listener.enter()
        listener.sound_starts()
        assert "This one replaces it" in ticks.note.text()


def test_spoken_answers_on_one_screen_need_the_experimenter_s_word(typed, monkeypatch):
    build(study := edited(typed, speech__response="spoken"))
    monkeypatch.setattr(spoken_page, "ask", lambda *_: False)
    with pytest.raises(ListenlabError, match="could have read the sentences"):
        launch.run_session(study, "L01", "intelligibility", full_screen=False)


def test_an_older_sheet_changes_only_what_was_edited(typed, cli, tmp_path):
    type_session(typed, "L01", lambda sentence: sentence.replace("The", "Teh"))
    cli("review", typed.folder, "-o", path := tmp_path / "sheet.csv")
    dialog = ReviewDialog(None, Scorer(typed))
    dialog.table.item(1, 2).setCheckState(Qt.CheckState.Checked)
    assert "of 0 answers" in cli("review", typed.folder, "--apply", path)
    assert (trials_of(typed).missed == "").sum() == 1

    typed = edited(typed, speech__alternatives=[["the", "teh"]])
    sheet = pd.read_csv(path)
    sheet.loc[0, "accepted"], _, dropped = sheet.accepted[0].rpartition(", ")
    sheet.to_csv(path)
    assert "0 up, 1 down" in cli("review", typed.folder, "--apply", path)
    assert sorted(trials_of(typed).missed) == ["", "", "", dropped]
    sheet.drop(columns="accepted_before").to_csv(path)
    assert "every row was taken as edited" in cli("review", typed.folder, "--apply", path)
    assert trials_of(typed).missed.str.startswith("The").all()


@pytest.mark.parametrize(("count", "typo", "sign"), [(20, "Sesel", "one letter from “Sessel”"), (50, "Sofas", "rarer")])
def test_a_word_that_may_be_a_typo_is_named_with_its_line(tmp_path, count, typo, sign):
    texts = matrix_texts(count)
    at = next(k for k, text in enumerate(texts) if "Sessel" in text)
    texts[at] = texts[at].replace("Sessel", typo)
    study = create_study(tmp_path / "study", sentences=write_list(tmp_path, texts))
    [line] = [line for line in summarise(study).lines if line.startswith(f"Check “{typo}”")]
    assert f"line {at + 2})" in line and sign in line


@pytest.mark.parametrize("response", ["typed", "spoken"])
def test_a_simulated_listener_can_say_that_no_word_was_understood(typed, response):
    build(study := edited(typed, speech__response=response, simulation__word_midpoint_db=30))
    simulate(study, 1)
    export(study, study.folder / "out", simulated=True)
    assert list(pd.read_csv(study.folder / "out" / "trials.csv").keywords_correct) == [0] * 4
