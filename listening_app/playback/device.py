"""The sound outputs that PortAudio finds, under names that last. Its own numbers change with every plug."""

import os
import re
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from types import ModuleType

from listening_app.errors import ListenlabError
from listening_app.settings import read_settings

ALSA, ASIO, MME, WASAPI = "ALSA", "ASIO", "MME", "Windows WASAPI"
DIRECT_SOUND, KERNEL_STREAMING = "Windows DirectSound", "Windows WDM-KS"
MME_NAME_LENGTH = 31
_COMMON_RATES = (44100, 48000, 96000)
_ALSA_CARD = re.compile(r"\((?:plug)?hw:\d+,(\d+)\)")


@dataclass(frozen=True)
class Device:
    """An output with at least two channels, as one of the system's sound interfaces (its `host`) shows it."""

    title: str
    """What PortAudio calls it just now."""
    host: str
    index: int
    channels: int
    rate: int
    alias: bool = False
    """Whether it stands for whichever device the system prefers."""
    twin: int = 0
    """Its place among devices of one name, from 1, or 0 if it has no twin. Replugging can change the places."""

    @property
    def model(self) -> str:
        """The name that it shares with its twins."""
        return without_card_number(f"{self.title}, {self.host}")

    @property
    def name(self) -> str:
        """The name by which it is shown and remembered."""
        return f"{self.model} #{self.twin}" if self.twin else self.model


def without_card_number(name: str) -> str:
    """ALSA numbers cards in the order of plugging in, so of `hw:N,M` only M lasts."""
    return _ALSA_CARD.sub(r"(output \1)", name)


def portaudio() -> ModuleType:
    """The sounddevice module. Importing it starts PortAudio."""
    if sys.platform == "win32" and read_settings().get("asio"):
        os.environ["SD_ENABLE_ASIO"] = "1"
    try:
        import sounddevice
    except OSError as error:
        raise ListenlabError(
            "The PortAudio library is missing, so no sound can be played. On Debian or Ubuntu run "
            "`sudo apt-get install libportaudio2`; on Fedora, `sudo dnf install portaudio`."
        ) from error
    except Exception as error:  # PortAudioError cannot be named when its module fails to load.
        raise ListenlabError(f"The sound system cannot be started ({error}). Check that it is running.") from error
    return sounddevice


@contextmanager
def explained(problem: str, cure: str) -> Iterator[ModuleType]:
    """Give the sounddevice module, and turn its errors into a message for the user."""
    sd = portaudio()
    try:
        yield sd
    except (sd.PortAudioError, UnicodeDecodeError) as error:
        raise ListenlabError(f"{problem} ({error}). {cure}") from error


def _is_alias(title: str, host: str, first_of_host: bool) -> bool:
    if host == ALSA:
        return not _ALSA_CARD.search(title)
    if host == MME:
        # Windows translates "Microsoft Sound Mapper"; PortAudio adds this ending to it, and to no other.
        return title.endswith(" - Output")
    # DirectSound's "Primary Sound Driver" is translated too, and always comes first.
    return (host == DIRECT_SOUND and first_of_host) or host == "PulseAudio"


def rescan() -> list[Device]:
    """Every output that is there now, with the best default first. No stream may be open."""
    with explained("The sound outputs cannot be listed", "Check that the sound system is running.") as sd:
        # PortAudio lists devices only when it starts, and sounddevice has no public way to start it again.
        with suppress(sd.PortAudioError):  # It is not running if the last start failed.
            sd._terminate()
        sd._initialize()
        hosts, infos, default = sd.query_hostapis(), sd.query_devices(), sd.default.device[1]
    found: list[Device] = []
    for info in infos:
        if info["max_output_channels"] >= 2:
            host = hosts[info["hostapi"]]["name"]
            alias = _is_alias(info["name"], host, first_of_host=all(other.host != host for other in found))
            rate = round(info["default_samplerate"])
            found.append(Device(info["name"], host, info["index"], info["max_output_channels"], rate, alias))
    default = next((host["default_output_device"] for host in hosts if host["name"] == WASAPI), default)
    return sorted(_number_twins(found), key=lambda device: device.index != default)


def _number_twins(devices: list[Device]) -> list[Device]:
    total = Counter(device.model for device in devices)
    seen: Counter[str] = Counter()
    numbered = []
    for device in devices:
        seen[device.model] += 1
        numbered.append(replace(device, twin=seen[device.model]) if total[device.model] > 1 else device)
    return numbered


def older_names(device: Device) -> list[str]:
    """What MME and DirectSound call a WASAPI device. All three play through the same mixer and volume control."""
    if device.host != WASAPI:
        return []
    return [f"{device.title[:MME_NAME_LENGTH]}, {MME}", f"{device.title}, {DIRECT_SOUND}"]


def offered(devices: list[Device]) -> list[Device]:
    """Each device once: Windows shows it through four interfaces, of which WASAPI is the one to use."""
    if not any(device.host == WASAPI for device in devices):
        return devices
    return [device for device in devices if device.host not in (MME, DIRECT_SOUND, KERNEL_STREAMING)]


def find(devices: list[Device], wanted: str | None, *, typed: bool = False) -> Device:
    """The device of this name, or the default for None. Only a name that the user `typed` may be a part of one."""
    if not devices:
        raise ListenlabError("There is no stereo sound output. Plug one in; `listenlab doctor` lists what is found.")
    if not wanted:
        return offered(devices)[0]
    named = [device for device in devices if without_card_number(wanted) in (device.name, device.model)]
    if typed:
        matches = (
            [device for device in devices if wanted == f"{device.title}, {device.host}"]
            or named
            or [device for device in offered(devices) if wanted.casefold() == device.title.casefold()]
            or _containing(offered(devices), wanted)
            or _containing(devices, wanted)
        )
    else:
        matches = [device for device in devices if wanted in older_names(device)] or named
    if len(matches) != 1:
        problem = "fits several sound outputs" if matches else "is not among the sound outputs"
        names = "; ".join(device.name for device in matches or offered(devices))
        raise ListenlabError(f"{wanted!r} {problem}. Plug it in, or choose one of: {names}.")
    return matches[0]


def _containing(devices: list[Device], part: str) -> list[Device]:
    part = part.casefold()
    return [d for d in devices if part in d.name.casefold() or part in f"{d.title}, {d.host}".casefold()]


def supported_rates(device: Device) -> list[int]:
    """The common rates that the device accepts; none if it is busy."""
    sd = portaudio()
    channels = device.channels if device.host == WASAPI else 2
    rates = []
    for rate in sorted({*_COMMON_RATES, device.rate}):
        with suppress(sd.PortAudioError):
            sd.check_output_settings(device.index, channels=channels, dtype="float32", samplerate=rate)
            rates.append(rate)
    return rates


def own_rate(device: Device) -> int:
    """The rate at which the system need not resample."""
    # ALSA has no current rate, and PortAudio reports 44.1 kHz for whatever accepts it. Sound servers run at 48 kHz.
    if device.host == ALSA and device.rate == 44100 and 48000 in supported_rates(device):
        return 48000
    return device.rate
