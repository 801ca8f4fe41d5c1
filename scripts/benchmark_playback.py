"""Time from a click to the switch, and underruns, in a busy MUSHRA session recorded in real time.

    xvfb-run python scripts/benchmark_playback.py [--minutes 10]

Needs Linux with pulseaudio, pulseaudio-utils and libasound2-plugins.
"""

import argparse
import gc
import os
import random
import tempfile
import time
from contextlib import closing
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEventLoop, QPoint, Qt, QTimer
from PySide6.QtTest import QTest
from virtual_device import RATE, VirtualDevice

import stimuli
from listening_app.playback.output import Output
from listening_app.session.runner import Runner
from listening_app.study import Study, build, create_study
from listening_app.study.authoring import editing
from listening_app.study.manifest import StimulusSet
from listening_app.study.results.sessions import open_session
from listening_app.ui.listener.sliders_page import SlidersPage
from listening_app.ui.listener.window import ListenerWindow
from listening_app.ui.startup import application

LEFT = Qt.MouseButton.LeftButton


def square_wave_study(folder: Path) -> Study:
    """Twelve signals of 10 s. A square wave's magnitude is constant, so the recording shows each fade exactly."""
    for number, name in enumerate(["reference", *"abcdefghijk"]):
        wave = 0.1 * np.sign(np.sin(2 * np.pi * (200 + 20 * number) * (np.arange(10 * RATE) + 0.1) / RATE))
        (folder / "audio" / name).mkdir(parents=True)
        stimuli.write_audio(folder / "audio" / name / "item.wav", np.column_stack([wave, wave]), RATE)
    study = editing.save(create_study(folder / "study", audio=folder / "audio"), {("mushra", "anchors_hz"): []})
    build(study)
    return study


def wait(seconds: float) -> None:
    """Run the event loop as a session does, with the interpreter's lock released."""
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


def use_busily(window: ListenerWindow, minutes: float) -> list[float]:
    """Switch about three times a second and move a slider after each switch. Returns when each click was made."""
    while not (isinstance(page := window.page, SlidersPage) and page.sliders):
        QTest.keyClick(window, Qt.Key.Key_Return)
        wait(0.6)
    QTest.mouseClick(page.buttons[1], LEFT)
    rng, place, clicks = random.Random(0), 1, []
    end = time.monotonic() + 60 * minutes
    while time.monotonic() < end:
        wait(rng.uniform(0.2, 0.4))
        slider = page.sliders[place]
        QTest.mouseClick(slider, LEFT, pos=QPoint(10, rng.randrange(slider.height())))
        wait(0.05)
        place = rng.choice([other for other in page.sliders if other != place])
        clicks.append(time.monotonic())
        QTest.mouseClick(page.buttons[place], LEFT)
    wait(0.5)
    return clicks


def main() -> None:
    """Record a session, and print its delays and underruns."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=10)
    minutes = parser.parse_args().minutes
    application()
    with tempfile.TemporaryDirectory() as scratch:
        built = StimulusSet.open(square_wave_study(Path(scratch)), "mushra")
        with VirtualDevice(Path(scratch)) as device, open_session(built, "benchmark") as session:
            os.environ.update(device.environment, LISTENLAB_HOME=scratch)
            with closing(Output(built.study.design.playback)) as output:
                window = ListenerWindow(Runner(session, built, output.record), output)
                window.show()
                gc.freeze()
                clicks = np.array(use_busily(window, minutes))
                underruns, latency_ms = output.dropouts, 1000 * output.stream.latency_s
                window.close()
    silent = device.recording()[:, 0] == 0
    starts, ends = (np.flatnonzero(np.diff(silent.astype(int)) == edge) + 1 for edge in (1, -1))
    # A switch or a loop point is silent for a sample or two; anything longer is a hole in the sound.
    starts = starts[(device.arrival(starts) > clicks[0]) & (starts < ends[-1])]
    holes = int(np.sum(ends[np.searchsorted(ends, starts)] - starts > 2))
    switches = device.arrival(starts)
    delays_ms = 1000 * (switches[np.searchsorted(switches, clicks)] - clicks)
    median, most = np.median(delays_ms), np.percentile(delays_ms, 99)
    print(f"{len(clicks)} switches in {minutes:g} minutes; the device reports a latency of {latency_ms:.0f} ms")
    print(
        f"click to switch in the recording: median {median:.0f} ms, 99 % {most:.0f} ms, most {delays_ms.max():.0f} ms"
    )
    print(f"underruns reported: {underruns}; holes in the recording: {holes}")


if __name__ == "__main__":
    main()
