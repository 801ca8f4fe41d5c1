"""A user's own analysis.py, stimuli.py or enhancer.py."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from stimuli import FunctionRunner, StimulusError

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture(autouse=True)
def installed(monkeypatch):
    """As in an installation, the packages are found after the user's folder."""
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")])))
    monkeypatch.delenv("PYTHONSAFEPATH", raising=False)


def python(*arguments, cwd):
    return subprocess.run([sys.executable, *arguments], cwd=cwd, capture_output=True, text=True)


@pytest.mark.parametrize("own", ["analysis.py", "stimuli.py", "enhancer.py", "analysis/__init__.py"])
def test_the_command_names_the_file_and_does_not_run_it(own, tmp_path):
    (tmp_path / own).parent.mkdir(exist_ok=True)
    (tmp_path / own).write_text("print('ran')")
    ended = python("-m", "listening_app", "new", "study", cwd=tmp_path)
    assert (ended.returncode, ended.stdout) == (1, "")
    assert ended.stderr.startswith(f"listenlab: {tmp_path / Path(own).parts[0]} hides listenlab's own package")


def test_a_folder_of_data_hides_nothing(tmp_path):
    for name in ("analysis", "stimuli"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "plot.py").touch()
    assert python("-m", "listening_app", "--version", cwd=tmp_path).returncode == 0


@pytest.mark.parametrize(("script", "first"), [("analysis.py", ""), ("main.py", ""), ("main.py", "import analysis")])
def test_a_script_is_told_of_the_file_in_its_own_folder(script, first, tmp_path):
    (tmp_path / "analysis.py").touch()
    (tmp_path / script).write_text(f"{first}\nimport listening_app.study")
    told = python(tmp_path / script, cwd=tmp_path.parent).stderr.splitlines()[-1]
    assert told.startswith(f"ImportError: {tmp_path / 'analysis.py'} hides")


def test_a_script_called_enhancer_can_write_audio_and_tables(tmp_path):
    (tmp_path / "enhancer.py").write_text(
        "import pathlib, stimuli, analysis.writing\n"
        "stimuli.write_audio('out.wav', [0.1, -0.1], 8000)\n"
        "analysis.writing.write_bytes(b'a', pathlib.Path('out.csv'))"
    )
    assert python("enhancer.py", cwd=tmp_path).stderr == ""
    assert sorted(file.name for file in tmp_path.glob("out.*")) == ["out.csv", "out.wav"]


@pytest.mark.parametrize(
    ("code", "is_hidden"),
    [
        ("import enhancer\ndef run(audio, rate): return enhancer.enhance(audio, rate)", True),
        ("from enhancer import enhance", True),
        ("def run(audio, rate): return audio.missing", False),
        ("def misspelt(audio, rate): return audio", False),
    ],
)
def test_a_method_is_told_only_if_it_wanted_the_package(code, is_hidden, tmp_path):
    (tmp_path / "enhancer.py").write_text(code)
    with (
        FunctionRunner("enhancer:run", search_path=tmp_path, timeout_s=60) as run,
        pytest.raises(StimulusError) as told,
    ):
        run(np.sin(np.arange(800.0)), 8000)
    assert (f"{tmp_path / 'enhancer.py'} hides" in str(told.value)) == is_hidden
