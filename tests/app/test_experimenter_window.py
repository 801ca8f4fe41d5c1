import os

import pytest
from PySide6.QtGui import QDesktopServices

from listening_app.playback import device
from listening_app.playback.calibrations import add_pair, stored_calibrations
from listening_app.playback.output import Output
from listening_app.study import Study
from listening_app.study.manifest import StimulusSet
from listening_app.study.results.overview import Names
from listening_app.study.results.sessions import read_sessions
from listening_app.ui.experimenter import listeners_tab, study_tabs, tab
from listening_app.ui.experimenter.window import ExperimenterWindow
from tests.app.fake_sound import FakeStream, fake_device
from tests.app.material import edited, sit

LONG_MS = 120_000


@pytest.fixture
def window(qtbot, study, monkeypatch):
    monkeypatch.setattr(tab, "Output", lambda playback: Output(playback, open_stream=FakeStream))
    monkeypatch.setattr(device, "rescan", lambda: [fake_device("fake"), fake_device("other")])
    window = ExperimenterWindow(study)
    window.show()
    yield window
    window.tabs.design.changes.clear()
    window.close()
    window.deleteLater()


def shown(window, name):
    window.tabs.setCurrentWidget(getattr(window.tabs, name))
    return getattr(window.tabs, name)


def retype(qtbot, field, text):
    field.line.selectAll()
    qtbot.keyClicks(field.line, text)


def test_a_build_can_be_cancelled_and_carried_on(qtbot, window, study):
    retype(qtbot, window.tabs.design.fields["seed",], "8")
    build = shown(window, "build")
    with qtbot.waitSignal(build.command.progressed, timeout=LONG_MS):
        build.build_button.click()
    build.cancel_button.click()
    assert "needs a build" in build.state.text()
    with qtbot.waitSignal(build.command.finished, timeout=LONG_MS):
        build.build_button.click()
    assert "stimuli rendered" in build.log.toPlainText()
    assert StimulusSet.open(Study.open(study.folder), "srt").catalogue.settings["seed"] == 8


def test_audition_switches_between_conditions_at_the_same_place(window):
    audition = shown(window, "audition")
    audition.items.setCurrentRow(2)
    audition.buttons["unp"].click()
    stream = audition.output.stream
    noisy = stream.pump(0.2)
    audition.buttons["strong"].click()
    assert stream.pump(0.2)[-1600:].std() < noisy.std() / 2
    assert stream.mixer.position == 6400
    assert "_strong_" in audition.status.text()
    assert len(audition.plots.currentWidget().figure.axes) == 2
    shown(window, "build")
    assert not stream.alive


def test_calibration_is_kept_for_the_chosen_device_and_headphones(window):
    add_pair("DT 990")
    sound = shown(window, "sound")
    sound.devices.setCurrentIndex(1)
    sound.devices.activated.emit(1)
    sound.reading.setText("74,5")
    sound.save()
    assert [(c.device, c.headphones, c.db_spl) for c in stored_calibrations()] == [("other", "DT 990", 74.5)]
    assert sound.output.record().gain_db == 65 - 74.5


def test_listeners_are_listed_started_and_withdrawn(qtbot, window, study, monkeypatch):
    sit(study, "-A", steps=6)
    sit(study, "-A", "mushra")
    listeners = shown(window, "listeners")
    qtbot.waitUntil(lambda: listeners.table.rowCount() == 1)
    cells = [listeners.table.item(0, column).text() for column in range(4)]
    assert cells == ["-A", "3 of 12, uncalibrated", "✓ 2 of 2, uncalibrated", "not started"]
    listeners.table.cellClicked.emit(0, 2)
    with qtbot.waitSignal(listeners.command.finished, timeout=LONG_MS):
        listeners.start_button.click()
    assert listeners.status.text() == "-A has finished the mushra test."
    monkeypatch.setattr(listeners_tab, "ask", lambda *_: True)
    listeners.withdraw()
    assert read_sessions(study) == []


def test_results_are_plotted_and_the_report_is_written_and_opened(qtbot, window, study, monkeypatch):
    opened = []
    monkeypatch.setattr(QDesktopServices, "openUrl", opened.append)
    sit(study, "A")
    results = shown(window, "results")
    qtbot.waitUntil(lambda: results.overview is not None, timeout=LONG_MS)
    assert "Intelligibility" in results.overview.pages
    results.quick.setChecked(True)
    with qtbot.waitSignal(results.task.command.finished, timeout=LONG_MS):
        results.write_report()
    report = study.folder / "report" / "report.html"
    assert [url.toLocalFile() for url in opened] == [report.as_posix()]
    assert "Small &lt;b&gt;study" in report.read_text(encoding="utf-8")


def test_a_crashed_session_is_told_in_plain_words_without_the_drivers_chatter(qtbot, window, tmp_path, monkeypatch):
    crash = tmp_path / "listening_app.py"
    crash.write_text("import os; print('ALSA lib pcm.c:2666: Unknown PCM', flush=True); os._exit(139)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    listeners = listeners_tab.ListenersTab(window, window.tabs.design.folder)
    listeners.refresh()
    listeners.listener.setText("A")
    with qtbot.waitSignal(listeners.command.finished, timeout=LONG_MS) as finished:
        listeners.start()
    assert finished.args == [False, ""]
    assert listeners.status.text().startswith("The session ended unexpectedly. Its answers are saved")


def test_nothing_else_plays_while_a_listener_or_a_preview_has_the_headphones(window, monkeypatch):
    monkeypatch.setattr(window, "is_playing", lambda: True)
    audition, preview, listeners = (shown(window, name) for name in ("audition", "preview", "listeners"))
    listeners.listener.setText("A")
    for control in (audition.buttons["unp"], preview.start_button, listeners.start_button):
        control.click()
    assert "using the headphones" in audition.status.text()
    assert "would hear the preview" in preview.status.text()
    assert "A preview is open" in listeners.status.text()
    assert not preview.command.running and not listeners.command.running


def test_a_file_that_is_edited_after_the_build_is_named_before_anyone_listens(window, study, monkeypatch):
    asked = []
    monkeypatch.setattr(tab, "ask", lambda _, text, yes: asked.append(text))
    assert "needs a build" not in shown(window, "build").state.text()
    later = (study.stimuli_folder / "manifest.json").stat().st_mtime + 5
    os.utime(study.folder / "noise.wav", (later, later))
    listeners = shown(window, "listeners")
    listeners.listener.setText("A")
    listeners.start()
    assert "noise.wav is newer" in asked[0]
    assert not listeners.command.running
    sit(study, "A", steps=3)
    states = shown(window, "build").state.text().splitlines()
    assert ["needs a build" in line for line in states] == [False, True, True]


@pytest.mark.parametrize(
    ("answer", "seed", "closed"), [("Save them", 8, True), ("Discard them", 1, True), ("", 1, False)]
)
def test_leaving_with_edits_offers_to_save_them(qtbot, window, study, monkeypatch, answer, seed, closed):
    monkeypatch.setattr(study_tabs, "choose", lambda *_: answer)
    retype(qtbot, window.tabs.design.fields["seed",], "8")
    assert (window.close(), Study.open(study.folder).design.seed) == (closed, seed)


def test_an_option_does_not_overrule_a_later_change_of_the_design(window, study):
    results = shown(window, "results")
    results.options.offer(Names(conditions=["unp", "strong"]))
    results.options.baseline.setCurrentIndex(2)
    results.save_options()
    assert "--baseline=strong" in results.options.arguments()
    shown(window, "design")
    edited(study, analysis__baseline="gentle")
    assert "--baseline=strong" not in shown(window, "results").options.arguments()
    assert "cleared" in results.status.text()
