"""Links, participant ids, limits and places."""

import shutil
from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest
from PySide6.QtGui import QGuiApplication
from scripted_page import ScriptedPage, VisitOver

from listening_app.study import Study, export
from listening_app.study.results import remote
from listening_app.study.results.sessions import read_sessions
from listening_app.ui.experimenter.window import ExperimenterWindow
from listening_app.web.links import Links
from listening_app.web.reception import SILENCE_S
from listening_app.web.server import listening_socket
from tests.app.material import edited, sit
from tests.app.test_formats import FIXTURES, assert_exports_as_it_did
from tests.web.serving import content, finish, reach_scored_trial, serving, write


def told(page):
    return page.reply["notice"]["text"]


def places(study):
    return {session.header.listener: session.header.place for session in read_sessions(study)}


@pytest.mark.parametrize("listener", ["L01", "Zoë <b>/?#", "参加者 1", "x" * 64])
def test_a_personal_link_names_its_listener_and_no_changed_one_names_anybody(listener):
    links = Links(bytes(32))
    token = links.personal_token(listener)
    assert links.listener_of(token) == listener
    changed = [token[:k] + ("A" if token[k] != "A" else "B") + token[k + 1 :] for k in range(len(token))]
    assert not any(map(links.listener_of, [*changed, "", "é", links.open_token]))
    assert Links(bytes([1] * 32)).listener_of(token) is None


def test_the_open_link_takes_an_id_belongs_to_one_browser_and_ends_with_the_code(study):
    study = edited(study, remote__completion_code="C0*DE_", remote__id_parameter="PROLIFIC_PID")
    sit(study, "booth", steps=2)
    with serving(study) as served:
        for query in ("", "?PROLIFIC_PID=", "?PROLIFIC_PID={{%PROLIFIC_PID%}}", "?PROLIFIC_PID=a%00b"):
            assert "lacks your participant id" in told(served.arrive(address=served.open_link + query))
        address = f"{served.open_link}?STUDY_ID=7&PROLIFIC_PID=5f3a"
        page = served.arrive(address=address)
        assert "is in use" in told(served.arrive(address=address))
        assert "is in use" in told(served.arrive(address=f"{served.open_link}?PROLIFIC_PID=Booth"))
        assert finish(page)["notice"]["code"] == "C0*DE_"
        with pytest.raises(VisitOver, match=r"C0\*DE_"):
            page.open()
        assert "is in use" in told(served.arrive(address=address))
    assert places(study) == {"booth": 0, "5f3a": 1}


def test_a_personal_link_takes_a_session_back_from_the_open_link(study):
    with serving(study) as served:
        reach_scored_trial(first := served.arrive(address=f"{served.open_link}?id=L01"))
        assert content(served.arrive("L01"))["title"] == "Welcome back"
        with pytest.raises(VisitOver, match="is in use"):
            first.open()


def test_the_open_link_can_be_switched_off(study):
    with serving(edited(study, remote__open_link=False)) as served:
        page = served.page(served.open_link)
        assert page.request(page.link.path)[0].status == 404
        assert content(served.arrive())["title"] == "Welcome"


def test_a_link_leads_through_every_test_and_the_code_comes_last(study, tmp_path):
    study = edited(study, remote__tests=["srt", "intelligibility"])
    with serving(study) as served:
        page = served.arrive(address=served.open_link)
        assert finish(page)["reopen"] and "code" not in content(page)["html"]
        page.open()
        code = finish(page)["notice"]["code"]
        assert code in content(page)["html"]
    export(study, tmp_path / "out")
    table = pd.read_csv(tmp_path / "out" / "remote.csv")
    assert list(table.test) == ["srt", "intelligibility"] and set(table.completion_code) == {code}
    assert table.listener.nunique() == 1 and set(table.status) == {"finished"}


def test_a_refusal_of_consent_gets_no_code_and_takes_no_place(study):
    study = edited(study, session__consent="Do you agree?", remote__most_listeners=1)
    with serving(study) as served:
        page = served.arrive("no")
        page.send("Confirm")
        page.send("Press", button="decline")
        assert not finish(page)["notice"]["code"]
        served.arrive("yes")
        assert places(study) == {"yes": 0}


def test_an_abandoned_place_is_given_out_again_and_its_listener_can_still_finish(study, monkeypatch):
    study = edited(study, remote__most_listeners=2)
    with serving(study) as served:
        reach_scored_trial(served.arrive("leaves"))
        finish(served.arrive("stays"))
        assert "all the listeners" in told(served.arrive("late"))
        served.sleep(SILENCE_S + 1)
        served.reception.tidy()
        assert "all the listeners" in told(served.arrive("late"))

        class Later(datetime):
            @staticmethod
            def now(zone):
                return datetime.now(UTC) + timedelta(minutes=61)

        monkeypatch.setattr(remote, "datetime", Later)
        finish(served.arrive("late"))
        assert finish(served.arrive("leaves"))["notice"]["code"]
    assert places(study) == {"leaves": 0, "stays": 1, "late": 0}


def test_a_session_of_the_booth_is_not_carried_on_in_a_browser(study, caplog):
    sit(study, "L01", steps=2)
    with serving(study) as served:
        assert "cannot be opened" in told(served.arrive("L01"))
    assert "in the booth" in caplog.text and sit(study, "L01").finished


def test_serve_names_what_stops_it(study, cli):
    with listening_socket("127.0.0.1", 0) as taken:
        assert "Try another" in cli("serve", study.folder, "--port", taken.getsockname()[1], fails=True)
    gold = {"test": "intelligibility", "item": "nonesuch", "condition": "unp", "lowest": 1, "highest": 2}
    assert "nonesuch" in cli("serve", edited(study, remote__gold=[gold]).folder, fails=True)
    for file in (study.stimuli_folder / "intelligibility").iterdir():
        file.write_bytes(b"")
    assert "has changed" in cli("serve", study.folder, fails=True)


def test_the_window_starts_the_server_shows_who_is_listening_and_stops_it(qtbot, study):
    qtbot.addWidget(window := ExperimenterWindow(study))
    window.show()
    window.tabs.setCurrentWidget(tab := window.tabs.browser)
    tab.port.setValue(0)
    tab.switch.click()
    try:
        qtbot.waitUntil(lambda: tab.open_link.text().startswith("http://127.0.0.1:"), timeout=120_000)
        tab.listener.setText("<b>L07")
        tab.copy_personal_link()
        (page := ScriptedPage(QGuiApplication.clipboard().text())).open()
        page.close()
        tab.refresh()
        qtbot.waitUntil(lambda: tab.table.rowCount() == 1, timeout=60_000)
        assert [tab.table.item(0, k).text() for k in range(4)] == ["<b>L07", "Intelligibility", "0 of 2", "listening"]
        tab.switch.click()
        assert not tab.server.running and "has stopped" in tab.status.text()
    finally:
        tab.stop()


def test_the_remote_results_and_the_links_of_a_release_still_hold(tmp_path, cli):
    old = Study.open(shutil.copytree(FIXTURES / "remote1", tmp_path / "old"))
    assert cli("links", old.folder, "half") == (old.folder / "links.txt").read_text()
    assert_exports_as_it_did(old, tmp_path / "now")
    with serving(old) as served:
        assert finish(served.arrive("half"), write)["notice"]["code"]
    assert all(session.finished for session in read_sessions(old))


@pytest.mark.parametrize(("host", "address"), [("", "127.0.0.1"), ("[::1]", "[::1]"), ("::1", "[::1]")])
def test_links_read_the_host_as_the_server_does(study, cli, host, address):
    assert cli("links", study.folder, "L1", "--host", host).startswith(f"L1\thttp://{address}:8000/listen/")
