"""ACR, DCR, CCR, P.835, preference, ABX and BS.1116, from a folder to exported rows."""

import dataclasses
import json
import shutil
from collections import Counter

import numpy as np
import pandas as pd
import pytest
import soundfile
from PySide6.QtCore import Qt

from listening_app.errors import ListenlabError
from listening_app.kinds.quality.dealing import deal
from listening_app.kinds.quality.reference_conditions import Degradation, degraded
from listening_app.locales.texts import languages
from listening_app.session.actions import Confirm, Pause, Tick, Type
from listening_app.session.simulation import simulate
from listening_app.study import Study, build, create_study, export, load_results
from listening_app.study.manifest import StimulusSet
from listening_app.study.results.plan import make_plan
from tests.app.desk import at_desk
from tests.app.driver import sitting
from tests.app.material import edited, sit, vowel, write_audio_folder
from tests.app.test_formats import FIXTURES, assert_exports_as_it_did
from tests.app.test_languages import assert_all_is_reachable

KINDS = ["acr", "dcr", "ccr", "p835", "preference", "abx", "bs1116"]


@pytest.fixture(scope="module")
def all_seven(tmp_path_factory):
    folder = tmp_path_factory.mktemp("quality")
    write_audio_folder(folder / "audio", "abcdefg", ("alpha", "omega"), rate=8000, seconds=0.1)
    study = create_study(folder / "s", audio=folder / "audio", tests=KINDS)
    build(study := edited(study, abx__repetitions=1, **{f"{kind}__practice_trials": 0 for kind in KINDS}))
    return study


@pytest.fixture
def seven(all_seven, tmp_path):
    return Study.open(shutil.copytree(all_seven.folder.parent, tmp_path / "copy") / "s")


def table(study, name, **options):
    export(study, study.folder / "out", **options)
    return pd.read_csv(study.folder / "out" / f"{name}.csv")


def scored(study, test, place):
    plan = make_plan(StimulusSet.open(study, test), f"L{place}", place, consent=False, questionnaire=False)
    return [step for step in plan if step.scored]


def reach_trial(listener):
    while listener.content.type == "message":
        assert not listener.window.current.paused, listener.text
        assert not listener.session.finished
        listener.enter()
    return listener.procedure.step


def hear(listener):
    """Returns all that was put out."""
    sound = []
    if listener.content.type == "sliders":
        listener.hear_all()
    elif listener.content.sounds[0].enabled:
        for button in listener.content.sounds:
            listener.press(button.key)
            listener.listen(0.4)
    while not getattr(listener.content, "answerable", True):
        listener.sound_starts()
        sound.append(listener.listen(0.7))
    return sound


@pytest.mark.parametrize(("share", "listeners"), [(200, 20), (50, 80), (30, 400)])
def test_twenty_systems_of_200_clips_get_equally_many_votes_and_no_listener_hears_a_sentence_twice(share, listeners):
    systems, votes, orders = [(str(number),) for number in range(20)], Counter(), Counter()
    for place in range(listeners):
        own = [(draw % 200, *deal(systems, draw, 200, 1)) for draw in range(place * share, (place + 1) * share)]
        assert len({item for item, _ in own}) == share
        assert len({trial.compared for _, trial in own}) == 20
        votes.update((item, trial.compared) for item, trial in own)
        orders.update(trial.swapped for _, trial in own)
    assert len(votes) == 4000
    assert set(votes.values()) == {share * listeners // 4000}
    assert orders[True] == orders[False]


def test_plans_balance_orders_and_deal_every_clip(all_seven):
    pairs = Counter((step.item, *step.signals) for place in (0, 1) for step in scored(all_seven, "preference", place))
    assert (len(pairs), set(pairs.values())) == (7 * 6, {1})
    trials = [step for place in range(14) for step in scored(all_seven, "p835", place)]
    assert {tuple(step.attributes) for step in trials} == {("SIG", "BAK", "OVRL"), ("BAK", "SIG", "OVRL")}
    clips = Counter((step.item, step.condition, step.attributes[0]) for step in trials)
    assert (len(clips), set(clips.values())) == (7 * 7 * 2, {1})


def test_no_condition_comes_earlier_than_another_over_two_listeners(all_seven):
    trials = pd.DataFrame(step.stored() for place in (0, 1) for step in scored(all_seven, "abx", place))
    assert set(trials.groupby("condition").number.mean()) == {7.5}


def test_the_report_recovers_the_simulated_effect_of_every_kind(seven, cli, blank_figures):
    assert seven.design.simulation.quality == {"alpha": 25, "omega": 70}
    build(edited(seven, analysis__baseline="alpha", abx__repetitions=2))
    cli("simulate", seven.folder, "--listeners", 12)
    cli("analyse", seven.folder, "--simulated", "--quick", "-o", seven.folder / "report")
    effects = pd.read_csv(seven.folder / "report" / "effects.csv")
    effects = effects[effects.factor != "item"]
    # The 45 points between the two are 45 % of a scale of four steps, and of three in CCR.
    for test, expected in {"acr": 1.8, "dcr": 1.8, "ccr": 1.35, "p835": 1.8, "bs1116": 2.1, "preference": 2.6}.items():
        rows = effects.query("test == @test and condition == 'omega' and baseline == 'alpha'")
        assert set(rows.verdict) == {"better"}, test
        assert list(rows.difference) == pytest.approx([expected] * len(rows), rel=0.35), test
    above_chance = effects.query("test == 'abx'").set_index("condition").difference.to_dict()
    assert above_chance == pytest.approx({"alpha": 50, "omega": 25}, abs=7)


@pytest.mark.parametrize("kind", KINDS)
def test_a_trial_in_the_window_by_keys_hides_its_conditions_and_gives_the_right_row(seven, kind, qapp):
    with sitting(seven, kind) as listener:
        step = reach_trial(listener)
        listener.press("2")
        listener.enter()
        assert listener.window.current.hint
        assert listener.procedure.step is step
        for key in "241"[: len(step.attributes) or 1]:
            hear(listener)
            shown = json.dumps(dataclasses.asdict(listener.window.current))
            assert not [word for word in ("alpha", "omega", "anchor", ".flac") if word in shown]
            if kind == "bs1116":
                listener.press("b", Qt.Key.Key_Home, "c", Qt.Key.Key_Home)
                listener.enter()
                assert "exactly one" in listener.text
                listener.press(Qt.Key.Key_PageDown, Qt.Key.Key_Down)
            else:
                listener.press(key)
            listener.enter()
    rows = table(seven, {"preference": "pairs", "abx": "abx_trials", "bs1116": "differences"}.get(kind, "grades"))
    row = rows.iloc[0]
    if kind == "preference":
        assert (row["first"], row.second, row.chosen) == (*step.signals, step.signals[1])
    elif kind == "abx":
        assert row.correct == (step.signals[1] == step.signals[2])
    elif kind == "bs1116":
        assert row.score == (1.1 if step.signals[1] == "reference" else -1.1)
    elif kind == "p835":
        assert dict(zip(rows.attribute, rows.score, strict=True)) == dict(zip(step.attributes, (2, 4, 1), strict=True))
    else:
        assert (row.condition, row.score) == (
            step.condition,
            2 if kind != "ccr" else -2 if step.signals[0] == "reference" else 2,
        )
    assert (row["item"], row.trial, row.dropout) == (step.item, 1, "no")
    assert abs(row.relative_level_db) < 0.5


def test_every_page_fits_900_by_500_in_every_language_and_takes_a_touch(seven, qapp):
    for language in languages():
        for kind in ("ccr", "p835", "abx", "bs1116") if language in ("de", "fr") else ("ccr",):
            with sitting(edited(seven, session__language=language), kind, language) as listener:
                listener.window.resize(900, 500)
                reach_trial(listener)
                assert_all_is_reachable(listener.window)
    with sitting(seven, "acr") as listener:
        reach_trial(listener)
        hear(listener)
        listener.click(listener.page.buttons["quality/1", "5"])
        listener.click(listener.page.confirm)
    assert list(table(seven, "grades").score) == [5]


def test_p835_resumes_at_the_next_scale_and_repeats_a_sound_that_was_cut_or_had_a_gap(seven):
    with at_desk(seven, "p835", calibrated=True, level_db_spl=65) as desk:
        desk.act(Confirm(), Confirm())
        first = desk.screen.content.title
        desk.answer("4")
    assert list(table(seven, "unfinished_grades")[["score", "trial", "order"]].itertuples(index=False)) == [(4, 1, 1)]
    assert not (seven.folder / "out" / "grades.csv").exists()
    with at_desk(seven, "p835", calibrated=True, level_db_spl=65) as desk:
        desk.act(Confirm())
        assert desk.screen.content.title != first
        desk.start_sound()
        desk.act(Pause(), Confirm(), Type("3"))
        assert desk.screen.content.chosen == ("",)
        desk.start_sound()
        desk.end_sound(gaps=1)
        assert not desk.screen.content.answerable
        desk.answer("3")
        for _ in range(3):
            desk.start_sound()
            desk.end_sound(gaps=2)
        desk.act(Tick(), Type("2"), Confirm())
    rows = table(seven, "grades")
    assert (list(rows.score), set(rows.underruns), set(rows.dropout)) == ([4, 3, 2], {2}, {"yes"})
    assert list(rows.level_db_spl) == pytest.approx(list(65 + rows.relative_level_db))
    assert table(seven, "unfinished_grades").empty


def test_abx_plays_on_after_a_double_click_and_stops_by_space_or_its_button(seven, qapp):
    with sitting(seven, "abx") as listener:
        reach_trial(listener)
        listener.click(listener.page.sounds[1])
        listener.click(listener.page.sounds[1])
        assert listener.window.current.playing.sound == 1
        listener.press(Qt.Key.Key_Space)
        assert listener.window.current.playing is None
        listener.press(Qt.Key.Key_Space)
        assert listener.window.current.playing.sound == 1
        listener.click(listener.page.stop)
        assert listener.window.current.playing is None


def test_the_hint_names_the_button_that_a_key_plays(seven):
    build(study := edited(seven, acr__replay=True))
    with at_desk(study, "acr") as desk:
        desk.act(Confirm(), Confirm())
        desk.start_sound()
        desk.end_sound()
        assert "A (Recording)" in desk.screen.content.keys


def test_reference_conditions_have_the_ratios_that_they_are_named_for():
    clean, noise = np.sin(np.arange(16000) * 0.4), np.random.default_rng(0).normal(size=16000)
    for degradation, ratio_db in ((Degradation(8, None), 8), (Degradation(None, 20), 20)):
        audio = degraded(clean, noise, 8000, degradation, 1)
        speech = clean * (audio @ clean) / (clean @ clean)
        assert 10 * np.log10(np.sum(speech**2) / np.sum((audio - speech) ** 2)) == pytest.approx(ratio_db, abs=0.3)


def test_a_folder_without_a_reference_and_own_scales(tmp_path, cli):
    audio = write_audio_folder(tmp_path / "audio", rate=8000, seconds=0.1)
    shutil.rmtree(audio / "reference")
    soundfile.write(audio / "low" / "a.wav", vowel(0), 16000)
    assert "folder called reference" in cli("new", tmp_path / "t", "--audio", audio, "--test", "abx")
    assert "no kind of test" in cli("new", tmp_path / "u", "--audio", audio, "--test", "mos", fails=True)
    cli("new", tmp_path / "s", "--audio", audio, "--test", "p835", "acr", "--test", "preference", "mushra")
    scales = [{"name": "effort", "labels": ["Hard", "Fair", "Easy"], "values": [0, 5, 10]}, {"name": "natural"}]
    study = edited(
        Study.open(tmp_path / "s"), acr__scales=scales, mushra__scales=scales, preference__no_preference=True
    )
    build(study := edited(study, mushra__open_reference=False, mushra__hidden_reference=False))
    simulate(study, 2)
    assert study.design.tests == ["p835", "acr", "preference", "mushra"]
    results, info = load_results(study.folder, simulated=True)
    ranges = results.grades.groupby("attribute").scale_max.max().to_dict()
    assert ranges == {"BAK": 5, "OVRL": 5, "SIG": 5, "effort": 10, "natural": 5}
    assert results.ratings.groupby("attribute").size().to_dict() == {"effort": 8, "natural": 8}
    assert len(results.preferences) == 4
    assert all(told in " ".join(info.deviations) for told in ("no reference conditions", "no open reference"))
    with pytest.raises(ListenlabError, match="symmetrical"):
        edited(study, ccr__scales=scales, ccr__folder="audio")


@pytest.mark.parametrize("rate", [16000, 48000])
def test_clean_speech_is_mixed_and_passed_through_the_conditions(built, tmp_path, cli, rate):
    (tmp_path / "clean").mkdir()
    soundfile.write(tmp_path / "clean" / "any name.wav", vowel(1), 16000)
    cli("new", tmp_path / "s", "--speech", tmp_path / "clean", "--noise", built.folder / "noise.wav", "--rate", rate)
    build(study := edited(Study.open(tmp_path / "s"), p835__conditions=["unp", "pmbe"], p835__snr_db=5))
    stimuli = StimulusSet.open(study, "p835")
    audio = {name: stimuli.audio(stimulus) for name, stimulus in stimuli.versions("any name").items()}
    assert (len(audio), {own_rate for _, own_rate in audio.values()}) == (7, {rate})
    lead = {name: np.std(sound[: rate // 3]) for name, (sound, _) in audio.items()}
    assert lead["reference"] == lead["anchor-q8"] == 0 < lead["pmbe"] < lead["unp"] / 2
    simulate(study, 1)
    info = load_results(study.folder, simulated=True)[1]
    assert "GRID" not in " ".join(info.methods)
    assert not info.synthetic_voice


def test_the_first_stored_quality_study_exports_as_it_did_and_resumes(tmp_path):
    old = Study.open(shutil.copytree(FIXTURES / "quality1", tmp_path / "old"))
    assert_exports_as_it_did(old, tmp_path / "now")
    assert build(old).rendered == 0
    assert sit(old, "half", "p835").finished
    grades = table(old, "grades").query("listener == 'half'")
    assert grades.score.iloc[0] == 4
