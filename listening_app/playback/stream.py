"""The PortAudio stream. It stays open for a whole session: opening one for each sound cuts sounds short."""

import threading
import time
from dataclasses import replace
from types import ModuleType
from typing import Any

import numpy as np

from listening_app.playback import device
from listening_app.playback.gaps import GapCounter
from listening_app.playback.mixer import Frames, Mixer
from listening_app.playback.route import Choice, Route, route_for
from listening_app.playback.sinks import SinkWatch

_BLOCK_S = 0.01
_LATENCY_S = 0.08
_SILENT_FOR_S = 1.5
# These ask for a whole buffer while another plays, and report the latency of one.
_DOUBLE_BUFFERED = (device.ASIO, "Core Audio", "JACK Audio Connection Kit")


def _layout(sd: ModuleType, route: Route) -> tuple[int, list[int], Any]:
    """How many channels to open, which of them are left and right, and the settings of the device's host."""
    columns = [channel - 1 for channel in route.channels]
    if route.device.host == device.ASIO:
        return 2, [0, 1], sd.AsioSettings(channel_selectors=columns)
    if route.device.host == device.WASAPI:
        # It accepts only the number of channels that Windows is set to.
        return route.device.channels, columns, sd.WasapiSettings(exclusive=route.exclusive)
    return max(route.channels), columns, None


class Stream:
    """An open output at the device's own rate, which plays what its `mixer` is given."""

    def __init__(self, choice: Choice) -> None:
        devices = device.rescan()
        route = route_for(device.find(devices, choice.device, typed=choice.typed), choice)
        self.name = route.device.name
        self.rate = device.own_rate(route.device)
        self.mixer = Mixer(self.rate)
        self._watch: SinkWatch | None = None
        self._closed = False
        self._buffers = self._buffers_seen = 0
        self._start(route)
        if route.device.alias:
            self._watch = SinkWatch()
        self._seen_at = time.monotonic()
        sink = self._watch.sink if self._watch else ""
        self._route = replace(route, sink=sink, neighbours=tuple(other.name for other in devices))

    @property
    def route(self) -> Route:
        """The way that was opened, with the system's volume as it is now."""
        return replace(self._route, volume=self._watch.volume) if self._watch else self._route

    def hold_volume(self, volume: str) -> None:
        """Fall silent, and stop being `alive`, if the system's volume becomes another than this."""
        if self._watch:
            self._watch.held_volume = volume

    def _start(self, route: Route) -> None:
        block = round(_BLOCK_S * self.rate)
        self._stereo = np.zeros((block, 2), np.float32)
        cure = "Close other programs that use it, or choose another."
        with device.explained(f"The sound output {self.name!r} cannot be opened", cure) as sd:
            channels, self._columns, host_settings = _layout(sd, route)
            self._stream = sd.OutputStream(
                samplerate=self.rate,
                blocksize=block,
                device=route.device.index,
                channels=channels,
                dtype="float32",
                latency=_LATENCY_S,
                extra_settings=host_settings,
                callback=self._callback,
            )
            self.latency_s = float(self._stream.latency)
            self._gaps = GapCounter(self.latency_s * (2 if route.device.host in _DOUBLE_BUFFERED else 1))
            try:
                self._stream.start()
            except sd.PortAudioError:
                self.close()
                raise

    def _callback(self, out: Frames, frames: int, times: Any, status: Any) -> None:
        # The audio thread. It must not wait, allocate much, print or touch a file; see Mixer.fill.
        self._buffers += 1
        queued_s = times.outputBufferDacTime - times.currentTime if times.currentTime else 0
        self._gaps.note(time.perf_counter(), frames / self.rate, queued_s=queued_s, flagged=status.output_underflow)
        out.fill(0)
        if not self._moved:
            self.mixer.fill(self._stereo)
            out[:, self._columns] = self._stereo
        # A device with no clock would take a whole core and endless silence.
        if self._gaps.clockless and not self.mixer.will_end:
            time.sleep(_BLOCK_S)

    @property
    def _moved(self) -> bool:
        return self._watch is not None and self._watch.moved

    @property
    def dropouts(self) -> int | None:
        """The gaps in the sound so far, or None if they cannot be known."""
        return self._gaps.count

    @property
    def alive(self) -> bool:
        """False once the sound has moved to another device, or the device has stopped asking for it.

        Some drivers report an unplugged device, and some just stall.
        """
        if self._closed or self._moved:
            return False
        if self._buffers != self._buffers_seen:
            self._buffers_seen, self._seen_at = self._buffers, time.monotonic()
        try:
            return bool(self._stream.active) and time.monotonic() - self._seen_at < _SILENT_FOR_S
        except device.portaudio().PortAudioError:
            return False

    def close(self) -> None:
        """Give the device back. Closing twice does no harm."""
        if self._closed:
            return
        self._closed = True
        if self._watch:
            self._watch.close()
        # Closing a stream whose device has gone can block in the driver, and the window must not freeze with it.
        closing = threading.Thread(target=self._stream.close, daemon=True)
        closing.start()
        closing.join(3)
