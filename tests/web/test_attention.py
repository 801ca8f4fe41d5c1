"""The headphone check, traps, gold items and fast answers, from the page to the report."""

import io
import re

import numpy as np
import pandas as pd
import pytest
import soundfile

from listening_app.study import build, export, load_results
from listening_app.study.results.remote import headphone_check_of
from listening_app.study.results.sessions import read_sessions
from tests.app.material import edited, sit
from tests.web.conftest import QUALITY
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
        page.send("Confirm")
        for right in rights:
            page.send("Press", button="play")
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


def rate(page, obeys):
    """The first signal gets the top of the scale and the others its bottom, unless the page demands otherwise."""
    shown = content(page)
    scores, demanded = shown["scores"], re.search(r"sound (\w+) a score from ([\d.]+) to", shown["title"])
    wanted = {demanded[1]: round(float(demanded[2]) * 10 ** scores["decimals"])} if demanded and obeys else {}
    top = next(signal["label"] for signal in shown["signals"][1:] if signal["label"] not in wanted)
    for position, signal in enumerate(shown["signals"]):
        page.send("Play", position=position)
        if signal["slider_name"]:
            usual = scores["highest"] if signal["label"] == top else scores["lowest"]
            page.send("Rate", position=position, score=wanted.get(signal["label"], usual))
    page.send("Confirm")


def grade(page, obeys=True, after_s=0.6):
    """Chooses the first option, or on a trap the one that is demanded, or another."""
    if content(page)["type"] == "sliders":
        return rate(page, obeys)
    for button in content(page)["sounds"]:
        if button["enabled"]:
            page.send("Press", button=button["name"])
    while not content(page)["answerable"]:
        page.hear_out() if page.reply["wake_at"] or not page.screen["playing"]["looping"] else page.send("Tick")
    title, (panel,) = content(page)["title"], content(page)["panels"]
    fitting = [o for o in panel["options"] if title.endswith(" ".join(o["label"].split()) + ".") == obeys]
    page.send("Choose", after_s, slot=panel["slot"], choice=(fitting or panel["options"])[0]["choice"])
    return page.send("Confirm", after_s)


def attention_table(study):
    export(study, study.folder / "out")
    return pd.read_csv(study.folder / "out" / "attention.csv")


@pytest.mark.parametrize("test", [*QUALITY, "mushra"])
def test_every_test_of_quality_has_traps_that_tell_who_reads_them(qualities, test):
    study = edited(qualities, remote__tests=[test], remote__traps=1)
    with serving(study) as served:
        finish(served.arrive("reads"), grade)
        finish(served.arrive("skips"), lambda page: grade(page, obeys=False))
    traps = attention_table(study).query("check == 'trap'")
    assert dict(zip(traps.listener, traps.passed, strict=True)) == {"reads": True, "skips": False}


@pytest.mark.parametrize(
    ("test", "grades"), [("acr", [5]), ("ccr", [3]), ("p835", [5]), ("bs1116", [1, 5]), ("mushra", [0, 100])]
)
def test_a_gold_item_is_judged_by_its_range_and_is_no_result(qualities, test, grades):
    gold = {"test": test, "item": "a", "condition": "alpha", "lowest": grades[0], "highest": grades[-1]}
    golds = [gold, gold | {"condition": "omega", "lowest": 2, "highest": 2}]
    study = edited(qualities, remote__tests=[test], remote__gold=golds)
    with serving(study) as served:
        finish(served.arrive(), grade)
    rows = attention_table(study).query("check == 'gold'")
    assert sorted(rows.passed) == [False, True] and set(rows.given.astype(float)) <= set(grades)
    assert load_results(study.folder)[1].failed_checks == {"L01": "missed 1 of 2 trap and gold items"}
    assert read_sessions(study)[0].tally == sit(study, "booth", test).tally


def test_a_grade_is_fast_by_the_end_of_its_sound_however_late_the_network_let_that_start(qualities):
    def late_and_hasty(page):
        served.sleep(0.75)
        due = page.tick()
        served.sleep(3)
        page.post(due)
        grade(page, after_s=0.1)

    study = edited(qualities, remote__tests=["acr"])
    with serving(study) as served:
        finish(served.arrive("calm"), grade)
        finish(served.arrive("hasty"), late_and_hasty)
    assert list(attention_table(study).listener) == ["hasty"]


@pytest.mark.usefixtures("blank_figures")
def test_the_setting_is_a_factor_of_grades_too(qualities, tmp_path, cli):
    build(study := edited(qualities, remote__tests=["dcr"], dcr__trials_per_item=0))
    with serving(study) as served:
        for listener in "ABC":
            finish(served.arrive(listener), grade)
            sit(study, f"booth {listener}", "dcr")
    cli("analyse", study.folder, "-o", tmp_path / "report", "--quick")
    effects = pd.read_csv(tmp_path / "report" / "effects.csv")
    assert set(effects[effects.factor == "setting"].level) == {"booth", "remote"}
