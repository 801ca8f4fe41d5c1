"""A webMUSHRA page of type ``mushra``, as settings."""

from typing import TYPE_CHECKING, Any

from listening_app.errors import ListenlabError
from listening_app.kinds.mushra.settings import MOST_SIGNALS
from listening_app.study.design.base import HIDDEN_REFERENCE

if TYPE_CHECKING:
    from listening_app.study.importers.webmushra import ConfigReader

_MOST_ITEMS_ALL_TRAINED = 12
_FEW_TRAINING_ITEMS = 3


def page_settings(page: dict[str, Any], reader: "ConfigReader") -> dict[str, Any]:
    """The page's audio, anchors and looping."""
    name, reference, given = page.get("id", ""), page.get("reference"), page.get("stimuli")
    files = [reference, *given.values()] if isinstance(given, dict) else [None]
    if not all(file and isinstance(file, str) for file in files):
        raise ListenlabError(f"{reader.config}: page {name!r} needs a reference, and stimuli as `name: file` lines.")
    signals = dict(page["stimuli"])
    if (own := signals.pop(HIDDEN_REFERENCE, reference)) != reference:
        signals["own reference"] = own
        reader.left_out.append("The condition called reference is now 'own reference': the name is reserved.")
    anchors = [hz for hz in (3500, 7000) if reader.flag(page, f"createAnchor{hz // 100}", False)]
    if len(signals) + len(anchors) + 1 > MOST_SIGNALS:
        reader.left_out.append(f"Page {name!r} has more than {MOST_SIGNALS} signals. Remove some before the build.")
    return {
        "reference": reader.audio_path(page["reference"]),
        "anchors_hz": anchors,
        "looping": reader.flag(page, "enableLooping", False),
        "stimuli": {condition: reader.audio_path(file) for condition, file in signals.items()},
    }


def section_settings(items: int, reader: "ConfigReader") -> dict[str, Any]:
    """Anchors are each page's own, and a long test is not heard twice over for training."""
    training_items = 0
    if items > _MOST_ITEMS_ALL_TRAINED:
        training_items = _FEW_TRAINING_ITEMS
        reader.left_out.append(
            f"Training is added, on {training_items} of the {items} items; items_per_listener can shorten the test."
        )
    return {"folder": None, "anchors_hz": [], "training_items": training_items}
