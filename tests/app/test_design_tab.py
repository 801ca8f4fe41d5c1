import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog

from listening_app.study import Study
from listening_app.ui.experimenter.design import tab as design_tab
from listening_app.ui.experimenter.design.condition_dialog import ConditionDialog
from tests.app.material import edited, sit

LONG_MS = 120_000


class Owner:
    """Stands in for the window."""

    opened = None

    def open_study(self, folder):
        self.opened = folder


@pytest.fixture
def design(qtbot, study):
    qtbot.addWidget(tab := design_tab.DesignTab(Owner(), study.folder))
    tab.show()
    return tab


def retype(qtbot, field, text):
    field.line.selectAll()
    qtbot.keyClicks(field.line, text)


def test_forms_check_as_you_type_and_save_into_the_commented_file(qtbot, design, study):
    snrs = design.fields["intelligibility", "snrs_db"]
    retype(qtbot, snrs, "-4, x")
    qtbot.waitUntil(snrs.problem.isVisible)
    assert not design.save_button.isEnabled()
    retype(qtbot, snrs, "-4, 0, 3")
    qtbot.waitUntil(lambda: "18 trials" in design.summary.text(), timeout=LONG_MS)
    dialog = ConditionDialog(design, design.add_condition)
    dialog.name.setText("half & half")
    dialog.mix.setValue(0.5)
    dialog.accept()
    design.fields["mushra", "conditions"].boxes["half & half"].click()
    design.fields["session", "questions"].text.setPlainText("Age (optional)\nAids? [yes | no]")
    qtbot.mouseClick(design.save_button, Qt.MouseButton.LeftButton)
    saved = Study.open(study.folder).design
    assert "snrs_db = [-4, 0, 3] # the SNRs" in study.file.read_text()
    assert saved.conditions_of("mushra")["half & half"].mix == 0.5
    assert [(q.name, q.choices, q.optional) for q in saved.session.questions] == [
        ("Age", [], True),
        ("Aids?", ["yes", "no"], False),
    ]


def test_a_text_editors_change_appears(qtbot, design, study):
    edited(study, title="From outside")
    qtbot.waitUntil(lambda: design.fields["title",].line.text() == "From outside")


def test_a_change_after_results_is_refused_with_the_offer_of_a_copy(qtbot, design, study, tmp_path, monkeypatch):
    sit(study, "A", steps=5)
    asked = []
    monkeypatch.setattr(design_tab, "ask", lambda _, text, yes: asked.append(text) or True)
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "copy"), ""))
    retype(qtbot, design.fields["seed",], "8")
    design.save()
    assert "seed" in asked[0]
    assert (Study.open(study.folder).design.seed, Study.open(tmp_path / "copy").design.seed) == (1, 8)
    assert design.owner.opened == (tmp_path / "copy").resolve()
