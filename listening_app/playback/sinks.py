"""Where PulseAudio or PipeWire really sends this process's sound, as `pactl` tells it."""

import os
import re
import select
import shutil
import subprocess
import threading
import time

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


def current_sink() -> str | None:
    """The sink of this process's newest stream: empty if it has none, and None if the server does not answer.

    The port is a part of the name, because a laptop's socket and its loudspeakers are two ports of one sink.
    """
    try:
        streams = _listed("sink-inputs")
        sinks = {str(number): text for number, text in _listed("sinks").items()}
    except (OSError, subprocess.SubprocessError):
        return None
    own = [number for number, text in streams.items() if f'application.process.id = "{os.getpid()}"' in text]
    if not own:
        return ""
    sink = sinks.get(_field(streams[max(own)], "Sink"), "")
    name, port = _field(sink, "Name"), _field(sink, "Active Port")
    return f"{name} ({port})" if port else name


class SinkWatch:
    """Finds the sink of the stream that was just opened, and sets `moved` for good once the stream leaves it.

    `sink` is empty, and nothing is watched, if the stream does not go through a sound server.
    """

    def __init__(self) -> None:
        self.sink, self.moved = "", False
        self._closed = threading.Event()
        if not shutil.which("pactl"):
            return
        deadline = time.monotonic() + _APPEARS_WITHIN_S
        while (sink := current_sink()) == "" and time.monotonic() < deadline:
            time.sleep(0.1)
        if sink:
            self.sink = sink
            self._events = subprocess.Popen(
                ["pactl", "subscribe"], env=_environment(), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
            )
            threading.Thread(target=self._watch, daemon=True).start()

    def _watch(self) -> None:
        with self._events as events:
            assert events.stdout
            while not self.moved and not self._closed.is_set():
                self._wait_for_change(events.stdout.fileno())
                self.moved = not self._closed.is_set() and current_sink() not in (self.sink, None)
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
