"""What every rendering job has in common: its targets, and writing a stimulus."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

import stimuli
from listening_app.errors import ListenlabError
from listening_app.files import checksum, digest, slug
from listening_app.study.manifest import Stimulus, channel_levels_dbfs
from stimuli.signals import Audio

HEADROOM_PEAK = 0.7
"""A trial whose signals would peak above this is turned down as a whole."""


@dataclass(frozen=True)
class Target:
    """A stimulus to be made. Its file name ends in its recipe's key, so a changed recipe is another file."""

    file: str
    item: str
    condition: str
    snr_db: float | None
    recipe: dict[str, Any]


def make_target(test: str, item: str, condition: str, snr_db: float | None, recipe: dict[str, Any]) -> Target:
    """Name a stimulus after everything that decides its audio."""
    words = [slug(item), slug(condition)]
    if snr_db is not None:
        words.insert(1, f"{snr_db:g}dB")
    return Target(f"{test}/{'_'.join(words)}_{digest(item, condition, recipe)}.flac", item, condition, snr_db, recipe)


@dataclass
class Rendered:
    """A job's result. `failures` holds a condition's name and a message."""

    stimuli: list[Stimulus] = field(default_factory=list)
    failures: list[tuple[str, str]] = field(default_factory=list)


@dataclass(frozen=True)
class Job(ABC):
    """The stimuli that one worker makes in one go."""

    name: str
    stimuli_folder: Path
    targets: list[Target]

    @abstractmethod
    def render(self) -> Rendered:
        """Write the targets. A fault that the user can mend is returned, not raised."""

    def source_paths(self) -> list[Path]:
        """The sources that must exist before `render`."""
        return []

    def limited_to(self, targets: list[Target]) -> Self:
        """The same job, making only these targets."""
        return replace(self, targets=targets)


@dataclass(frozen=True)
class Order:
    """What a test asks of the build, and a sentence for each way in which that departs from the standard."""

    jobs: list[Job]
    deviations: list[str] = field(default_factory=list)


def delay_and_length(aligned: Any, rate: int) -> dict[str, float]:
    """The corrections that aligning made, as the manifest stores them."""
    return {"delay_ms": 1000 * aligned.delay_samples / rate, "length_ms": 1000 * aligned.length_difference / rate}


def loudest_dbfs(audio: Audio, rate: int) -> float:
    """The level of the loudest second in the louder ear."""
    window = min(rate, len(audio))
    energy = np.cumsum(np.pad(audio.reshape(len(audio), -1) ** 2, ((1, 0), (0, 0))), axis=0)
    return float(10 * np.log10(max((energy[window:] - energy[:-window]).max() / window, 1e-20)))


def write_stimulus(
    folder: Path,
    target: Target,
    audio: Audio,
    rate: int,
    *,
    achieved_snr_db: float | None = None,
    corrections: dict[str, float],
    warnings: list[str],
) -> Stimulus:
    """Write a target's audio, and measure it for the manifest."""
    peak = float(np.abs(audio).max())
    if peak >= 1:
        raise ListenlabError(f"it would clip (peak {peak:.2f}). Set match_loudness = true for this condition.")
    path = folder / target.file
    stimuli.write_audio(path, audio, rate)
    return Stimulus(
        **vars(target),
        sha256=checksum(path),
        achieved_snr_db=achieved_snr_db,
        seconds=round(len(audio) / rate, 4),
        loudest_dbfs=round(loudest_dbfs(audio, rate), 2),
        peak=round(peak, 5),
        corrections=corrections,
        warnings=warnings,
        levels_dbfs=channel_levels_dbfs(audio),
    )
