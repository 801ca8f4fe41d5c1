"""A study's questionnaire and its [analysis] settings, as they reach the report."""

import pandas as pd
import pytest

from listening_app.errors import ListenlabError
from listening_app.session.actions import Confirm, Submit
from listening_app.study import load_results
from tests.app.desk import at_desk
from tests.app.material import edited, sit

ANSWERS = {
    "L1": {"Group": "NH", "device": "phone", "town": "Aalborg"},
    "L2": {"Group": "nh ", "device": "desktop", "town": "Aalborg"},
    "L3": {"Group": "HI", "device": "phone", "town": "Odense"},
    "L4": {"Group": "HI", "device": "desktop", "town": "Odense"},
}


def test_questions_become_factors_and_other_answers_stay_out(study, cli, tmp_path, blank_figures):
    study = edited(study, session__questions=[{"name": name} for name in ANSWERS["L1"]], analysis__margin=90)
    for listener, answers in ANSWERS.items():
        plan = sit(study, listener, steps=0).plan
        sit(study, listener, steps=[step.kind for step in plan].index("questionnaire"))
        with at_desk(study, "intelligibility", listener) as desk:
            if desk.screen.content.type != "questionnaire":
                desk.act(Confirm())
            assert desk.screen.content.type == "questionnaire"
            desk.act(Submit(tuple(answers.values())))
    cli("analyse", study.folder, "--quick", "-o", tmp_path / "out", "--factor", "device")
    effects = pd.read_csv(tmp_path / "out/effects.csv")
    assert set(effects.level.dropna()) == {"NH", "HI", "phone", "desktop"}
    assert effects.no_worse[0]
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert "--factor town" in page and "Odense" not in page

    assert set(load_results(edited(study, analysis__factors=["town"]).folder)[0].trials.town) == {"Aalborg", "Odense"}
    with pytest.raises(ListenlabError, match="Its questions are Group, device, town"):
        load_results(study.folder, factors=["age"])
