"""The way from the program to the headphones: what is asked for, and what was opened."""

from dataclasses import dataclass

from listening_app.errors import ListenlabError
from listening_app.playback.device import MME, WASAPI, Device
from listening_app.settings import read_settings, update_settings

Channels = tuple[int, int]
"""The outputs for the left and the right ear, counted from 1 as on the interface."""

FIRST_PAIR: Channels = (1, 2)


@dataclass(frozen=True)
class Choice:
    """What to open. No `device` is the default one; other fields left out are as last chosen for that device."""

    device: str | None = None
    typed: bool = False
    """Whether the user typed `device` just now, so that it may be a part of a name."""
    channels: Channels | None = None
    exclusive: bool | None = None


@dataclass(frozen=True)
class Route:
    """Everything about an open output that decides its level."""

    device: Device
    channels: Channels = FIRST_PAIR
    exclusive: bool = False
    sink: str = ""
    """The real output behind an alias, where a sound server tells it."""
    neighbours: tuple[str, ...] = ()
    """The names of all outputs when it was opened, with the default first."""
    volume: str = ""
    """The system's volume, where a sound server tells it."""

    @property
    def unwatched(self) -> bool:
        """Whether the sound could move to another device without our knowing."""
        return self.device.alias and not self.sink

    @property
    def note(self) -> str:
        """What the device's name does not say, for the record of a trial."""
        notes = []
        if self.exclusive:
            notes.append("exclusive mode")
        if self.channels != FIRST_PAIR:
            notes.append(f"channels {self.channels[0]} and {self.channels[1]}")
        if self.sink:
            notes.append(f"plays to {self.sink}")
        if self.unwatched:
            notes.append("an alias whose real device could not be watched")
        if self.device.twin:
            notes.append("one of several devices of this name")
        return "; ".join(notes)

    @property
    def warnings(self) -> list[str]:
        """What the experimenter should know before trusting a calibration."""
        found = []
        if self.unwatched:
            found.append(
                "This output may follow the system's default. If the headphones are unplugged, the sound can move "
                "to the loudspeakers unnoticed, and a calibration no longer holds. Choose the device itself."
            )
        if self.device.twin:
            found.append("Several devices have this name, and can change places. Unplug the others, then calibrate.")
        if self.device.host == MME:
            found.append("MME plays 16 bits at 44.1 kHz. Choose the device's WASAPI entry.")
        if self.device.host == WASAPI and not self.exclusive:
            found.append(
                "Windows may change the sound and its level. Switch off audio enhancements and spatial sound in the "
                "device's properties, or use exclusive mode."
            )
        return found

    def is_surely(self, earlier: "Route") -> bool:
        """Whether this route, opened after `earlier` was lost, is known to lead to the same place."""
        if self.device.twin or earlier.device.twin:
            return False
        if self.unwatched and self.neighbours != earlier.neighbours:
            return False
        return (self.device.name, self.note) == (earlier.device.name, earlier.note)


def usable_channels(device: Device) -> int:
    """An alias claims many channels, but the system mixes them down to the ones it has."""
    return 2 if device.alias else device.channels


def route_for(device: Device, choice: Choice) -> Route:
    """Complete a choice from the settings, and check it against the device."""
    stored = read_settings().get("routes", {}).get(device.name, {})
    left, right = choice.channels or stored.get("channels", FIRST_PAIR)
    most = usable_channels(device)
    if left == right or not (1 <= left <= most and 1 <= right <= most):
        raise ListenlabError(
            f"{device.name} cannot play on channels {left} and {right}. Choose two different ones from 1 to {most}."
        )
    exclusive = stored.get("exclusive", False) if choice.exclusive is None else choice.exclusive
    return Route(device, (left, right), exclusive and device.host == WASAPI)


def remember(route: Route) -> None:
    """Make this device, with these channels and this mode, the one that sessions use."""
    entry = {"channels": route.channels, "exclusive": route.exclusive}
    routes = read_settings().get("routes", {}) | {route.device.name: entry}
    update_settings(device=route.device.name, routes=routes)
