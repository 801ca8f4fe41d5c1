"""The Design tab's page of conditions."""

import psutil
import pytest
import soundfile
from PySide6.QtWidgets import QFileDialog, QInputDialog

import enhancer
from enhancer.methods import DESCRIPTIONS
from listening_app.errors import USER_ERRORS, ListenlabError
from listening_app.study.authoring import trying
from listening_app.study.authoring.conditions import command_line
from listening_app.study.authoring.python_files import copy_into_study
from listening_app.study.building.build import export_mixtures
from listening_app.study.building.trust import trust, untrusted_code
from listening_app.study.design.condition import Condition
from listening_app.ui.experimenter.design import conditions_page, function_field
from listening_app.ui.experimenter.design import tab as design_tab
from tests.app.designing import LONG_MS, fill_dialog, opened, retype, saved
from tests.app.material import sit, write_audio_folder

EVERYWHERE = """
[conditions.gentel]
method = "pmbe"
mix = 0.85 # chosen by ear
match_loudness = true

[intelligibility]
conditions = ["unp", "gentel"]
relative_to = "gentel"

[srt]
conditions = ["gentel", "nr85"]

[acr]
enabled = false
conditions = ["gentel"]

[mushra]

[noises.steady]
kind = "speech-shaped"

[[remote.gold]]
test = "mushra"
item = "item01"
condition = "gentel"
lowest = 0
highest = 50

[analysis]
baseline = "gentel"

[simulation]
benefit_db = { gentel = 2, nr85 = 1 }
quality = { gentel = 60 }
noises.steady.benefit_db.gentel = 1
"""
LATE = """
import numpy as np
def _helper(x): pass
def late(audio, rate): return np.concatenate([np.zeros(rate // 100), audio])
"""


@pytest.fixture
def asked(monkeypatch):
    """Every question, which is answered with yes."""
    questions = []
    for module in (conditions_page, function_field):
        monkeypatch.setattr(module, "ask", lambda _, text, yes="": questions.append(text) or True)
    return questions


def page_of(tab, chosen=""):
    tab.reveal(("conditions",))
    tab.conditions.choose(chosen)
    return tab.conditions


def lines(page):
    return [page.list.item(number).text() for number in range(page.list.count())]


def rename(monkeypatch, tab, old, new):
    monkeypatch.setattr(QInputDialog, "getText", lambda *_, **__: (new, True))
    page_of(tab, old).buttons["Rename…"].click()


def test_every_method_is_explained():
    assert tuple(DESCRIPTIONS) == enhancer.METHODS


def test_a_new_name_follows_into_every_setting(qtbot, tmp_path, monkeypatch):
    tab = opened(qtbot, tmp_path, EVERYWHERE)
    assert lines(page_of(tab))[1].startswith("gentel  ·  heard in Intelligibility and Adaptive (SRT)\n85 % processed")
    rename(monkeypatch, tab, "gentel", "nr85")
    assert "already" in tab.conditions.problem.text()
    rename(monkeypatch, tab, "gentel", "gentle")
    (expected := tmp_path / "expected").mkdir()
    assert saved(tab) == opened(qtbot, expected, EVERYWHERE.replace("gentel", "gentle")).study.design


def test_a_renamed_standard_condition_keeps_its_meaning_and_its_place_as_baseline(qtbot, tmp_path, monkeypatch):
    tab = opened(qtbot, tmp_path, "[intelligibility]\n")
    rename(monkeypatch, tab, "unp", "noisy")
    rename(monkeypatch, tab, "nr85", "ours")
    design = saved(tab)
    assert (design.intelligibility.conditions, design.analysis.baseline) == (["noisy", "nr100", "ours"], "noisy")
    assert design.conditions == {"noisy": Condition(), "ours": Condition(method="bil-vuv", mix=0.85)}


def test_a_removal_is_announced_and_leaves_no_trace_and_no_empty_test(qtbot, tmp_path, asked):
    tab = opened(qtbot, tmp_path, EVERYWHERE)
    page_of(tab, "gentel").buttons["Remove"].click()
    assert "Analysis › Baseline" in asked[0]
    assert saved(tab).simulation.benefit_db == {"nr85": 1}
    assert "gentel" not in tab.study.file.read_text()
    page_of(tab, "nr85").buttons["Remove"].click()
    assert "only condition of Adaptive (SRT)" in tab.conditions.problem.text()
    assert not tab.changes


def test_an_edit_keeps_the_other_keys_and_drops_those_that_no_longer_apply(qtbot, tmp_path, monkeypatch):
    tab = opened(qtbot, tmp_path, EVERYWHERE)
    edit = page_of(tab, "gentel").buttons["Edit…"]
    fill_dialog(monkeypatch, edit)
    assert not tab.changes
    assert "at most 1" in fill_dialog(monkeypatch, edit, lambda part: retype(part("mix"), "85"), refused=True)
    fill_dialog(monkeypatch, edit, lambda f: (f("method").choose("bil-uv"), f("estimator").choose("causal")))
    saved(tab)
    assert 'method = "bil-uv"\nmix = 0.85 # chosen by ear\nmatch_loudness = true\nestimator = "causal"' in (
        tab.study.file.read_text()
    )
    fill_dialog(monkeypatch, edit, lambda f: (f("codebook").choose("general"), f("(tests)").boxes["mushra"].click()))
    expected = Condition(method="bil-uv", mix=0.85, match_loudness=True, codebook="general")
    assert saved(tab).conditions_of("mushra")["gentel"] == expected


def test_results_protect_a_conditions_name(qtbot, study, monkeypatch):
    sit(study, "A", steps=5)
    before, offers = study.file.read_bytes(), []
    monkeypatch.setattr(design_tab, "ask", lambda _, text, yes: offers.append(yes))
    rename(monkeypatch, tab := opened(qtbot, study.folder), "gentle", "mild")
    tab.save()
    assert (offers, study.file.read_bytes()) == (["Make a copy…"], before)


def test_conditions_in_a_folder_and_on_pages_are_listed(qtbot, tmp_path, monkeypatch, asked):
    (write_audio_folder(tmp_path / "audio", rate=8000, seconds=0.1) / "low" / "a.wav").unlink()
    pages = '[[acr.pages]]\nid = "p"\nstimuli = { a = "1.wav", b = "2.wav" }\n'
    page = page_of(tab := opened(qtbot, tmp_path, '[mushra]\nfolder = "audio"\n' + pages))
    qtbot.waitUntil(lambda: page.list.count() == 5, timeout=LONG_MS)
    assert "low  ·  heard in MUSHRA\nYour audio: 1 file under audio. It lacks 1 item." in lines(page)
    assert "a  ·  heard in ACR\nYour audio, on 1 page." in lines(page)
    rename(monkeypatch, tab, "a", "c")
    assert list(saved(tab).acr.pages[0].stimuli.items()) == [("c", "1.wav"), ("b", "2.wav")]
    for name in "bc":
        page_of(tab, name).buttons["Remove"].click()
    assert "c is the only sound on page p" in page.problem.text()


def test_a_function_is_chosen_from_a_file_and_tried_at_once(qtbot, study, tmp_path, monkeypatch, asked):
    (file := tmp_path / "my-method.py").write_text(LATE)
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(file), ""))
    page = page_of(tab := opened(qtbot, study.folder))

    def fill(part):
        retype(part("(name)"), "half & half")
        part("(source)").choose("function")
        part("function").browse.click()

    with qtbot.waitSignal(page.tryout.finished, timeout=LONG_MS):
        fill_dialog(monkeypatch, page.buttons["Add…"], fill)
    assert page.outcome.text().startswith("✓ half & half works. It took")
    assert "Its delay is 10.0 ms" in page.outcome.text()
    assert "my_method:late" in asked[-1]
    assert saved(tab).conditions_of("srt")["half & half"] == Condition(function="my_method:late")
    assert not untrusted_code(tab.study)
    page.buttons["Remove"].click()
    assert not page.outcome.text()


def test_code_from_someone_elses_study_runs_only_with_consent_and_can_be_ended(qtbot, tmp_path, monkeypatch):
    hang = "import os, pathlib, time\npathlib.Path('pid').write_text(str(os.getpid()))\ntime.sleep(100)"
    (tmp_path / "theirs.py").write_text(hang)
    text = (
        '[conditions.a]\nfunction = "theirs:a"\n[conditions.b]\nfunction = "theirs:b"\n[srt]\nconditions = ["a", "b"]'
    )
    page = page_of(tab := opened(qtbot, tmp_path, text), "a")
    monkeypatch.setattr(conditions_page, "ask", lambda *_: False)
    fill_dialog(monkeypatch, page.buttons["Edit…"], lambda part: retype(part("mix"), "0.5"))
    assert "was not tried" in page.outcome.text()
    with pytest.raises(ListenlabError, match="not agreed"):
        trying.try_condition(tab.study, "a", tab.study.design.conditions["a"])

    monkeypatch.setattr(conditions_page, "ask", lambda *_: True)
    page.buttons["Try it"].click()
    assert untrusted_code(tab.study) == ["'b': the Python function 'theirs:b'"]
    qtbot.waitUntil(lambda: bool((tmp_path / "pid").exists() and (tmp_path / "pid").read_text()), timeout=LONG_MS)
    theirs = psutil.Process(int((tmp_path / "pid").read_text()))
    page.tryout.stop()

    def has_ended():
        try:
            return theirs.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    qtbot.waitUntil(has_ended, timeout=LONG_MS)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"function": "mine:broken"}, r"ZeroDivisionError.*mine\.py, line 1"),
        ({"function": "mine:loud"}, "would clip"),
        ({"command": '{python} -c "import time; time.sleep(100)" {input} {output}', "timeout_s": 0.2}, "timed out"),
        ({"folder": "nowhere"}, "not a folder with audio"),
        ({"folder": "corpus"}, "No file .* has the name"),
    ],
)
def test_a_failure_is_told_by_its_cause(study, settings, cause):
    (study.folder / "mine.py").write_text("def broken(x, rate): 1 / 0\ndef loud(x, rate): return 32768 * x")
    trust(trying.alone(study.folder, "mine", condition := Condition(**settings)))
    with pytest.raises(USER_ERRORS, match=cause):
        trying.try_condition(study, "mine", condition)


def test_a_folder_is_compared_with_the_studys_mixtures(study):
    count = export_mixtures(study, study.folder / "done")
    kept, *others = sorted((study.folder / "done").iterdir())
    for file in others:
        file.unlink()
    soundfile.write(kept, [0.0] * 40 + list(soundfile.read(kept)[0]), 8000)
    told = trying.try_condition(study, "mine", Condition(folder="done"))
    assert f"has 1 of the study's {count} mixtures" in told
    assert "delay is 5.0 ms" in told


def test_a_command_is_shown_as_it_is_read():
    words = [r"C:\Program Files\a.exe", r"\\host\b", "", "it's", 'say "hi"', "{input}", "{output}"]
    assert Condition(command=command_line(words)).command == words


def test_a_copied_file_replaces_no_other(tmp_path):
    (tmp_path / "study").mkdir()
    (tmp_path / "study" / "mine.py").write_text("old")
    (tmp_path / "mine.py").write_text("new")
    assert copy_into_study(tmp_path / "mine.py", tmp_path / "study").name == "mine_2.py"
    assert (tmp_path / "study" / "mine.py").read_text() == "old"
