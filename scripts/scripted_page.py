"""Sends a server on this computer what the listener's page would, without a browser. For load_test.py and tests."""

import http.client
import io
import json
import secrets
import time
from collections.abc import Callable
from typing import Any
from urllib.parse import urlsplit

import soundfile


class VisitOver(Exception):
    """The server has sent a notice, or has asked for a new opening."""


class ScriptedPage:
    """`screen` is the latest screen, as JSON. `clock` and `sleep` can be replaced, so that a test need not wait."""

    def __init__(
        self, link: str, clock: Callable[[], float] = time.monotonic, sleep: Callable[[float], None] = time.sleep
    ) -> None:
        self.link, self.clock, self.sleep = urlsplit(link), clock, sleep
        self.browser = secrets.token_hex(16)
        self._connection = http.client.HTTPConnection(self.link.netloc, timeout=30)
        self.screen: dict[str, Any] = {}
        self.reply: dict[str, Any] = {}
        self.sounds: dict[str, bytes] = {}
        self.last_batch: dict[str, Any] = {}
        self.visit, self._began, self._sounding_since = "", 0.0, 0.0
        self.waited_s = 0.0
        """How long the last action waited for its reply."""

    def request(self, path: str, message: object = None) -> tuple[http.client.HTTPResponse, bytes]:
        """POST a message as JSON, or with none, GET."""
        body = None if message is None else json.dumps(message).encode()
        try:
            self._connection.request("POST" if body else "GET", path, body, {"content-type": "application/json"})
            response = self._connection.getresponse()
            return response, response.read()
        except (OSError, http.client.HTTPException):
            self._connection.close()
            raise

    def _content(self, path: str, message: object = None) -> bytes:
        response, content = self.request(path, message)
        if response.status != 200:
            raise VisitOver(f"status {response.status}")
        return content

    def open(self) -> None:
        """Load the page, or reload it."""
        reply = json.loads(self._content(self.link.path, {"browser": self.browser, "query": self.link.query}))
        self.visit, self._began, self.screen, self.last_batch = reply["visit"], self.clock(), {}, {"number": 0}
        self._take(reply)

    def event(self, action: str, **fields: object) -> dict[str, Any]:
        """An action that is made now."""
        return {"at": self.clock() - self._began, "screen": self.screen["number"], "action": action, "fields": fields}

    def post(self, *events: dict[str, Any]) -> None:
        """Send a batch, and take the reply."""
        self.last_batch = {"number": self.last_batch["number"] + 1, "events": events}
        started = time.perf_counter()
        content = self._content(f"/visit/{self.visit}", self.last_batch)
        waited_s = time.perf_counter() - started
        try:
            self._take(json.loads(content))
        finally:
            self.waited_s = waited_s

    def send(self, action: str, after_s: float = 0.6, **fields: object) -> None:
        """Wait, tick and act."""
        self.sleep(after_s)
        self.post(self.tick(), self.event(action, **fields))

    def tick(self) -> dict[str, Any]:
        """A tick that reports on a sound which began when it had been fetched."""
        if not (playing := self.screen["playing"]):
            return self.event("Tick")
        sounded_s = self.clock() - self._sounding_since
        ended = not playing["looping"] and sounded_s >= self._sound_s()
        return self.event("Tick", playing=playing["number"], sounded_s=sounded_s, ended=ended, latency_s=0.03)

    def _sound_s(self) -> float:
        name = self.screen["sounds"][self.screen["playing"]["sound"]]
        return float(soundfile.info(io.BytesIO(self.sounds[name])).duration)

    def wake(self) -> None:
        """Tick when the server asked for it."""
        self.sleep(max(self.reply["wake_at"] - (self.clock() - self._began), 0) + 0.002)
        self.post(self.tick())

    def hear_out(self) -> None:
        """Wait for a trial's sound, if it has not begun, and then for its end."""
        if not self.screen["playing"]:
            self.wake()
        self.sleep(max(self._sounding_since + self._sound_s() - self.clock(), 0) + 0.002)
        self.post(self.tick())
        self.wake()

    def _take(self, reply: dict[str, Any]) -> None:
        self.reply = reply
        if reply["notice"] or reply["reopen"]:
            raise VisitOver(reply["notice"] or "reopen")
        before, self.screen = self.screen, reply["screen"] or self.screen
        if self.screen["sounds"] != before.get("sounds"):
            self.sounds = {name: self._content(f"/visit/{self.visit}/{name}") for name in self.screen["sounds"]}
        if self.screen["playing"] != before.get("playing"):
            self._sounding_since = self.clock()
        if self.screen["number"] != before.get("number"):
            self.post(self.event("Shown"))

    def close(self) -> None:
        """Drop the connection."""
        self._connection.close()
