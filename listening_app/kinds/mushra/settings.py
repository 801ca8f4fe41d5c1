"""The section [mushra]."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from listening_app.study.design.base import HIDDEN_REFERENCE, DesignProblem, KindSettings, Section, Snr, refuse_repeats
from listening_app.study.design.page_order import ids_in

MOST_SIGNALS = 12

Cutoffs = list[Annotated[float, Field(ge=200, le=20000)]]


class PageSettings(Section):
    """An item given file by file, or without `reference` a page of text."""

    id: str = Field(min_length=1)
    title: str = ""
    text: str = ""
    reference: str = ""
    stimuli: dict[str, str] = {}
    anchors_hz: Cutoffs | None = None
    looping: bool | None = None

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if bool(self.reference) != bool(self.stimuli):
            raise DesignProblem("a page to rate needs both a reference and stimuli")
        if HIDDEN_REFERENCE in self.stimuli:
            raise DesignProblem("the hidden reference is added for you; leave it out", "stimuli")
        return self


class MushraSettings(KindSettings):
    """Items come from the study's sentences, unless `folder` or `pages` names the user's own audio."""

    conditions: list[str] = Field(default=["unp", "nr100", "mmse-ggp"], min_length=1, title="Conditions")
    snr_db: Snr = Field(default=10, title="SNR", description="dB")
    items: int = Field(default=6, ge=1, le=200, title="Items")
    sentences_per_item: int = Field(default=5, ge=1, le=20, title="Sentences", description="joined into each item")
    folder: str = Field(default="", title="Audio", description="Holds reference/ and the conditions")
    pages: list[PageSettings] = Field(default=[], title="Pages", description="Items given file by file, and texts")
    order: list[Any] = Field(default=[], title="Order", description="The ids of the pages")
    align: bool = Field(default=False, title="Align each signal to its reference, and trim it")
    match_loudness: bool = Field(default=False, title="Match each signal's loudness to its reference")
    anchors_hz: Cutoffs = Field(default=[3500, 7000], title="Anchors (Hz)", description="None")
    items_per_listener: int = Field(default=0, ge=0, title="Items per listener", description="0 for all")
    training_items: int = Field(default=0, ge=0, title="Training items", description="heard first; 0 for all")
    looping: bool = Field(default=True, title="Start with looping on")

    @model_validator(mode="after")
    def _pages_fit(self) -> Self:
        ids = [page.id for page in self.pages]
        if self.folder and self.pages:
            raise DesignProblem("give either a folder or pages", "folder")
        refuse_repeats(ids, "pages", "pages", "id")
        if self.enabled and self.pages and not any(page.reference for page in self.pages):
            raise DesignProblem("no page has a reference and stimuli to rate", "pages")
        if self.order and sorted(ids_in(self.order)) != sorted(ids):
            raise DesignProblem("it must name the id of every page once", "order")
        return self

    @property
    def from_grid(self) -> bool:
        """Whether the items are made from the study's sentences."""
        return not (self.folder or self.pages)

    @property
    def mixed_conditions(self) -> list[str]:
        """None, on the user's own audio."""
        return self.conditions if self.from_grid else []

    def form_keys(self) -> list[str]:
        """Only those that apply to where the items come from."""
        hidden = {"pages", "order"}
        if self.from_grid:
            hidden |= {"align", "match_loudness"}
        else:
            hidden |= {"conditions", "snr_db", "items", "sentences_per_item"}
        if not self.folder:
            hidden.add("folder")
        return [key for key in super().form_keys() if key not in hidden]

    def loops(self, item: str) -> bool:
        """How the Loop button starts on this item's page."""
        own = next((page.looping for page in self.pages if page.id == item), None)
        return self.looping if own is None else own
