"""A typed study with a named noise, roving, a retest, a group, gain and a review, as it was first stored.

The fixture is never regenerated.
"""

import shutil

from listening_app.session.actions import Confirm, Submit
from listening_app.study import Study, build, load_results
from tests.app.desk import at_desk
from tests.app.own_sentences import EVERYDAY, write_list
from tests.app.test_formats import FIXTURES, assert_exports_as_it_did


def test_it_exports_as_it_did_keeps_its_stimuli_and_resumes_at_the_retest(tmp_path):
    old = Study.open(shutil.copytree(FIXTURES / "own_sentences1", tmp_path / "old"))
    assert_exports_as_it_did(old, tmp_path / "now")
    write_list(old.folder, EVERYDAY[:2])
    assert build(old).rendered == 0
    with at_desk(old, "intelligibility", "half", calibrated=True, level_db_spl=65, gain_db=-15) as desk:
        desk.act(Confirm(), Confirm(), Confirm())
        desk.start_sound()
        desk.end_sound()
        desk.act(Submit(("grey",)))
        assert desk.session.finished
    trials = load_results(old.folder)[0].trials
    assert trials[["session", "keywords_correct", "reviewed"]].to_numpy().tolist() == [[1, 2, True], [2, 1, False]]
