"""What a benchmark compares, and on what."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from enhancer import BINAURAL_METHODS, METHODS, MODEL_METHODS

RATE = 8000
SCENES: dict[int, Literal["anechoic", "room"]] = {1: "anechoic", 2: "room"}
ONE_CHANNEL = 0
"""The set-up without a head: speech and noise are added as they were recorded."""
NOISY = "noisy"
MODELS = ("talker", "general", "built-in", "learned", "causal")


@dataclass(frozen=True)
class System:
    """A method and the model that it uses: one of `MODELS`, or none."""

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
    models: tuple[str, ...] = ("talker", "general")
    effort: float = 1.0
    angles_deg: tuple[float, ...] = (-90, -60, -30, 0, 30, 60, 90)
    cue_snr_db: float = 5
    seed: int = 0

    @property
    def systems(self) -> list[System]:
        """The columns of the tables, in the paper's order."""
        chosen = [method for method in METHODS if method in self.methods]
        trained = [System(method, model) for model in self.models for method in chosen if method in MODEL_METHODS]
        return trained + [System(method) for method in chosen if method not in MODEL_METHODS]

    def systems_in(self, setup: int) -> list[System]:
        """The systems that can work in a set-up."""
        if setup == ONE_CHANNEL:
            return [system for system in self.systems if not system.binaural]
        return self.systems

    @property
    def cue_systems(self) -> list[System]:
        """The curves of the figure: the binaural systems, less those with the general codebook."""
        if not self.angles_deg:
            return []
        return [system for system in self.systems if system.binaural and system.model != "general"]


HEADLINE = Settings(
    sentences=60,
    training_sentences=200,
    setups=(ONE_CHANNEL,),
    snrs_db=(-8, -4, 0, 5),
    methods=("bil-vuv",),
    models=("talker", "built-in", "learned", "causal"),
    angles_deg=(),
)
"""The defaults of ``--headline``."""
