"""Let many scripted listeners take a sentence test from `listenlab serve` on loopback, at a human pace.

    python scripts/load_test.py [--listeners 200] [--seconds 60] [--kills 4]

It first measures how long answers wait for their acknowledgement, and the server's memory. Then it kills the server
at random moments, and checks every session file against what the listeners were told. One answer in ten is sent twice.
It fails if an answer was lost or doubled, or a sentence was played twice. Times are only printed.
"""

import argparse
import http.client
import json
import random
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import psutil
import soundfile
from scripted_page import ScriptedPage, VisitOver

import stimuli
from listening_app.study import Study, build
from listening_app.study.results.sessions import survey
from listening_app.study.results.store import SessionFile

ARRIVING_S = 10
STUDY = """
speech = { corpus = "corpus", training_sentences = 10 }
noise = { file = "noise.wav" }
conditions.other = { method = "pmbe" }
remote = { headphone_check = false }

[intelligibility]
conditions = ["unp", "other"]
snrs_db = [0]
sentences_per_cell = 25
practice_sentences = 0
spare_sentences = 20
"""


def build_study(folder: Path) -> Study:
    """Bursts of noise, as long as GRID's sentences, stand in for speech."""
    rng = np.random.default_rng(0)
    (folder / "corpus" / "s1").mkdir(parents=True)
    for name in rng.choice(stimuli.all_sentences(), 100, replace=False):
        burst = np.pad(0.05 * rng.standard_normal(14000), 2000) + 1e-5 * rng.standard_normal(18000)
        soundfile.write(folder / "corpus" / "s1" / f"{name}.wav", burst, 8000)
    soundfile.write(folder / "noise.wav", 0.05 * rng.standard_normal(30 * 8000), 8000)
    (folder / "study.toml").write_text(STUDY)
    build(study := Study.open(folder))
    return study


def start_server(study: Study, port: int) -> tuple["subprocess.Popen[str]", str]:
    """The process, and the open link that it prints."""
    command = [sys.executable, "-m", "listening_app", "serve", str(study.folder), "--port", str(port)]
    server = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
    assert server.stdout
    if not (line := server.stdout.readline()):
        sys.exit("The server did not start.")
    return server, line.split()[-1]


class Listener(threading.Thread):
    """Notes each answer that it sends and each that is acknowledged, by the number of answers before it."""

    def __init__(self, link: str, name: str, over: threading.Event) -> None:
        super().__init__(name=name, daemon=True)
        self.page, self._over, self._rng = ScriptedPage(f"{link}?id={name}"), over, random.Random(name)
        self.sent: dict[int, dict[str, str]] = {}
        self.acknowledged: list[tuple[int, dict[str, str]]] = []
        self.waits_s: list[float] = []
        self.faults: list[str] = []
        self.interruptions = 0

    def run(self) -> None:
        """Answer until the test is over, and reload the page whenever the server is gone."""
        self._over.wait(self._rng.uniform(0, ARRIVING_S))
        while not self._over.is_set():
            try:
                self.page.open()
                while not self._over.is_set():
                    self._take_screen()
            except (OSError, http.client.HTTPException, VisitOver):
                self.interruptions += 1
                self._over.wait(self._rng.uniform(0.5, 2))
            except Exception as error:
                self.faults.append(f"{self.name} broke down: {error!r}")
                return

    def _take_screen(self) -> None:
        page, rng = self.page, self._rng
        if page.screen["content"]["type"] != "choices":
            page.send("Confirm", rng.uniform(0.7, 1.5))
            return
        page.hear_out()
        answer = {panel["slot"]: rng.choice(panel["options"])["choice"] for panel in page.screen["content"]["panels"]}
        for slot, choice in answer.items():
            page.send("Choose", rng.uniform(0.4, 1.2), slot=slot, choice=choice)
        page.sleep(rng.uniform(0.3, 0.8))
        self._confirm(answer)

    def _confirm(self, answer: dict[str, str]) -> None:
        page = self.page
        done = page.screen["frame"]["done"]
        self.sent[done] = answer
        batch = {"number": page.last_batch["number"] + 1, "events": [page.tick(), page.event("Confirm")]}
        if self._rng.random() < 0.1:  # as if this reply had been lost
            started = time.perf_counter()
            reply = json.loads(page.request(f"/visit/{page.visit}", batch)[1])
            if reply["screen"] and reply["screen"]["frame"]["done"] > done:
                self._note(done, answer, time.perf_counter() - started)
            page.post(*batch["events"])
            return
        try:
            page.post(*batch["events"])
        finally:
            if page.screen["frame"]["done"] > done:
                self._note(done, answer, page.waited_s)

    def _note(self, done: int, answer: dict[str, str], waited_s: float) -> None:
        self.acknowledged.append((done, answer))
        self.waits_s.append(waited_s)


def faults_of(listener: Listener, sessions: list[SessionFile]) -> list[str]:
    """How a listener's files differ from what they were told."""
    own = [session for session in sessions if session.header.listener == listener.name]
    if len(own) > 1:
        return [f"{listener.name} has {len(own)} sessions"]
    stored = {number: answer.choices for s in own for number, answer in enumerate(s.answers.values())}
    played = [hearing.sentence for session in own for hearing in session.hearings.values()]
    found = [f"lost answer {number}" for number, answer in listener.acknowledged if stored.get(number) != answer]
    found += [f"has an answer {number} too many" for number in stored if stored[number] != listener.sent.get(number)]
    if len(set(played)) < len(played):
        found.append("heard a sentence twice")
    return [f"{listener.name} {fault}" for fault in found] + listener.faults


def measure(server: "subprocess.Popen[str]", listeners: list[Listener], seconds: float) -> None:
    """Watch an undisturbed server, and print its figures."""
    process, peak_bytes = psutil.Process(server.pid), 0
    used_s, until = sum(process.cpu_times()[:2]), time.monotonic() + seconds
    while time.monotonic() < until:
        peak_bytes = max(peak_bytes, process.memory_info().rss)
        time.sleep(0.2)
    waits_ms = 1000 * np.array([wait for listener in listeners for wait in listener.waits_s] or [np.nan])
    median, high = np.percentile(waits_ms, [50, 99])
    share = (sum(process.cpu_times()[:2]) - used_s) / seconds
    print(
        f"{sum(bool(listener.waits_s) for listener in listeners)} of {len(listeners)} listeners gave {len(waits_ms)} "
        f"answers in {seconds:g} s, with {sum(listener.interruptions for listener in listeners)} failed requests.\n"
        f"Acknowledged in {median:.0f} ms (median), {high:.0f} ms (99 %), {waits_ms.max():.0f} ms (longest).\n"
        f"The server took at most {peak_bytes / 1e6:.0f} MB, and {share:.0%} of a core.",
        flush=True,
    )


def main() -> None:
    """Measure the server, kill it, and check the session files."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--listeners", type=int, default=200, choices=range(1, 501), metavar="1..500")
    parser.add_argument("--seconds", type=int, default=60, choices=range(20, 201), metavar="20..200")
    parser.add_argument("--kills", type=int, default=4, choices=range(11), metavar="0..10")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        study, over = build_study(Path(scratch)), threading.Event()
        server, link = start_server(study, 0)
        listeners = [Listener(link, f"scripted-{number}", over) for number in range(args.listeners)]
        try:
            for listener in listeners:
                listener.start()
            measure(server, listeners, args.seconds)
            before = sum(len(listener.acknowledged) for listener in listeners)
            for kill in range(args.kills):
                time.sleep(random.uniform(9, 15) if kill else 0)
                server.kill()
                server.wait()
                server, _ = start_server(study, urlsplit(link).port or 0)
            time.sleep(random.uniform(9, 15) if args.kills else 0)
        finally:
            over.set()
            server.kill()
            server.wait()
        for listener in listeners:
            listener.join(30)
        found = survey(study)
        faults = [fault for listener in listeners for fault in faults_of(listener, found.sessions)]
        faults += found.unreadable.values()
    acknowledged = sum(len(listener.acknowledged) for listener in listeners)
    print(
        f"After {args.kills + 1} kills, {acknowledged} acknowledged answers were checked, {acknowledged - before} of "
        f"them given between kills: {len(faults)} faults."
    )
    if faults or not acknowledged:
        sys.exit("\n".join(faults) or "No answer was given, so nothing was checked.")


if __name__ == "__main__":
    main()
