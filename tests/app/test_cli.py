import subprocess
import sys

import pandas as pd
import pytest

from listening_app.study import create_study
from tests.app.material import edited

HEAVY = ("numpy", "pandas", "scipy", "numba", "PySide6", "pydantic", "matplotlib", "pymc")


def python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)


def test_help_imports_nothing_heavy():
    listed = "import atexit, sys; atexit.register(lambda: print(*sys.modules)); from listening_app.cli import main"
    printed = python(f"{listed}; main(['--help'])").stdout.split()
    assert "analyse" in printed
    assert not set(printed) & set(HEAVY)


def test_the_window_opens_without_the_slow_libraries():
    printed = python("import sys, listening_app.ui.experimenter.window; print(*sys.modules)").stdout.split()
    assert "PySide6" in printed
    assert not set(printed) & {"pandas", "scipy.signal", "numba", "matplotlib", "pymc", "joblib"}


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        (["build", "nowhere"], "nowhere is not a study"),
        (["new", "s", "--corpus", "nowhere"], "nowhere is not a folder"),
        (["new", "s", "--noise", "nowhere.wav"], "nowhere.wav is not a file"),
        (["import", "nowhere.yaml", "-o", "s"], "nowhere.yaml is not a file"),
        (["run", "unbuilt", "--listener", "A"], "Run `listenlab build`"),
        (["run", "unbuilt", "--listener", " "], "cannot be a listener's id"),
        (["run", "unbuilt", "--listener", "A", "--test", "srt"], "Enable [srt]"),
        (["simulate", "unbuilt", "--listeners", "2"], "Run `listenlab build`"),
        (["analyse", "unbuilt", "-o", "out"], "no results of real listeners"),
        (["analyse", "unbuilt", "--simulated", "-o", "out"], "Run `listenlab simulate`"),
    ],
)
def test_a_mistake_gets_one_message(cli, tmp_path, monkeypatch, arguments, told):
    monkeypatch.chdir(tmp_path)
    create_study("unbuilt", preset="paper")
    assert told in cli(*arguments, fails=True)
    assert not (tmp_path / "s").exists()


@pytest.mark.skipif(not sys.platform.startswith("linux"), reason="only Linux can be without a display")
def test_with_no_display_the_demo_still_reports_and_a_session_says_why_not(study, cli, monkeypatch, blank_figures):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    assert "no display" in cli("demo", study.folder)
    assert "imulated" in (study.folder / "report" / "simulated" / "report.html").read_text(encoding="utf-8")
    assert "no display" in cli("run", study.folder, "--listener", "A", fails=True)
    assert not list(study.results_folder().glob("*.sqlite"))


def test_the_report_tells_the_studys_own_settings_and_overrules(study, cli, tmp_path, blank_figures):
    overrule = {"simulated-02": {"excluded": True, "reason": "Fell <asleep>"}}
    cli("simulate", edited(study, analysis__overrule=overrule).folder, "--listeners", 3)
    cli("analyse", study.folder, "--simulated", "--quick", "-o", tmp_path / "r")
    report = (tmp_path / "r" / "report.html").read_text(encoding="utf-8")
    for words in ("gentle was 85% the output of PMBE", "−4 and 0 dB SNR", "lowered to 2 kHz", "Fell &lt;asleep&gt;"):
        assert words in report
    screening = pd.read_csv(tmp_path / "r" / "screening.csv")
    assert list(screening.listener[screening.excluded]) == ["simulated-02"]


def test_one_of_a_thing_is_counted_in_the_singular(study, cli):
    lost = next(study.stimuli_folder.glob("mushra/*.flac"))
    lost.unlink()
    assert "Built: 1 stimulus rendered" in cli("build", study.folder)
    assert "1 simulated listener took" in cli("simulate", study.folder, "--listeners", 1)
