import pytest

from listening_app.cli import main
from listening_app.study import Study, create_study
from listening_app.study.authoring.presets import PRESETS
from listening_app.study.authoring.summary import summarise


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_states_the_length_of_all_its_tests(name, tmp_path):
    summary = summarise(create_study(tmp_path, preset=name))
    assert not summary.problems
    assert summary.minutes == PRESETS[name].minutes
    assert f"In all, one listener needs about {PRESETS[name].minutes} minutes." in summary.lines


def test_the_pilot_has_the_papers_conditions_in_both_tests(tmp_path):
    design = create_study(tmp_path, preset="pilot").design
    assert set(design.tests) == {"intelligibility", "mushra"}
    assert [design.section(test).conditions for test in design.tests] == [["unp", "nr100", "nr85"]] * 2
    assert set(design.simulation.quality) == {"unp", "nr100", "nr85"}
    assert PRESETS["pilot"].minutes == 10


def test_the_default_is_the_quick_preset_with_its_three_tests(tmp_path, capsys):
    assert main(["new", str(tmp_path)]) == 0
    assert set(Study.open(tmp_path).design.tests) == {"intelligibility", "mushra", "srt"}
    assert "about 32 minutes" in capsys.readouterr().out


def test_the_help_gives_each_length(capsys):
    with pytest.raises(SystemExit):
        main(["new", "--help"])
    shown = " ".join(capsys.readouterr().out.split())
    assert all(f"{name} ({preset.minutes} minutes a listener)" in shown for name, preset in PRESETS.items())
