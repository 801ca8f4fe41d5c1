"""Runs in a process of its own, since PortAudio reads its configuration once. Prints JSON."""

import json
import sys
import time
from contextlib import closing
from types import SimpleNamespace

from listening_app.errors import ListenlabError
from listening_app.playback.calibrations import Calibration, save_calibration
from listening_app.playback.mixer import Cue
from listening_app.playback.output import Output
from listening_app.playback.route import Choice
from listening_app.playback.stream import Stream
from listening_app.study import Study
from listening_app.study.design.sitting import Playback
from tests.app.probes import probe

REGION = (4800, 33600)


def trials(folder):
    from listening_app.ui.startup import application
    from tests.app.driver import sitting

    application()
    with sitting(Study.open(folder), "intelligibility", real_time=True, open_stream=Stream) as listener:
        files = []
        for _ in range(2):
            listener.reach_trial(scored=False)
            files.append(listener.procedure.stimulus.file)
            listener.wait(lambda: "What did you hear?" in listener.text or listener.stream.dropouts)
            if listener.stream.dropouts:
                break
            listener.press("bf2")
            listener.enter()
        return {"files": files, "rate": listener.stream.rate, "dropouts": listener.stream.dropouts}


def switches():
    stream = Stream(Choice())
    time.sleep(0.5)
    for number in range(14):
        stream.mixer.play(Cue(probe((-1) ** number, 48000), REGION, looping=True))
        time.sleep(0.13)
    stream.mixer.play(None)
    time.sleep(0.5)
    return {"dropouts": stream.dropouts}


def unplugged():
    stream = Stream(Choice())
    print(json.dumps(stream.alive), flush=True)
    while stream.alive:
        time.sleep(0.01)
    stream.close()
    print(json.dumps(False), flush=True)
    input()
    return Stream(Choice(stream.name)).alive


def stalled():
    """Stall the callback three times, with the driver's flag hidden as on WASAPI."""
    stalls = {100: 0.15, 160: 0.2, 220: 0.4}

    class Stalling(Stream):
        def _callback(self, out, frames, times, status):
            super()._callback(out, frames, times, SimpleNamespace(output_underflow=False))
            time.sleep(stalls.get(self._buffers, 0))

    stream = Stalling(Choice())
    stream.mixer.play(Cue(probe(1, 48000 * 6)))
    while stream._buffers < 280:
        time.sleep(0.02)
    return {"dropouts": stream.dropouts}


def clockless():
    stream = Stream(Choice())
    time.sleep(0.5)
    return {"dropouts": stream.dropouts, "note": stream.route.note, "alive": stream.alive}


def moved():
    save_calibration(Calibration("default, ALSA", "A", 80, sink="phones"))
    output = Output(Playback(), headphones="A")
    print(output.record().model_dump_json(), flush=True)
    while output.stream.alive:
        time.sleep(0.01)
    try:
        output.reopen()
    except ListenlabError as refusal:
        print(json.dumps(str(refusal)), flush=True)
    elsewhere = Output(Playback(), headphones="A")
    elsewhere.close()
    print(json.dumps([elsewhere.record().calibrated, elsewhere.level_doubt()]), flush=True)
    input()
    output.reopen()
    return output.stream.alive


def turned_up():
    with closing(Output(Playback())) as first:
        save_calibration(Calibration("", "A", 80).on(first.stream.route))
    output = Output(Playback(), headphones="A")
    print(json.dumps(output.record().calibrated), flush=True)
    while output.stream.alive:
        time.sleep(0.01)
    try:
        output.reopen()
    except ListenlabError as refusal:
        with closing(Output(Playback(), headphones="A")) as another:
            print(json.dumps([str(refusal), another.level_doubt()]), flush=True)
    input()
    output.reopen()
    return output.stream.alive


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
