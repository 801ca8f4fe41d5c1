"""What a newcomer runs into: Enter on every page, a restart, a full study and a mistyped link."""

from datetime import UTC, datetime
from types import SimpleNamespace
from urllib.parse import urljoin

import pandas as pd
import pytest
from scripted_page import VisitOver

from listening_app.study import export
from listening_app.study.locks import hold
from listening_app.study.results.roster import lack_of_places
from listening_app.ui.experimenter.browser_tab import _state
from listening_app.ui.experimenter.window import ExperimenterWindow
from tests.app.material import edited
from tests.web.serving import content, reach_scored_trial, serving


def exported(study, name):
    export(study, study.folder.with_name("out"))
    return pd.read_csv(study.folder.with_name("out") / f"{name}.csv", keep_default_na=False)


def test_after_a_restart_the_listener_is_told_of_the_lost_sentence_and_sets_the_volume_again(study):
    with serving(study) as served:
        reach_scored_trial(page := served.arrive())
        page.hear_out()
    with serving(study) as served:
        page = served.arrive()
        assert "did not count" in content(page)["html"]
        page.send("Confirm")
        page.send("Confirm")
        assert content(page)["title"] == "Set the volume" and page.screen["playing"]
        page.send("Confirm")
        assert content(page)["type"] == "choices" and page.screen["frame"]["done"] == 0
        page.wake()
        page.send("Pause", 0.1, reason="hidden")
        assert content(page)["title"] == "Paused"
    reasons = ["the server was stopped", "the browser's page was hidden, reloaded or closed"]
    assert list(exported(study, "interrupted").reason) == reasons


def test_enter_plays_the_headphone_check_and_then_skips_it_but_never_answers(study):
    with serving(study := edited(study, remote__headphone_check=True)) as served:
        page = served.arrive()
        for _ in range(4):
            page.send("Confirm")
        number = page.screen["number"]
        page.send("Confirm")
        page.send("Press", button="no_tone")
        assert page.screen["playing"] and page.screen["number"] == number
        page.send("Confirm", after_s=5)
        assert content(page)["title"] == "Instructions"
    assert exported(study, "remote")[["headphone_check", "completion_code"]].values.tolist() == [["skipped", ""]]


def test_a_place_is_taken_by_beginning_and_not_by_looking(study):
    with serving(study := edited(study, remote__most_listeners=1)) as served:
        onlooker = served.arrive(address=served.open_link)
        assert not lack_of_places(study, ["L01"]) and lack_of_places(study, ["L01", "L02"])
        reach_scored_trial(served.arrive("L01"))
        with pytest.raises(VisitOver, match="all the listeners"):
            onlooker.send("Confirm")
    assert not lack_of_places(study, ["L01"]) and "0 of 1" in lack_of_places(study, ["L02"])


def test_a_mistyped_link_gets_a_page_for_a_phone_that_finds_its_style(study):
    with serving(study) as served:
        page = served.page(served.open_link)
        for path in ("/", page.link.path[:-1], f"{page.link.path}/"):
            response, body = page.request(path)
            assert response.status == 404 and b"width=device-width" in body and b"the whole link" in body
            assert urljoin(path, body.decode().split('stylesheet" href="')[1].split('"')[0]) == "/static/style.css"


def test_a_sound_that_has_been_heard_is_no_longer_still_to_hear(study):
    with serving(edited(study, remote__tests=["mushra"])) as served:
        page = served.arrive()
        while content(page)["type"] != "sliders":
            page.send("Confirm")
        page.send("Confirm")
        assert "Still to hear: Reference" in page.screen["hint"]
        page.send("Tick")
        assert content(page)["signals"][0]["heard"] and "Still to hear: 1" in page.screen["hint"]


def test_the_tab_offers_to_start_again_after_a_refusal(qtbot, study):
    qtbot.addWidget(window := ExperimenterWindow(study))
    tab = window.tabs.browser
    with hold(study, "server", ""):
        tab.switch.click()
        assert tab.switch.text() == "Starting…"
        qtbot.waitUntil(lambda: not tab.server.running, timeout=120_000)
    assert "served already" in tab.status.text() and tab.switch.text() == "Start the server"


def test_the_tab_does_not_say_that_an_onlooker_answered():
    entry = SimpleNamespace(declined=False, finished=False, last_active=datetime.now(UTC))
    entry.tally = SimpleNamespace(answered=0)
    assert _state(entry, SimpleNamespace(is_abandoned=lambda _: False), serving=False) == "no answer yet"
