"""What a benchmark compares, and on what."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from enhancer import BINAURAL_METHODS, METHODS, MODEL_METHODS

RATE = 8000
SCENES: dict[int, Literal["anechoic", "room"]] = {1: "anechoic", 2: "room"}
NOISY = "noisy"


@dataclass(frozen=True)
class System:
    """A method and the model that it uses: ``"talker"``, ``"general"``, ``"learned"`` or none."""

    method: str
    model: str = ""

    @property
    def name(self) -> str:
        """The heading of its column."""
        return f"{self.method} {self.model}".strip()

    @property
    def binaural(self) -> bool:
        """Whether it treats the two ears together."""
        return self.method in BINAURAL_METHODS


@dataclass(frozen=True)
class Settings:
    """The options of ``listenlab benchmark``, with their defaults."""

    corpus: Path | None = None
    talker: str | None = None
    noise: Path | None = None
    training_noise: Path | None = None
    sofa: Path | None = None
    sentences: int = 10
    training_sentences: int = 100
    setups: tuple[int, ...] = (1, 2)
    snrs_db: tuple[float, ...] = (0, 3, 5, 10)
    methods: tuple[str, ...] = METHODS
    learned: bool = False
    effort: float = 1.0
    angles_deg: tuple[float, ...] = (-90, -60, -30, 0, 30, 60, 90)
    cue_snr_db: float = 5
    seed: int = 0

    @property
    def systems(self) -> list[System]:
        """The columns of the tables, in the paper's order."""
        models = ("talker", "general", "learned") if self.learned else ("talker", "general")
        chosen = [method for method in METHODS if method in self.methods]
        trained = [System(method, model) for model in models for method in chosen if method in MODEL_METHODS]
        return trained + [System(method) for method in chosen if method not in MODEL_METHODS]

    @property
    def cue_systems(self) -> list[System]:
        """The curves of the figure: the binaural systems, less those with the general codebook."""
        if not self.angles_deg:
            return []
        return [system for system in self.systems if system.binaural and system.model != "general"]
