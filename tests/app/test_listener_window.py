import shutil

import numpy as np
import pandas as pd
import pytest
import soundfile
import soxr
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QLabel, QWidget

import stimuli
from listening_app.playback.calibrations import Calibration, save_calibration
from listening_app.study import build, create_study, export
from listening_app.study.results.sessions import read_sessions
from listening_app.ui.listener import grid_page
from listening_app.ui.listener.page import TextPage
from tests.app.driver import sitting
from tests.app.fake_sound import FakeStream
from tests.app.material import edited, write_audio_folder

Key = Qt.Key


@pytest.fixture(autouse=True)
def no_gap(qapp, monkeypatch):
    monkeypatch.setattr(grid_page, "GAP_S", 0)


def exported(study, name):
    export(study, study.folder / "out")
    return pd.read_csv(study.folder / "out" / name, dtype={"digit": str, "digit_response": str})


@pytest.mark.parametrize(("test", "table"), [("intelligibility", "trials.csv"), ("srt", "srt.csv")])
def test_a_listener_finishes_by_keyboard_alone(study, test, table):
    with sitting(study, test) as listener:
        while not listener.session.finished:
            listener.reach_trial()
            truth = stimuli.parse_sentence(listener.window.procedure.stimulus.item)
            listener.answer(truth.colour[0] + truth.letter.upper() + "7")
        assert "Thank you" in listener.text
        listener.enter()
        assert not listener.window.isVisible()
    trials = exported(study, table)
    assert list(trials.trial) == list(range(1, study.design.section(test).trials + 1))
    assert trials.sentence.is_unique
    assert (trials.colour == trials.colour_response).all()
    assert (trials.letter == trials.letter_response).all()
    assert set(trials.digit_response) == {"7"}
    assert set(trials.device) == {"fake"}
    assert not trials.calibrated.any()
    assert trials.response_time_s.notna().all()


def test_the_mouse_answers_and_practice_gives_feedback(study):
    with sitting(study, "intelligibility") as listener:
        listener.reach_trial(scored=False)
        truth = stimuli.parse_sentence(listener.window.procedure.stimulus.item)
        wrong = "1" if truth.digit != "1" else "2"
        assert ("letter", "w") not in listener.page.buttons
        listener.hear_sentence()
        listener.click(listener.page.confirm)
        assert "choose a colour" in listener.text
        for choice in (("digit", wrong), ("letter", truth.letter), ("colour", truth.colour)):
            listener.click(listener.page.buttons[choice])
        listener.click(listener.page.confirm)
        assert f"{truth.letter.upper()} ✓" in listener.text
        assert f"{truth.digit} ✗" in listener.text


def test_an_early_answer_waits_for_the_end_of_the_sound(study):
    with sitting(study, "intelligibility") as listener:
        listener.reach_trial()
        listener.sound_starts()
        listener.press("gx", Key.Key_Backspace, "a0", Key.Key_Return)
        listener.listen(0.2)
        assert listener.session.progress[0] == 0
        listener.listen(4)
        assert listener.session.progress[0] == 1
    assert list(exported(study, "trials.csv").loc[0, ["colour_response", "letter_response"]]) == ["green", "a"]


@pytest.mark.parametrize("rate", [8000, 44100, 96000])
@pytest.mark.parametrize(("ears", "gains"), [("both", [1, 1]), ("left", [1, 0]), ("right", [0, 1])])
def test_mono_reaches_the_chosen_ears_at_the_calibrated_level_at_any_rate(study, rate, ears, gains):
    save_calibration(Calibration("fake", "DT 990", 71.0))
    options = {"ears": ears, "headphones": "DT 990", "open_stream": lambda name: FakeStream(name, rate)}
    with sitting(study, "intelligibility", **options) as listener:
        listener.reach_trial(scored=False)
        audio, _ = soundfile.read(study.stimuli_folder / listener.window.procedure.stimulus.file)
        heard = listener.hear_sentence()
        assert listener.session.hearings[0]["level_db_spl"] == 65
    expected = soxr.resample(audio, 8000, rate, "VHQ")[:, None] * gains * 10 ** (-6 / 20)
    assert np.abs(heard[: len(expected)] - expected).max() < 0.02 * np.abs(expected).max()


def test_the_left_right_check_plays_one_side(study):
    with sitting(study, "mushra") as listener:
        listener.press("r")
        left, right = np.abs(listener.listen(1.5)).max(axis=0)
    assert left == 0 < right


def test_escape_silences_and_a_spare_sentence_takes_the_trials_place(study):
    with sitting(study, "intelligibility") as listener:
        listener.reach_trial()
        planned = listener.window.procedure.stimulus
        listener.sound_starts()
        listener.listen(0.3)
        listener.press(Key.Key_Escape)
        assert not listener.listen(1)[80:].any()
        listener.enter()
        listener.answer()
    answered, cut = exported(study, "trials.csv").loc[0], exported(study, "interrupted.csv").loc[0]
    assert (cut.sentence, cut.reason) == (planned.item, "the listener paused")
    assert answered.sentence != planned.item
    assert (answered.trial, answered.condition, answered.snr_db) == (1, planned.condition, planned.snr_db)


def test_a_lost_device_pauses_and_underruns_are_stored_with_their_trial(study):
    with sitting(study, "intelligibility") as listener:
        listener.reach_trial()
        listener.sound_starts()
        listener.stream.alive = False
        listener.wait(lambda: "sound has stopped" in listener.text)
        listener.enter()
        listener.sound_starts()
        listener.stream.dropouts += 2
        listener.answer()
        listener.answer()
    assert list(exported(study, "trials.csv").underruns) == [2, 0]
    assert list(exported(study, "interrupted.csv").reason) == ["the sound device stopped"]


def test_a_failed_write_stops_visibly_and_keeps_the_answer(study, tmp_path):
    with sitting(study, "intelligibility") as listener:
        listener.reach_trial()
        listener.hear_sentence()
        shutil.move(study.results_folder(), tmp_path / "away")
        listener.press("rq9", Key.Key_Return)
        assert "Cannot save" in listener.text
        listener.enter()
        listener.wait(lambda: "Cannot save" in listener.text)
        shutil.move(tmp_path / "away", study.results_folder())
        listener.enter()
        listener.wait(lambda: listener.session.progress[0] == 1)
    assert list(exported(study, "trials.csv").letter_response) == ["q"]


def test_a_changed_stimulus_is_not_played_until_it_is_built_again(study):
    with sitting(study, "intelligibility") as listener:
        listener.enter()
        stimulus = listener.window.procedure.material.versions(listener.session.plan[1].item, 0)
        for version in stimulus.values():
            soundfile.write(study.stimuli_folder / version.file, np.full(8000, 0.1), 8000)
        listener.enter()
        assert "has changed" in listener.text
        assert not any(name in listener.text for name in stimulus)
        assert not listener.listen(2).any()
        assert build(study).rendered == 3
        listener.enter()
        assert listener.hear_sentence().any()


def test_consent_and_questions_are_shown_as_text_and_asked_once(study):
    questions = [{"name": "age"}, {"name": "aids", "label": "<b>Aids?</b>", "choices": ["R&D", "no"], "optional": True}]
    study = edited(study, session__consent="<h1>I take part</h1>", session__questions=questions)
    with sitting(study, "srt") as listener:
        listener.enter()
        assert listener.page.body.textFormat() == Qt.TextFormat.PlainText
        assert "<h1>I take part</h1>" in listener.text
    assert read_sessions(study) == []
    with sitting(study, "srt") as listener:
        while listener.window.procedure.step.kind != "questionnaire":
            listener.reach_trial()
            listener.answer()
        listener.enter()
        assert "Please answer: age" in listener.text
        listener.wait(listener.page.fields["age"].hasFocus)
        listener.press("=70", Key.Key_Tab, Key.Key_Space, Key.Key_Return)
        assert listener.session.finished
    assert list(exported(study, "questionnaire.csv").answer) == ["'=70", "R&D"]
    with sitting(study, "mushra") as listener:
        assert not {"consent", "questionnaire"} & {step.kind for step in listener.session.plan}


def test_a_listener_finishes_mushra_and_training_is_not_exported(study):
    with sitting(study, "mushra") as listener:
        assert [step.kind for step in listener.session.plan if step.practice] == ["training", "training", "rating"]
        while not listener.session.finished:
            listener.reach_rating()
            listener.rate_page()
        shown = [step.signals for step in listener.session.plan if step.scored]
    ratings = exported(study, "ratings.csv")
    assert list(ratings.score) == [100, 40, 30, 20] * 2
    assert list(ratings.condition) == shown[0] + shown[1]
    assert set(shown[0]) == {"reference", "anchor20", "unp", "strong"}


def test_a_page_needs_every_signal_heard_and_rated_and_one_at_100(study):
    with sitting(study, "mushra") as listener:
        listener.reach_rating()
        procedure = listener.window.procedure
        assert [procedure.score(place) for place in procedure.places] == [None] * 4
        for place in "1234":
            listener.press(place, Key.Key_End)
        listener.enter()
        assert "Still to hear: the reference, 1, 2, 3, 4" in listener.text
        listener.hear_all()
        listener.enter()
        assert "Give 100" in listener.text
        assert listener.session.progress[0] == 0
        listener.press("3", Key.Key_Home, Key.Key_Return)
        assert listener.session.progress[0] == 1
    assert list(exported(study, "ratings.csv").score) == [0, 0, 100, 0]


def test_only_the_slider_of_the_signal_being_heard_moves(study):
    with sitting(study, "mushra") as listener:
        listener.reach_rating()
        listener.click(listener.page.buttons[2])
        for slider in listener.page.sliders.values():
            QTest.mouseClick(slider, Qt.MouseButton.LeftButton, pos=QPoint(10, slider.height() // 2))
        assert [listener.window.procedure.score(place) for place in (1, 2, 3, 4)] == [None, 50, None, None]


def test_a_half_rated_page_comes_back_and_the_volume_is_fixed_within_it(study):
    with sitting(study, "mushra") as listener:
        listener.press(Key.Key_Return, Key.Key_Return, *"++++++")
        assert listener.window.procedure.trim_db == 4
        listener.reach_rating()
        listener.press("-2")
        listener.listen(0.5)
        listener.press(Key.Key_Up, "-")
        assert "not during it" in listener.text
        before = listener.window.procedure.step
    with sitting(study, "mushra", listener="l01") as listener:
        assert "Welcome back" in listener.text
        listener.enter()
        procedure = listener.window.procedure
        assert (procedure.step, procedure.score(2), procedure.heard, procedure.trim_db) == (before, 51, {2}, 3)


def test_a_loop_lasts_at_least_half_a_second(study):
    with sitting(study, "mushra") as listener:
        listener.reach_rating(scored=False)
        listener.press("1")
        listener.page.waveform.selected.emit(0.98, 1.0)
        heard = listener.listen(2)
    assert heard[8000:16000].any()
    np.testing.assert_array_equal(heard[8000:16000], heard[16000:24000])
    assert not np.array_equal(heard[8000:12000], heard[12000:16000])


@pytest.mark.parametrize("test", ["intelligibility", "mushra"])
def test_nothing_in_the_window_names_a_condition(study, test):
    with sitting(study, test) as listener:
        listener.reach_trial() if test == "intelligibility" else listener.reach_rating()
        widgets = [listener.window, *listener.window.findChildren(QWidget)]
        readings = ("windowTitle", "toolTip", "accessibleName", "accessibleDescription", "objectName", "text")
        words = " ".join(getattr(w, name)() for w in widgets for name in readings if hasattr(w, name))
        assert "Pause" in words
        assert not any(secret in words for secret in ("unp", "strong", "gentle", "anchor", "pmbe", "SNR"))


@pytest.mark.parametrize("size", [(1280, 720), (2560, 1440)])
def test_twelve_signals_fit_and_are_large_enough_to_touch(tmp_path, size):
    audio = write_audio_folder(tmp_path / "audio", items="a", conditions="bcdefghij", seconds=0.6)
    build(study := create_study(tmp_path / "s", audio=audio))
    with sitting(study, "mushra") as listener:
        window = listener.window
        window.resize(*size)
        listener.reach_rating()
        listener.hear_all()
        QTest.qWait(20)
        assert not isinstance(listener.page, TextPage)
        assert len(listener.page.sliders) == 12
        assert window.layout().minimumSize().boundedTo(window.size()) == window.layout().minimumSize()
        for widget in listener.page.findChildren(QAbstractButton):
            assert min(widget.width(), widget.height()) >= 40 * size[1] / 720
            assert widget.fontMetrics().horizontalAdvance(widget.text()) < widget.width()
        assert min(label.font().pixelSize() for label in listener.page.findChildren(QLabel)) >= 17 * size[1] / 720
