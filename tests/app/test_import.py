import pytest

from listening_app.errors import ListenlabError
from listening_app.session.actions import Confirm, Press, Submit, Type
from listening_app.study import build, import_webmushra, load_results
from listening_app.study.manifest import StimulusSet
from listening_app.study.results.plan import make_plan
from tests.app.desk import at_desk
from tests.app.material import sit, write_audio_folder

CONFIG = r"""
testname: Hörtest
showButtonPreviousPage: true
pages:
  - type: consent
    name: Consent
    content: I agree &amp; understand
  - type: generic
    id: hello
    name: Note: read this
    content: <p style="color: #f00">Two parts: first
      this</p><ul><li>then <b>that</b></li></ul><img src="x.png">
  - type: volume
    id: vol
  -
    - random
    - type: mushra
      id: 007
      reference: configs\audio\reference\a.wav
      createAnchor35: true
      enableLooping: yes
      stimuli:
        1: configs/audio/low/a.wav
        no: "configs\audio\high\a.wav"
    -
      - type: generic
        id: before b
      - type: mushra
        id: b
        reference: configs/audio/reference/b.wav
        stimuli: {1: configs/audio/low/b.wav}
  - type: finish
    content: Danke
    questionnaire:
      - type: likert
        name: experience
        response: [{value: none, label: None}, {value: some, label: Some}]
"""


def config_in(folder, text=CONFIG, encoding="utf-8"):
    (folder / "configs").mkdir(exist_ok=True)
    (folder / "configs" / "test.yaml").write_bytes(text.encode(encoding))
    return folder / "configs" / "test.yaml"


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\n"), ("utf-16", "\r\n"), ("cp1252", "\r\n")])
def test_texts_pages_consent_and_questions_carry_over(tmp_path, encoding, newline):
    imported = import_webmushra(config_in(tmp_path, CONFIG.replace("\n", newline), encoding), tmp_path / "s")
    design = imported.study.design
    hello, first = design.mushra.pages[:2]
    assert (design.title, design.session.closing) == ("Hörtest", "Danke")
    assert (hello.title, hello.text) == ("Note: read this", "Two parts: first this\n\n- then **that**")
    assert (first.id, list(first.stimuli), first.anchors_hz, first.looping) == ("007", ["1", "no"], [3500], True)
    assert design.session.consent == "Consent\n\nI agree \\& understand"
    assert design.session.questions[0].choices == ["None", "Some"]
    assert all(
        any(word in line for line in imported.left_out)
        for word in ("volume", "picture x.png", "Colours", "PreviousPage")
    )


def test_missing_audio_is_listed_and_can_be_added_before_the_build(tmp_path, cli):
    printed = cli("import", config_in(tmp_path), "-o", tmp_path / "s")
    assert "5 missing audio files" in printed
    assert "is missing" in cli("build", tmp_path / "s", fails=True)
    write_audio_folder(tmp_path / "configs" / "audio", seconds=0.2)
    imported = import_webmushra(tmp_path / "configs" / "test.yaml", tmp_path / "t", root=tmp_path)
    assert imported.missing == ()
    build(study := imported.study)
    material = StimulusSet.open(study, "mushra")
    plans = [make_plan(material, f"L{k}", k, consent=False, questionnaire=False) for k in range(12)]
    assert {tuple(step.item for step in plan[-3:]) for plan in plans} >= {("007", "", "b")}
    assert {tuple(step.item for step in plan if step.scored) for plan in plans} == {("007", "b"), ("b", "007")}
    assert sit(study, "A", "mushra").finished


@pytest.mark.parametrize(
    ("name", "items"), [("ambisonics", 13), ("diffsample", 3), ("german_thesis", 5), ("mfoley", 12), ("tts", 100)]
)
def test_real_configurations_import(data, tmp_path, name, items):
    imported = import_webmushra(data / "webmushra" / "configs" / f"{name}.yaml", tmp_path)
    assert sum(bool(page.stimuli) for page in imported.study.design.mushra.pages) == items
    assert len(imported.missing) > 2 * items


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("pages:\n\t- x", "line 2"),
        ("just words", "no list called pages"),
        ("pages: [{type: bs1116}]", "needs a reference"),
    ],
)
def test_what_cannot_be_imported_writes_nothing(tmp_path, text, told):
    with pytest.raises(ListenlabError, match=told):
        import_webmushra(config_in(tmp_path, text), tmp_path / "s")
    assert not (tmp_path / "s").exists()


MIXED = """
pages:
  - {type: volume, id: vol, stimulus: audio/reference/a.wav, defaultVolume: 0.5}
  - type: paired_comparison
    reference: audio/reference/a.wav
    stimuli: {low: audio/low/a.wav}
  - type: generic
    id: between
    questionnaire: [{type: number, name: age, min: 18, max: 99}]
  - type: likert_multi_stimulus
    id: both
    stimuli: {low: audio/low/a.wav, high: audio/high/a.wav}
    response: [{value: 10, label: Fine}, {value: 0, label: Awful}]
  - {type: spatial, id: s1}
  - {type: spatial, id: s2}
  - {type: bs1116, id: small, reference: audio/reference/a.wav, stimuli: {high: audio/high/a.wav}}
  - {type: mushra, id: training, stimuli: {low: audio/low/a.wav}}
  - {type: mushra, id: m, includeReference: false, reference: audio/reference/a.wav, stimuli: {low: audio/low/a.wav}}
  - {type: finish, content: Done, popupContent: Code 42}
"""


def test_mixed_page_types_import_build_and_run(tmp_path):
    write_audio_folder(tmp_path / "audio", "a", rate=8000, seconds=0.1)
    imported = import_webmushra(config_in(tmp_path, MIXED), tmp_path / "s")
    build(study := imported.study)
    assert study.design.tests == ["abx", "acr", "bs1116", "mushra"]
    assert [line for line in imported.left_out if "spatial" in line] == [
        "Pages of type 'spatial' are not imported: 's1', 's2'."
    ]
    assert study.design.session.closing == "Done\n\nCode 42"
    assert study.design.mushra.pages[0].looping
    with at_desk(study, "abx") as desk:
        desk.act(Confirm(), Confirm(), *[Press("louder")] * 5)
        assert desk.screen.playing.gain_db == 4
        desk.act(Confirm(), Type("a"))
        assert desk.screen.playing.gain_db == 4
    with at_desk(study, "acr") as desk:
        desk.act(Confirm(), Confirm())
        for refused in ("17", "100", "old", "nan"):
            desk.act(Submit((refused,)))
            assert "18 … 99" in desk.screen.hint
        desk.act(Submit(("２０,5",)))
        assert desk.session.responses[1].answers == {"age": "20.5"}
    assert all(sit(study, "L01", test).finished for test in study.design.tests)
    results, info = load_results(study.folder)
    assert (set(results.grades.trial), set(results.grades.scale_max), len(results.grades)) == ({1}, {10}, 2)
    assert list(zip(results.ratings["item"], results.ratings.condition, strict=True)) == [("m", "low")]
    assert list(results.abx.trim_db) == [4]
    assert "1 of 1 MUSHRA items had no hidden reference" in " ".join(info.deviations)


@pytest.mark.parametrize("nothing", ["", "~", "null"])
def test_an_empty_questionnaire_has_no_questions_to_complain_of(tmp_path, nothing):
    pages = f"- {{type: mushra, reference: r.wav, stimuli: {{a: a.wav}}}}\n- type: finish\n  questionnaire: {nothing}\n"
    (tmp_path / "test.yaml").write_text(f"pages:\n{pages}")
    imported = import_webmushra(tmp_path / "test.yaml", tmp_path / "s")
    assert (imported.left_out, imported.study.design.session.questions) == ((), [])
