"""Where PulseAudio or PipeWire really sends this process's sound, as `pactl` tells it."""

import os
import re
import select
import shutil
import subprocess
import threading
import time
from dataclasses import dataclass

_POLL_S = 2.0
_APPEARS_WITHIN_S = 1.0


def _environment() -> dict[str, str]:
    return os.environ | {"LC_ALL": "C"}  # pactl translates its headings


def _listed(kind: str) -> dict[int, str]:
    """The server's description of each of its sinks or sink-inputs, by number."""
    command = ["pactl", "list", kind]
    printed = subprocess.run(command, env=_environment(), capture_output=True, timeout=3, check=True).stdout
    parts = re.split(r"^Sink (?:Input )?#(\d+)$", printed.decode(errors="replace"), flags=re.MULTILINE)
    return {int(number): text for number, text in zip(parts[1::2], parts[2::2], strict=True)}


def _field(description: str, name: str) -> str:
    found = re.search(rf"^\t{name}: (.*)$", description, flags=re.MULTILINE)
    return found[1] if found else ""


@dataclass(frozen=True)
class Sink:
    """A real output, and the volumes on the way to it as `pactl` prints them.

    The port is a part of the name, because a laptop's socket and its loudspeakers are two ports of one sink.
    """

    name: str = ""
    volume: str = ""


def _percent(description: str) -> str:
    return "/".join(dict.fromkeys(re.findall(r"\d+%", _field(description, "Volume"))))


def current_sink() -> Sink | None:
    """The sink of this process's newest stream: nameless if it has none, and None if the server does not answer."""
    try:
        streams = _listed("sink-inputs")
        sinks = {str(number): text for number, text in _listed("sinks").items()}
    except (OSError, subprocess.SubprocessError):
        return None
    own = [number for number, text in streams.items() if f'application.process.id = "{os.getpid()}"' in text]
    if not own:
        return Sink()
    sink = sinks.get(_field(streams[max(own)], "Sink"), "")
    name, port = _field(sink, "Name"), _field(sink, "Active Port")
    volume = f"{_percent(sink)} for the output and {_percent(streams[max(own)])} for listenlab"
    return Sink(f"{name} ({port})" if port else name, volume)


class SinkWatch:
    """Finds the sink of the stream that was just opened, and sets `moved` for good once the stream leaves it.

    `sink` is empty, and nothing is watched, if the stream does not go through a sound server. Once
    `held_volume` is set, any other `volume` counts as a move too.
    """

    def __init__(self) -> None:
        self.sink, self.moved = "", False
        self.volume, self.held_volume = "", ""
        self._closed = threading.Event()
        if not shutil.which("pactl"):
            return
        deadline = time.monotonic() + _APPEARS_WITHIN_S
        while (sink := current_sink()) == Sink() and time.monotonic() < deadline:
            time.sleep(0.1)
        if sink and sink.name:
            self.sink, self.volume = sink.name, sink.volume
            self._events = subprocess.Popen(
                ["pactl", "subscribe"], env=_environment(), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
            )
            threading.Thread(target=self._watch, daemon=True).start()

    def _watch(self) -> None:
        with self._events as events:
            assert events.stdout
            while not self.moved and not self._closed.is_set():
                self._wait_for_change(events.stdout.fileno())
                if not self._closed.is_set() and (now := current_sink()):
                    self.volume = now.volume
                    self.moved = now.name != self.sink or self.held_volume not in ("", now.volume)
            events.kill()

    def _wait_for_change(self, pipe: int) -> None:
        """Return when the server reports on a sink, or after `_POLL_S` in case a report was missed."""
        deadline = time.monotonic() + _POLL_S
        while select.select([pipe], [], [], max(deadline - time.monotonic(), 0))[0]:
            news = os.read(pipe, 4096)
            if not news:
                self._closed.wait(_POLL_S)
            if not news or b"sink" in news:
                return

    def close(self) -> None:
        """Stop watching."""
        self._closed.set()
        if self.sink:
            self._events.kill()
