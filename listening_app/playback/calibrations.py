"""The pairs of headphones, the meter's readings, and which reading holds for a route."""

import re
import unicodedata
from dataclasses import asdict, dataclass, field, replace
from datetime import date

from listening_app.errors import ListenlabError
from listening_app.playback.device import MME, MME_NAME_LENGTH, older_names, without_card_number
from listening_app.playback.route import FIRST_PAIR, Channels, Route
from listening_app.settings import read_settings, update_settings

_TWIN_NUMBER = re.compile(r" #\d+$")


@dataclass(frozen=True)
class Calibration:
    """The meter's reading for noise at `NOMINAL_DBFS`, with the route on which it was taken."""

    device: str
    headphones: str
    db_spl: float
    day: str = field(default_factory=lambda: date.today().isoformat())
    channels: Channels = FIRST_PAIR
    exclusive: bool = False
    sink: str = ""
    volume: str = ""

    def on(self, route: Route) -> "Calibration":
        """The same reading, as one taken on `route`."""
        on_device = replace(self, device=route.device.name, channels=route.channels, exclusive=route.exclusive)
        return replace(on_device, sink=route.sink, volume=route.volume)

    def volume_problem(self, route: Route) -> str:
        """A sentence if the system's volume is known not to be the one that this reading was taken at."""
        if self.volume and route.volume and self.volume != route.volume:
            return f"The system's volume is {route.volume}. “{self.headphones}” was calibrated at {self.volume}."
        return ""


def same_pair(one: str, other: str) -> bool:
    """Names that differ only in letter case or spacing are one pair of headphones."""
    first, second = ("".join(unicodedata.normalize("NFKC", name).casefold().split()) for name in (one, other))
    return first == second


def pairs() -> list[str]:
    """The headphones that were added or calibrated on this computer, each once."""
    settings = read_settings()
    calibrated = [calibration.headphones for calibration in stored_calibrations()]
    names: list[str] = []
    for name in [*settings.get("pairs", []), *calibrated, settings.get("headphones", "")]:
        if name.strip() and not any(same_pair(name, known) for known in names):
            names.append(name)
    return names


def listed_name(headphones: str) -> str:
    """The spelling under which a pair is listed, or else the one given."""
    return next((known for known in pairs() if same_pair(known, headphones)), " ".join(headphones.split()))


def add_pair(headphones: str) -> None:
    """Put a pair in the list, unless it is there, and choose it."""
    if not (name := listed_name(headphones)):
        raise ListenlabError("Give the headphones a name.")
    update_settings(pairs=list(dict.fromkeys([*pairs(), name])), headphones=name)


def stored_calibrations() -> list[Calibration]:
    """Every calibration on this computer, oldest first."""
    try:
        stored = [Calibration(**entry) for entry in read_settings().get("calibrations", [])]
        return [replace(c, db_spl=float(c.db_spl), channels=(c.channels[0], c.channels[1])) for c in stored]
    except (TypeError, ValueError, IndexError) as error:
        raise ListenlabError(f"A calibration in settings.json is damaged ({error}). Restore the file.") from error


def save_calibration(new: Calibration) -> None:
    """Store a reading in place of any earlier one for the same route and headphones."""
    if not 30 <= new.db_spl <= 120:
        raise ListenlabError(f"{new.db_spl:g} dB SPL is not a likely reading. Enter a value from 30 to 120.")
    if not new.headphones.strip():
        raise ListenlabError("Add the headphones first: a calibration holds for one pair on one device.")

    def is_replaced(old: Calibration) -> bool:
        same_route = all(getattr(old, key) == getattr(new, key) for key in ("device", "channels", "exclusive", "sink"))
        return same_route and same_pair(old.headphones, new.headphones)

    kept = [old for old in stored_calibrations() if not is_replaced(old)]
    update_settings(calibrations=[asdict(calibration) for calibration in [*kept, new]])


@dataclass(frozen=True)
class Readings:
    """The calibrations that bear on a route."""

    certain: list[Calibration]
    """Taken on this route; one for each pair."""
    doubtful: list[Calibration]
    """Perhaps taken on this route. Only the experimenter can say."""
    elsewhere: list[Calibration]
    """Taken on this device, but with other channels, in another mode, on another sink or at another volume."""

    def of(self, headphones: str) -> Calibration | None:
        """The calibration that surely holds for a pair."""
        return next((c for c in self.certain if same_pair(c.headphones, headphones)), None)


def _may_be_of_device(calibration: Calibration, route: Route) -> bool:
    model = _TWIN_NUMBER.sub("", without_card_number(calibration.device))
    same_sink = bool(route.sink) and calibration.sink == route.sink
    return same_sink or model in (route.device.model, *older_names(route.device))


def _is_surely_of_device(calibration: Calibration, route: Route, related: list[Calibration]) -> bool:
    device, name = route.device, calibration.device
    if device.twin or calibration.sink != route.sink:
        return False
    if any(_TWIN_NUMBER.search(later.device) for later in related[related.index(calibration) :]):
        return False  # A twin has been in use since, and may be the one that is left.
    if name.endswith(f", {MME}") and len(name.removesuffix(f", {MME}")) >= MME_NAME_LENGTH:
        return False  # The name was cut, and other devices may begin alike.
    if name == device.name or name in older_names(device):
        return True
    # Format 1 kept ALSA's card number. Readings under two numbers may be those of two cards.
    numbered = {c.device for c in related if c.device != without_card_number(c.device)}
    return without_card_number(name) == device.name and len(numbered) == 1


def readings_for(route: Route) -> Readings:
    """Sort the stored calibrations by how surely they hold for `route`. The newest of a pair counts."""
    related = [calibration for calibration in stored_calibrations() if _may_be_of_device(calibration, route)]
    readings = Readings([], [], [])
    for calibration in reversed(related):
        other_sink = bool(calibration.sink and route.sink) and calibration.sink != route.sink
        other_mode = (calibration.channels, calibration.exclusive) != (route.channels, route.exclusive)
        if other_sink or other_mode or calibration.volume_problem(route):
            readings.elsewhere.append(calibration)
        elif readings.of(calibration.headphones):
            continue
        elif _is_surely_of_device(calibration, route, related):
            readings.certain.append(calibration)
        else:
            readings.doubtful.append(calibration)
    return readings
