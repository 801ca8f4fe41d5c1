"""A study with results keeps what its listeners heard, whatever else changes."""

import itertools
import os
import subprocess
import sys

import pytest
import soundfile

import enhancer
import stimuli
from listening_app.errors import ListenlabError
from listening_app.study import build, load_results
from listening_app.study.authoring import editing
from listening_app.study.building import sources
from listening_app.study.building.mixture_planner import MixturePlanner
from listening_app.study.building.sentences import allocate
from listening_app.study.manifest import Manifest, Revisions
from tests.app.material import edited, sit, vowel


def heard(study, test):
    return {stimulus.file: stimulus.sha256 for stimulus in Manifest.read(study).of(test)}


def assert_no_sentence_has_two_uses(study):
    catalogues = list(Manifest.read(study).tests.values())
    names = [*catalogues[0].training, *itertools.chain(*(catalogue.talkers for catalogue in catalogues))]
    assert len(set(names)) == len(names)


def test_a_test_with_results_keeps_its_sentences_while_the_others_change(study):
    sit(study, "A", "mushra")
    before = heard(study, "mushra")
    study = editing.save(study, {("intelligibility", "spare_sentences"): 4})
    assert build(study).rendered > 0
    sit(study, "A", "srt")
    before |= heard(study, "srt")
    for number, name in enumerate(stimuli.all_sentences()[:9]):
        soundfile.write(study.folder / "corpus" / "s1" / f"{name}.wav", vowel(number), 16000)
    build(study := editing.save(study, {("intelligibility", "practice_sentences"): 3}))
    assert heard(study, "mushra") | heard(study, "srt") == before
    assert len(Manifest.read(study).tests["intelligibility"].spares) == 4
    assert_no_sentence_has_two_uses(study)
    assert sit(study, "B", "mushra").finished
    assert set(load_results(study.folder)[0].ratings.listener) == {"A", "B"}


@pytest.mark.parametrize("module", [enhancer, sources])
def test_a_study_with_results_keeps_its_stimuli_in_a_release_that_would_make_others(study, module, monkeypatch):
    sit(study, "A", steps=5)
    before = {test: heard(study, test) for test in study.design.tests}
    monkeypatch.setattr(module, "REVISION", module.REVISION + 1)
    built = build(study)
    assert (built.rendered, "an earlier listenlab" in " ".join(built.notes)) == (0, True)
    assert {test: heard(study, test) for test in study.design.tests} == before
    study = edited(study, mushra__snr_db=5)
    assert build(study).rendered == len(before["mushra"])
    assert heard(study, "intelligibility") == before["intelligibility"]
    assert sit(study, "A").finished


def test_a_lost_file_of_an_earlier_release_is_made_again_only_if_it_would_be_the_same(study, monkeypatch):
    sit(study, "A", steps=5)
    before = heard(study, "intelligibility")
    monkeypatch.setattr(enhancer, "REVISION", enhancer.REVISION + 1)
    plain, enhanced = (next(study.stimuli_folder.glob(f"intelligibility/*_{name}_*")) for name in ("unp", "strong"))
    backup = enhanced.read_bytes()
    plain.unlink()
    enhanced.unlink()
    with pytest.raises(ListenlabError, match=rf"{enhanced.name}.*Restore them from a backup"):
        build(study)
    assert (plain.exists(), enhanced.exists()) == (True, False)
    enhanced.write_bytes(backup)
    assert build(study).rendered == 0
    assert heard(study, "intelligibility") == before


def test_a_study_without_results_follows_the_release(study, monkeypatch):
    monkeypatch.setattr(enhancer, "REVISION", enhancer.REVISION + 1)
    processed = [s for s in Manifest.read(study).stimuli.values() if s.condition in ("strong", "gentle")]
    assert build(study).rendered == len(processed)


def test_only_a_study_with_a_sofa_file_is_rendered_anew_since_those_are_read_differently(study):
    def files(design, sofa_revision):
        allocation, revisions = allocate(design, {}), Revisions(sofa=sofa_revision)
        return MixturePlanner(design, "srt", allocation, revisions).job("a", allocation.training[:1], 0).targets

    assert files(study, 1) == files(study, 2)
    (study.folder / "head.sofa").write_bytes(b"never read here")
    with_head = edited(study, scene__kind="anechoic", scene__sofa="head.sofa")
    assert files(with_head, 1) != files(with_head, 2)


def test_a_worker_ends_with_a_build_that_it_never_sees_as_its_parent():
    """On Windows a parent's death leaves os.getppid as it was."""
    worker_code = "import sys, time; from listening_app.study.building.workers import end_with;"
    worker_code += "end_with(int(sys.argv[1])); print(flush=True); time.sleep(120)"
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as building:
        command = [sys.executable, "-c", worker_code, str(building.pid)]
        with subprocess.Popen(command, stdout=subprocess.PIPE, env=os.environ) as worker:
            worker.stdout.readline()
            assert worker.poll() is None
            building.kill()
            assert worker.wait(60) == 1
