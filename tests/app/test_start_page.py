"""From the start page to a study, and the window around the tabs."""

import re
import shutil

import pytest
from PySide6.QtCore import QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QColor, QPalette, QWheelEvent
from PySide6.QtWidgets import QApplication, QDialog

from listening_app.playback.calibrations import Calibration, save_calibration
from listening_app.settings import read_settings
from listening_app.study import Study, build, create_study
from listening_app.ui.experimenter import window as window_module
from listening_app.ui.experimenter.appearance import style_sheet
from listening_app.ui.experimenter.next_step import next_step
from listening_app.ui.experimenter.profile_dialog import ProfileDialog
from listening_app.ui.experimenter.start.new_study import NewStudyDialog
from listening_app.ui.experimenter.start.questions import ImportDialog, PaperDialog, QualityDialog, SentencesDialog
from listening_app.ui.experimenter.table_dialog import TableDialog
from listening_app.ui.experimenter.window import ExperimenterWindow
from tests.app.material import edited, sit, write_audio_folder
from tests.app.own_sentences import matrix_texts, write_list

CONFIG = """testname: From the web
pages:
  - {type: mushra, id: a, name: A, showResults: true, reference: audio/reference/a.wav, stimuli: {low: audio/gone.wav}}
"""


@pytest.fixture
def window(qtbot):
    qtbot.addWidget(window := ExperimenterWindow())
    window.show()
    return window


@pytest.fixture
def begin(window, tmp_path, monkeypatch):
    """Press a button of the start page, fill its dialog in, and return the study that opens."""

    def press(title, fill_in):
        def answered(dialog):
            dialog.place.line.setText(str(tmp_path))
            fill_in(dialog)
            dialog.make_button.click()
            assert not dialog.problem.text()
            return dialog.result()

        monkeypatch.setattr(NewStudyDialog, "exec", answered)
        window.start.ways[title].click()
        return Study.open(window.tabs.folder)

    return press


def test_the_paper_starts_as_a_pilot(begin, window, qtbot):
    assert begin("Repeat the paper's study", lambda dialog: None).design.tests == ["intelligibility", "mushra"]
    qtbot.waitUntil(lambda: "about 10 minutes" in window.tabs.design.summary.text(), timeout=60_000)
    qtbot.waitUntil(window.next_step.go.isVisible)
    window.next_step.go.click()
    assert window.tabs.title == "Build"


def test_a_study_of_quality_has_the_ticked_tests(begin, tmp_path):
    def fill_in(dialog):
        dialog.audio.line.setText(f' "{write_audio_folder(tmp_path / "audio", seconds=0.1)}" ')
        dialog.tests["p835"].click()
        dialog.tests["abx"].click()

    assert sorted(begin("Compare my algorithms' quality", fill_in).design.tests) == ["abx", "p835"]


def test_a_study_of_sentences_has_the_chosen_answers(begin, tmp_path):
    def fill_in(dialog):
        write_list(tmp_path / "matrix", matrix_texts(12))
        dialog.sentences.line.setText(str(tmp_path / "matrix" / "list.csv"))
        dialog.response.setCurrentIndex(dialog.response.findData("spoken"))

    assert begin("Measure intelligibility", fill_in).design.speech.response == "spoken"


def test_an_import_says_what_it_lacks(begin, tmp_path, monkeypatch):
    told = []
    monkeypatch.setattr(window_module, "tell", lambda _, title, text: told.append(text))
    write_audio_folder(tmp_path / "audio", seconds=0.1)
    (tmp_path / "test.yaml").write_text(CONFIG)
    study = begin("Import from webMUSHRA", lambda dialog: dialog.config.line.setText(str(tmp_path / "test.yaml")))
    assert study.title == "From the web"
    assert "gone.wav" in told[0]


@pytest.mark.parametrize(
    ("name", "audio", "ticked", "problem"),
    [
        ("new", "", True, "Choose the folder of audio"),
        ("new", "audoi", True, "audoi is not a folder"),
        ("new", "audio/low", True, "holds no folders"),
        ("new", "audio", False, "Tick at least one test"),
        ("audio", "audio", True, "is in use"),
        ("a/b", "audio", True, "a name that a folder can have"),
        ("..", "audio", True, "a name that a folder can have"),
    ],
)
def test_a_slip_keeps_the_dialog_open_and_writes_nothing(window, tmp_path, name, audio, ticked, problem):
    write_audio_folder(tmp_path / "audio", seconds=0.1)
    before = set(tmp_path.rglob("*"))
    dialog = QualityDialog(window)
    dialog.place.line.setText(str(tmp_path))
    dialog.name.setText(name)
    dialog.audio.line.setText(audio and str(tmp_path / audio))
    dialog.tests["acr"].setChecked(ticked)
    dialog.make_button.click()
    assert problem in dialog.problem.text()
    assert dialog.result() != QDialog.DialogCode.Accepted
    assert set(tmp_path.rglob("*")) == before


def test_recent_studies_are_listed_latest_first_and_keep_the_calibrations(window, study, tmp_path):
    save_calibration(Calibration("card", "HD 650", 80))
    other, gone = (shutil.copytree(study.folder, tmp_path / name) for name in ("<b>other", "gone"))
    for folder in (other, study.folder, gone, other):
        window.open_study(folder)
    shutil.rmtree(gone)
    window.close_study()
    recent = window.start.recent
    assert [recent.item(line).text().split("\n")[0] for line in range(recent.count())] == ["<b>other", "étude 1"]
    recent.itemActivated.emit(recent.item(1))
    assert window.tabs.folder == study.folder
    assert len(read_settings()["calibrations"]) == 1


def test_the_next_step_follows_the_study(study):
    visited = ["Sound", "Preview"]
    assert [next_step(study.folder, visited[:count]).tab for count in range(3)] == ["Sound", "Preview", "Listeners"]
    save_calibration(Calibration("card", "HD 650", 80))
    assert next_step(study.folder, []).tab == "Preview"
    assert next_step(edited(study, seed=2).folder, visited).tab == "Build"
    sit(edited(study, seed=1), "A", steps=3)
    assert next_step(study.folder, []).tab == "Results"
    study.file.write_text("[")
    assert next_step(study.folder, []).tab == "Design"


def test_the_bar_keeps_a_step_until_its_tab_is_left(window, study, qtbot):
    window.open_study(study.folder)
    bar = window.next_step
    for tab, button in (("Sound", "Sound"), ("Sound", "Preview"), ("Preview", "Listeners")):
        qtbot.waitUntil(lambda tab=tab, button=button: (bar.step.tab, bar.go.text()) == (tab, f"Go to {button}"))
        bar.visit(button)
    qtbot.waitUntil(lambda: bar.step.tab == "Listeners")
    assert window.windowTitle() == "Small <b>study</b> (in the folder étude 1) – listenlab"


def test_the_wheel_changes_only_a_number_that_has_the_focus(window, study, qtbot):
    window.open_study(study.folder)
    window.tabs.go_to("Browser")
    window.activateWindow()
    qtbot.waitUntil(window.isActiveWindow)
    port, at = window.tabs.browser.port, QPointF(5, 5)

    def turn(field):
        buttons, keys, phase = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase
        QApplication.sendEvent(field, QWheelEvent(at, at, QPoint(), QPoint(0, 120), buttons, keys, phase, False))

    window.tabs.browser.listener.setFocus()
    turn(port)
    assert (port.value(), port.focusPolicy()) == (8000, Qt.FocusPolicy.StrongFocus)
    port.setFocus()
    turn(port)
    assert port.value() == 8001
    window.tabs.go_to("Listeners")
    window.tabs.listeners.refresh()
    (test := window.tabs.listeners.test).setCurrentIndex(1)
    test.setFocus()
    turn(test)
    assert test.currentIndex() == 1


def luminance(colour):
    """As WCAG 2 defines it."""
    linear = [c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in QColor(colour).getRgbF()[:3]]
    return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]


@pytest.mark.parametrize("ground", ["#efefef", "#323232", "#1e1e1e"])
def test_coloured_text_is_readable_on_a_light_or_a_dark_ground(qapp, ground):
    colours = re.findall(r"{ color: (#\w+); }", style_sheet(QPalette(QColor(ground), QColor(ground))))
    assert len(colours) == 2
    for colour in colours:
        darker, lighter = sorted([luminance(colour), luminance(ground)])
        assert (lighter + 0.05) / (darker + 0.05) >= 4.5


def test_help_opens_the_manual_at_each_tab_and_follows_its_links(window, study):
    window.open_study(study.folder)
    for index in range(window.tabs.count()):
        window.tabs.blockSignals(True)
        window.tabs.setCurrentIndex(index)
        window.help.actions()[0].trigger()
        assert f'name="{window.tabs.title.lower()}"' in window.help.manual.text.toHtml()
    window.help.manual.text.anchorClicked.emit(QUrl("glossary.md"))
    assert window.help.manual.text.toPlainText().startswith("Glossary")


def test_the_window_and_its_dialogs_fit_1366_by_768_at_a_scale_of_one_and_a_half(window, study, tmp_path, qtbot):
    """That is 910 by 512 points, of which the title bar and the task bar take some."""
    write_audio_folder(tmp_path / "audio", conditions=[f"system_{k}" for k in range(9)], rate=16000, seconds=0.1)
    build(many := create_study(tmp_path / "many", audio=tmp_path / "audio"))
    shown = [dialog(window) for dialog in (PaperDialog, QualityDialog, SentencesDialog, ImportDialog, TableDialog)]
    shown += [ProfileDialog(window, study, "L01"), window]
    for folder in (study.folder, many.folder):
        window.open_study(folder)
        window.tabs.go_to("Audition")
        qtbot.waitUntil(lambda: bool(window.tabs.audition.buttons))
        QApplication.processEvents()
        needed = {type(widget).__name__: widget.minimumSizeHint().toTuple() for widget in shown}
        assert {name: size for name, size in needed.items() if size[0] > 894 or size[1] > 450} == {}
