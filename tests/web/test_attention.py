"""The headphone check, traps, gold items and fast answers, from the page to the report."""

import io
import re

import numpy as np
import pandas as pd
import pytest
import soundfile

from listening_app.study import export
from listening_app.study.results.remote import headphone_check_of
from listening_app.study.results.sessions import read_sessions
from tests.app.material import edited, sit
from tests.web.serving import answer, content, finish, serving


def noise_with_the_tone(page):
    """Only there do the ears differ, and only near 600 Hz. Either ear alone gets three noises of one level."""
    audio, rate = soundfile.read(io.BytesIO(*page.sounds.values()))
    noises = [audio[round(1.5 * k * rate) :][:rate] for k in range(3)]
    np.testing.assert_allclose([20 * np.log10(noise.std(axis=0)) for noise in noises], -30, atol=0.3)
    (index,) = [k for k, noise in enumerate(noises) if (noise[:, 0] != noise[:, 1]).any()]
    power = np.abs(np.fft.rfft(noises[index][:, 0] - noises[index][:, 1])) ** 2
    assert power[550:650].sum() > 0.99 * power.sum()
    return index + 1


@pytest.mark.parametrize(("rights", "outcome"), [("yyyy", (True, 1)), ("yynyyyy", (True, 2)), ("nyyyn", (False, 2))])
def test_the_headphone_check_takes_four_in_a_row_and_gives_two_attempts(study, rights, outcome):
    study = edited(study, remote__headphone_check=True)
    with serving(study) as served:
        page = served.arrive()
        page.send("Confirm")
        assert content(page)["title"] == "Set the volume"
        page.send("Confirm")
        for right in rights:
            number = noise_with_the_tone(page)
            page.send("Press", button=str(number if right == "y" else number % 3 + 1))
        assert content(page)["title"] == "Instructions"
    check = headphone_check_of(*read_sessions(study))
    assert (check.passed, check.attempts) == outcome


def attentive(page):
    demanded = re.search(r"answer (.*)\.", content(page)["prompt"])
    answer(page, "".join(word[0] for word in demanded[1].split(", ")) if demanded else "bf2")


def hasty(page):
    page.wake()
    page.sleep(0.1)
    page.post(page.tick(), *(page.event("Type", character=key) for key in "bf2"), page.event("Confirm"))
    page.sleep(5)
    page.post(page.tick())
    page.wake()


@pytest.mark.usefixtures("blank_figures")
def test_traps_and_fast_answers_feed_the_screening_and_the_setting_is_a_factor(study, tmp_path, cli):
    for listener in "ABC":
        sit(study, f"booth {listener}")
    with serving(study) as served:
        finish(served.arrive("hasty"), hasty)
    study = edited(study, remote__traps=2)
    with serving(study) as served:
        finish(served.arrive("dozing"))
        for listener in "DEF":
            finish(served.arrive(listener), attentive)
    export(study, tmp_path / "out")
    trials = pd.read_csv(tmp_path / "out" / "trials.csv")
    assert trials.groupby("setting").size().to_dict() == {"booth": 6, "remote": 10} and not trials.calibrated.any()
    overview = pd.read_csv(tmp_path / "out" / "remote.csv", index_col="listener")
    assert overview.loc[["hasty", "dozing", "D"], ["traps", "traps_missed", "fast_answers"]].values.tolist() == [
        [0, 0, 2],
        [2, 2, 0],
        [2, 0, 0],
    ]
    assert len(pd.read_csv(tmp_path / "out" / "attention.csv")) == 10

    printed = cli("analyse", study.folder, "-o", tmp_path / "report", "--quick")
    assert "dozing was excluded by screening: missed 2 of 2" in printed and "hasty was excluded" in printed
    effects = pd.read_csv(tmp_path / "report" / "effects.csv")
    assert set(effects[effects.factor == "setting"].level) == {"booth", "remote"}
    report = (tmp_path / "report" / "report.html").read_text()
    assert "5 of 8 sessions were taken remotely" in report and "6 listeners" in report
    printed = cli("analyse", study.folder, "-o", tmp_path / "report", "--quick", "--keep", "hasty=types quickly")
    assert "dozing was excluded" in printed and "hasty was excluded" not in printed


def test_a_trap_that_is_cut_short_comes_again_and_costs_no_spare(study):
    study = edited(study, remote__traps=2)
    with serving(study) as served:
        page = served.arrive()
        while "Attention" not in content(page).get("prompt", ""):
            page.send("Confirm") if content(page)["type"] == "message" else answer(page)
        prompt = content(page)["prompt"]
        assert page.screen["frame"]["stage"] == "2 of 2"
        page.wake()
        page.open()
        page.send("Confirm")
        assert content(page)["prompt"] == prompt
        finish(page, attentive)
    (session,) = read_sessions(study)
    assert session.finished and len(session.hearings) == 3
