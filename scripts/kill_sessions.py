"""Kill running sessions at random moments, and check that nothing was lost.

    python scripts/kill_sessions.py STUDY [--kills 200] [--seed 0]

STUDY must be built. It is copied first, so its own results are not touched.
"""

import argparse
import itertools
import json
import random
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from listening_app.session.simulation import SimulatedFrontEnd, SimulatedListener
from listening_app.study import Study
from listening_app.study.manifest import StimulusSet
from listening_app.study.results.sessions import open_session, read_sessions


def answer_until_killed(study: Study) -> None:
    """Go through listener after listener, printing each response once the runner has accepted it."""
    tests = [StimulusSet.open(study, test) for test in study.design.tests]
    finished = {(s.header.listener, s.header.test) for s in read_sessions(study) if s.finished}
    for number, stimuli in ((number, stimuli) for number in itertools.count() for stimuli in tests):
        if (f"K{number}", stimuli.test) in finished:
            continue
        with open_session(stimuli, f"K{number}") as session:
            listener = SimulatedListener(study.design.simulation, 0, session.header.listener)
            front_end = SimulatedFrontEnd(listener, session, stimuli)
            while front_end.take_step():
                step = len(session.responses) - 1
                print(json.dumps([session.header.session_id, step, session.responses[step].stored()]), flush=True)


def kill_repeatedly(study: Study, kills: int, seed: int) -> tuple[int, int]:
    """Raises AssertionError on any loss. Returns the responses acknowledged and the trials cut short."""
    rng = random.Random(seed)
    acknowledged: dict[tuple[str, int], object] = {}
    plans: dict[str, object] = {}
    for _ in range(kills):
        with subprocess.Popen([sys.executable, __file__, "--child", study.folder], stdout=subprocess.PIPE) as child:
            assert child.stdout
            lines = [child.stdout.readline() for _ in range(rng.randint(1, 8))]
            time.sleep(rng.uniform(0, 0.02))
            assert child.poll() is None, "the session ended by itself"
            child.kill()
            lines += child.stdout.readlines()
        for session_id, step, response in (json.loads(line) for line in lines if line.endswith(b"\n")):
            assert (session_id, step) not in acknowledged, "a step was answered twice"
            acknowledged[session_id, step] = response
        sessions = {session.header.session_id: session for session in read_sessions(study)}
        for (session_id, step), response in acknowledged.items():
            assert sessions[session_id].responses[step].stored() == response, "an acknowledged response was lost"
        for session_id, session in sessions.items():
            assert plans.setdefault(session_id, session.plan) == session.plan, "the order changed"
            assert list(session.responses) == list(range(len(session.responses))), "a step was left out"
            sentences = [hearing.sentence for hearing in session.hearings.values()]
            assert len(set(sentences)) == len(sentences), "a sentence was played twice"
            with closing(sqlite3.connect(session.path)) as db:
                assert db.execute("PRAGMA integrity_check").fetchone() == ("ok",)
    return len(acknowledged), sum(len(session.cut_short) for session in read_sessions(study))


def main() -> None:
    """Kill sessions of a copy of the study, or with --child be the process that is killed."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", type=Path)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--child", action="store_true", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.child:
        answer_until_killed(Study.open(args.study))
    with tempfile.TemporaryDirectory() as scratch:
        copy = shutil.copytree(args.study, Path(scratch) / "study", ignore=shutil.ignore_patterns("results"))
        responses, cut_short = kill_repeatedly(Study.open(copy), args.kills, args.seed)
    print(f"{args.kills} kills: all {responses} acknowledged responses survived; {cut_short} trials were cut short.")


if __name__ == "__main__":
    main()
