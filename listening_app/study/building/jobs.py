"""What every rendering job has in common: the files it owes, anchors, and writing a stimulus."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

import stimuli
from listening_app.errors import ListenlabError
from listening_app.files import checksum, digest, slug
from listening_app.study.building.sources import Audio
from listening_app.study.design.model import Test
from listening_app.study.manifest import Stimulus

HEADROOM_PEAK = 0.7
"""A trial whose signals would peak above this is turned down as a whole."""


@dataclass(frozen=True)
class Output:
    """A stimulus to be made. Its file name ends in its recipe's key, so a changed recipe is another file."""

    file: str
    item: str
    condition: str
    snr_db: float | None
    recipe: dict[str, Any]


def output(test: Test, item: str, condition: str, snr_db: float | None, recipe: dict[str, Any]) -> Output:
    words = [slug(item), *([] if snr_db is None else [f"{snr_db:g}dB"]), slug(condition)]
    return Output(f"{test}/{'_'.join(words)}_{digest(item, condition, recipe)}.flac", item, condition, snr_db, recipe)


@dataclass
class Rendered:
    """A job's result. `failures` holds a condition's name and a message."""

    stimuli: list[Stimulus] = field(default_factory=list)
    failures: list[tuple[str, str]] = field(default_factory=list)


def anchor_name(cutoff_hz: float) -> str:
    """As webMUSHRA names them: anchor35 is the 3.5 kHz low-pass."""
    return f"anchor{round(cutoff_hz / 100):02d}"


def usable_anchors(cutoffs_hz: list[float], rate: int) -> tuple[dict[str, float], list[str]]:
    """The anchors that material at `rate` can carry, and a sentence for each one that it cannot.

    An anchor that removes less than a quarter of the band sounds like the reference. If no anchor is left, the
    lowest is lowered to half the band.
    """
    kept = [cutoff for cutoff in cutoffs_hz if cutoff <= 0.75 * rate / 2]
    deviations = []
    for cutoff in sorted(set(cutoffs_hz) - set(kept)):
        fate = "left out" if kept else f"lowered to {rate / 4000:g} kHz"
        deviations.append(f"The {cutoff / 1000:g} kHz anchor was {fate}: the material ends at {rate / 2000:g} kHz.")
        kept = kept or [rate / 4]
    return {anchor_name(cutoff): cutoff for cutoff in kept}, deviations


def delay_and_length(aligned: Any, rate: int) -> dict[str, float]:
    return {"delay_ms": 1000 * aligned.delay_samples / rate, "length_ms": 1000 * aligned.length_difference / rate}


def _loudest_dbfs(audio: Audio, rate: int) -> float:
    """The level of the loudest second in the louder ear."""
    window = min(rate, len(audio))
    energy = np.cumsum(np.pad(audio.reshape(len(audio), -1) ** 2, ((1, 0), (0, 0))), axis=0)
    return float(10 * np.log10(max((energy[window:] - energy[:-window]).max() / window, 1e-20)))


def write_stimulus(
    folder: Path,
    owed: Output,
    audio: Audio,
    rate: int,
    *,
    achieved_snr_db: float | None = None,
    corrections: dict[str, float],
    warnings: list[str],
) -> Stimulus:
    peak = float(np.abs(audio).max())
    if peak >= 1:
        raise ListenlabError(f"it would clip (peak {peak:.2f}). Set match_loudness = true for this condition.")
    path = folder / owed.file
    path.parent.mkdir(parents=True, exist_ok=True)
    stimuli.write_audio(path, audio, rate)
    return Stimulus(
        **vars(owed),
        sha256=checksum(path),
        achieved_snr_db=achieved_snr_db,
        seconds=round(len(audio) / rate, 4),
        loudest_dbfs=round(_loudest_dbfs(audio, rate), 2),
        peak=round(peak, 5),
        corrections=corrections,
        warnings=warnings,
    )
