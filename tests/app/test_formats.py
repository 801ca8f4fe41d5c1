"""Files that released versions wrote. These fixtures are never regenerated."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from listening_app.playback.calibrations import stored_calibrations
from listening_app.session.actions import Confirm
from listening_app.study import Study, build, export, load_results
from listening_app.study.manifest import StimulusSet
from listening_app.study.results.merging import merge
from listening_app.study.results.sessions import read_sessions
from tests.app.desk import at_desk
from tests.app.material import sit, write_small_study

FIXTURES = Path(__file__).parent / "fixtures"


@pytest.fixture(params=["format1", "format2"])
def old(request, tmp_path):
    return Study.open(shutil.copytree(FIXTURES / request.param, tmp_path / "old"))


def assert_exports_as_it_did(old, folder):
    written = export(old, folder)
    assert {path.name for path in written} >= {path.name for path in (old.folder / "exported").iterdir()}
    for then in (old.folder / "exported").iterdir():
        expected = pd.read_csv(then)
        pd.testing.assert_frame_equal(pd.read_csv(folder / then.name).iloc[:, : expected.shape[1]], expected)


def test_results_export_as_they_did_and_opening_them_changes_no_byte(old, tmp_path):
    before = {file: file.read_bytes() for file in old.folder.rglob("*") if file.is_file()}
    assert_exports_as_it_did(old, tmp_path / "now")
    assert "unp 6" in " ".join(load_results(old.folder)[1].methods)  # its level in dB SPL
    assert build(old).rendered == 0
    assert {file: file.read_bytes() for file in before} == before


def test_results_export_as_they_did_after_a_merge_has_rewritten_them(old, tmp_path):
    merge(old, shutil.move(old.results_folder(), tmp_path / "booth"))
    assert_exports_as_it_did(old, tmp_path / "now")


def test_a_half_done_session_resumes_with_its_stimuli_and_its_half_rated_page(old):
    assert [session.finished for session in read_sessions(old)].count(False) == 1
    with at_desk(old, "mushra", "half") as desk:
        desk.act(Confirm())
        assert [signal.score for signal in desk.screen.content.signals if signal.score] == [51]
    assert sit(old, "half", "mushra").finished
    assert all(session.finished for session in read_sessions(old))
    for test in old.design.tests:
        stimuli = StimulusSet.open(old, test)
        assert all(stimuli.audio(stimulus)[0].any() for stimulus in stimuli.all)


def test_the_recipes_of_format_1_are_still_those_of_its_design(tmp_path):
    """The fixture was made from the small study's recordings. With them back, a build must recognise its stimuli."""
    write_small_study(tmp_path)
    old = Study.open(shutil.copytree(FIXTURES / "format1", tmp_path, dirs_exist_ok=True))
    assert build(old).rendered == 0
    assert_exports_as_it_did(old, tmp_path / "now")


def test_settings_of_format_1(monkeypatch):
    monkeypatch.setenv("LISTENLAB_HOME", str(FIXTURES / "format1"))
    assert [(c.device, c.headphones, c.db_spl) for c in stored_calibrations()] == [("fake", "closed", 72.5)]
