"""A preview follows a session's rules, and leaves no trace."""

import functools
from types import SimpleNamespace

import pytest
from PySide6.QtWidgets import QApplication, QLabel

from listening_app.playback.output import Output
from listening_app.session.preview import open_preview
from listening_app.session.simulation import SimulatedFrontEnd, SimulatedListener
from listening_app.study import build, create_study
from listening_app.study.authoring import editing
from listening_app.ui.listener import launch, sound
from listening_app.ui.listener.window import ListenerWindow
from tests.app.fake_sound import FakeStream
from tests.app.material import edited, write_audio_folder
from tests.app.own_sentences import NOISE, fixed_test, matrix_texts, write_study


def answer_all(session, stimuli):
    front_end = SimulatedFrontEnd(SimulatedListener(stimuli.study.design.simulation, 0, "reader"), session, stimuli)
    while front_end.take_step():
        pass
    return session


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize("test", ["intelligibility", "srt", "mushra"])
def test_a_preview_in_the_window_says_what_it_is_and_leaves_the_design_open(study, test, cli, qapp, monkeypatch):
    seen = []

    def take_it():
        (window,) = (w for w in QApplication.topLevelWidgets() if isinstance(w, ListenerWindow) and w.isVisible())
        sitting = window.runner.procedure.sitting
        seen.extend([answer_all(sitting.session, sitting.stimuli), *map(QLabel.text, window.findChildren(QLabel))])
        window.close()

    monkeypatch.setattr(sound, "Output", functools.partial(Output, open_stream=FakeStream))
    monkeypatch.setattr(launch.gc, "freeze", lambda: None)
    monkeypatch.setattr(launch, "application", lambda: SimpleNamespace(exec=take_it))
    before = contents(study.folder)
    assert "Nothing was stored" in cli("preview", study.folder, "--test", test)
    assert seen[0].tally.answered == seen[0].tally.planned > 0
    assert any(text.startswith("PREVIEW") for text in seen[1:])
    assert contents(study.folder) == before
    assert editing.save(study, {("seed",): 9}).design.seed == 9


def test_a_short_preview_has_every_sort_of_page(study):
    study = edited(study, session__consent="May we?", session__questions=[{"name": "Age"}])
    session, _ = open_preview(study, "intelligibility")
    pages = [step.number or ("practice" if step.practice else step.kind) for step in session.plan]
    assert pages == ["consent", "instructions", "practice", "test_starts", 1, 2, 3, "break", 4, "questionnaire"]
    assert open_preview(study, "intelligibility", whole=True)[0].tally.planned == 12


def test_every_test_of_quality_can_be_previewed(tmp_path):
    kinds = ["acr", "dcr", "ccr", "p835", "preference", "abx", "bs1116"]
    write_audio_folder(tmp_path / "audio", "abcdefg", rate=8000, seconds=0.1)
    build(study := create_study(tmp_path / "s", audio=tmp_path / "audio", tests=kinds))
    assert [answer_all(*open_preview(study, kind)).tally.answered for kind in kinds] == [4] * len(kinds)
    assert not study.results_folder().exists()


def test_a_preview_needs_no_group_audiogram_threshold_or_second_day(tmp_path):
    relative = {"relative_to": "unp", "lowest_threshold_db": -12, "highest_threshold_db": 2, "spare_sentences": 0}
    toml = NOISE + fixed_test(conditions=["unp"], snrs_db=[0, 2], sentences_per_cell=1, retests=1, **relative)
    toml += "[srt]\nconditions = ['unp']\nsentences_per_condition = 8\npractice_sentences = 0\nspare_sentences = 0\n"
    toml += "lowest_snr_db = -10\nhighest_snr_db = 2\nstep_db = 4\n[listeners]\ngroups = ['x', 'y']\ngain = 'nal-r'"
    build(study := write_study(tmp_path, matrix_texts(12), toml))
    session = answer_all(*open_preview(study, "intelligibility", whole=True))
    low, high = sorted(step.snr_db for step in session.plan if step.scored)
    assert (session.tally.answered, high - low) == (2, 2)
    assert low < 0
