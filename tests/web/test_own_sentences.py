"""A lab's own sentences in a browser: typed answers, matrices, keypads, groups, retests, and what is refused."""

import pandas as pd
import pytest

from listening_app.study import build, export
from listening_app.study.results.profiles import Profile, write_profile
from listening_app.study.results.remote import can_lapse
from listening_app.study.results.sessions import read_sessions
from tests.app.material import edited
from tests.app.own_sentences import EVERYDAY, NOISE, fixed_test, matrix_texts, write_study
from tests.web.serving import finish, serving, write
from tests.web.test_every_kind import assert_same_rows

TRIPLETS = [" ".join(str((number + 3 * slot) % 10) for slot in range(3)) for number in range(10)]


def small(folder, texts, response, **changes):
    toml = NOISE + fixed_test(sentences_per_cell=1, **changes)
    study = edited(
        write_study(folder / "study", texts, toml, f'response = "{response}"'), remote__headphone_check=False
    )
    build(study)
    return study


@pytest.mark.usefixtures("qapp", "hurried")
@pytest.mark.parametrize(
    ("texts", "response", "keys"),
    [(EVERYDAY, "typed", "The old cat"), (matrix_texts(10), "closed", ""), (TRIPLETS, "closed", "147")],
    ids=["typed", "matrix", "keypad"],
)
def test_the_same_answers_give_the_same_rows(chromium, tmp_path, texts, response, keys):
    def in_browser(tab):
        while tab.type != "notice":
            if tab.type != "message":
                tab.until(lambda: "What did you hear" in tab.text("h1"))
                for button in tab.find(".matrix button:nth-child(2)"):
                    button.click()
                for key in keys if tab.find(".keypad") else "":
                    tab.click(key)
                if tab.type == "typed":
                    tab.keys(keys)
            tab.enter()

    def in_window(listener):
        while not listener.session.finished:
            if listener.content.type != "message":
                listener.hear_sentence()
                for panel in () if keys else listener.content.panels:
                    listener.click(listener.page.buttons[panel.slot, panel.options[1].choice])
                listener.wait(lambda: listener.content.type != "typed" or listener.page.line.hasFocus())
                listener.press(keys)
            listener.enter()

    assert_same_rows(chromium, small(tmp_path, texts, response), "intelligibility", tmp_path, in_browser, in_window)


def test_a_retest_waits_keeps_its_place_and_holds_the_code_back(tmp_path):
    study = edited(small(tmp_path, EVERYDAY, "typed", retests=1), remote__traps=2)
    with serving(study) as served:
        assert not finish(served.arrive(), write)["notice"]["code"]
        assert not can_lapse(*read_sessions(study))
    export(study, tmp_path / "out")
    assert list(pd.read_csv(tmp_path / "out" / "attention.csv").passed) == [True]


def test_places_rotate_within_a_group_and_a_listener_needs_one(tmp_path, caplog):
    study = edited(small(tmp_path, EVERYDAY, "typed"), listeners__groups=["young", "old"])
    groups = {"A": "young", "B": "old", "C": "young"}
    with serving(study) as served:
        for listener, group in groups.items():
            write_profile(study.results_folder(), Profile(listener=listener, group=group))
            served.arrive(listener)
        assert served.arrive("D").reply["notice"] and "none of the study's groups" in caplog.text
        assert {s.header.listener: s.header.place for s in read_sessions(study)} == {"A": 0, "B": 0, "C": 1}


def test_what_needs_the_booth_is_refused_with_the_reason(tmp_path, cli):
    study = write_study(tmp_path, EVERYDAY, NOISE + fixed_test(), 'response = "spoken"')
    assert "spoken to the experimenter" in cli("serve", study.folder, fails=True)
    study = edited(study, speech__response="typed", listeners__gain="nal-r")
    assert "needs calibrated headphones" in cli("serve", study.folder, fails=True)
    build(study := edited(study, listeners__gain="none", playback__level_db_spl=75, intelligibility__rove_db=12))
    assert "over the ceiling" in cli("serve", study.folder, fails=True)
