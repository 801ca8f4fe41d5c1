"""The runner's rules, with no window."""

import dataclasses
import json
import shutil

import pytest

from listening_app.errors import ListenlabError
from listening_app.session.actions import Confirm, Pause, Play, Press, Rate, Shown, Tick, Type
from listening_app.session.answer_sheet import AnswerSheet
from listening_app.study.results.store import SessionFile
from stimuli.materials.grid import GRID
from tests.app.desk import at_desk
from tests.app.material import sit


@pytest.mark.parametrize(("heard", "same_sentence"), [("nothing", True), ("a part", False), ("all", False)])
def test_a_runner_made_anew_in_mid_trial_never_plays_a_sentence_twice(study, heard, same_sentence):
    with at_desk(study, "srt") as desk:
        desk.reach_scored_trial()
        desk.answer()
        planned = desk.runner.procedure.stimulus
        if heard != "nothing":
            desk.start_sound()
            desk.act(*map(Type, "bf2"))
        if heard == "all":
            desk.end_sound()
    with at_desk(study, "srt") as desk:
        desk.act(Confirm())
        again = desk.runner.procedure.stimulus
        assert (again.item == planned.item) == same_sentence
        assert (again.condition, again.snr_db) == (planned.condition, planned.snr_db)
        assert (desk.screen.frame.stage, desk.screen.content.chosen) == ("2 of 10", ("", "", ""))


def test_a_runner_made_anew_keeps_the_volume_fixed_on_a_page_that_has_sounded(study):
    sit(study, "L01", "mushra", steps=3)
    with at_desk(study, "mushra") as desk:
        desk.act(Confirm(), Play(1))
    with at_desk(study, "mushra") as desk:
        desk.act(Confirm(), Press("louder"))
        assert "not during it" in desk.screen.hint


def test_input_counts_only_once_the_sound_has_reached_the_ear(study):
    with at_desk(study, "srt") as desk:
        desk.reach_scored_trial()
        desk.start_sound(latency_s=0.2)
        desk.send(Type("r"), after_s=0.1)
        desk.send(Type("g"), after_s=0.15)
        assert desk.screen.content.chosen == ("green", "", "")


def test_no_sound_is_over_sooner_than_it_lasts(study):
    with at_desk(study, "srt") as desk:
        desk.reach_scored_trial()
        seconds = desk.runner.procedure.stimulus.seconds
        desk.start_sound()
        for action in (*map(Type, "bf2"), Confirm(), Tick(desk.screen.playing.number, seconds, ended=True)):
            desk.send(action)
        assert desk.session.tally.answered == 0
        desk.send(Tick(), after_s=seconds)
        assert desk.session.answers[0].response_time_s == pytest.approx(-seconds, abs=0.02)


def test_the_guard_runs_from_when_a_slow_screen_is_shown_and_old_input_is_ignored(study):
    with at_desk(study, "srt") as desk:
        runner, welcome = desk.runner, desk.screen.number
        desk.now += 1
        runner.act(Confirm(), welcome)
        desk.now += 5
        for action, screen in ((Confirm(), welcome + 1), (Shown(), welcome + 1), (Confirm(), welcome + 1)):
            runner.act(action, screen)
        desk.now += 5
        runner.act(Confirm(), welcome)
        assert desk.session.responses == {}
        runner.act(Confirm(), welcome + 1)
        assert len(desk.session.responses) == 1


def test_dropouts_call_the_experimenter_before_they_cost_a_trial(study):
    with at_desk(study, "intelligibility") as desk:
        desk.reach_scored_trial()
        paused = []
        for _ in range(2):
            desk.start_sound()
            desk.end_sound(gaps=1)
            paused.append(desk.screen.paused)
        assert paused == [False, True]
        assert "has had gaps" in desk.screen.content.html


def test_a_rating_that_cannot_be_saved_is_kept_through_the_pause(study, tmp_path):
    sit(study, "L01", "mushra", steps=3)
    with at_desk(study, "mushra") as desk:
        desk.act(Confirm(), Play(2))
        shutil.move(study.results_folder(), tmp_path / "away")
        desk.act(Rate(2, 77), Confirm())
        assert (desk.screen.paused, desk.screen.playing, desk.runner.unsaved) == (True, None, True)
        shutil.move(tmp_path / "away", study.results_folder())
        desk.act(Confirm())
        assert (desk.screen.paused, desk.screen.playing, desk.runner.unsaved) == (False, None, False)
        assert list(SessionFile.read(desk.session.path).drafts[3].scores.values()) == [77]


def test_time_in_a_pause_is_not_time_on_the_page(study):
    sit(study, "L01", "mushra", steps=3)
    with at_desk(study, "mushra") as desk:
        desk.act(Confirm())
        desk.send(Pause(), after_s=2)
        desk.send(Confirm(), after_s=600)
        desk.send(Play(1), after_s=3)
        assert desk.session.drafts[3].seconds == pytest.approx(5)


def test_a_screen_is_json_and_its_sound_ids_tell_nothing(study):
    sit(study, "L01", "mushra", steps=3)
    with at_desk(study, "mushra") as desk:
        welcome_sound = desk.screen.sounds[0]
        desk.act(Confirm(), Play(1))
        sent = json.dumps(dataclasses.asdict(desk.screen))
        assert not any(secret in sent for secret in ("unp", "strong", "anchor", "item0", ".flac"))
        assert len(set(desk.screen.sounds)) == 5  # though two of them are the reference
        assert len({len(desk.runner.audio(sound)[0]) for sound in desk.screen.sounds}) == 1
        with pytest.raises(ListenlabError, match="no such sound"):
            desk.runner.audio(welcome_sound)


@pytest.mark.parametrize(
    ("typed", "chosen"),
    [("bb2", "blue b 2"), ("2fb", "blue f 2"), ("bfg27", "blue g 7"), ("bw2", "blue 2"), ("W", "white")],
)
def test_typed_keys_fill_and_correct_the_slots(typed, chosen):
    sheet = AnswerSheet(GRID.slots)
    for character in typed:
        sheet.type(character)
    assert " ".join(sheet.choices[slot.name] for slot in GRID.slots if slot.name in sheet.choices) == chosen
