"""What the network changes for one listener: repeats, reloads, restarts, clocks and sounds."""

import io
import json
import shutil
import sqlite3
import threading
from contextlib import closing

import numpy as np
import pytest
import soundfile
from scripted_page import VisitOver

from listening_app.errors import ListenlabError
from listening_app.study.manifest import StimulusSet
from listening_app.study.results.sessions import read_sessions
from listening_app.study.results.store import SessionFile
from listening_app.web import limits
from listening_app.web.reception import SILENCE_S
from tests.app.material import edited, sit
from tests.web.serving import answer, content, finish, reach_scored_trial, serving


def stored(study):
    (session,) = read_sessions(study)
    return session


def at_trial(served, listener="L01"):
    reach_scored_trial(page := served.arrive(listener))
    return page


def test_an_answer_is_on_the_disk_when_it_is_acknowledged_and_a_repeat_stores_nothing(study):
    with serving(study) as served:
        page = at_trial(served)
        page.hear_out()
        served.sleep(1)
        events = [page.event("Type", character=key) for key in "bf2"] + [page.event("Confirm")]
        batch = {"number": page.last_batch["number"] + 1, "events": events}
        first = page.request(f"/visit/{page.visit}", batch)[1]
        assert json.loads(first)["screen"]["frame"]["done"] == stored(study).tally.answered == 1
        before = stored(study).path.read_bytes()
        assert page.request(f"/visit/{page.visit}", batch)[1] == first
        assert page.request(f"/visit/{page.visit}", batch | {"number": batch["number"] - 1})[0].status == 400
        page.request(f"/visit/{page.visit}", batch | {"number": batch["number"] + 1})  # it names the last screen
        assert stored(study).path.read_bytes() == before


def test_a_response_time_leaves_the_network_out(study):
    with serving(study) as served:
        page = at_trial(served)
        page.hear_out()
        served.sleep(1.5)
        events = [page.event("Type", character=key) for key in "bf2"] + [page.event("Confirm")]
        served.sleep(40)
        page.post(*events)
    assert list(stored(study).answers.values())[-1].response_time_s == pytest.approx(1.5, abs=0.01)


def test_a_page_whose_clock_races_gets_no_sound_early(study):
    with serving(study) as served:
        page = at_trial(served)
        served.sleep(0.1)
        began = page.event("Tick")["at"]
        page.post(page.event("Tick") | {"at": 1e9})
        assert began < 30 and not page.screen["playing"]


def test_a_sentence_is_stored_before_it_can_be_fetched_and_is_gone_once_the_page_has_it(study):
    with serving(study) as served:
        page = at_trial(served)
        (name,) = served.reception.pages[page.visit].runner.screen().sounds
        address = f"/visit/{page.visit}/{name}"
        assert page.screen["sounds"] == [] and page.request(address)[0].status == 404
        page.wake()
        assert len(stored(study).cut_short) == 1
        assert page.request(address)[0].status == 200  # the first download may have broken off
        page.post(page.tick())
        assert page.request(address)[0].status == 404


@pytest.mark.parametrize("restart", [False, True], ids=["reload", "restart"])
def test_a_sentence_that_was_cut_short_gives_way_to_a_spare(study, restart):
    with serving(study) as served:
        page = at_trial(served)
        page.wake()
        if not restart:
            page.open()
            assert page.screen["paused"] and not page.screen["sounds"]
            finish(page)
    if restart:
        with serving(study) as served:
            stranger = served.page(served.open_link)
            assert json.loads(stranger.request(f"/visit/{page.visit}", page.last_batch)[1])["reopen"]
            page = served.arrive()
            assert content(page)["title"] == "Welcome back"
            finish(page)
    session = stored(study)
    sentences = [hearing.sentence for hearing in session.hearings.values()]
    assert len(set(sentences)) == len(sentences) == 4 and session.tally.answered == 2
    assert [hearing.reason for hearing in session.cut_short] == ["server_stopped" if restart else "reloaded"]


def test_a_sentence_that_was_heard_whole_is_answered_after_a_reload_without_its_sound(study):
    with serving(study) as served:
        page = at_trial(served)
        page.hear_out()
        page.send("Type", character="g")
        page.open()
        page.send("Confirm")
        assert content(page)["chosen"] == ["green", "", ""] and not page.screen["sounds"]
        for action, fields in (("Type", {"character": "a"}), ("Type", {"character": "1"}), ("Confirm", {})):
            page.send(action, **fields)
    assert stored(study).tally.answered == 1 and not stored(study).cut_short


def test_a_second_tab_takes_over_and_the_first_is_told(study):
    with serving(study) as served:
        first, second = at_trial(served), served.arrive()
        with pytest.raises(VisitOver, match="another window"):
            first.send("Confirm")
        assert finish(second)["notice"]["code"]


def test_a_silent_page_lets_go_of_its_listener_and_an_unused_session_leaves_no_file(study):
    with serving(study) as served:
        at_trial(served)
        served.arrive("looked in")
        with pytest.raises(ListenlabError, match="another window"):
            sit(study, "L01")
        served.sleep(SILENCE_S + 1)
        served.reception.tidy()
        assert not served.reception.pages and stored(study).header.listener == "L01"
        with pytest.raises(ListenlabError, match="in a browser"):
            sit(study, "L01")


def test_a_failed_write_pauses_names_no_path_and_keeps_the_answer(study, tmp_path, caplog):
    with serving(study) as served:
        page = at_trial(served)
        page.hear_out()
        for key in "bf2":
            page.send("Type", character=key)
        shutil.move(study.results_folder(), tmp_path / "away")
        page.send("Confirm")
        assert page.screen["paused"] and str(tmp_path) not in json.dumps(page.screen)
        assert "experimenter" not in content(page)["html"] and "Cannot save" in caplog.text
        shutil.move(tmp_path / "away", study.results_folder())
        page.send("Confirm")
        assert stored(study).tally.answered == 1


def test_a_write_that_hangs_holds_up_nobody_else(study, monkeypatch):
    entered, released = threading.Event(), threading.Event()
    save = SessionFile.save_response

    def hanging(session, *arguments):
        if session.header.listener == "slow":
            entered.set()
            released.wait(60)
        save(session, *arguments)

    with serving(study) as served:
        slow = at_trial(served, "slow")
        monkeypatch.setattr(SessionFile, "save_response", hanging)
        waiting = threading.Thread(target=answer, args=(slow,))
        waiting.start()
        assert entered.wait(60)
        assert finish(served.arrive("quick"))["notice"]["code"] and waiting.is_alive()
        released.set()
        waiting.join()


def test_sounds_are_the_stimuli_to_the_bit_and_nothing_else_tells_them_apart(study):
    study = edited(study, remote__tests=["mushra"])
    with serving(study) as served:
        page = served.arrive()
        while content(page)["type"] != "sliders":
            page.send("Confirm")
        fetched = [page.request(f"/visit/{page.visit}/{name}") for name in page.screen["sounds"]]
        stimuli, expected = StimulusSet.open(study, "mushra"), served.procedure().sounds
    assert len({tuple(h for h in response.getheaders() if h[0] != "date") for response, _ in fetched}) == 1
    assert len({body for _, body in fetched}) == len(fetched) > len({stimulus.sha256 for stimulus in expected})
    for (_, body), stimulus in zip(fetched, expected, strict=True):
        np.testing.assert_array_equal(soundfile.read(io.BytesIO(body))[0], stimuli.audio(stimulus)[0])
        assert not any(word in json.dumps(page.screen) for word in (stimulus.item, "strong", "unp", "anchor", ".flac"))


def test_one_ear_gets_the_sound_and_no_headphone_check(study):
    study = edited(study, playback__ears="left", remote__headphone_check=True)
    with serving(study) as served:
        (page := at_trial(served)).wake()
    audio, _ = soundfile.read(io.BytesIO(*page.sounds.values()))
    assert audio[:, 0].any() and not audio[:, 1].any()
    assert stored(study).played[0].ears == "left"


@pytest.mark.parametrize(
    ("action", "fields"),
    [
        ("Explode", {}),
        ("Rate", {"position": "1", "score": 5}),
        ("Choose", {"slot": "colour"}),
        ("SetLoop", {"start_s": float("nan"), "end_s": 1}),
        ("Tick", {"latency_s": -9}),
        ("Pause", {"reason": "tea"}),
    ],
)
def test_a_malformed_action_is_refused_with_its_whole_batch(study, action, fields):
    with serving(study) as served:
        page = served.arrive()
        served.sleep(1)
        batch = {"number": 2, "events": [page.event("Confirm"), page.event(action, **fields)]}
        assert page.request(f"/visit/{page.visit}", batch)[0].status == 400
        page.post(page.tick())
        assert content(page)["title"] == "Welcome"


def test_requests_have_limits_of_size_and_rate(study):
    with serving(study) as served:
        page, other = served.arrive(), served.arrive("L02")
        statuses = [page.request(f"/visit/{page.visit}", page.last_batch)[0].status for _ in range(110)]
        assert statuses[0] == 200 and statuses[-1] == 429
        other.send("Confirm", after_s=1)
        page.send("Confirm")
        assert page.request(f"/visit/{page.visit}", "x" * limits.MOST_BODY_BYTES)[0].status == 413
        with pytest.raises(VisitOver, match="429"):
            for _ in range(limits.OPENINGS_AT_ONCE + 2):
                other.open()


def test_only_the_page_is_served_under_its_policy_and_no_address_is_stored(study, caplog):
    with serving(study) as served:
        page, other = served.arrive(), served.arrive("L02")
        wrong = ["/", "/study.toml", "/static/../routes.py", "/static/%2e%2e/page.html", page.link.path[:-1]]
        wrong += [f"/visit/{page.visit}/{other.screen['sounds'][0]}", f"/visit/{page.visit}/study.toml", "/listen/%ff"]
        for path in (*wrong, page.link.path, "/static/main.js"):
            response, _ = page.request(path)
            assert response.status == (404 if path in wrong else 200), path
            assert response.getheader("content-security-policy").startswith("default-src 'none'; script-src 'self';")
        finish(page)
    with closing(sqlite3.connect(stored(study).path)) as db:
        assert "127.0.0.1" not in "".join(db.iterdump()) + caplog.text
