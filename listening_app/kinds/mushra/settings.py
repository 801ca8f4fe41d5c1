"""The section [mushra]."""

from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from listening_app.study.design.items import ItemPage, ItemSettings, Scale

if TYPE_CHECKING:
    from listening_app.study.design.model import Design

MOST_SIGNALS = 12

Cutoffs = list[Annotated[float, Field(ge=200, le=20000)]]


class PageSettings(ItemPage):
    """A page, whose last four settings override the test's."""

    anchors_hz: Cutoffs | None = None
    looping: bool | None = None
    hidden_reference: bool | None = None
    open_reference: bool | None = None


class MushraSettings(ItemSettings):
    """With `scales`, each item is rated once for each of them, and a scale's labels name the bands."""

    pages: list[PageSettings] = Field(default=[], title="Pages", description="Items given file by file, and texts")
    anchors_hz: Cutoffs = Field(default=[3500, 7000], title="Anchors (Hz)", description="None")
    training_items: int = Field(default=0, ge=0, title="Training items", description="heard first; 0 for all")
    looping: bool = Field(default=True, title="Start with looping on")
    open_reference: bool = Field(default=True, title="Offer the reference to compare with")
    hidden_reference: bool = Field(default=True, title="Hide the reference among the signals")
    scales: list[Scale] = Field(default=[], title="Attributes", description="Quality")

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
