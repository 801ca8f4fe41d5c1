"""Make the screenshots in docs/images from a built study with simulated listeners.

    listenlab new STUDY --preset pilot
    listenlab build STUDY
    listenlab simulate STUDY --listeners 9
    python scripts/screenshots.py STUDY [-o DIR] [--all]

A study on your own sentences gives matrix.png or, with spoken answers, ticks.png.
It needs Chromium, but no sound device: the mixer's output is thrown away.
"""

import argparse
import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QWidget

import analysis
from listening_app.playback.calibrations import Calibration, save_calibration
from listening_app.playback.device import Device
from listening_app.playback.mixer import Mixer
from listening_app.playback.output import Output
from listening_app.playback.route import Choice, Route
from listening_app.session.runner import Runner
from listening_app.session.simulation import SimulatedFrontEnd, SimulatedListener
from listening_app.study import Study, load_results
from listening_app.study.manifest import StimulusSet
from listening_app.study.results.sessions import new_session
from listening_app.ui.experimenter.window import ExperimenterWindow
from listening_app.ui.listener.style import FULL_SIZE
from listening_app.ui.listener.window import ListenerWindow
from listening_app.ui.startup import application

Key = Qt.Key


class SilentStream:
    """Stands in for the sound device. Its mixer moves on only when `listen` is called."""

    name, rate, latency_s, dropouts, alive = "silent, none", 48000, 0.0, 0, True

    def __init__(self, choice: Choice) -> None:
        self.route = Route(Device("silent", "none", 0, 2, self.rate))
        self.mixer = Mixer(self.rate)


def wait(seconds: float) -> None:
    """Let the windows work for a while."""
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


def save(window: QWidget, path: Path) -> None:
    """Save a picture of the window once it has settled."""
    wait(0.3)
    window.grab().save(str(path))


def listener_at(study: Study, test: str, number: int) -> ListenerWindow:
    """The window at a scored trial or page, reached by a simulated listener. Nothing is stored."""
    stimuli = StimulusSet.open(study, test)
    session = new_session(stimuli, "simulated", [], simulated=True)
    front_end = SimulatedFrontEnd(SimulatedListener(study.design.simulation, 0, "simulated"), session, stimuli)
    while session.plan[len(session.responses)].number != number:
        front_end.take_step()
    stream: Any = SilentStream
    output = Output(study.design.playback, headphones="none", open_stream=stream)
    window = ListenerWindow(Runner(session, stimuli, output.record), output)
    window.resize(FULL_SIZE)
    window.show()
    wait(0.6)
    QTest.keyClick(window, Key.Key_Return)
    wait(1)
    return window


def listen(window: ListenerWindow, seconds: float) -> None:
    """Play this much of the current sound at once."""
    window.player.output.stream.mixer.fill(np.empty((round(seconds * SilentStream.rate), 2), np.float32))
    wait(0.1)


def own_sentences(window: ListenerWindow, folder: Path) -> None:
    """A half-given answer: in the word matrix, or in the experimenter's window for spoken answers."""
    page: Any = window.page
    if window.current.content.type == "spoken":
        page.ticks.words[1].click()
        save(page.ticks, folder / "ticks.png")
        return
    for row, panel in enumerate(page.content.panels[:3]):
        page.buttons[panel.slot, panel.options[row].choice].click()
    save(window, folder / "matrix.png")


def experimenter(study: Study, folder: Path, *, every_tab: bool) -> None:
    """The start page, and the tabs that the manual shows."""
    window = ExperimenterWindow()
    window.show()
    window.resize(960, 400)
    save(window, folder / "start.png")
    window.resize(1080, 600)
    window.open_study(study.folder)
    tabs = window.tabs
    assert tabs
    for index in range(tabs.count()):
        if every_tab or tabs.widget(index) in (tabs.design, tabs.results):
            tabs.setCurrentIndex(index)
            if tabs.title == "Design":
                tabs.design.reveal(("conditions",))
            wait(2)
            while tabs.results.analyser.command.running:
                wait(1)
            save(window, folder / f"{tabs.title.lower()}.png")


def report(study: Study, folder: Path) -> None:
    """The top of the report on the simulated listeners, as Chromium shows it."""
    results, info = load_results(study.folder, simulated=True)
    page = analysis.write_report(results, study.folder / "report", info=info, quick=True)
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    picture = ["--hide-scrollbars", "--window-size=860,1010", f"--screenshot={folder.resolve() / 'report.png'}"]
    profile = f"--user-data-dir={study.folder / 'chromium'}"
    subprocess.run(["chromium", "--headless", *quiet, *as_root, profile, *picture, page.as_uri()], check=True)


def main() -> None:
    """Make the pictures from a copy of the study."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", type=Path)
    parser.add_argument("-o", "--output", type=Path, default=Path(__file__).parents[1] / "docs" / "images")
    parser.add_argument("--all", action="store_true", help="every tab of the experimenter's window")
    args = parser.parse_args()
    args.output.mkdir(parents=True, exist_ok=True)
    application()
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["LISTENLAB_HOME"] = scratch
        save_calibration(Calibration(SilentStream.name, "none", 70))
        study = Study.open(shutil.copytree(args.study, Path(scratch) / "study"))

        window = listener_at(study, "intelligibility", 12)
        listen(window, 5)
        wait(3)
        if study.design.speech.sentence_list:
            own_sentences(window, args.output)
            return
        QTest.keyClicks(window, "bf2")
        save(window, args.output / "intelligibility.png")
        window.close()

        window = listener_at(study, "mushra", 2)
        for place, key, presses in (
            (0, Key.Key_R, 0),
            (1, Key.Key_PageDown, 2),
            (2, Key.Key_Home, 1),
            (3, Key.Key_Up, 14),
        ):
            QTest.keyClicks(window, str(place))
            listen(window, 0.5)
            for _ in range(presses):
                QTest.keyClick(window, key)
        save(window, args.output / "mushra.png")
        window.close()

        experimenter(study, args.output, every_tab=args.all)
        report(study, args.output)


if __name__ == "__main__":
    main()
