import io
import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path

import pandas as pd
import pytest
from kill_sessions import kill_repeatedly

import analysis
from enhancer.files import replacing
from listening_app.errors import ListenlabError
from listening_app.session.actions import Confirm
from listening_app.study import Study, build, load_results
from listening_app.study.manifest import StimulusSet
from listening_app.study.results.sessions import open_session, read_sessions
from listening_app.study.results.store import SessionFile
from tests.app.desk import at_desk
from tests.app.material import edited, sit


@pytest.fixture
def booth(study, tmp_path):
    return Study.open(shutil.copytree(study.folder, tmp_path / "booth"))


def listeners(study):
    return sorted(set(load_results(study.folder)[0].trials.listener))


def test_twenty_kills_lose_nothing(study):
    responses, _ = kill_repeatedly(study, kills=20, seed=0)
    assert responses >= 20


def test_a_sentence_is_played_once_and_a_trial_with_no_spare_left_is_passed_over(study, cli):
    sit(study, "L1", steps=3)
    for _ in range(3):
        with at_desk(study, "intelligibility", "L1") as desk:
            desk.act(Confirm())
            assert desk.screen.frame.stage == "1 of 12"
            desk.start_sound()
    session = sit(study, "L1")
    assert (session.finished, str(session.tally)) == (True, "11 of 12 (1 lost for want of spares)")
    assert "answers to 11 of 12 (1 lost" in cli("run", study.folder, "--listener", "L1", "--test", "intelligibility")
    assert any("L1 has done 11 of 12 (1 lost" in line for line in load_results(study.folder)[1].deviations)
    trials = load_results(study.folder)[0].trials
    assert trials.sentence.is_unique
    assert list(trials.status[:4]) == ["interrupted"] * 3 + ["answered"]
    assert set(analysis.posterior_table(trials).groupby("field").trials.sum()) == {11, 33}


@contextmanager
def full_disk(folder):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@contextmanager
def read_only(folder):
    root = os.geteuid() == 0  # whom no permission binds
    folder.chmod(0o555)
    if root:
        os.seteuid(65534)
    try:
        yield
    finally:
        if root:
            os.seteuid(0)
        folder.chmod(0o755)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX limits and permissions")
@pytest.mark.parametrize("fault", [full_disk, read_only])
def test_a_write_that_fails_changes_nothing_and_works_once_mended(built, fault):
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch).chmod(0o755)
        study = Study.open(shutil.copytree(built.folder, Path(scratch) / "s"))
        material = StimulusSet.open(study, "mushra")
        with at_desk(study, "mushra", "L1") as desk:
            desk.act(Confirm())
            with fault(study.results_folder()):
                desk.act(Confirm())
            assert "Cannot save" in desk.screen.content.detail
            assert len(desk.session.responses) == len(SessionFile.read(desk.session.path).responses) == 0
            desk.act(Confirm())
            assert len(desk.session.responses) == len(SessionFile.read(desk.session.path).responses) == 1
        refused = pytest.raises(ListenlabError, match="Cannot save")
        with refused, fault(study.results_folder()), open_session(material, "L2"):
            pass


def test_two_windows_cannot_run_one_listener(study):
    run = [sys.executable, "-m", "listening_app", "run", study.folder, "--listener", "ann", "--test", "mushra"]
    with open_session(StimulusSet.open(study, "srt"), "Ann"):
        second = subprocess.run(run, capture_output=True, text=True)
        assert sit(study, "Bob").finished
    assert (second.returncode, "another window" in second.stderr) == (1, True)


@pytest.mark.parametrize("name", ["../../x", "NA", "007", "=1+1", "O'Neil\"; DROP TABLE responses", "李 #?%", "CON"])
def test_any_id_stays_text_from_the_session_to_the_analysis(study, cli, name):
    assert sit(study, name).path.parent == study.results_folder()
    cli("export", study.folder, "-o", study.folder / "out")
    assert set(analysis.read_tables([study.folder / "out" / "trials.csv"]).trials.listener) == {name}


def test_listeners_take_the_free_places_in_the_rotation(study, cli):
    assert [sit(study, name, steps=1).header.place for name in "ABCB"] == [0, 1, 2, 1]
    assert "--yes" in cli("withdraw", study.folder, "--listener", "b", fails=True)
    cli("withdraw", study.folder, "--listener", "b", "--yes")
    assert sit(study, "D", steps=1).header.place == 1


def test_withdrawing_removes_one_listener_from_every_test_and_from_a_renewed_export(study, cli):
    for test in study.design.tests:
        sit(study, "leaves", test)
    sit(study, "stays")
    killed_write = replacing(next(study.results_folder().glob("leaves.*")))
    killed_write.__enter__().write_text("leaves")
    cli("export", study.folder, "--webmushra", "-o", study.folder / "out")
    cli("withdraw", study.folder, "--listener", "leaves", "--yes")
    cli("export", study.folder, "-o", study.folder / "out")
    assert not [file for file in study.folder.rglob("*.*") if file.is_file() and b"leaves" in file.read_bytes()]
    assert listeners(study) == ["stays"]


def test_copied_files_merge_and_an_older_copy_of_a_session_counts_once(study, booth):
    sit(study, "A")
    shutil.copy(sit(booth, "B", steps=6).path, study.results_folder() / "earlier.sqlite")
    shutil.copy(sit(booth, "B").path, study.results_folder())
    assert load_results(study.folder)[0].trials.groupby("listener").size().to_dict() == {"A": 12, "B": 12}


def test_a_clash_of_ids_is_reported_and_a_prefix_resolves_it(study, booth, cli):
    sit(study, "L1")
    theirs = sit(booth, "l1", steps=6).path
    copied = Path(shutil.copy(theirs, study.results_folder()))
    assert copied.name in cli("export", study.folder, "-o", study.folder / "out", fails=True)
    copied.unlink()
    assert "--prefix" in cli("merge", study.folder, booth.folder, fails=True)
    cli("merge", study.folder, booth.folder, "--prefix", "B-")
    sit(booth, "l1")
    assert "1 session (" in cli("merge", study.folder, booth.folder)
    assert [(s.header.listener, s.finished) for s in read_sessions(study)] == [("L1", True), ("B-l1", True)]


def test_a_clash_of_designs_is_reported(study, booth, cli):
    build(booth := edited(booth, playback__level_db_spl=70))
    sit(booth, "B")
    assert "playback.level_db_spl was 70" in cli("merge", study.folder, booth.folder, fails=True)
    assert read_sessions(study) == []


def test_results_protect_their_design_and_their_stimuli(study, cli, tmp_path):
    sit(study, "A", steps=5)
    build(edited(study, intelligibility__instructions="New words", mushra__snr_db=5))
    original = (study.folder / "noise.wav").read_bytes()
    (study.folder / "noise.wav").write_bytes(original[:-2] + b"\1\1")
    assert "other stimuli" in cli("build", study.folder, fails=True)
    (study.folder / "noise.wav").write_bytes(original)
    edited(study, intelligibility__snrs_db=[-4])
    assert "listenlab copy" in cli("build", study.folder, fails=True)
    cli("copy", study.folder, tmp_path / "copy")
    cli("build", tmp_path / "copy")
    assert read_sessions(Study.open(tmp_path / "copy")) == []


def test_simulated_results_are_kept_apart_and_repeat_with_their_seed(study, cli, tmp_path):
    def answers(seed):
        cli("simulate", study.folder, "--listeners", 3, "--seed", seed)
        cli("export", study.folder, "--simulated", "-o", tmp_path)
        return pd.read_csv(tmp_path / "trials.csv").drop(columns="time")

    first = answers(1)
    assert first.simulated.all()
    assert len(first) == 36
    assert not answers(2).equals(first)
    assert answers(1).equals(first)
    assert "--simulated" in cli("export", study.folder, "-o", tmp_path)
    assert pd.read_csv(tmp_path / "trials.csv").empty
    assert "--simulated" in cli("analyse", study.folder, "--quick", "-o", tmp_path, fails=True)
    shutil.copy(next(study.results_folder(simulated=True).iterdir()), study.results_folder())
    sit(study, "real")
    assert listeners(study) == ["real"]


def test_simulated_listeners_follow_the_stated_model(study, cli):
    cli(
        "simulate",
        edited(study, simulation__benefit_db={"strong": 60, "gentle": -60}, simulation__lapse=0).folder,
        "--listeners",
        40,
    )
    trials = load_results(study.folder, simulated=True)[0].trials
    right = (trials.colour == trials.colour_response).groupby(trials.condition).mean()
    assert right["strong"] == 1
    assert right["gentle"] == pytest.approx(1 / 4, abs=0.1)


def test_the_webmushra_export_reads_back_as_the_same_ratings(study, cli, tmp_path):
    for name in "AB":
        sit(study, name, "mushra")
    cli("export", study.folder, "--webmushra", "-o", tmp_path)
    columns = ["listener", "item", "condition", "score"]
    theirs, ours = (analysis.read_tables([tmp_path / name]).ratings[columns] for name in ("mushra.csv", "ratings.csv"))
    assert theirs.to_numpy().tolist() == ours.to_numpy().tolist()
    assert (tmp_path / "mushra.csv").read_text().startswith("session_test_id,session_uuid,trial_id,rating_stimulus,")


def test_a_later_file_is_refused_by_name(study, cli, tmp_path):
    path = sit(study, "A").path
    with closing(sqlite3.connect(path)) as db:
        db.execute("PRAGMA user_version = 99")
    assert f"{path.name} was written by a later listenlab" in cli("export", study.folder, "-o", tmp_path, fails=True)


def test_a_damaged_file_is_named_the_rest_is_used_and_a_merge_restores_it(study, cli, tmp_path):
    path = sit(study, "A").path
    sit(study, "B")
    backup = shutil.copytree(study.results_folder(), tmp_path / "backup")
    path.write_bytes(path.read_bytes()[:5000])
    assert path.name in cli("export", study.folder, "-o", tmp_path)
    assert set(pd.read_csv(tmp_path / "trials.csv").listener) == {"B"}
    assert path.name in load_results(study.folder)[0].notes[0]
    assert build(study).rendered == 0
    assert sit(study, "C").finished
    with pytest.raises(ListenlabError, match="To start 'a' afresh"):
        sit(study, "a")
    assert "Nothing was deleted" in cli("withdraw", study.folder, "--listener", "A", "--yes", fails=True)
    cli("merge", study.folder, backup)
    assert listeners(study) == ["A", "B", "C"]


CRASH_IN_MID_WRITE = """
import os, sqlite3, sys
db = sqlite3.connect(sys.argv[1])
db.execute("PRAGMA cache_size = 1")
for table in ("responses", "plan"):
    db.execute(f"UPDATE {table} SET data = data || ?", ["x" * 9000])
os._exit(0)
"""


def test_a_merge_mends_a_crash_in_mid_write_and_leaves_the_booths_files_alone(study, booth, cli):
    session = sit(booth, "B")
    subprocess.run([sys.executable, "-c", CRASH_IN_MID_WRITE, session.path], check=True)
    before = {file.name: file.read_bytes() for file in booth.results_folder().iterdir()}
    assert f"{session.path.name}-journal" in before
    study.results_folder().mkdir()
    alone = Path(shutil.copy(session.path, study.results_folder()))
    assert alone.name in cli("export", study.folder, "-o", study.folder / "out")
    cli("merge", study.folder, booth.folder)
    assert [merged.responses for merged in read_sessions(study)] == [session.responses]
    assert {file.name: file.read_bytes() for file in booth.results_folder().iterdir()} == before


def test_an_export_never_replaces_results_that_webmushra_collected(study, cli, tmp_path):
    theirs = "session_test_id,session_uuid,trial_id,rating_stimulus,rating_score,rating_time,rating_comment\n"
    theirs += "t,0b9f6c1e-6f0a-4d0e-9a57-3f1c2b7d8e90,a,C1,50,1,\n"
    (tmp_path / "mushra.csv").write_text(theirs)
    sit(study, "A", "mushra")
    assert "left as it is" in cli("export", study.folder, "-o", tmp_path)
    assert (tmp_path / "mushra.csv").read_text() == theirs


def test_a_folder_that_denies_writing_is_tried_once(study, monkeypatch):
    """On Windows os.access says yes to such a folder, and tempfile then tries two thousand million names."""
    tries = []

    def deny(path, *args, **kwargs):
        tries.append(path)
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(Path, "write_bytes", deny)
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda **_: pytest.fail("this would take hours on Windows"))
    with pytest.raises(ListenlabError, match="Access is denied"):
        sit(study, "A")
    assert len(tries) == 1


def test_a_merge_does_not_bring_a_withdrawn_listener_back(study, booth, cli):
    sit(booth, "leaves")
    sit(booth, "stays")
    assert "(leaves, stays)" in cli("merge", study.folder, booth.folder)
    cli("withdraw", study.folder, "--listener", "leaves", "--yes")
    assert "has withdrawn" in cli("merge", study.folder, booth.folder)
    assert listeners(study) == ["stays"]


@pytest.mark.parametrize(("typed", "left"), [("", 1), ("no\n", 1), (" Yes\n", 0)])
def test_on_a_terminal_only_a_yes_withdraws_a_listener(study, cli, monkeypatch, typed, left):
    sit(study, "L1", steps=2)
    terminal = io.StringIO(typed)
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stdin", terminal)
    assert "for good? [y/N]" in cli("withdraw", study.folder, "--listener", "L1", fails=bool(left))
    assert len(read_sessions(study)) == left


@pytest.mark.parametrize("test", ["intelligibility", "mushra"])
@pytest.mark.parametrize(("typed", "used"), [("Strong", "strong"), ("stronk", "unp")])
def test_a_mistyped_baseline_is_found_or_named_in_a_caution(study, cli, blank_figures, test, typed, used):
    for listener in "AB":
        sit(study, listener, test)
    cli("analyse", edited(study, analysis__baseline=typed).folder, "--quick", "-o", out := study.folder / "out")
    assert set(pd.read_csv(out / "effects.csv").baseline) == {used}
    assert ("no condition called stronk" in (out / "report.html").read_text(encoding="utf-8")) == (used == "unp")
