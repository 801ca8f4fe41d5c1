"""What really leaves PortAudio."""

import ctypes.util
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest
import soundfile
import soxr
import virtual_device
from scipy.signal import correlate
from virtual_device import VirtualDevice

from listening_app.study.results.sessions import read_sessions
from listening_app.study.results.withdrawing import withdraw
from tests.app.on_a_device import REGION
from tests.app.probes import assert_seamless, decode

pytestmark = pytest.mark.skipif(
    not (virtual_device.available() and ctypes.util.find_library("portaudio")),
    reason=f"needs libportaudio2 {virtual_device.PACKAGES}",
)
ROOT = Path(__file__).resolve().parents[2]
PROGRAM = [sys.executable, "-m", "tests.app.on_a_device"]


@pytest.fixture
def home():
    with tempfile.TemporaryDirectory() as folder:  # pytest's own paths can be too long for a socket
        yield Path(folder)


def play(device, *arguments):
    run = subprocess.run([*PROGRAM, *arguments], env=os.environ | device.environment, cwd=ROOT, stdout=-1, check=True)
    return json.loads(run.stdout)


def record(home, *arguments, reset=lambda: None):
    """A busy machine can cause a dropout, so there are six tries. A program that drops out in all of them fails."""
    for _ in range(6):
        with VirtualDevice(home) as device:
            told = play(device, *arguments)
        if told["dropouts"] == 0:
            return told, device.recording()
        reset()
    pytest.fail(f"every try had dropouts; the last had {told['dropouts']}")


def test_the_clock_alone_finds_the_holes_that_the_recording_has(home):
    for _ in range(4):  # A busy machine can add a hole too short for the clock.
        with VirtualDevice(home) as device:
            told = play(device, "stalled")
        holes = np.count_nonzero(np.diff(np.flatnonzero(device.recording()[:, 0])) > 1)
        if told["dropouts"] == holes >= 3:
            return
    pytest.fail(f"{told['dropouts']} dropouts were counted, and {holes} recorded")


def test_dropouts_are_unknown_on_a_device_without_a_clock(home):
    device = VirtualDevice(home)  # never started
    (home / ".asoundrc").write_text("pcm.!default { type null }")
    told = play(device, "clockless")
    assert told == {"dropouts": None, "note": "an alias whose real device could not be watched", "alive": True}


def test_sound_that_moves_to_another_sink_stops_and_reopens_only_on_its_own(home):
    def plug_in():
        module = device.control("load-module", "module-null-sink", "sink_name=phones", "norewinds=1").strip()
        device.control("set-default-sink", "phones")
        return module

    with VirtualDevice(home) as device:
        module = plug_in()
        environment = os.environ | device.environment
        child = subprocess.Popen([*PROGRAM, "moved"], env=environment, cwd=ROOT, stdin=-1, stdout=-1, text=True)
        try:
            first = json.loads(child.stdout.readline())
            assert (first["calibrated"], first["device_note"]) == (True, "plays to phones")
            device.control("unload-module", module)
            assert "another device than phones" in json.loads(child.stdout.readline())
            calibrated, doubt = json.loads(child.stdout.readline())
            assert (calibrated, "led to another output" in doubt) == (False, True)
            plug_in()
            assert json.loads(child.communicate("\n")[0]) is True
        finally:
            child.kill()


def test_a_change_of_the_systems_volume_stops_calibrated_sound_until_it_is_set_back(home):
    with VirtualDevice(home) as device:
        environment = os.environ | device.environment
        child = subprocess.Popen([*PROGRAM, "turned_up"], env=environment, cwd=ROOT, stdin=-1, stdout=-1, text=True)
        try:
            assert json.loads(child.stdout.readline()) is True
            device.control("set-sink-volume", "cap", "150%")
            for message in json.loads(child.stdout.readline()):
                assert "volume is 150% for the output" in message
            device.control("set-sink-volume", "cap", "100%")
            assert json.loads(child.communicate("\n")[0]) is True
        finally:
            child.kill()


def test_the_planned_stimuli_leave_the_device_whole(study, home):
    told, recording = record(home, "trials", study.folder, reset=lambda: withdraw(study, "L01"))
    (session,) = read_sessions(study)
    planned = [step for step in session.plan if step.kind == "trial"][:2]
    for step, file in zip(planned, told["files"], strict=True):
        assert f"{step.item}_{step.snr_db:g}dB_{step.condition}_" in file
        audio, rate = soundfile.read(study.stimuli_folder / file)
        expected = soxr.resample(audio, rate, virtual_device.RATE, "VHQ")
        start = np.argmax(correlate(recording[:, 0], expected, "valid"))
        heard = recording[start : start + len(expected)]
        assert np.abs(heard - expected[:, None]).max() < 0.01 * np.abs(expected).max()


def test_switches_and_loop_points_are_seamless_in_real_time(home):
    _, recording = record(home, "switches")
    assert_seamless(recording, 48000, REGION, 48000)
    sign, gain, position = decode(recording, 48000)
    assert np.count_nonzero(np.diff(sign[sign != 0])) == 13
    assert np.count_nonzero(np.diff(position[gain > 0]) < 0) >= 2


def test_a_vanished_device_is_noticed_and_found_again_by_name(home):
    with VirtualDevice(home) as device:
        environment = os.environ | device.environment
        child = subprocess.Popen([*PROGRAM, "unplugged"], env=environment, cwd=ROOT, stdin=-1, stdout=-1, text=True)
        assert json.loads(child.stdout.readline()) is True
    with child:
        assert json.loads(child.stdout.readline()) is False
        with VirtualDevice(home):
            assert json.loads(child.communicate("\n")[0]) is True


def test_doctor_passes_with_a_device_and_says_what_to_mend(study, home):
    doctor = [sys.executable, "-m", "listening_app", "doctor", study.folder]
    with VirtualDevice(home) as device:
        environment = os.environ | device.environment
        well = subprocess.run(doctor, env=environment, capture_output=True, text=True)
        assert (well.returncode, "48000 Hz" in well.stdout) == (0, True), well.stdout
    next(study.stimuli_folder.glob("srt/*.flac")).unlink()
    (home / "settings.json").write_text('{"format": 1, "device": "unplugged"}')
    environment |= {"QT_QPA_PLATFORM": "none such", "LISTENLAB_HOME": str(home)}
    ill = subprocess.run(doctor, env=environment, capture_output=True, text=True)
    failures = [line for line in ill.stdout.splitlines() if line.startswith("FAIL")]
    assert ill.returncode == 1
    assert [line.split()[1].strip(":") for line in failures] == ["Qt", "Sound", "Stimuli"]
    assert "apt-get install" in failures[0]
