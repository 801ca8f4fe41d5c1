"""Follows the manual page by page, on small stand-ins for the files that it names."""

import argparse
import functools
import importlib
import re
import shlex
import shutil
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
import soundfile
import tomlkit
from PySide6.QtWidgets import QApplication

from listening_app.cli import _parser, main
from listening_app.playback.output import Output
from listening_app.session.simulation import SimulatedFrontEnd, SimulatedListener
from listening_app.study import Study, export
from listening_app.study.authoring import presets
from listening_app.study.design.model import design_class
from listening_app.study.design.studyfile import assign, read_document
from listening_app.ui import startup
from listening_app.ui.listener import launch, sound
from listening_app.ui.listener.window import ListenerWindow
from tests.app.fake_sound import FakeStream
from tests.app.material import sit, write_audio_folder
from tests.app.own_sentences import EVERYDAY, matrix_texts, write_list
from tests.app.test_import import CONFIG

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(DOCS.glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
# These take minutes or depend on the machine. They are parsed here, and run by tests of their own.
PARSED_ONLY = ("benchmark", "predict", "power", "doctor", "demo", "serve")
SMALL = {
    ("speech", "training_sentences"): 10,
    ("intelligibility", "snrs_db"): [0],
    ("intelligibility", "sentences_per_cell"): 1,
    ("intelligibility", "practice_sentences"): 0,
    ("intelligibility", "spare_sentences"): 0,
    ("mushra", "items"): 1,
    ("mushra", "sentences_per_item"): 1,
    ("srt", "enabled"): False,
}


def close_windows():
    """Stands in for the event loop: a session is answered to its end."""
    for window in QApplication.topLevelWidgets():
        if isinstance(window, ListenerWindow) and window.isVisible():
            sitting = window.runner.procedure.sitting
            listener = SimulatedListener(sitting.design.simulation, 0, "reader")
            front_end = SimulatedFrontEnd(listener, sitting.session, sitting.stimuli)
            while front_end.take_step():
                pass
        window.close()
    return 0


@pytest.fixture(scope="module")
def named_files(built, tmp_path_factory):
    folder = tmp_path_factory.mktemp("named")
    for name in ("grid", "clean"):
        shutil.copytree(built.folder / "corpus", folder / name)
    for name in ("babble.wav", "babble.flac"):
        soundfile.write(folder / name, *soundfile.read(built.folder / "noise.wav"))
    write_audio_folder(folder / "audio", seconds=0.2)
    write_audio_folder(folder / "webMUSHRA/configs/audio", seconds=0.2)
    (folder / "webMUSHRA/configs/test.yaml").write_text(CONFIG, encoding="utf-8")
    finished = Study.open(shutil.copytree(built.folder, folder / "booth2"))
    for listener in "ABC":
        sit(finished, listener)
        sit(finished, listener, "mushra")
    export(finished, folder, webmushra=True)
    export(finished, folder / "exported")
    pd.read_csv(folder / "ratings.csv").to_excel(folder / "ratings.xlsx", index=False)
    shutil.copytree(finished.folder, folder / "STUDY")
    return folder


@pytest.fixture
def desk(built, named_files, tmp_path, monkeypatch, qapp, blank_figures):
    monkeypatch.chdir(shutil.copytree(named_files, tmp_path / "desk"))
    monkeypatch.setattr(presets, "_PRESETS", dict.fromkeys(presets._PRESETS, SMALL))
    monkeypatch.setattr(sound, "Output", functools.partial(Output, open_stream=FakeStream))
    monkeypatch.setattr(launch.gc, "freeze", lambda: None)
    for module in (launch, startup):
        monkeypatch.setattr(module, "application", lambda: SimpleNamespace(exec=close_windows))
    return built


def read(name):
    return (DOCS / name).read_text(encoding="utf-8")


def commands(block):
    lines = (
        shlex.split(line, comments=True)
        for line in block.replace("\\\n", " ").splitlines()
        if line.startswith("listenlab ")
    )
    return [words[1:] for words in lines]


def merge_into_study(block):
    document = read_document(Path("study/study.toml"))
    for section, settings in tomlkit.parse(block).unwrap().items():
        for key, value in settings.items():
            assign(document, (section, key), value)
    Path("study/study.toml").write_text(tomlkit.dumps(document), encoding="utf-8")
    Study.open("study")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text(encoding="utf-8"))], ids=lambda page: page.name
)
def test_the_commands_and_examples_of_a_page_work(page, desk):
    text = page.read_text(encoding="utf-8")
    if "listenlab new study" not in text:
        shutil.copytree(desk.folder, "study")
    for folder, texts in (("matrix", matrix_texts(50)), ("everyday", EVERYDAY[:10])):
        if f"{folder}/list.csv" in text:
            write_list(Path(folder), texts)
    if "enhance noisy" in text:
        shutil.copytree("audio/low", "noisy")
    for language, block in BLOCK.findall(text):
        if language == "python" and (saved := re.match(r"# (\S+\.py)\n", block)):
            Path(saved[1]).write_text(block)
        elif language == "python":
            exec(block, {})
        elif language == "toml":
            merge_into_study(block)
        for words in commands(block):
            _parser().parse_args(words)
            if words and words[0] not in PARSED_ONLY and "--prediction" not in words:
                assert main([*words, *["--quick"] * (words[0] == "analyse")]) == 0, words


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_every_setting_is_documented():
    schema, text = design_class().model_json_schema(), read("study-file.md")
    keys = {key for section in (schema, *schema["$defs"].values()) for key in section["properties"]}
    assert not {key for key in keys if not re.search(rf"\b{key}\b", text)}


def test_the_page_of_commands_has_exactly_the_commands_and_their_options():
    documented = {
        name: set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", text))
        for name, text in re.findall(r"^## (\w+)\n(.*?)(?=^## |\Z)", read("commands.md"), re.MULTILINE | re.DOTALL)
    }
    offered = {
        name: {
            action.option_strings[0]
            for action in command._actions
            if action.option_strings and action.dest != "help" and action.help != argparse.SUPPRESS
        }
        for name, command in _parser()._subparsers._group_actions[0].choices.items()
    }
    assert documented == offered


@pytest.mark.parametrize("package", ["enhancer", "stimuli", "analysis", "listening_app.study"])
def test_an_api_page_has_exactly_the_public_names(package):
    documented = re.findall(rf"^::: {package}\.(\w+)$", read(f"api-{package.split('.')[-1]}.md"), re.MULTILINE)
    assert sorted(documented) == sorted(importlib.import_module(package).__all__)


def test_the_front_page_links_to_every_page():
    linked = set(re.findall(r"\]\(([\w-]+\.md)", read("index.md")))
    assert linked == {page.name for page in DOCS.rglob("*.md")} - {"index.md"}


def test_no_page_names_data_that_a_reader_lacks():
    assert not [page.name for page in PAGES if "../shared" in page.read_text(encoding="utf-8")]


def test_the_help_menu_can_show_the_pages():
    """It knows no admonitions, tabs or generated sections."""
    pages = [page.name for page in DOCS.glob("*.md") if not page.name.startswith("api-")]
    assert not [name for name in pages if re.search(r"^(!!!|\?\?\?|===|:::) ", read(name), re.MULTILINE)]


def test_every_button_and_field_that_is_named_is_in_the_program():
    """The manual has such names in bold, and the window's advice in quotation marks."""
    files = [file for file in (ROOT / "listening_app").rglob("*.py") if file.name != "advice.py"]
    source = "".join(file.read_text(encoding="utf-8") for file in files)
    names = re.findall(r"“([^{]+?)”", (ROOT / "listening_app" / "ui" / "advice.py").read_text(encoding="utf-8"))
    for page in ("window.md", "tutorial-pilot.md", "tutorial-quality.md", "paper-study.md", "designs.md", "lab.md"):
        names += [name for name in re.findall(r"\*\*(.+?)\*\*", read(page)) if not name.endswith(".")]
    assert len(names) > 80
    assert {name for name in names if f'"{name}' not in source} == {"Go to Build"}  # that one is put together
