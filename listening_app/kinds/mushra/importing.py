"""A webMUSHRA page of type ``mushra``, as settings."""

from typing import TYPE_CHECKING, Any

from listening_app.kinds.mushra.settings import MOST_SIGNALS

if TYPE_CHECKING:
    from listening_app.study.importers.webmushra import ConfigReader

_MOST_ITEMS_ALL_TRAINED = 12
_FEW_TRAINING_ITEMS = 3


def page_settings(page: dict[str, Any], reader: "ConfigReader") -> dict[str, Any]:
    """The page's audio, references, anchors and looping."""
    entry = reader.audio(page, needs_reference=False)
    anchors = [hz for hz in (3500, 7000) if reader.flag(page, f"createAnchor{hz // 100}", False)]
    hidden = reader.flag(page, "includeReference", True) and not reader.flag(
        page, "excludeReferenceFromConditions", False
    )
    if "reference" not in entry:
        entry["open_reference"], hidden = False, False
        if anchors:
            reader.left_out.append("Anchors on a page without a reference: there is nothing to make them from.")
            anchors = []
    elif not hidden:
        entry["hidden_reference"] = False
    if len(entry["stimuli"]) + len(anchors) + hidden > MOST_SIGNALS:
        reader.note_page(page, f"More than {MOST_SIGNALS} signals on a page; remove some before the build")
    # webMUSHRA repeats a sound unless it is told not to.
    return {"anchors_hz": anchors, "looping": reader.flag(page, "enableLooping", True)} | entry


def section_settings(items: int, reader: "ConfigReader") -> dict[str, Any]:
    """Anchors are each page's own, and a long test is not heard twice over for training."""
    training_items = 0
    if items > _MOST_ITEMS_ALL_TRAINED and not reader.has_practice:
        training_items = _FEW_TRAINING_ITEMS
        reader.left_out.append(
            f"Training is added, on {training_items} of the {items} items; items_per_listener can shorten the test."
        )
    return {"anchors_hz": [], "training_items": training_items}
