import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QFileDialog, QScrollArea

from listening_app.kinds.registry import all_kinds
from listening_app.study import Study, create_study
from listening_app.study.design.model import design_class
from listening_app.study.design.schema import all_settings, with_labels
from listening_app.ui.experimenter.design import fields
from listening_app.ui.experimenter.design import tab as design_tab
from listening_app.ui.experimenter.design.entries import EntryDialog
from listening_app.ui.experimenter.design.fields import Numbers
from tests.app.designing import LONG_MS, field, fill_dialog, opened, retype, saved
from tests.app.material import edited, sit

PAGES = '''
[session]
language = "German"
texts = { reference = "Original" }

[[session.questions]]
name = "age" # for the table of listeners
label = "Age [years]"
lowest = 0
highest = 99.5
optional = true

[[session.questions]]
name = "aids"
choices = ["a | b", "none"] # as in the last study

[mushra]
order = ["welcome", ["random", "drums", "flute"]]

[[mushra.scales]]
name = "effort"
text = """Two
lines"""
labels = ["Hard", "Fair", "Easy"]
values = [-0.5, 10, 1234567]

[[mushra.pages]]
id = "welcome"
text = "Hello."

[[mushra.pages]]
id = "drums" # loud
reference = "d.wav"
stimuli = { one = "d1.wav", two = "d2.wav" }
anchors_hz = []
looping = false
attributes = ["effort"]

[[mushra.pages]]
id = "flute" # soft
reference = "f.wav"
stimuli = { one = "f1.wav" }

[simulation]
quality = { one = 30 }
'''


@pytest.fixture
def design(qtbot, study):
    return opened(qtbot, study.folder)


@pytest.fixture
def paged(qtbot, tmp_path):
    return opened(qtbot, tmp_path, PAGES)


def unfold_everything(tab):
    for number in range(tab.contents.count()):
        tab.contents.setCurrentRow(number)
        for form in tab.forms.values():
            form.more.setChecked(True)
        QApplication.processEvents()
        yield number


def keys_in_schema(schema, node, keys=()):
    """From pydantic's own account of the design. * stands for an entry of a list or a table."""
    node = schema["$defs"][node["$ref"].rpartition("/")[2]] if "$ref" in node else node
    entry = node.get("items") or node.get("additionalProperties") or {}
    if "properties" in node:
        return {
            found for key, inner in node["properties"].items() for found in keys_in_schema(schema, inner, (*keys, key))
        }
    return {keys} | (keys_in_schema(schema, entry, (*keys, "*")) if "$ref" in entry else set())


def rows_with_their_entries(tab, form, keys=()):
    for setting in form.settings:
        yield (*keys, *setting.keys), form.rows[setting.keys]
        if setting.parts:
            dialog = EntryDialog(tab, setting, fields.Context(tab.folder, lambda _: {}), {}, [])
            dialog.form.more.setChecked(True)
            yield from rows_with_their_entries(tab, dialog.form, (*keys, *setting.keys, "*"))


def test_every_setting_has_a_field_a_label_and_help_and_no_page_is_too_wide(qtbot, tmp_path):
    tab = opened(qtbot, tmp_path, "".join(f"[{kind.name}]\n" for kind in all_kinds()))
    for _ in unfold_everything(tab):
        for area in filter(QScrollArea.isVisible, tab.findChildren(QScrollArea)):
            assert area.widget().minimumSizeHint().width() <= area.viewport().width()
    assert (tab.width(), tab.height()) == (880, 360)

    # A condition has a dialog of its own, which test_design_conditions.py works.
    conditions = next(setting for setting in all_settings() if setting.keys == ("conditions",))
    forms = [*tab.forms.values(), form := design_tab.Form([conditions], tab._field)]
    form.show_values(tab.draft.value, tab.draft.why_unused)
    rows = {keys: row for form in forms for keys, row in rows_with_their_entries(tab, form)}
    schema = design_class().model_json_schema()
    assert not keys_in_schema(schema, schema) - rows.keys()
    for keys, row in rows.items():
        assert row.label.text()[0].isupper() and "_" not in row.label.text(), keys
        assert not isinstance(row.field, fields.Json), keys
        if keys[-1].endswith(("_db", "_hz", "_s", "_deg", "_spl", "_min", "_hours", "_hl")):
            assert row.label.text().endswith(")"), keys
    for section in (schema, *schema["$defs"].values()):
        for key, declared in section["properties"].items():
            assert declared["description"].endswith("."), key


def test_the_first_view_is_short_and_nothing_else_is_made(design):
    assert list(design.forms) == ["Study"]
    design.reveal(("intelligibility", "snrs_db"))
    assert [keys[1] for keys in design.forms["Intelligibility"].rows] == ["conditions", "snrs_db", "sentences_per_cell"]


def test_looking_at_everything_and_saving_leaves_the_file_alone(paged, monkeypatch):
    before = (paged.folder / "study.toml").read_bytes()
    list(unfold_everything(paged))
    for keys in (("mushra", "pages"), ("mushra", "scales"), ("session", "questions"), ("session", "texts")):
        for number in range(paged.fields[keys].list.count()):
            paged.fields[keys].list.setCurrentRow(number)
            fill_dialog(monkeypatch, paged.fields[keys].edit)
    retype(paged.fields["seed",], "2")
    retype(paged.fields["seed",], "1")
    assert not paged.changes
    paged.save()
    assert (paged.folder / "study.toml").read_bytes() == before


@pytest.mark.parametrize(
    ("keys", "number", "key", "old", "new"),
    [
        (("session", "questions"), 0, "label", "Age [years]", "Your age"),
        (("mushra", "scales"), 0, "name", "effort", "strain"),
        (("mushra", "pages"), 1, "id", "drums", "cymbals"),
    ],
)
def test_editing_an_entry_changes_that_word_and_its_uses_only(paged, monkeypatch, keys, number, key, old, new):
    (entries := field(paged, *keys)).list.setCurrentRow(number)
    fill_dialog(monkeypatch, entries.edit, lambda part: retype(part(key), new))
    saved(paged)
    assert (paged.folder / "study.toml").read_text(encoding="utf-8") == PAGES.replace(old, new)


def test_pages_are_added_moved_and_removed_and_the_order_follows(paged, monkeypatch):
    pages = field(paged, "mushra", "pages")
    assert "another entry" in fill_dialog(monkeypatch, pages.add, lambda f: retype(f("id"), "drums"), refused=True)

    def new_page(part):
        retype(part("id"), "harp")
        sound = lambda f: (f("(name)").box.setEditText("one"), retype(f("(value)"), "h1.wav"))  # noqa: E731
        fill_dialog(monkeypatch, part("stimuli").add, sound)

    fill_dialog(monkeypatch, pages.add, new_page)
    assert pages.up.isHidden()
    pages.list.setCurrentRow(1)
    for _ in range(2):
        pages.remove.click()
    paged.check()
    order = field(paged, "mushra", "order")
    order.list.setCurrentRow(4)
    order.up.click()
    mushra = saved(paged).mushra
    assert [(page.id, page.stimuli) for page in mushra.pages] == [
        ("welcome", {}),
        ("flute", {"one": "f1.wav"}),
        ("harp", {"one": "h1.wav"}),
    ]
    assert mushra.order == ["welcome", ["random", "flute", "harp"]]
    assert 'id = "flute" # soft' in (paged.folder / "study.toml").read_text(encoding="utf-8")
    order.list.setCurrentRow(1)
    order.ungroup.click()
    order.list.selectAll()
    order.shuffle.click()
    assert saved(paged).mushra.order == [["random", "welcome", "flute", "harp"]]


def test_tables_and_lists_are_written_into_a_new_study_and_taken_out_again(qtbot, tmp_path, monkeypatch):
    study = create_study(tmp_path / "s")
    tab = opened(qtbot, study.folder)

    def name(part, text):
        part("(name)").box.setEditText(text)

    def gold(part):
        part("test").box.setEditText("MUSHRA")
        part("condition").box.setEditText("unp")
        for key, text in (("item", "item01"), ("lowest", "0"), ("highest", "70,5")):
            retype(part(key), text)

    added = {
        ("noises",): lambda f: (retype(f("(name)"), "steady"), f("kind").choose("speech-shaped")),
        ("simulation", "noises"): lambda f: (name(f, "steady"), retype(f("threshold_db"), "2")),
        ("analysis", "overrule"): lambda f: (retype(f("(name)"), "L.3"), retype(f("reason"), "Alarm")),
        ("session", "texts"): lambda f: (name(f, "reference"), f("(value)").text.setPlainText("A\nB")),
        ("session", "questions"): lambda f: (retype(f("name"), "aids"), f("choices").text.setPlainText("yes, two\nno")),
        ("mushra", "scales"): lambda f: retype(f("name"), "effort"),
        ("remote", "gold"): gold,
    }
    for keys, fill in added.items():
        fill_dialog(monkeypatch, field(tab, *keys).add, fill)
    retype(field(tab, "mushra", "training_items"), "2")
    design = saved(tab)
    assert (design.noises["steady"].kind, design.simulation.noises["steady"].threshold_db) == ("speech-shaped", 2)
    assert (design.analysis.overrule["L.3"].excluded, design.texts("reference")) == (False, "A\nB")
    assert (design.session.questions[0].choices, design.mushra.scales[0].name) == (["yes, two", "no"], "effort")
    assert (design.remote.gold[0].test, design.remote.gold[0].highest) == ("mushra", 70.5)

    retype(field(tab, "mushra", "training_items"), "0")
    for keys in reversed(added):
        field(tab, *keys).list.setCurrentRow(0)
        tab.fields[keys].remove.click()
    assert saved(tab).model_dump() == study.design.model_dump()


def test_forms_check_as_you_type_and_save_into_the_commented_file(qtbot, design, study):
    retype(snrs := field(design, "intelligibility", "snrs_db"), "-4, x")
    problem = design.forms["Intelligibility"].rows["intelligibility", "snrs_db"].problem
    qtbot.waitUntil(problem.isVisible)
    assert (problem.text(), snrs.line.text()) == ("⚠ SNRs (dB): 'x' is not a number.", "-4, x")
    retype(snrs, "-4, 0, 3")
    qtbot.waitUntil(lambda: "18 trials" in design.summary.text(), timeout=LONG_MS)
    assert not problem.isVisible()
    saved(design)
    assert "snrs_db = [-4, 0, 3] # the SNRs" in study.file.read_text()


def test_saving_a_wrong_design_opens_and_unfolds_the_setting_at_fault(design, study):
    before = study.file.read_bytes()
    design.apply({("conditions", "strong"): {"method": "bil-vuv"}, ("speech", "training_sentences"): 3})
    design.save_button.click()
    assert design.contents.currentItem().text() == "⚠ Speech"
    problem = design.forms["Speech"].rows["speech", "training_sentences"].problem
    assert problem.isVisible()
    assert problem.text().endswith("or give that condition the ready-made model.")
    assert design.status.text().startswith("⚠ Speech › Training sentences: 'strong' is trained on them")
    assert study.file.read_bytes() == before


def test_a_ticked_test_gets_a_page_and_the_audio_of_the_others(qtbot, tmp_path):
    tab = opened(qtbot, tmp_path, '[mushra]\nfolder = "audio"\n')
    field(tab, "abx", "enabled").box.click()
    tab.check()
    assert field(tab, "abx", "folder").line.text() == "audio"
    assert ("abx", "snr_db") not in tab.fields
    assert (saved(tab).tests, tab.study.design.abx.folder) == (["abx", "mushra"], "audio")


def test_keys_in_a_message_become_labels_and_paths_stay():
    message = "/a/noise.file and noise.wav are missing. Correct speech.corpus in study.toml."
    assert with_labels(message) == "/a/noise.file and noise.wav are missing. Correct “Speech › GRID corpus”."


def test_a_text_editors_change_appears(qtbot, design, study):
    edited(study, title="From outside")
    qtbot.waitUntil(lambda: design.fields["title",].line.text() == "From outside")


def test_a_change_after_results_is_refused_with_the_offer_of_a_copy(design, study, tmp_path, monkeypatch):
    sit(study, "A", steps=5)
    asked = []
    monkeypatch.setattr(design_tab, "ask", lambda _, text, yes: asked.append(text) or True)
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "copy"), ""))
    retype(design.fields["seed",], "8")
    design.save()
    assert "seed" in asked[0]
    assert (Study.open(study.folder).design.seed, Study.open(tmp_path / "copy").design.seed) == (1, 8)
    assert design.owner.opened == (tmp_path / "copy").resolve()


@pytest.mark.parametrize(
    ("typed", "numbers", "about"),
    [
        ("-8, -4, 0", [-8, -4, 0], ""),
        ("−2,5; 0; 2,5", [-2.5, 0, 2.5], "This is read as -2.5, 0 and 2.5."),
        ("-7,5, 0", [-7.5, 0], "This is read as -7.5 and 0."),
        ("-2,5 2,5", [-2.5, 2.5], "This is read as -2.5 and 2.5."),
        ("-8,-4,0", [-8, -4, 0], "This is read as -8, -4 and 0."),
        ("2,5", [2, 5], "This is read as 2 and 5."),
    ],
)
def test_a_list_of_numbers_says_how_it_read_a_comma(qtbot, typed, numbers, about):
    qtbot.addWidget(field := Numbers())
    field.line.setText(typed)
    field.show_value(field.parse(typed))
    assert (field.parse(typed), field.about) == (numbers, about)


def test_a_dialog_starts_in_its_first_field_and_escape_asks_before_it_drops_anything(qtbot, design, monkeypatch):
    monkeypatch.setattr("listening_app.ui.experimenter.design.form_dialog.ask", lambda *_, no: False)
    questions = next(setting for setting in all_settings() if setting.keys == ("session", "questions"))
    dialog = EntryDialog(design, questions, fields.Context(design.folder, lambda _: {}), {}, [])
    dialog.show()
    dialog.accept()
    problem = dialog.form.rows["name",].problem
    assert problem.isVisible()
    qtbot.keyClicks(dialog.focusWidget(), "Age")
    qtbot.keyClick(dialog, Qt.Key.Key_Escape)
    assert (dialog.isVisible(), dialog.entry["name"], problem.isVisible()) == (True, "Age", False)
