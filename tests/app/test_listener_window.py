import shutil
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import soundfile
import soxr
from PySide6.QtCore import QEvent, QPoint, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QLabel, QWidget

import stimuli
from listening_app.playback.calibrations import Calibration, save_calibration
from listening_app.study import build, create_study, export, load_results
from listening_app.study.results.sessions import read_sessions
from listening_app.ui.listener import keyboard
from tests.app.driver import sitting
from tests.app.fake_sound import FakeStream
from tests.app.material import edited, sit, write_audio_folder

Key = Qt.Key


pytestmark = pytest.mark.usefixtures("qapp")


def exported(study, name):
    export(study, study.folder / "out")
    return pd.read_csv(study.folder / "out" / name, dtype={"digit": str, "digit_response": str})


@pytest.mark.parametrize(("test", "table"), [("intelligibility", "trials.csv"), ("srt", "srt.csv")])
def test_a_listener_finishes_by_keyboard_alone(study, test, table):
    with sitting(study, test) as listener:
        while not listener.session.finished:
            listener.reach_trial()
            truth = stimuli.parse_sentence(listener.procedure.stimulus.item)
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
        truth = stimuli.parse_sentence(listener.procedure.stimulus.item)
        wrong = "1" if truth.digit != "1" else "2"
        assert ("letter", "w") not in listener.page.buttons
        listener.hear_sentence()
        listener.click(listener.page.confirm)
        assert "Still to choose: Colour" in listener.text
        for choice in (("digit", wrong), ("letter", truth.letter), ("colour", truth.colour)):
            listener.click(listener.page.buttons[choice])
        listener.click(listener.page.confirm)
        assert f"Letter: ✓ {truth.letter.upper()}" in listener.text
        assert f"Digit: {truth.digit} (you chose {wrong})" in listener.text
        assert "✗" not in listener.text


def test_an_early_answer_waits_for_the_end_of_the_sound(study):
    with sitting(study, "intelligibility") as listener:
        listener.reach_trial()
        listener.sound_starts()
        listener.listen(0.1)
        listener.press("gx", Key.Key_Backspace, "a0", Key.Key_Return)
        listener.listen(0.2)
        assert listener.session.tally.answered == 0
        listener.listen(4)
        assert listener.session.tally.answered == 1
    assert list(exported(study, "trials.csv").loc[0, ["colour_response", "letter_response"]]) == ["green", "a"]


@pytest.mark.parametrize("rate", [8000, 44100, 96000])
@pytest.mark.parametrize(("ears", "gains"), [("both", [1, 1]), ("left", [1, 0]), ("right", [0, 1])])
def test_mono_reaches_the_chosen_ears_at_the_calibrated_level_at_any_rate(study, rate, ears, gains):
    save_calibration(Calibration("fake", "DT 990", 71.0))
    options = {"ears": ears, "headphones": "DT 990", "open_stream": lambda name: FakeStream(name, rate)}
    with sitting(study, "intelligibility", **options) as listener:
        listener.reach_trial(scored=False)
        audio, _ = soundfile.read(study.stimuli_folder / listener.procedure.stimulus.file)
        heard = listener.hear_sentence()
        assert listener.session.hearings[0].nominal_db_spl == 65
    expected = soxr.resample(audio, 8000, rate, "VHQ")[:, None] * gains * 10 ** (-6 / 20)
    assert np.abs(heard[: len(expected)] - expected).max() < 0.02 * np.abs(expected).max()
    # The calibration noise, at -30 dBFS, measured 71 dB SPL.
    heard_db_spl = 71 + 30 + 10 * np.log10(np.mean(heard[: len(expected)] ** 2, axis=0).max())
    assert listener.session.hearings[0].level_db_spl == pytest.approx(heard_db_spl, abs=0.3)


def test_the_left_right_check_plays_one_side(study):
    with sitting(study, "mushra") as listener:
        listener.press("r")
        left, right = np.abs(listener.listen(1.5)).max(axis=0)
    assert left == 0 < right


def test_escape_silences_and_a_spare_sentence_takes_the_trials_place(study):
    with sitting(study, "intelligibility") as listener:
        listener.reach_trial()
        planned = listener.procedure.stimulus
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


def test_a_lost_device_pauses_and_a_sentence_with_a_dropout_gets_a_spare(study):
    with sitting(study, "intelligibility") as listener:
        listener.reach_trial()
        listener.sound_starts()
        listener.stream.alive = False
        listener.wait(lambda: "sound has stopped" in listener.text)
        listener.enter()
        listener.sound_starts()
        listener.stream.dropouts += 2
        listener.listen(4)
        assert "has had gaps" in listener.text  # since the last spare is next
        listener.enter()
        listener.answer()
        listener.stream.dropouts = None
        listener.answer()
    trials = exported(study, "trials.csv")
    assert (list(trials.trial), list(trials.dropout), trials.underruns[0]) == ([1, 2], ["no", "unknown"], 0)
    assert np.isnan(trials.underruns[1])
    assert list(exported(study, "interrupted.csv").reason) == ["the sound device stopped", "the sound had a gap"]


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
        listener.wait(lambda: listener.session.tally.answered == 1)
    assert list(exported(study, "trials.csv").letter_response) == ["q"]


def test_a_changed_stimulus_is_not_played_until_it_is_built_again(study):
    with sitting(study, "intelligibility") as listener:
        listener.enter()
        stimulus = listener.stimuli.versions(listener.session.plan[1].item, 0)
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
        assert "<h1>I take part</h1>" in listener.text
    assert read_sessions(study) == []
    with sitting(study, "srt") as listener:
        listener.enter()
        listener.click(listener.page.tick)
        listener.click(listener.page.agree)
        while listener.content.type != "questionnaire":
            listener.reach_trial()
            listener.answer()
        listener.enter()
        assert "Please answer: age" in listener.text
        listener.wait(listener.page.fields[0].hasFocus)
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
        assert listener.scores == [None] * 4
        for place in "1234":
            listener.press(place, Key.Key_End)
        listener.enter()
        assert "Still to hear: Reference, 1, 2, 3, 4" in listener.text
        listener.hear_all()
        listener.enter()
        assert "Give 100" in listener.text
        assert listener.session.tally.answered == 0
        listener.press("3", Key.Key_Home, Key.Key_Return)
        assert listener.session.tally.answered == 1
    assert list(exported(study, "ratings.csv").score) == [0, 0, 100, 0]


def test_only_the_slider_of_the_signal_being_heard_moves(study):
    with sitting(study, "mushra") as listener:
        listener.reach_rating()
        listener.click(listener.page.buttons[2])
        for slider in listener.page.sliders.values():
            QTest.mouseClick(slider, Qt.MouseButton.LeftButton, pos=QPoint(10, slider.height() // 2))
        assert listener.scores == [None, 50, None, None]


def test_a_half_rated_page_comes_back_and_the_volume_is_fixed_within_it(study):
    with sitting(study, "mushra") as listener:
        listener.enter()
        listener.enter()
        listener.press("++++++")
        assert "Volume +4 dB" in listener.text
        listener.reach_rating()
        listener.press("-2")
        listener.listen(0.5)
        listener.press(Key.Key_Up, "-")
        assert "not during it" in listener.text
        before = listener.procedure.step
    with sitting(study, "mushra", listener="l01") as listener:
        assert "Welcome back" in listener.text
        listener.enter()
        assert (listener.procedure.step, listener.scores) == (before, [None, 51, None, None])
        assert [signal.heard for signal in listener.content.signals] == [False, False, True, False, False]
        assert "Volume +3 dB" in listener.text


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
        assert len(listener.page.sliders) == 12
        assert window.layout().minimumSize().boundedTo(window.size()) == window.layout().minimumSize()
        for widget in listener.page.findChildren(QAbstractButton):
            assert min(widget.width(), widget.height()) >= 40 * size[1] / 720
            assert widget.fontMetrics().horizontalAdvance(widget.text()) < widget.width()
        assert min(label.font().pixelSize() for label in listener.page.findChildren(QLabel)) >= 17 * size[1] / 720


def test_an_answer_typed_before_the_sound_is_not_taken(study):
    with sitting(study, "intelligibility") as listener:
        listener.reach_trial()
        listener.press("bf2", Key.Key_Return)
        assert "wait for the sound" in listener.text
        listener.hear_sentence()
        assert (listener.session.tally.answered, listener.content.chosen) == (0, ("", "", ""))


@pytest.fixture
def asking(study):
    return edited(study, session__consent="Will you take part?")


def test_enter_on_the_focused_refusal_records_a_refusal_and_takes_no_place_in_the_rotation(asking):
    with sitting(asking, "srt") as listener:
        listener.enter()
        listener.press(Key.Key_Tab, Key.Key_Space, Key.Key_Tab, Key.Key_Tab)
        assert listener.page.tick.isChecked()
        assert listener.page.decline.hasFocus()
        listener.enter()
        assert "not to take part" in listener.text
    assert read_sessions(asking) == []
    with sitting(asking, "srt", "l01") as listener:
        listener.enter()
        assert (listener.content.type, listener.session.header.place) == ("consent", 0)
        listener.press(Key.Key_Tab, Key.Key_Space, Key.Key_Tab, Key.Key_Return)
    consent = exported(asking, "consent.csv")
    assert (list(consent.agreed), set(consent.text)) == ([False, True], {"Will you take part?"})
    assert set(consent.listener) == {"L01"}


def test_no_second_enter_or_click_gives_consent_or_refuses_it(asking):
    with sitting(asking, "srt") as listener:
        listener.enter()
        for widget in (listener.page.tick, listener.page.agree, listener.page.decline):
            listener.click(widget, hasty=True)
        assert not listener.page.tick.isChecked()
        listener.enter()
        listener.click(listener.page.agree)
        listener.click(listener.page.tick)
        listener.enter()
        assert "tick the box" in listener.text
        assert listener.session.responses == {}


def test_a_held_enter_that_is_not_marked_as_repeating_passes_one_page(study):
    with sitting(study, "srt") as listener:
        listener.enter()
        for _ in range(60):
            listener.enter(hasty=True)
        assert listener.content.title == "Instructions"


def test_tab_reaches_the_buttons_where_the_system_keeps_it_to_text_fields(asking, qapp):
    """As macOS does by default; Qt reads that setting through this hint."""
    qapp.styleHints().setTabFocusBehavior(Qt.TabFocusBehavior.TabFocusTextControls)
    with sitting(asking, "srt") as listener:
        listener.enter()
        listener.press(Key.Key_Tab, Key.Key_Tab)
        assert listener.page.agree.hasFocus()


def on_layout(listener, text, place):
    """A key by its character and its place in X11's numbering."""
    listener.let_pass(0.6)
    event = QKeyEvent(QEvent.Type.KeyPress, ord(text.upper()), Qt.KeyboardModifier.NoModifier, place, 0, 0, text)
    QApplication.sendEvent(listener.window, event)


@pytest.mark.parametrize(
    "keys",
    [
        [("b", 56), ("a", 24), ("é", 11)],  # French
        [("b", 56), ("a", 38), ("ě", 11)],  # Czech
        [("и", 56), ("ф", 38), ("2", 11)],  # Russian
        [("β", 56), ("α", 38), ("2", 11)],  # Greek
    ],
)
def test_an_answer_can_be_typed_on_any_layout(study, keys, monkeypatch):
    monkeypatch.setattr(keyboard, "sys", SimpleNamespace(platform="linux"))
    with sitting(study, "srt") as listener:
        listener.reach_trial()
        listener.hear_sentence()
        for text, place in keys:
            on_layout(listener, text, place)
        assert listener.content.chosen == ("blue", "a", "2")
        on_layout(listener, "ж", 47)
        assert "“Ж” is not among the choices" in listener.text


@pytest.mark.parametrize(
    ("platform", "scan_code", "virtual_key", "text", "meant"),
    [
        ("win32", 0x07, 0x36, "-", "6"),
        ("win32", 0x30, 0x42, "и", "b"),
        ("win32", 0x4A, 0x6D, "-", "-"),
        ("darwin", 0, 0x16, "§", "6"),
        ("darwin", 0, 0x1D, "à", "0"),
        ("darwin", 0, 0x2E, "ь", "m"),
        ("darwin", 0, 0x0C, ";", "q"),
    ],
)
def test_keys_are_placed_by_the_codes_of_windows_and_macos(platform, scan_code, virtual_key, text, meant, monkeypatch):
    monkeypatch.setattr(keyboard, "sys", SimpleNamespace(platform=platform))
    event = QKeyEvent(QEvent.Type.KeyPress, 0, Qt.KeyboardModifier.NoModifier, scan_code, virtual_key, 0, text)
    assert keyboard.character_of(event) == meant


def test_the_czech_plus_on_the_digit_row_plays_a_sound_and_leaves_the_volume(study, monkeypatch):
    monkeypatch.setattr(keyboard, "sys", SimpleNamespace(platform="linux"))
    with sitting(study, "mushra") as listener:
        listener.reach_rating(scored=False)
        on_layout(listener, "+", 10)
        assert (listener.content.current, listener.content.volume) == (1, "Volume 0 dB")


def test_ratings_and_the_report_give_the_level_that_each_condition_really_had(tmp_path):
    audio = write_audio_folder(tmp_path / "audio", items="a", rate=16000)
    reference, rate = soundfile.read(audio / "reference" / "a.wav")
    soundfile.write(audio / "low" / "a.wav", reference / 2, rate, "FLOAT")
    reference[100] = 4.4  # at the nominal level this would peak at twice the build's limit
    soundfile.write(audio / "high" / "a.wav", reference, rate, "FLOAT")
    build(study := create_study(tmp_path / "s", audio=audio))
    save_calibration(Calibration("fake", "A", 71.0))
    with sitting(study, "mushra", headphones="A") as listener:
        listener.reach_rating()
        listener.rate_page()
    ratings = exported(study, "ratings.csv").set_index("condition")
    assert list(ratings.level_db_spl[["reference", "low"]]) == pytest.approx([59, 53], abs=0.15)
    assert set(ratings.nominal_db_spl) == {65}
    assert f"low {ratings.level_db_spl['low']:.1f}" in " ".join(load_results(study.folder)[1].methods)


def test_enter_never_answers_a_question(study):
    study = edited(study, session__questions=[{"name": "aids", "choices": ["yes", "no"]}])
    sit(study, "L01", "srt", steps=11)
    with sitting(study, "srt") as listener:
        listener.enter()
        listener.wait(listener.page.fields[0].button(0).hasFocus)
        for hasty in (True, False, False):
            listener.enter(hasty)
        assert "Please answer: aids" in listener.text
        assert listener.page.fields[0].checkedId() == -1


def test_a_slow_repeat_of_a_held_enter_is_known_by_its_release_at_the_same_moment(study):
    with sitting(study, "srt") as listener:
        for kind, moment_ms in (("KeyPress", 1000), ("KeyRelease", 1660), ("KeyPress", 1660)):
            event = QKeyEvent(getattr(QEvent.Type, kind), Key.Key_Return, Qt.KeyboardModifier.NoModifier)
            event.setTimestamp(moment_ms)
            listener.let_pass(0.66)
            QApplication.sendEvent(listener.window, event)
        assert listener.content.title == "Instructions"
