import os
import shutil

import pytest
from selenium import webdriver

from listening_app.study import Study, build, create_study
from tests.app.conftest import blank_figures, cli, own_settings  # noqa: F401
from tests.app.material import edited, write_audio_folder, write_small_study

FLAGS = ["--headless=new", "--mute-audio", "--disable-dev-shm-usage", "--disable-gpu", "--no-proxy-server"]
FLAGS += ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]
QUALITY = ["acr", "dcr", "ccr", "p835", "preference", "abx", "bs1116"]
TINY = {
    "conditions__strong__method": "",
    "intelligibility__conditions": ["unp", "strong"],
    "intelligibility__snrs_db": [0],
    "intelligibility__sentences_per_cell": 1,
    "srt__conditions": ["unp"],
    "srt__sentences_per_condition": 5,
    "mushra__items": 1,
    "mushra__sentences_per_item": 1,
}


@pytest.fixture(scope="session")
def tiny(tmp_path_factory):
    study = edited(write_small_study(tmp_path_factory.mktemp("tiny")), **TINY)
    build(study)
    return study


@pytest.fixture
def study(tiny, tmp_path):
    """It serves only its test at fixed SNRs: a sentence of practice, two that count, and two spares."""
    copy = Study.open(shutil.copytree(tiny.folder, tmp_path / "étude", ignore=shutil.ignore_patterns("corpus")))
    return edited(copy, remote__tests=["intelligibility"], remote__headphone_check=False)


@pytest.fixture(scope="session")
def built_qualities(tmp_path_factory):
    folder = tmp_path_factory.mktemp("qualities")
    write_audio_folder(folder / "audio", "a", ("alpha", "omega"), rate=8000, seconds=0.1)
    study = create_study(folder / "study", audio=folder / "audio", tests=[*QUALITY, "mushra"])
    changes = {f"{kind}__practice_trials": 0 for kind in QUALITY} | {"abx__repetitions": 1}
    build(edited(study, **changes, remote__headphone_check=False))
    return folder


@pytest.fixture
def qualities(built_qualities, tmp_path):
    """Every test of quality, on one item in the conditions alpha and omega."""
    return Study.open(shutil.copytree(built_qualities, tmp_path / "copy") / "study")


@pytest.fixture
def hurried(monkeypatch):
    """No guard against a second Enter, and a short gap before a sentence, since Chromium lives in real time."""
    monkeypatch.setattr("listening_app.session.runner.GUARD_S", 0)
    monkeypatch.setattr("listening_app.session.trial.GAP_S", 0.05)
    monkeypatch.setattr("listening_app.kinds.quality.procedure.GAP_S", 0.05)
    monkeypatch.setattr("listening_app.kinds.quality.procedure.PAUSE_S", 0.05)


@pytest.fixture(scope="session")
def chromium():
    browser, driver = shutil.which("chromium") or shutil.which("chromium-browser"), shutil.which("chromedriver")
    if not (browser and driver):
        pytest.skip("chromium and chromedriver are not installed")
    options = webdriver.ChromeOptions()
    options.binary_location = browser
    for flag in FLAGS + (["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    # With the driver's path given, Selenium downloads and reports nothing.
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as running:
        running.set_script_timeout(120)
        yield running
