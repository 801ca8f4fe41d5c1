"""A sound device that runs in real time and records exactly what it is given (Linux, PulseAudio)."""

import os
import shutil
import subprocess
import threading
import time
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

RATE = 48000
PACKAGES = "pulseaudio pulseaudio-utils libasound2-plugins"
_FRAME_BYTES = 8


def available() -> bool:
    """Whether PulseAudio and its recorder are installed."""
    return bool(shutil.which("pulseaudio") and shutil.which("parec"))


class VirtualDevice:
    """A private PulseAudio server with a null sink. A process that is given `environment` plays into it."""

    def __init__(self, home: Path) -> None:
        self._socket = home / "socket"
        (home / ".asoundrc").write_text("pcm.!default { type pulse }\nctl.!default { type pulse }\n")
        self.environment = {"HOME": str(home), "XDG_RUNTIME_DIR": str(home), "PULSE_SERVER": f"unix:{self._socket}"}
        self._chunks: list[tuple[float, bytes]] = []

    def __enter__(self) -> Self:
        environment = os.environ | self.environment
        self._socket.unlink(missing_ok=True)
        self._server = subprocess.Popen(
            [
                *("pulseaudio", "-n", "--daemonize=no", "--exit-idle-time=-1", "--disable-shm", "--use-pid-file=no"),
                f"--load=module-null-sink sink_name=cap rate={RATE} channels=2 format=float32le norewinds=1",
                f"--load=module-native-protocol-unix socket={self._socket} auth-anonymous=1",
            ],
            env=environment,
            stderr=subprocess.DEVNULL,
        )
        deadline = time.monotonic() + 20
        while not self._socket.exists() and time.monotonic() < deadline:
            time.sleep(0.02)
        recorder = ["parec", "-d", "cap.monitor", f"--rate={RATE}", "--format=float32le", "--latency-msec=5"]
        self._recorder = subprocess.Popen(recorder, env=environment, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        self._reader = threading.Thread(target=self._read)
        self._reader.start()
        while not self._chunks and time.monotonic() < deadline:
            time.sleep(0.02)
        return self

    def _read(self) -> None:
        assert self._recorder.stdout
        with self._recorder.stdout as pipe:
            while chunk := os.read(pipe.fileno(), 1 << 16):
                self._chunks.append((time.monotonic(), chunk))

    def __exit__(self, *_: object) -> None:
        for process in (self._recorder, self._server):
            process.kill()
            process.wait()
        self._reader.join()

    def control(self, *arguments: str) -> str:
        """Run `pactl` on this server, to plug in a second sink or take one away, and return what it prints."""
        environment = os.environ | self.environment
        return subprocess.run(["pactl", *arguments], env=environment, capture_output=True, text=True, check=True).stdout

    def recording(self) -> NDArray[np.float32]:
        """Shape (samples, 2)."""
        data = b"".join(chunk for _, chunk in self._chunks)
        return np.frombuffer(data[: len(data) - len(data) % _FRAME_BYTES], np.float32).reshape(-1, 2)

    def arrival(self, samples: NDArray[np.intp]) -> NDArray[np.float64]:
        """The `time.monotonic` at which each of these samples reached the recorder."""
        ends = np.cumsum([len(chunk) for _, chunk in self._chunks]) / _FRAME_BYTES
        return np.array([moment for moment, _ in self._chunks])[np.searchsorted(ends, samples, side="right")]
