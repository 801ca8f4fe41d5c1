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

from listening_app.study.results.sessions import read_sessions, withdraw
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


def record(home, *arguments, reset=lambda: None):
    """A machine that is too busy to play in real time says nothing about the program, so it gets four tries."""
    for _ in range(4):
        with VirtualDevice(home) as device:
            run = subprocess.run([*PROGRAM, *arguments], env=os.environ | device.environment, cwd=ROOT, stdout=-1)
        assert run.returncode == 0
        told = json.loads(run.stdout)
        if not told["underruns"]:
            return told, device.recording()
        reset()
    pytest.skip("this machine is too busy to play without underruns")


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
