"""Files that released versions wrote. These fixtures are never regenerated."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from listening_app.playback.calibrations import stored_calibrations
from listening_app.study import Study, build, export
from listening_app.study.manifest import Material
from listening_app.study.results.sessions import read_sessions
from tests.app.material import sit

FIXTURES = Path(__file__).parent / "fixtures"


@pytest.fixture
def old(tmp_path):
    return Study.open(shutil.copytree(FIXTURES / "format1", tmp_path / "old"))


def test_results_of_format_1_export_as_they_did(old, tmp_path):
    written = export(old, tmp_path / "now")
    assert {path.name for path in written} >= {path.name for path in (old.folder / "exported").iterdir()}
    for then in (old.folder / "exported").iterdir():
        expected = pd.read_csv(then)
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "now" / then.name)[expected.columns], expected)


def test_sessions_of_format_1_resume_with_their_stimuli(old):
    assert build(old).rendered == 0
    assert [session.finished for session in read_sessions(old)].count(False) == 1
    assert sit(old, "half", "mushra").finished
    material = Material(old, "srt")
    assert all(material.audio(stimulus)[0].any() for stimulus in material.stimuli)


def test_settings_of_format_1(monkeypatch):
    monkeypatch.setenv("LISTENLAB_HOME", str(FIXTURES / "format1"))
    assert [(c.device, c.headphones, c.db_spl) for c in stored_calibrations()] == [("fake", "closed", 72.5)]
