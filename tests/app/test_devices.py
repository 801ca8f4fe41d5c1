"""Devices and their calibrations on Windows, macOS and ALSA, against a stand-in for sounddevice."""

import json
import os
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QInputDialog, QPushButton

from listening_app.doctor import sound_findings
from listening_app.errors import ListenlabError
from listening_app.playback import device, sinks
from listening_app.playback.calibrations import Calibration, add_pair, pairs, save_calibration
from listening_app.playback.mixer import Cue
from listening_app.playback.output import Output
from listening_app.settings import update_settings
from listening_app.study.design.sitting import Playback
from listening_app.ui.experimenter.audition_tab import AuditionTab
from listening_app.ui.experimenter.sound_tab import SoundTab
from listening_app.ui.level_question import LevelQuestion
from listening_app.ui.listener.sound import open_output
from tests.app.driver import sitting
from tests.app.fake_sound import FakeSounddevice, windows

LONG = "Headphones (Focusrite USB Audio Interface)"
DAC = ("DAC", "Core Audio", 2)

IDLE_WINDOW = SimpleNamespace(is_playing=lambda: False)


@pytest.fixture
def sd(monkeypatch):
    monkeypatch.setitem(sys.modules, "sounddevice", fake := FakeSounddevice())
    monkeypatch.setattr(sinks, "current_sink", lambda: None)
    fake.plugged = [DAC]
    return fake


@pytest.fixture
def answers(qapp, monkeypatch):
    """What the experimenter does in each question. A question that was not expected fails."""
    queue = []

    def answer(question):
        question.show()
        queue.pop(0)(question)
        assert not question.isVisible()
        return question.result()

    monkeypatch.setattr(LevelQuestion, "exec", answer)
    yield queue
    assert not queue


def press_enter(question):
    QTest.keyClick(question.focusWidget(), Qt.Key.Key_Return)


def pick_first(question):
    assert not question.use.isEnabled()
    question.choices.setCurrentRow(0)
    question.use.click()


def format_1(name, *others):
    readings = [{"device": n, "headphones": "HD650", "db_spl": 95, "day": "2026-01-01"} for n in (name, *others)]
    settings = {"format": 1, "device": name, "headphones": "HD650", "calibrations": readings}
    Path(os.environ["LISTENLAB_HOME"], "settings.json").write_text(json.dumps(settings))


def gain_db(**options):
    return Output(Playback(), **options).record().gain_db


@pytest.mark.parametrize("name", ["hd650", " HD 650", "Hd\u00a0650"])
def test_case_and_spacing_make_no_new_pair(sd, name):
    format_1("DAC, Core Audio")
    assert gain_db(headphones=name) == -30
    add_pair(name)
    assert pairs() == ["HD650"]


def test_a_remembered_or_lost_device_is_never_found_by_a_part_of_its_name(sd):
    sd.plugged = [("sysdefault", "ALSA", 2), ("default", "ALSA", 2)]
    format_1("default, ALSA")
    output = Output(Playback())
    assert output.stream.name == Output(Playback(), device="default").stream.name == "default, ALSA"
    del sd.plugged[1]
    for attempt in (output.reopen, gain_db):
        with pytest.raises(ListenlabError, match="not among the sound outputs"):
            attempt()
    assert Output(Playback(), device="SYSDEF").stream.name == "sysdefault, ALSA"


def test_an_alsa_card_keeps_its_calibration_and_count_under_a_new_number(sd):
    format_1("USB: Audio (hw:1,0), ALSA")
    sd.plugged = [("USB: Audio (hw:1,0)", "ALSA", 2)]
    output = Output(Playback())
    output.stream._gaps.note(0, 0.01, flagged=True)
    sd.plugged = [("USB: Audio (hw:2,1)", "ALSA", 2), ("USB: Audio (hw:2,0)", "ALSA", 2)]
    output.reopen()
    assert (sd.opened[-1].device, output.dropouts, gain_db(), gain_db(device="hw:2,0")) == (1, 1, -30, -30)
    format_1("USB: Audio (hw:1,0), ALSA", "USB: Audio (hw:2,0), ALSA")
    assert "may be its own" in Output(Playback()).level_doubt()


def test_twins_are_kept_apart_and_never_share_a_calibration_in_silence(sd):
    format_1("DAC, Core Audio")
    single = Output(Playback())
    sd.plugged = [DAC, DAC]
    for attempt in (single.reopen, gain_db):
        with pytest.raises(ListenlabError, match="fits several"):
            attempt()
    second = Output(Playback(), device="#2")
    assert (sd.opened[-1].device, second.calibration, len(second.readings.doubtful)) == (1, None, 1)
    with pytest.raises(ListenlabError, match="another device"):
        second.reopen()
    save_calibration(Calibration(second.stream.name, "B", 70))
    sd.plugged = [DAC]
    for pair in ("B", "HD650"):
        assert "may be its own" in Output(Playback(), headphones=pair).level_doubt()


def test_windows_lists_each_device_once_and_prefers_wasapi(sd):
    sd.plugged = [*windows("Speakers", LONG), ("Focusrite", "ASIO", 8)]
    names = [found.name for found in device.offered(device.rescan())]
    assert names == ["Speakers, Windows WASAPI", f"{LONG}, Windows WASAPI", "Focusrite, ASIO"]
    assert "enhancements" in sound_findings()[0].text
    format_1("Speakers, MME")
    record = Output(Playback()).record()
    assert (record.device, record.device_rate, record.gain_db) == (names[0], 48000, -30)


def test_a_name_that_mme_cut_is_confirmed_once(sd, built, answers):
    format_1(f"{LONG[:31]}, MME")
    sd.plugged = windows(LONG, f"{LONG} 2")
    with pytest.raises(ListenlabError, match="fits several"):
        gain_db()
    sd.plugged = windows(LONG)
    answers.append(pick_first)
    for _ in range(2):
        assert open_output(built, began_calibrated=False).calibration.db_spl == 95


@pytest.mark.parametrize("name", ["Microsoft Sound Mapper - Output, MME", "Primary Sound Driver, Windows DirectSound"])
def test_an_alias_that_cannot_be_watched_is_warned_of_recorded_and_not_reopened_elsewhere(sd, name):
    sd.plugged = windows("Phones", "Speakers")
    format_1(name)
    output = Output(Playback())
    assert "could not be watched" in output.record().device_note
    assert "loudspeakers" in output.stream.route.warnings[0]
    output.reopen()
    sd.plugged = windows("Speakers")
    with pytest.raises(ListenlabError, match="another device"):
        output.reopen()
    assert not output.stream.alive


@pytest.mark.parametrize("host", ["Core Audio", "Windows WASAPI", "ASIO"])
def test_only_the_chosen_channels_sound_and_a_calibration_belongs_to_them(sd, host):
    sd.plugged = [("Interface", host, 8)]
    format_1(f"Interface, {host}")
    output = Output(Playback(), channels=(6, 3))
    output.play(Cue(np.tile(np.float32([0.5, 0.25]), (999, 1))))
    heard = sd.pull()[0]
    outlets = sd.opened[-1].extra_settings.channel_selectors if host == "ASIO" else range(len(heard))
    assert {outlet + 1: value for outlet, value in zip(outlets, heard, strict=True) if value} == {6: 0.5, 3: 0.25}
    assert (output.record().device_note, output.calibration) == ("channels 6 and 3", None)
    assert "other channels" in output.level_doubt()
    for channels in ((1, 9), (0, 1), (2, 2)):
        with pytest.raises(ListenlabError, match="from 1 to 8"):
            gain_db(channels=channels)


def test_settings_of_format_2(sd, monkeypatch):
    monkeypatch.setenv("LISTENLAB_HOME", str(Path(__file__).parent / "fixtures" / "settings2"))
    sd.plugged = windows("Speakers", "Interface", channels=8)
    record = Output(Playback()).record()
    assert (record.gain_db, record.device_note) == (65 - 81.5, "exclusive mode; channels 3 and 4")


@pytest.mark.parametrize("call", ["initialize", "query", "open", "start"])
def test_a_failure_of_portaudio_is_explained_and_can_be_mended(sd, call):
    sd.failing = {call}
    assert "Unanticipated host error" in sound_findings()[0].text
    assert not any(stream.active for stream in sd.opened)
    sd.failing = set()
    assert Output(Playback()).stream.alive


def test_a_failure_while_importing_sounddevice_is_explained(tmp_path, monkeypatch):
    (tmp_path / "sounddevice.py").write_text("raise type('PortAudioError', (Exception,), {})('no server')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "sounddevice", raising=False)
    assert "cannot be started (no server)" in sound_findings()[0].text


def test_other_headphones_on_a_calibrated_device_need_a_yes(sd, built, answers, capsys):
    assert open_output(built, began_calibrated=False).calibration is None
    format_1("DAC, Core Audio")
    options = {"began_calibrated": False, "headphones": "HD600"}
    answers += [press_enter, pick_first, lambda question: question.go_on.click()]
    with pytest.raises(ListenlabError, match="--uncalibrated"):
        open_output(built, **options)
    assert not sd.opened[-1].active
    assert "calibrated for “HD650”" in capsys.readouterr().err
    record = open_output(built, **options).record()
    assert (record.headphones, record.calibrated) == ("HD650", True)
    assert open_output(built, **options).calibration is None
    assert open_output(built, **options, uncalibrated=True).calibration is None


def test_a_session_that_began_calibrated_does_not_resume_uncalibrated(sd, study, answers, cli):
    save_calibration(Calibration("fake", "A", 80))
    with sitting(study, "intelligibility", headphones="A") as listener:
        listener.reach_trial(scored=False)
        listener.answer()
    answers.append(press_enter)
    assert "began calibrated" in cli("run", study.folder, "--listener", "L01", "--channels", "2,1", fails=True)


@pytest.mark.parametrize(("kind", "text"), [(SoundTab, "Left ear"), (AuditionTab, "▶ unp")])
def test_the_tabs_ask_before_they_play_at_an_unknown_level(sd, built, answers, qtbot, kind, text):
    format_1("DAC, Core Audio")
    update_settings(headphones="other")
    qtbot.addWidget(tab := kind(IDLE_WINDOW, built.folder))
    tab.refresh()
    (play,) = [button for button in tab.findChildren(QPushButton) if button.text() == text]
    answers += [press_enter, pick_first]
    play.click()
    assert not sd.pull().any()
    play.click()
    assert 0 < np.std([sd.pull() for _ in range(50)]) < 10 ** (-55 / 20)


def test_the_sound_tab_stores_the_pair_the_channels_and_the_mode(sd, built, qtbot, monkeypatch):
    sd.plugged = windows("Interface", channels=8)
    qtbot.addWidget(tab := SoundTab(IDLE_WINDOW, built.folder))
    tab.refresh()
    assert "enhancements" in tab.warnings.text()
    monkeypatch.setattr(QInputDialog, "getText", lambda *_: ("DT 990", True))
    tab.add_headphones()
    tab.play_noise()
    tab.right.setCurrentIndex(3)
    tab.exclusive.click()
    tab.reading.setText("75")
    with pytest.raises(ListenlabError, match="measure again"):
        tab.save()
    tab.play_noise()
    tab.save()
    assert (gain_db(), sd.opened[-1].extra_settings.exclusive, tab.warnings.text()) == (-10, True, "")
    tab.exclusive.click()
    assert "another mode" in tab.calibration.text()
