import pytest

from listening_app.errors import ListenlabError
from listening_app.study import Study, create_study
from listening_app.study.authoring import editing
from listening_app.study.results.sessions import Incomparable
from tests.app.material import SMALL_STUDY, sit


def opened(folder, text, encoding="utf-8"):
    (folder / "study.toml").write_bytes(text.encode(encoding))
    return Study.open(folder)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_files_from_windows_editors_read_the_same(tmp_path, encoding):
    text = SMALL_STUDY.replace("Small", "Hörtest für Ältere")
    assert opened(tmp_path, text.replace("\n", "\r\n"), encoding).design == opened(tmp_path, text).design


@pytest.mark.parametrize(
    "written", [r'"data\new\table"', r'"data\\new\\table"', r"'data\new\table'", '"data\\new\\table\\"']
)
def test_backslashes_in_paths_are_separators(tmp_path, written):
    study = opened(tmp_path, SMALL_STUDY.replace('"corpus"', f"{written} # a comment") + r'instructions = "a\nb"')
    assert study.locate(study.design.speech.corpus) == tmp_path.resolve() / "data" / "new" / "table"
    assert study.design.mushra.instructions == "a\nb"


@pytest.mark.parametrize(
    ("before", "after", "told"),
    [
        ("snrs_db", "snr_db", r"line 21, intelligibility\.snr_db: unknown key\. Did you mean snrs_db\?"),
        ("[speech]", "[speach]", r"line 5, speach: .*Did you mean speech\?"),
        ("mix = 0.85", "mixx = 0.85", r"line 17, conditions\.gentle\.mixx: .*Did you mean mix\?"),
        ("mix = 0.85", "mix = 85", r"line 17, .*less than or equal to 1, not 85"),
        ("mix = 0.85", "mix = 0,85", r"line 17: not valid TOML"),
        ("items = 2", "level_db_spl = 2", r"belongs under \[playback\]"),
        ("items = 2", "items = 2\nitems = 3", r"items is set twice \(see lines 38, 39\)"),
        ('"strong", "gentle"]', '"strong", "gentel"]', r"line 20, .*'gentel' is not a condition"),
        ('"strong", "gentle"]', '"bin-vuv"]', r"needs two ears"),
        ("[-4, 0]", "[0, 0]", r"listed twice"),
        ("[-4, 0]", "[nan]", r"finite"),
        ("title", "format = 2\ntitle", r"later listenlab"),
    ],
)
def test_a_mistake_gets_its_line_and_a_cure(tmp_path, before, after, told):
    with pytest.raises(ListenlabError, match=told):
        opened(tmp_path, SMALL_STUDY.replace(before, after))


def test_saving_keeps_comments_line_ends_and_a_text_editors_changes(tmp_path):
    study = opened(tmp_path, SMALL_STUDY)
    opened(tmp_path, SMALL_STUDY.replace("items = 2", "items = 7").replace("\n", "\r\n"))
    saved = editing.save(study, {("intelligibility", "snrs_db"): [-6.0, 1.5], ("playback", "ears"): "left"})
    content = study.file.read_bytes()
    assert b"# A comment that must survive.\r\n" in content
    assert b"snrs_db = [-6, 1.5] # the SNRs\r\n" in content
    assert (saved.design.mushra.items, saved.design) == (7, Study.open(tmp_path).design)


@pytest.mark.parametrize(
    "change",
    [{("seed",): 9}, {("speech", "corpus"): "other"}, {("noise", "file"): ""}, {("srt", "enabled"): False}],
)
def test_a_change_that_would_spoil_results_is_not_saved(study, change):
    sit(study, "A", "srt", steps=3)
    before = study.file.read_bytes()
    with pytest.raises(Incomparable):
        editing.save(study, change)
    assert study.file.read_bytes() == before


def test_a_copy_finds_the_same_material_and_new_never_overwrites(built, tmp_path):
    study = create_study(tmp_path / "a", noise=built.folder / "noise.wav")
    copy = editing.copy_study(study, tmp_path / "deeper" / "b")
    assert copy.locate(copy.design.noise.file).samefile(built.folder / "noise.wav")
    with pytest.raises(ListenlabError, match="already holds a study"):
        create_study(tmp_path / "a")
