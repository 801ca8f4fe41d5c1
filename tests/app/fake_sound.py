"""Stand-ins for a stream, and for the sounddevice module on systems that the tests cannot run on."""

from types import SimpleNamespace

import numpy as np

from listening_app.playback.device import Device
from listening_app.playback.mixer import Mixer
from listening_app.playback.route import Choice, route_for


class _PlainDevice(Device):
    @property
    def model(self):
        return self.title


def fake_device(name):
    """An eight-channel device that goes by exactly this name."""
    return _PlainDevice(name, "none", 0, 8, 16000)


class FakeStream:
    """Stands in for `Stream`: `pump` asks the real mixer for sound, and keeps it."""

    latency_s = 0.0

    def __init__(self, choice=None, rate=16000):
        choice = choice or Choice()
        self.name, self.rate = choice.device or "fake", rate
        self.route = route_for(fake_device(self.name), choice)
        self.mixer = Mixer(rate)
        self.dropouts, self.alive, self.heard = 0, True, []

    def pump(self, seconds):
        out = np.empty((round(seconds * self.rate), 2), np.float32)
        self.mixer.fill(out)
        self.heard.append(out)
        return out

    def close(self):
        self.alive = False


def windows(*titles, channels=2):
    """The outputs of Windows in PortAudio's order: MME first, with its names cut, and an alias before each list."""
    return [
        *((title[:31], "MME", channels) for title in ("Microsoft Sound Mapper - Output", *titles)),
        *((title, "Windows DirectSound", channels) for title in ("Primary Sound Driver", *titles)),
        *((title, host, channels) for host in ("Windows WASAPI", "Windows WDM-KS") for title in titles),
    ]


class FakeSounddevice:
    """`plugged` holds (name, host, channels), and is read only when PortAudio starts. Calls in `failing` raise."""

    AsioSettings = WasapiSettings = SimpleNamespace
    default = SimpleNamespace(device=(-1, 0))

    class PortAudioError(Exception):
        pass

    def __init__(self):
        self.plugged, self.failing, self.opened = [], set(), []
        self._outputs = []

    def _call(self, name):
        if name in self.failing:
            raise self.PortAudioError("Unanticipated host error")

    def _terminate(self):
        if self._outputs is None:
            raise self.PortAudioError("PortAudio not initialized")
        self._outputs = None

    def _initialize(self):
        self._call("initialize")
        self._outputs = list(self.plugged)

    def query_hostapis(self):
        hosts = [host for _, host, _ in self._outputs]
        return [{"name": host, "default_output_device": hosts.index(host)} for host in dict.fromkeys(hosts)]

    def query_devices(self):
        self._call("query")
        hosts = [host["name"] for host in self.query_hostapis()]
        return [
            {
                "name": name,
                "index": index,
                "hostapi": hosts.index(host),
                "max_output_channels": channels,
                "default_samplerate": 44100.0 if host == "MME" else 48000.0,
            }
            for index, (name, host, channels) in enumerate(self._outputs)
        ]

    def check_output_settings(self, device, **settings):
        self._call("open")

    def OutputStream(self, **settings):
        self._call("open")
        _, host, channels = self._outputs[settings["device"]]
        if settings["channels"] > channels or (host == "Windows WASAPI" and settings["channels"] != channels):
            raise self.PortAudioError("Invalid number of channels")
        stream = SimpleNamespace(**settings, active=True, start=lambda: self._call("start"))
        stream.close = lambda: setattr(stream, "active", False)
        self.opened.append(stream)
        return stream

    def pull(self):
        """One buffer from the newest stream. Like PortAudio's, it arrives uncleared."""
        stream = self.opened[-1]
        out = np.full((stream.blocksize, stream.channels), np.nan, np.float32)
        times = SimpleNamespace(currentTime=0, outputBufferDacTime=0)
        stream.callback(out, len(out), times, SimpleNamespace(output_underflow=False))
        return out
