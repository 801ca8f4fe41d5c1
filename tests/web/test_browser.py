"""The page in Chromium: consent, touch, users' text, reloads and a lost connection."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
from PySide6.QtGui import QImage
from selenium.webdriver import Keys

from listening_app import web
from listening_app.study import build, create_study
from listening_app.study.results.rows import questionnaire_rows
from listening_app.study.results.sessions import read_sessions
from listening_app.ui import listener
from tests.app.material import edited, write_audio_folder
from tests.web.browsing import PHONE, Tab
from tests.web.serving import content, serving

MARKUP = "<img src=x onerror=alert(1)><b>"


def reach(tab, page_type):
    while tab.type != page_type:
        tab.enter()


def answer(tab):
    tab.until(lambda: "What did you hear" in tab.text("h1"))
    tab.keys("bf2")
    return tab.enter()


def unnamed_controls(tab):
    nodes = tab.driver.execute_cdp_cmd("Accessibility.getFullAXTree", {})["nodes"]
    controls = ("button", "checkbox", "radio", "textbox", "slider", "progressbar", "image")
    shown = [node for node in nodes if not node["ignored"] and node["role"]["value"] in controls]
    assert shown
    return [node["role"]["value"] for node in shown if not node["name"]["value"].strip()]


def test_every_type_of_screen_has_a_page_unless_it_needs_the_booth():
    on_the_desktop = {file.stem.removesuffix("_page") for file in Path(listener.__file__).parent.glob("*_page.py")}
    index = Path(web.__file__).with_name("static").joinpath("pages", "index.js").read_text()
    assert set(re.findall(r"(\w+): \w+Page,", index)) >= on_the_desktop - {"spoken"} > {"message"}


def test_the_command_serves_a_whole_visit_with_consent_and_users_text_as_text(chromium, study):
    picture = QImage(7, 5, QImage.Format.Format_RGB32)
    picture.fill(0)
    picture.save(str(study.folder / "logo.png"))
    consent = f"{MARKUP} ![logo](logo.png)\n\n| a |\n| --: |\n| 1 |"
    questions = [{"name": MARKUP}, {"name": "aids", "choices": [MARKUP, "no"]}]
    study = edited(study, session__consent=consent, session__questions=questions, remote__completion_code=MARKUP)
    command = [sys.executable, "-m", "listening_app", "serve", study.folder, "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = server.stdout.readline().split()[-1]
            assert address.startswith("http://127.0.0.1:")
            tab = Tab(chromium)
            tab.load(address)
            assert tab.enter() == "consent" and MARKUP in tab.text("main") and not unnamed_controls(tab)
            tab.until(lambda: [image.get_property("naturalWidth") for image in tab.find("main img")] == [7])
            tab.keys(Keys.ENTER)
            tab.until(lambda: "tick the box" in tab.text("#hint"))
            tab.keys(Keys.TAB, Keys.SPACE, Keys.TAB)
            tab.enter()
            while tab.type != "questionnaire":
                answer(tab) if tab.type == "choices" else tab.enter()
            assert not unnamed_controls(tab)
            tab.keys("Zoë", Keys.TAB, Keys.SPACE)
            tab.enter()
            assert tab.text("h2") == MARKUP
            assert tab.enter() == "notice" and tab.text("h2") == MARKUP
            assert tab.load() == "notice" and tab.text("h2") == MARKUP
            assert tab.errors() == []
        finally:
            server.kill()
    (session,) = sessions = read_sessions(study)
    assert session.finished and session.header.listener.startswith("web-")
    assert [row["answer"] for row in questionnaire_rows(sessions)] == ["Zoë", MARKUP]


@pytest.mark.usefixtures("hurried")
def test_a_reload_a_lost_connection_and_a_restart_lose_no_answer_and_repeat_no_sentence(chromium, study):
    def go_offline(offline):
        conditions = {"offline": offline, "latency": 0, "downloadThroughput": -1, "uploadThroughput": -1}
        chromium.execute_cdp_cmd("Network.enable", {})
        chromium.execute_cdp_cmd("Network.emulateNetworkConditions", conditions)

    tab = Tab(chromium)
    with serving(study, real_time=True) as served:
        tab.load(f"{served.open_link}?id=L01")
        reach(tab, "choices")
        answer(tab)
        reach(tab, "choices")
        tab.until(lambda: "What did you hear" in tab.text("h1"))
        assert not unnamed_controls(tab)
        tab.load()
        assert tab.text("h1") == "Paused" and tab.enter() == "choices"
        go_offline(True)
        try:
            tab.keys("ga1", Keys.ENTER)
            tab.until(lambda: "connection is lost" in tab.text("#connection"))
            assert "not saved yet" in tab.text("#connection") and "⏎" in tab.text("#connection")
        finally:
            go_offline(False)
        tab.next_screen()
        tab.until(lambda: "What did you hear" in tab.text("h1"))
    with serving(study, port=served.port, real_time=True):
        tab.keys("b")
        tab.next_screen()
        assert tab.text("h1") == "Welcome back" and tab.text("#connection") == ""
        reach(tab, "choices")
        answer(tab)
    (session,) = read_sessions(study)
    assert ["".join(given.choices.values()) for given in session.answers.values()] == ["bluef2", "greena1", "bluef2"]
    assert len({hearing.sentence for hearing in session.hearings.values()}) == len(session.hearings) == 4


@pytest.mark.usefixtures("hurried")
def test_a_german_page_of_sliders_fits_a_phone_is_rated_by_pointing_and_outlasts_a_pause(chromium, study):
    study = edited(study, remote__tests=["mushra"], session__language="de")
    with serving(study, real_time=True) as served:
        page = served.page(served.personal_link("L01"))
        page.clock, page.sleep = served.reception._clock, lambda _: None
        page.open()
        while content(page)["type"] != "sliders":
            page.send("Confirm")
        tab = Tab(chromium, PHONE)
        tab.load(served.personal_link("L01"))
        tab.enter()
        for button in tab.find(".signal button"):
            button.click()
            tab.until(lambda button=button: "✓" in button.text)
        tab.enter()
        tab.find(".signal button")[2].click()
        tab.until(lambda: tab.find(".slider.enabled"))
        tab.click_at(tab.find(".track")[0], x=0.4)  # not the sound that is playing
        tab.click_at(tab.find(".track")[1], x=0.25)
        tab.until(lambda: served.procedure().content().signals[2].score)
        assert not unnamed_controls(tab) and chromium.execute_script("return document.documentElement.lang") == "de"
        assert chromium.execute_script("return document.documentElement.scrollWidth") == PHONE["width"]
        tab.keys(Keys.ESCAPE)
        tab.next_screen()
        tab.enter()
        spoken = [slider.get_attribute("aria-valuetext") for slider in tab.find("[type=range]")]
        assert spoken[0] == "Nicht bewertet" and int(spoken[1]) == pytest.approx(75, abs=1)
        assert tab.errors() == []


def test_abx_plays_on_after_a_double_click_and_stops_by_space_or_its_button(chromium, tmp_path):
    study = create_study(tmp_path / "s", audio=write_audio_folder(tmp_path / "audio", rate=8000), tests=["abx"])
    build(study := edited(study, remote__tests=["abx"], remote__headphone_check=False))
    with serving(study, real_time=True) as served:
        tab = Tab(chromium, PHONE)
        tab.load(served.personal_link("L01"))
        reach(tab, "scales")
        tab.click("B")
        tab.click("B")
        tab.until(lambda: tab.text(".sounds [aria-pressed=true]") == "B ✓")
        for stop in (lambda: tab.click("Stop"), lambda: tab.keys(" ")):
            stop()
            tab.until(lambda: not tab.find(".sounds [aria-pressed=true]"))
            tab.keys(" ")
            tab.until(lambda: tab.text(".sounds [aria-pressed=true]") == "B ✓")
        assert chromium.execute_script("return document.documentElement.scrollWidth") == PHONE["width"]
        assert tab.errors() == []
