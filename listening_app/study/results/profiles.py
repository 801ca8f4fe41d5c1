"""What the experimenter knows of each listener: their group and their audiograms. One file for each listener."""

import math
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from listening_app.errors import ListenlabError
from listening_app.files import digest, slug, write_text
from listening_app.study.design.sitting import Ears
from listening_app.study.folder import Study
from stimuli import StimulusError
from stimuli.prescription import nal_r_gains_db

SIDES = ("left", "right")
AUDIOMETRIC_HZ = (125, 250, 500, 750, 1000, 1500, 2000, 3000, 4000, 6000, 8000)
LOWEST_DB_HL, HIGHEST_DB_HL = -20, 130

Audiogram = dict[int, Annotated[float, Field(ge=LOWEST_DB_HL, le=HIGHEST_DB_HL)]]
"""One ear's thresholds in dB HL, by frequency in Hz."""


class Profile(BaseModel):
    """One listener. An ear that was not measured has an empty audiogram."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
    format: Literal[1] = 1
    listener: str
    group: str = ""
    left: Audiogram = {}
    right: Audiogram = {}

    @property
    def audiograms(self) -> dict[str, Audiogram]:
        """Those of the ears that were measured, by side."""
        return {side: getattr(self, side) for side in SIDES if getattr(self, side)}

    @property
    def summary(self) -> str:
        """The group, and each ear's mean threshold at 500, 1000, 2000 and 4000 Hz."""
        parts = [self.group] if self.group else []
        for side, audiogram in self.audiograms.items():
            mean = sum(audiogram.get(hz, math.nan) for hz in (500, 1000, 2000, 4000)) / 4
            parts.append(f"{side} incomplete" if math.isnan(mean) else f"{side} {mean:.0f} dB HL")
        return ", ".join(parts)

    def gains_db(self, ears: Ears = "both") -> dict[str, list[float]]:
        """The NAL-R gains of each ear that is played to. Raises if one has no prescription."""
        gains = {}
        for side in SIDES if ears == "both" else [ears]:
            if side not in self.audiograms:
                raise ListenlabError(
                    f"The study gives NAL-R gain, and {self.listener} has no audiogram of the {side} ear. Enter it in "
                    "the Listeners tab, or load it with `listenlab listeners STUDY --load TABLE`."
                )
            try:
                gains[side] = nal_r_gains_db(self.audiograms[side])
            except StimulusError as error:
                raise ListenlabError(f"{self.listener}, {side} ear: {error}") from None
        return gains


def profile_path(results: Path, listener: str) -> Path:
    """Where a results folder keeps this listener's profile, whatever the letter case of their id."""
    return results / "listeners" / f"{slug(listener.casefold())}.{digest(listener.casefold())[:8]}.json"


def _read(path: Path) -> Profile:
    try:
        return Profile.model_validate_json(path.read_bytes())
    except ValidationError as error:
        cure = "Restore it from a backup, update the program, or delete it and enter the listener again."
        raise ListenlabError(f"{path} is damaged, or is from a later listenlab. {cure}") from error


def read_profile(results: Path, listener: str) -> Profile:
    """The listener's profile, which is empty if nothing has been entered."""
    path = profile_path(results, listener)
    return _read(path) if path.exists() else Profile(listener=listener)


def read_profiles(results: Path) -> list[Profile]:
    """Every profile in a results folder."""
    return [_read(path) for path in sorted(results.glob("listeners/[!.]*.json"))]


def write_profile(results: Path, profile: Profile) -> None:
    """Store a profile as it is. What a person entered goes through `profile_entry.enter`, which checks it."""
    write_text(profile_path(results, profile.listener), profile.model_dump_json(indent=1))


def same_group(study: Study, listener: str, others: list[str], *, simulated: bool) -> list[str]:
    """The `others` in this listener's group, among whom lists rotate. Raises if a group is needed and not entered."""
    groups, results = study.design.listeners.groups, study.results_folder(simulated=simulated)
    if not groups:
        return others
    group = read_profile(results, listener).group
    if group not in groups:
        raise ListenlabError(
            f"{listener} is in none of the study's groups ({', '.join(groups)}). Choose one in the Listeners tab, or "
            "add --group to `listenlab run`."
        )
    return [other for other in others if read_profile(results, other).group == group]
