"""The section [mushra]."""

from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from listening_app.study.design.declaring import setting
from listening_app.study.design.items import ItemPage, ItemSettings, Scale, pages_setting

if TYPE_CHECKING:
    from listening_app.study.design.model import Design

MOST_SIGNALS = 12

Cutoffs = list[Annotated[float, Field(ge=200, le=20000)]]


class PageSettings(ItemPage):
    """A page, whose last four settings override the test's."""

    anchors_hz: Cutoffs | None = setting(None, "Anchors (Hz)", "It overrides the test's setting on this page.")
    looping: bool | None = setting(None, "Start with looping on", "It overrides the test's setting on this page.")
    hidden_reference: bool | None = setting(None, "Hidden reference", "It overrides the test's setting on this page.")
    open_reference: bool | None = setting(None, "Open reference", "It overrides the test's setting on this page.")


class MushraSettings(ItemSettings):
    """With `scales`, each item is rated once for each of them, and a scale's labels name the bands."""

    pages: list[PageSettings] = pages_setting()
    anchors_hz: Cutoffs = setting(
        [3500, 7000],
        "Anchors (Hz)",
        "The cut-offs of low-passed references that mark the bottom of the scale. Leave it empty for none.",
        shown="first",
    )
    training_items: int = setting(
        0, "Training items", "This many items are heard before rating starts. With 0, all are.", ge=0
    )
    looping: bool = setting(
        True, "Start with looping on", "A sound repeats until the listener switches the Loop button off."
    )
    open_reference: bool = setting(True, "Open reference", "The listener can play the reference to compare with.")
    hidden_reference: bool = setting(
        True, "Hidden reference", "The reference is also among the signals that are rated."
    )
    scales: list[Scale] = setting(
        [],
        "Attributes",
        "Each item is rated once for each of these. With none, it is rated for quality.",
        shown="if set",
        defines="scale",
    )

    @property
    def own_scales(self) -> list[Scale]:
        """The attributes."""
        return self.scales

    @property
    def has_both_references(self) -> bool:
        """Whether every page has an open and a hidden reference."""
        pages = [page for page in self.pages if page.stimuli]
        items = [page.id for page in pages] or [""]
        switches = [self.switch(item, key) for item in items for key in ("open_reference", "hidden_reference")]
        return all(switches) and all(page.reference for page in pages)

    def instruction_keys(self, design: "Design") -> list[str]:
        """Without both references, nothing is said of giving 100. The user's own practice replaces the training."""
        if not self.has_both_references:
            return ["instructions_mushra_plain"]
        return ["instructions_mushra_own_practice"] if any(page.practice for page in self.pages) else []

    @property
    def from_grid(self) -> bool:
        """Whether the items are made from the study's sentences."""
        return self.is_mixed and not self.clean_speech

    def loops(self, item: str) -> bool:
        """How the Loop button starts on this item's page."""
        return self.switch(item, "looping")

    def switch(self, item: str, key: str) -> bool:
        """`looping`, `open_reference` or `hidden_reference` on this item's page."""
        own = getattr(self.page(item), key, None)
        return getattr(self, key) if own is None else own
