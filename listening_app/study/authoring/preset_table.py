"""The designs that a new study of GRID sentences can start from.

``listenlab --help`` reads this table, so the module imports nothing that is slow.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from listening_app.study.design.base import Keys


@dataclass(frozen=True)
class Preset:
    """A design to start from.

    Attributes
    ----------
    minutes
        How long all its tests take one listener, with practice and breaks.
    build_minutes
        Roughly how long its first build takes on two cores.
    settings
        Where it differs from the template for GRID, by section and key.
    """

    name: str
    title: str
    description: str
    minutes: int
    build_minutes: int
    settings: "dict[Keys, Any]"


_PILOT = Preset(
    name="pilot",
    title="Pilot",
    description="A short intelligibility test and MUSHRA on the paper's three conditions, to try everything out.",
    minutes=10,
    build_minutes=1,
    settings={
        ("speech", "training_sentences"): 30,
        ("intelligibility", "snrs_db"): [-8, -4, 0],
        ("intelligibility", "sentences_per_cell"): 5,
        ("intelligibility", "spare_sentences"): 2,
        ("mushra", "conditions"): ["unp", "nr100", "nr85"],
        ("mushra", "items"): 2,
        ("mushra", "sentences_per_item"): 3,
        ("srt", "enabled"): False,
        ("simulation", "quality"): {"unp": 35, "nr100": 60, "nr85": 55},
    },
)
_QUICK = Preset(
    name="quick",
    title="Quick study",
    description="Intelligibility at the paper's five SNRs, MUSHRA and an adaptive test, each with few sentences.",
    minutes=32,
    build_minutes=2,
    settings={},
)
_PAPER = Preset(
    name="paper",
    title="The paper's study",
    description="The paper's intelligibility test and MUSHRA at their full length.",
    minutes=98,
    build_minutes=4,
    settings={
        ("intelligibility", "sentences_per_cell"): 44,
        ("intelligibility", "practice_sentences"): 8,
        ("intelligibility", "spare_sentences"): 12,
        ("intelligibility", "block_trials"): 60,
        ("mushra", "items"): 8,
        ("srt", "enabled"): False,
    },
)

PRESETS = {preset.name: preset for preset in (_PILOT, _QUICK, _PAPER)}
"""The presets by name, shortest first."""

DEFAULT_PRESET = _QUICK.name
