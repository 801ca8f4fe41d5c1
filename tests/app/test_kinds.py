import ast
import pickle
import re
from pathlib import Path

import pandas as pd
import pytest

import listening_app
from listening_app.errors import ListenlabError
from listening_app.kinds import registry
from listening_app.study import Study
from listening_app.study.authoring.summary import summarise
from listening_app.ui.experimenter.design.tab import DesignTab
from tests.app.driver import sitting
from tests.app.material import write_audio_folder
from tests.app.toy_kind import Toy


@pytest.fixture
def with_the_toy(monkeypatch):
    monkeypatch.setattr(registry, "_KINDS", {kind.name: kind for kind in registry.all_kinds()})
    registry.register(Toy())


def test_a_kind_from_one_file_goes_from_study_toml_to_exported_rows(with_the_toy, tmp_path, cli, qapp):
    write_audio_folder(tmp_path / "audio", conditions=["noisy"], rate=16000, seconds=0.3)
    (tmp_path / "study.toml").write_text('[toy]\nfolder = "audio"\n')
    study = Study.open(tmp_path)
    assert summarise(study).lines == ["Clean or not: 4 sounds, about 1 minute."]
    (tab := DesignTab(None, tmp_path)).reveal(("toy", "folder"))
    shown = tab.forms["Clean or not"].rows["toy", "folder"]
    assert (shown.label.text(), shown.field.line.text(), shown.field.browse.text()) == ("Audio", "audio", "Browse…")
    assert shown.help.text() == "Holds reference/ and the conditions"
    cli("build", tmp_path)
    with sitting(study, "toy") as listener:
        for keys in "ynny":
            listener.reach_trial()
            assert "Was it clean?" in listener.text
            listener.answer(keys)
    cli("export", tmp_path, "-o", tmp_path / "real")
    assert list(pd.read_csv(tmp_path / "real" / "toy.csv").clean_response) == ["yes", "no", "no", "yes"]
    cli("simulate", tmp_path, "--listeners", 2)
    cli("export", tmp_path, "--simulated", "-o", tmp_path / "simulated")
    rows = pd.read_csv(tmp_path / "simulated" / "toy.csv")
    said = rows.groupby("condition").clean_response.agg(list).to_dict()
    assert said == {
        "noisy": ["no"] * 4,
        "reference": ["yes"] * 4,
    }


def test_an_unknown_name_is_an_error_and_a_name_is_taken_once(built, cli):
    with pytest.raises(ListenlabError, match="no kind of test called 'abz'"):
        built.design.section("abz")
    assert "intelligibility, mushra" in cli("run", built.folder, "--listener", "A", "--test", "mushar", fails=True)
    with pytest.raises(ValueError, match="already"):
        registry.register(registry.kind_of("srt"))


def test_a_study_can_be_sent_to_another_process(built):
    assert pickle.loads(pickle.dumps(built)) == built


def test_no_code_outside_its_folder_compares_or_looks_up_a_test_by_name():
    names = {kind.name for kind in registry.all_kinds()}
    package, found = Path(listening_app.__file__).parent, []
    for file in package.rglob("*.py"):
        if re.match(r"kinds/\w+/", file.relative_to(package).as_posix()):
            continue
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            inside = ast.walk(node) if isinstance(node, ast.Compare | ast.MatchValue | ast.Subscript) else []
            if any(isinstance(part, ast.Constant) and part.value in names for part in inside):
                found.append(f"{file.name}:{node.lineno}")
            if isinstance(node, ast.Attribute) and node.attr in names and "design" in ast.unparse(node.value):
                found.append(f"{file.name}:{node.lineno}")
    assert not found
