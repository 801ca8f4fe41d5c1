"""Working the Design tab as a user does."""

from PySide6.QtWidgets import QDialog

from listening_app.study import Study
from listening_app.ui.experimenter.design.form_dialog import FormDialog
from listening_app.ui.experimenter.design.tab import DesignTab

LONG_MS = 120_000


class Owner:
    """Stands in for the window."""

    opened = None

    def open_study(self, folder):
        self.opened = folder


def opened(qtbot, folder, text=None):
    if text:
        (folder / "study.toml").write_text(text, encoding="utf-8")
    qtbot.addWidget(tab := DesignTab(Owner(), folder))
    tab.resize(880, 360)
    tab.show()
    return tab


def field(tab, *keys):
    tab.reveal(keys)
    return tab.fields[keys]


def retype(typed_into, text):
    typed_into.line.selectAll()
    typed_into.line.insert(text)


def saved(tab):
    tab.save_button.click()
    assert not tab.changes, tab.status.text()
    return Study.open(tab.folder).design


def fill_dialog(monkeypatch, opener, fill=lambda field: None, *, refused=False):
    """Press `opener`, let `fill` work the dialog's fields, and press OK. Returns the problems shown."""
    problems = []

    def run(dialog):
        dialog.show()
        dialog.form.more.setChecked(True)
        fill(lambda key: dialog.form.rows[key,].field)
        dialog.accept()
        labels = [dialog.problem, *(row.problem for row in dialog.form.rows.values())]
        problems.append(" ".join(label.text() for label in labels if not label.isHidden()))
        assert dialog.minimumSizeHint().width() <= dialog.width() <= 860
        assert dialog.height() <= 440
        dialog.hide()
        return dialog.result() == QDialog.DialogCode.Accepted

    with monkeypatch.context() as patch:
        patch.setattr(FormDialog, "exec", run)
        opener.click()
    assert bool(problems[0]) == refused, problems
    return problems[0]
