"""The Results tab and the dialog for tables. Commands run in this process, except in the test of cancelling."""

import argparse
import base64
import io
import itertools
import shutil
from contextlib import redirect_stderr, redirect_stdout

import pandas as pd
import pytest
from PySide6.QtCore import QBuffer, QTimer
from PySide6.QtGui import QDesktopServices, QImage
from PySide6.QtWidgets import QLabel

from listening_app.cli import analyse, main
from listening_app.kinds.registry import all_kinds
from listening_app.session.simulation import simulate
from listening_app.study import Study, build, create_study
from listening_app.study.manifest import Manifest
from listening_app.study.results.overview import Overview, Piece
from listening_app.ui.experimenter.results.page import Page, Picture
from listening_app.ui.experimenter.results_tab import ResultsTab
from listening_app.ui.experimenter.table_dialog import TableDialog
from listening_app.ui.experimenter.tasks import Command
from tests.app.material import edited, sit, write_audio_folder

LONG_MS = 120_000


class Owner:
    def save_design(self):
        return True


def blank_png():
    image, buffer = QImage(1364, 600, QImage.Format.Format_RGB32), QBuffer()
    image.fill("white")
    image.save(buffer, "PNG")
    return bytes(buffer.data().data())


@pytest.fixture
def commands(qapp, monkeypatch, blank_figures):
    """The arguments of every command that was started."""
    started, png = [], blank_png()

    def start(command, *arguments):
        started.append(arguments := [str(argument) for argument in arguments])
        with redirect_stdout(printed := io.StringIO()), redirect_stderr(printed):
            status = main(arguments)
        command.finished.emit(status == 0, printed.getvalue().replace("listenlab: ", ""))

    monkeypatch.setattr(Command, "start", start)
    monkeypatch.setattr("analysis.report.document.picture", lambda draw, simulated: png)
    return started


@pytest.fixture
def opened(monkeypatch):
    urls = []
    monkeypatch.setattr(QDesktopServices, "openUrl", urls.append)
    return urls


@pytest.fixture
def tab_of(qtbot):
    def make(study):
        qtbot.addWidget(tab := ResultsTab(Owner(), study.folder), before_close_func=ResultsTab.stop)
        tab.resize(880, 360)
        tab.show()
        return tab

    return make


@pytest.fixture
def dialog(qtbot, commands):
    qtbot.addWidget(dialog := TableDialog(None))
    dialog.show()
    return dialog


def text_of(page):
    return "\n".join(label.text() for label in page.widget().findChildren(QLabel))


def verdicts(owner):
    """The table on the page of verdicts, by its headings."""
    owner.browser.go_to("Verdicts")
    header, *rows = next(piece.rows for piece in owner.browser.page.pieces if piece.kind == "table")
    return pd.DataFrame([row for row in rows if len(row) > 1], columns=header)


def differences(table):
    return [float(cell.split()[0].replace("−", "-")) for cell in table["Difference"]]


def choose(box, data):
    assert box.findData(data) >= 0
    box.setCurrentIndex(box.findData(data))
    box.activated.emit(box.currentIndex())


def read(qtbot, dialog, *paths):
    if paths:
        dialog.open_tables(paths)
    qtbot.waitUntil(lambda: dialog.recognition is not None, timeout=LONG_MS)


def test_the_verdicts_are_those_of_the_report_with_the_same_options(study, tab_of, commands, opened):
    for listener, test in itertools.product("ABCD", ("intelligibility", "mushra")):
        sit(study, listener, test)
    tab = tab_of(study)
    assert set(verdicts(tab)["Against"]) == {"unp"}
    assert "stopping when one appears" in text_of(tab.browser.page)
    assert not tab.banner.isVisible()
    tab.browser.go_to("Options")
    choose(tab.options.baseline, "strong")
    tab.options.margin.setText("7,5")
    tab.options.factors.tick(["snr_db"])
    tab.options.exclude.ticks.tick(["B"])
    tab.browser.go_to("Verdicts")
    assert "Give a reason for B" in text_of(tab.browser.page)
    tab.browser.go_to("Options")
    tab.options.exclude.reasons["B"].setText("fell <b>asleep</b>")
    shown = verdicts(tab)
    assert "B was excluded by the experimenter: fell <b>asleep</b>" in text_of(tab.browser.page)
    assert "margin of ±7.5" in text_of(tab.browser.page)

    tab.quick.setChecked(True)
    tab.write_report()
    assert [url.toLocalFile() for url in opened] == [(study.folder / "report" / "report.html").as_posix()]
    written = pd.read_csv(study.folder / "report" / "effects.csv")
    assert (set(written["baseline"]), set(written["listeners"])) == ({"strong"}, {3})
    assert set(written["factor"].dropna()) == {"snr_db"}
    assert list(shown["Condition"]) == list(written["condition"])
    assert [cell.split(",")[0] for cell in shown["Verdict"]] == list(written["verdict"])
    assert differences(shown) == pytest.approx(list(written["difference"]), abs=0.051)

    tab.save_options()
    stored = Study.open(study.folder).design.analysis
    assert (stored.baseline, stored.margin, stored.factors) == ("strong", 7.5, ["snr_db"])
    assert stored.overrule["B"].excluded
    assert verdicts(tab_of(study)).equals(shown)


def test_the_pages_follow_the_results_from_nobody_to_simulated_listeners(study, tab_of, commands):
    tab = tab_of(study)
    assert "No listener has answered yet" in text_of(tab.browser.page)
    assert not commands
    sit(study, "A")
    tab.refresh()
    tab.refresh()
    assert len(commands) == 1
    assert "answers of one listener" in text_of(tab.browser.page)
    assert set(verdicts(tab)["Verdict"]) == {"undecided"}

    simulate(study, 2)
    tab.simulated.click()
    assert tab.banner.isVisible()
    figures = [piece for page in tab.overview.pages.values() for piece in page if piece.kind == "figure"]
    assert figures
    assert all(piece.text.startswith("Simulated listeners.") for piece in figures)
    assert tab.minimumSizeHint().width() <= 880
    assert tab.minimumSizeHint().height() <= 360


def test_every_kind_of_test_has_a_page_with_a_plot(study, tmp_path, tab_of, commands):
    others = [kind.name for kind in all_kinds() if kind.name not in (*study.design.tests, "toy")]
    write_audio_folder(tmp_path / "audio", "ab", rate=8000, seconds=0.1)
    quality = create_study(tmp_path / "quality", audio=tmp_path / "audio", tests=others)
    for own in (edited(study, srt__sentences_per_condition=10), quality):
        build(own)
        simulate(own, 2)
        pages = tab_of(own).overview.pages
        assert len([page for page in pages.values() if page[0].kind == "figure"]) == len(own.design.tests)
        assert "figure" in [piece.kind for piece in pages["Verdicts"]]

    tab = tab_of(quality)
    tab.predict()
    assert "cannot be predicted" in text_of(tab.prediction)
    assert "predict" not in [arguments[0] for arguments in commands]


def test_a_prediction_is_called_one_and_says_when_it_is_out_of_date(study, tab_of, commands):
    tab = tab_of(study)
    tab.predict()
    assert tab.browser.title == "Prediction"
    for words in ("not a listening result", "Suggested SNRs", "Caution. Too few sentences", "gentle"):
        assert words in text_of(tab.prediction)
    assert not tab.prediction.findChild(Picture).image.isNull()
    assert "Press" not in text_of(tab.prediction)
    assert [tab.predicted_test.itemData(index) for index in range(2)] == ["intelligibility", "srt"]

    changed = edited(study, intelligibility__snrs_db=[-4])
    tab.refresh()
    assert "The design has changed since this prediction" in text_of(tab.prediction)
    tab.predict()
    assert "No prediction was made" in text_of(tab.prediction)
    assert "“Build”" in text_of(tab.prediction)
    build(changed)
    assert Manifest.read(changed).why_not_ready(changed, "intelligibility") == ""
    tab.refresh()
    assert "older than the build" in text_of(tab.prediction)


def test_a_running_prediction_can_be_cancelled(qtbot, study, tab_of):
    tab = tab_of(study)
    tab.predict()
    assert tab.task.isVisible()
    with qtbot.waitSignal(tab.task.command.finished, timeout=LONG_MS):
        QTimer.singleShot(0, tab.task.cancel_button.click)
    assert (tab.status.text(), tab.task.isVisible()) == ("Cancelled.", False)
    assert Overview.read(study.folder / "prediction") is None


def test_a_page_keeps_text_as_text_and_a_figure_readable(qtbot):
    qtbot.addWidget(page := Page())
    figure = Piece(kind="figure", image=base64.b64encode(blank_png()).decode())
    page.show_pieces([Piece(kind="table", rows=[["<i>"], ["<img src=x>"]]), figure])
    page.resize(300, 200)
    page.show()
    assert "&lt;img src=x&gt;" in text_of(page)
    picture = page.findChild(Picture)
    assert picture.width() >= 540
    assert picture.height() >= picture.width() * 600 // 1364


def test_a_table_with_other_names_is_mapped_analysed_and_reported(qtbot, dialog, tmp_path, opened):
    rows = [
        f"P{number};{song};{system};{score + number * (system == 'unp')};{'young' if number < 2 else 'old'}"
        for number in range(4)
        for song in ("a[1]", "a1", "-b")
        for system, score in (("unp", 40), ("new", 90 if song == "a[1]" else 60))
    ]
    (table := tmp_path / "mine.csv").write_text("\n".join(["Who;Song;System;Points;Age band", *rows]))
    read(qtbot, dialog, table)
    assert dialog.browser.title == "Columns"
    assert "“Columns”" in dialog.outcome.text()
    assert "--" not in dialog.outcome.text()
    for ours, theirs in {"listener": "Who", "item": "Song", "condition": "System", "score": "Who"}.items():
        choose(dialog.columns.boxes[ours], theirs)
    read(qtbot, dialog)
    assert "both listener and score" in dialog.outcome.text()
    choose(dialog.columns.boxes["score"], "Points")
    read(qtbot, dialog)
    assert dialog.outcome.text() == "Recognised 24 ratings (listeners: 4; items: 3; conditions: unp, new)."
    assert differences(verdicts(dialog)) == [28.5]

    dialog.browser.go_to("Options")
    dialog.options.skip_items.tick(["a[1]", "-b"])
    dialog.options.factors.tick(["Age band"])
    read(qtbot, dialog)
    assert differences(verdicts(dialog)) == [18.5, 17.5, 19.5]
    dialog.options.quick.setChecked(True)
    dialog.write_report()
    assert opened[0].toLocalFile() == (tmp_path / "mine report" / "report.html").as_posix()
    assert list(pd.read_csv(tmp_path / "mine report" / "effects.csv")["difference"]) == [18.5, 17.5, 19.5]
    assert dialog.minimumSizeHint().width() <= 860
    assert dialog.minimumSizeHint().height() <= 440

    read(qtbot, dialog, shutil.copy(table, tmp_path / "other.csv"))
    assert (dialog.options.skip_items.ticked, dialog.columns.reading.columns, dialog.overview) == ([], {}, None)


def test_webmushra_files_have_fields_for_their_listeners_and_tests(qtbot, dialog, tmp_path):
    rows = [
        f"{test},{badge},{item},{condition},{score}"
        for test, badge in (("v1", "x"), ("v1", "y"), ("v2", "z"))
        for item in "ab"
        for condition, score in (("reference", 100), ("C1", 50 + ord(badge) - ord("x")))
    ]
    header = "session_test_id,badge,trial_id,rating_stimulus,rating_score"
    (table := tmp_path / "mushra.csv").write_text("\n".join([header, *rows]))
    read(qtbot, dialog, table)
    assert "tick “Pool the tests”" in text_of(dialog.tables)
    dialog.columns.pool_tests.setChecked(True)
    dialog.columns.pages_per_listener.setValue(3)
    read(qtbot, dialog)
    assert "Check “Pages per listener”" in dialog.outcome.text()
    dialog.columns.pages_per_listener.setValue(0)
    choose(dialog.columns.listener_column, "badge")
    read(qtbot, dialog)
    assert differences(verdicts(dialog)) == [-49]
    dialog.options.exclude.ticks.tick(["L01"])
    choose(dialog.columns.listener_column, "session_test_id")
    assert not dialog.options.exclude.given
    assert "cleared" in dialog.status.text()
    read(qtbot, dialog)


def test_simulated_tables_stay_marked_and_unreadable_ones_are_refused(qtbot, dialog, tmp_path):
    (table := tmp_path / "t.csv").write_text("listener,item,condition,score,simulated\nA,a,unp,5,true\nA,a,x,9,true")
    read(qtbot, dialog, table)
    assert dialog.banner.isVisible()
    (tmp_path / "old.xls").write_bytes(b"\xd0\xcf\x11\xe0")
    read(qtbot, dialog, tmp_path / "old.xls")
    assert "old or password-protected" in text_of(dialog.tables)
    assert dialog.overview is None


def test_a_workbook_is_analysed_and_drawn_by_another_process(qtbot, tmp_path):
    rows = [
        (f"L{n}", "a", name, score + n * step) for n in range(3) for name, score, step in (("unp", 40, 0), ("x", 60, 1))
    ]
    pd.DataFrame(rows, columns=["listener", "item", "condition", "score"]).to_excel(tmp_path / "t.xlsx", index=False)
    qtbot.addWidget(dialog := TableDialog(None))
    with qtbot.waitSignal(dialog.analyser.command.finished, timeout=LONG_MS):
        dialog.open_tables([tmp_path / "t.xlsx"])
    assert differences(verdicts(dialog)) == [21]
    assert dialog.browser.page.findChild(Picture).image.width() > 1000
    assert [path.name for path in tmp_path.iterdir()] == ["t.xlsx"]


def test_every_option_of_analyse_has_a_field(qtbot, dialog, commands, tmp_path, opened):
    (table := tmp_path / "t.csv").write_text("listener,item,condition,score,room\nA,a,unp,5,1\nB,b,x,9,2")
    read(qtbot, dialog, table)
    options, columns = dialog.options, dialog.columns
    options.margin.setText("1")
    options.title.setText("-T")
    for box, value in ((options.seed, 3), (options.interval, 95), (options.target, 70), (options.prior[0], 2)):
        box.setValue(value)
    for ticks, name in ((options.skip_items, "a"), (options.keep_items, "b"), (options.factors, "room")):
        ticks.tick([name])
    for box in (options.screening, options.quick, dialog.simulated, columns.pool_tests):
        box.toggle()
    for box, name in ((options.baseline, "x"), (columns.boxes["group"], "room"), (columns.listener_column, "room")):
        choose(box, name)
    for field, listener in ((options.exclude, "A"), (options.keep, "B")):
        field.ticks.tick([listener])
        field.reasons[listener].setText("why")
    dialog.write_report()
    analyse.register((parser := argparse.ArgumentParser()).add_subparsers())
    given, defaults = (vars(parser.parse_args(words)) for words in (commands[-1], ["analyse", "t", "-o", "o"]))
    # Pages per listener cannot be given beside the listener's column, and has a test of its own.
    assert {name for name in given if given[name] == defaults[name]} == {"run", "overview", "pages_per_listener"}
    assert (given["interval"], given["target"], given["prior"], given["title"]) == (0.95, 0.7, [2, 1], "-T")
