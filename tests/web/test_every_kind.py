"""Each kind of test, taken with the same keys in Chromium and in the desktop's window, gives the same rows."""

import shutil

import pandas as pd
import pytest
from PySide6.QtCore import Qt
from selenium.webdriver import Keys

from listening_app.kinds.registry import all_kinds
from listening_app.study import Study, export
from tests.app.driver import sitting
from tests.app.material import edited
from tests.web.browsing import Tab
from tests.web.conftest import QUALITY
from tests.web.serving import serving

OF_THE_SETTING = ["time", "response_time_s", "device", "headphones", "underruns", "dropout", "setting"]


def take_in_browser(tab):
    while tab.type != "notice":
        if tab.type == "choices":
            tab.until(lambda: "What did you hear" in tab.text("h1"))
            tab.keys("bf2")
        elif tab.type == "scales":
            for button, key in zip(tab.find(".sounds button"), "abx", strict=False):
                if len(tab.find(".sounds button")) == 3:
                    tab.keys(key)
                tab.until(lambda button=button: "✓" in button.text)
            tab.keys("2", Keys.ARROW_UP)
        elif tab.type == "sliders":
            for position, button in enumerate(tab.find(".signal button")):
                tab.keys(str(position))
                tab.until(lambda button=button: "✓" in button.text)
                if position and tab.find(".slider"):
                    tab.keys(Keys.HOME if position == 1 else Keys.PAGE_DOWN * (position - 1))
        tab.enter()


def take_in_window(listener):
    while not listener.session.finished:
        content = listener.content
        if content.type == "choices":
            listener.hear_sentence()
            listener.press("bf2")
        elif content.type == "scales":
            for key in "abx" if len(content.sounds) == 3 else "":
                listener.press(key)
                listener.listen(0.4)
            while not listener.content.answerable:
                listener.hear_sentence()
            listener.press("2", Qt.Key.Key_Up)
        elif content.type == "sliders":
            for position in range(len(content.signals)):
                listener.press(str(position))
                listener.listen(0.4)
                if position and content.bands:
                    listener.press(*([Qt.Key.Key_Home] if position == 1 else [Qt.Key.Key_PageDown] * (position - 1)))
        listener.enter()


def assert_same_rows(chromium, study, test, folder, in_browser=take_in_browser, in_window=take_in_window):
    study = edited(study, remote__tests=[test], remote__headphone_check=False)
    booth = Study.open(shutil.copytree(study.folder, study.folder.with_name("booth")))
    with sitting(booth, test) as listener:
        in_window(listener)
    with serving(study, real_time=True) as served:
        tab = Tab(chromium)
        tab.load(served.personal_link("L01"))
        in_browser(tab)
        assert tab.errors() == []
    export(study, folder / "remote")
    tables = {path.name: pd.read_csv(path) for path in export(booth, folder / "desktop")}
    assert any(map(len, tables.values()))
    for name, expected in tables.items():
        rows = pd.read_csv(folder / "remote" / name)
        pd.testing.assert_frame_equal(*(t.drop(columns=OF_THE_SETTING, errors="ignore") for t in (rows, expected)))
        assert set(rows.setting) <= {"remote"}


@pytest.mark.usefixtures("qapp", "hurried")
@pytest.mark.parametrize("test", [kind.name for kind in all_kinds()])
def test_the_same_keys_give_the_same_rows(chromium, request, test, tmp_path):
    study = request.getfixturevalue("qualities" if test in QUALITY else "study")
    assert_same_rows(chromium, study, test, tmp_path)
