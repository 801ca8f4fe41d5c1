"""Audiograms, and the gain that follows from them."""

import shutil

import numpy as np
import pytest
import soundfile
from scipy.signal import welch

from listening_app.errors import ListenlabError
from listening_app.playback.calibrations import Calibration, save_calibration
from listening_app.study import Study, build, export, load_results
from listening_app.study.results.merging import merge
from listening_app.study.results.profile_sheet import load_table
from listening_app.study.results.profiles import read_profile, read_profiles
from listening_app.study.results.withdrawing import withdraw
from listening_app.ui.experimenter.listeners_tab import _progress
from listening_app.ui.experimenter.profile_dialog import ProfileDialog
from tests.app.driver import sitting
from tests.app.material import edited
from tests.app.own_sentences import NOISE, fixed_test, matrix_texts, reach, write_study

pytestmark = pytest.mark.usefixtures("qapp")

HZ = [250, 500, 1000, 2000, 4000, 6000]
LEFT, RIGHT = [20, 25, 35, 50, 60, 65], [10, 10, 20, 30, 40, 40]
# 0.05 (H500 + H1000 + H2000) + 0.31 H + k, worked by hand.
GAINS_DB = [[0, 5.25, 17.35, 20, 22.1, 23.65], [0, 0, 10.2, 11.3, 13.4, 13.4]]
TABLE = (
    "listener,group,ear,250,500,1000,2000,4000,6000\nL01,HI,left,20,25,35,50,60,65\nL01,HI,right,10,10,20,30,40,40\n"
)


@pytest.fixture(scope="module")
def aided_built(tmp_path_factory):
    toml = NOISE + fixed_test() + "[listeners]\ngroups = ['NH', 'HI']\ngain = 'nal-r'\n[playback]\nlevel_db_spl = 60"
    study = write_study(tmp_path_factory.mktemp("aided"), matrix_texts(5), toml, "sample_rate = 16000")
    soundfile.write(study.folder / "noise.wav", 0.05 * np.random.default_rng(1).standard_normal(8 * 16000), 16000)
    build(study)
    return study


@pytest.fixture
def aided(aided_built, tmp_path):
    return Study.open(shutil.copytree(aided_built.folder, tmp_path / "aided"))


def load(study, text, **options):
    (study.folder / "table.csv").write_text(text, encoding="utf-8")
    return load_table(study, study.folder / "table.csv", **options)


def calibrated(study, db_spl=80, **more):
    save_calibration(Calibration("fake", "A", db_spl))
    return sitting(study, "intelligibility", headphones="A", **more)


def test_the_output_has_each_ear_s_gain_in_every_condition(aided):
    load(aided, TABLE)
    with calibrated(aided) as listener:
        while not listener.session.finished:
            reach(listener, "choices")
            heard = listener.hear_sentence()
            plain, rate = listener.stimuli.audio(listener.procedure.stimulus)
            hz, before = welch(plain, rate, nperseg=1024)
            after = welch(heard[: len(plain)], rate, nperseg=1024, axis=0)[1]
            gains_db = 10 * np.log10(after / before[:, None])[np.searchsorted(hz, HZ)] + 20
            assert pytest.approx(np.array(GAINS_DB), abs=0.5) == gains_db.T
            level_db_spl = 80 + 30 + 10 * np.log10(np.mean(heard[: len(plain), 0] ** 2))
            assert list(listener.session.hearings.values())[-1].level_db_spl == pytest.approx(level_db_spl, abs=0.1)
            for panel in listener.content.panels:
                listener.click(listener.page.buttons[panel.slot, panel.options[0].choice])
            listener.enter()
    results, info = load_results(aided.folder)
    assert set(results.trials.condition) == {"unp", "same"} and "NAL-R" in " ".join(info.methods)
    assert list(results.audiograms.gain_db) == GAINS_DB[0] + GAINS_DB[1]
    with pytest.raises(ListenlabError, match="must stay on record"):
        load(aided, TABLE.replace("65", "70"))

    out = aided.folder / "out"
    export(aided, out)
    before = read_profiles(aided.results_folder())
    merge(aided, shutil.move(aided.results_folder(), aided.folder / "booth"))
    assert read_profiles(aided.results_folder()) == before
    table = (out / "listener_audiograms.csv").read_text()
    withdraw(aided, "l01")
    merge(aided, aided.folder / "booth")
    export(aided, out)
    assert not list(aided.results_folder().rglob("L01*")) + list(aided.results_folder().rglob("*.json"))
    assert "L01" not in (out / "listener_audiograms.csv").read_text()
    assert "L01 has withdrawn" in load(aided, table)[1] and not read_profiles(aided.results_folder())
    assert "l01" not in (aided.results_folder() / "withdrawn_listeners.txt").read_text().lower()
    load(aided, table, include_withdrawn=True)
    assert read_profiles(aided.results_folder()) == before


def test_mushra_signals_get_the_gain_too(aided):
    rated = {"conditions": ["unp"], "items": 1, "sentences_per_item": 2, "anchors_hz": []}
    study = edited(aided, intelligibility=None, mushra=rated, playback__level_db_spl=50)
    build(study)
    load(study, TABLE)
    save_calibration(Calibration("fake", "A", 80))
    with sitting(study, "mushra", headphones="A") as listener:
        reach(listener, "sliders")
        for stimulus, frames in zip(listener.procedure.sounds, listener.window.player.frames, strict=True):
            plain = listener.stimuli.audio(stimulus)[0]
            hz, before = welch(plain, 16000, nperseg=1024)
            gains_db = 10 * np.log10(welch(frames, nperseg=1024, fs=16000, axis=0)[1] / before[:, None]) + 30
            assert gains_db[hz == 1000][0] == pytest.approx([17.35, 10.2], abs=0.5)


def test_no_session_starts_unless_the_gain_is_safe(aided):
    def refusal(session):
        with pytest.raises(ListenlabError) as refused, session:
            pass
        return str(refused.value)

    load(aided, "listener,group\nL01,HI")
    assert "no audiogram of the left ear" in refusal(calibrated(aided))
    load(aided, TABLE)
    assert "known level" in refusal(sitting(aided, "intelligibility", headphones="B"))
    assert "would clip" in refusal(calibrated(aided, db_spl=55))
    tight = edited(aided, playback__ceiling_db_spl=78)
    assert "NAL-R gain for L01" in refusal(calibrated(tight))
    assert "match_loudness" not in refusal(calibrated(tight))
    with calibrated(tight, ears="right") as listener:
        assert listener.content.title == "Welcome"
    roved = edited(aided, intelligibility__rove_db=10)
    build(roved)
    assert "over the ceiling" in refusal(calibrated(roved, ears="right"))


@pytest.mark.parametrize(
    "table",
    [
        "Audiograms\nID;Group;Ear;0,25 kHz;5.00E+02;1 kHz;2 kHz;4 kHz;6 kHz;8 kHz\nL01;hi;L;20,0;25;35;50;60;65;\n"
        "l01;;R;10 dB;10;20;30;40;40;n/a\n",
        f"Subject,group,{','.join(f'L{hz}' for hz in HZ)},{','.join(f'right_{hz}Hz' for hz in HZ)},age\n"
        f"L01,HI,{','.join(map(str, LEFT + RIGHT))},71\n",
    ],
)
def test_audiograms_are_read_in_other_layouts(aided, table):
    assert ("not read: age" in load(aided, table)[-1]) == ("age" in table)
    profile = read_profile(aided.results_folder(), "L01")
    assert (profile.group, profile.left, profile.right) == (
        "HI",
        *(dict(zip(HZ, e, strict=True)) for e in (LEFT, RIGHT)),
    )


def test_a_faulty_table_saves_nothing_and_names_every_fault(aided):
    faulty = TABLE + "L02,HI,both,70,70,70,70,70,70\nL03,old,both,0,0,0,0,0,0\nL04,NH,,5,5,5,5,5,5\nL05,NH,l,NR\n"
    with pytest.raises(ListenlabError) as refused:
        load(aided, faulty)
    for part in ("'old'", "line 6: the ear", "line 7: 'NR'"):
        assert part in str(refused.value)
    assert read_profiles(aided.results_folder()) == []


def test_the_dialog_stays_open_until_the_audiogram_can_be_used(aided):
    dialog = ProfileDialog(None, aided, "L01")
    dialog.group.setCurrentText("HI")
    for side, thresholds in (("left", LEFT), ("right", RIGHT)):
        for hz, threshold in zip(HZ, thresholds, strict=True):
            dialog.thresholds[side, hz].setText(str(threshold))
        dialog.accept()
        assert "right ear" in dialog.problem.text() and bool(dialog.result()) == (side == "right")
    assert read_profile(aided.results_folder(), "L01").summary == "HI, left 42 dB HL, right 25 dB HL"


def test_a_loss_beyond_the_formula_keeps_only_that_listener_from_starting(aided):
    assert "L02 was saved, but cannot start" in load(aided, TABLE + "L02,HI,both,80,80,80,80,80,80\n")[1]
    assert len(read_profiles(aided.results_folder())) == 2
    with pytest.raises(ListenlabError, match="mean loss"), calibrated(aided, listener="L02"):
        pass


def test_run_neither_moves_a_listener_with_results_nor_keeps_one_who_never_began(aided, cli):
    load(aided, TABLE)
    before = read_profiles(aided.results_folder())
    for listener in ("L01", "LO1"):
        cli("run", aided.folder, "--listener", listener, "--group", "NH", "--test", "mushra", fails=True)
    assert read_profiles(aided.results_folder()) == before
    with calibrated(aided) as listener:
        reach(listener, "choices")
    assert "results in the group 'HI'" in cli("run", aided.folder, "--listener", "l01", "--group", "NH", fails=True)
    assert read_profiles(aided.results_folder()) == before
    assert "from the group 'HI' to 'NH', with the results" in load(aided, "listener,group\nL01,NH")[1]


def test_a_trial_that_a_gap_cut_short_is_counted_once(aided):
    load(aided, TABLE)
    with calibrated(aided) as listener:
        reach(listener, "choices")
        listener.sound_starts()
        listener.procedure.interrupt("dropout")
        assert _progress(listener.session) == "0 of 4, 1 cut short (1 of them by a gap in the sound)"
