"""What the sections of all tests of quality share: where items come from, pages, and the user's own scales."""

from collections.abc import Sequence
from typing import Any, Self

from pydantic import Field, model_validator

from listening_app.study.design.base import HIDDEN_REFERENCE, DesignProblem, KindSettings, Section, Snr, refuse_repeats
from listening_app.study.design.page_order import ids_in
from listening_app.study.design.sections import Question

MOST_CATEGORIES = 11


class Scale(Section):
    """An attribute, the `text` that asks about it, and its categories from the worst to the best.

    `values` are their scores, by default 1, 2, 3 and so on.
    """

    name: str = Field(min_length=1)
    text: str = ""
    labels: list[str] = Field(default=[], max_length=MOST_CATEGORIES)
    values: list[float] = []

    @model_validator(mode="after")
    def _categories_fit(self) -> Self:
        if len(self.labels) == 1:
            raise DesignProblem("a scale needs two labels or more", "labels")
        if self.values and (len(self.values) != len(self.labels) or self.values != sorted(set(self.values))):
            raise DesignProblem("give one value for each label, rising from the worst to the best", "values")
        return self


class ItemPage(Section):
    """An item given file by file. Without `stimuli` it is a page of text, of `questions`, or to set the `volume` on."""

    id: str = Field(min_length=1)
    title: str = ""
    text: str = ""
    reference: str = ""
    stimuli: dict[str, str] = {}
    practice: bool = False
    volume: bool = False
    questions: list[Question] = []
    attributes: list[str] = []

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if self.volume and (self.stimuli or not self.reference):
            raise DesignProblem("a volume page plays its reference, and has no stimuli", "volume")
        if self.reference and not (self.stimuli or self.volume):
            raise DesignProblem("a page to rate needs stimuli beside its reference")
        if self.questions and (self.stimuli or self.volume):
            raise DesignProblem("questions need a page of their own", "questions")
        if self.reference and HIDDEN_REFERENCE in self.stimuli:
            raise DesignProblem("the hidden reference is added for you; leave it out", "stimuli")
        refuse_repeats([question.name for question in self.questions], "questions", "questions", "name")
        return self

    @property
    def files(self) -> dict[str, str]:
        """The page's audio by condition."""
        return {HIDDEN_REFERENCE: self.reference, **self.stimuli} if self.reference else self.stimuli


class ItemSettings(KindSettings):
    """Items come from the study's sentences, unless `clean_speech`, `folder` or `pages` names the user's own audio."""

    conditions: list[str] = Field(default=["unp", "nr100", "mmse-ggp"], min_length=1, title="Conditions")
    snr_db: Snr = Field(default=10, title="SNR", description="dB")
    items: int = Field(default=6, ge=1, le=200, title="Items")
    sentences_per_item: int = Field(default=5, ge=1, le=20, title="Sentences", description="joined into each item")
    clean_speech: str = Field(default="", title="Clean speech", description="A folder to mix instead of the sentences")
    folder: str = Field(default="", title="Audio", description="Holds a folder for each condition")
    pages: Sequence[ItemPage] = Field(default=[], title="Pages", description="Items given file by file, and texts")
    order: list[Any] = Field(default=[], title="Order", description="The ids of the pages")
    align: bool = Field(default=False, title="Align each signal to its reference, and trim it")
    match_loudness: bool = Field(default=False, title="Match each signal's loudness to its reference")
    items_per_listener: int = Field(default=0, ge=0, title="Items per listener", description="0 for all")

    @model_validator(mode="after")
    def _pages_fit(self) -> Self:
        ids = [page.id for page in self.pages]
        if sum(map(bool, (self.folder, self.pages, self.clean_speech))) > 1:
            raise DesignProblem("give either a folder or pages or clean_speech", "folder")
        refuse_repeats(ids, "pages", "pages", "id")
        if self.enabled and self.pages and not any(page.stimuli and not page.practice for page in self.pages):
            raise DesignProblem("no page has stimuli to rate, apart from practice", "pages")
        if self.order and sorted(ids_in(self.order)) != sorted(ids):
            raise DesignProblem("it must name the id of every page once", "order")
        names = [scale.name for scale in self.own_scales]
        refuse_repeats(names, "scales", "scales", "name")
        for number, page in enumerate(self.pages):
            if unknown := [name for name in page.attributes if name not in names]:
                raise DesignProblem(
                    f"none of the test's scales is called {unknown[0]!r}", "pages", number, "attributes"
                )
        return self

    @property
    def own_scales(self) -> list[Scale]:
        """The user's scales, in a kind of test that can have them."""
        return []

    @property
    def is_mixed(self) -> bool:
        """Whether the items are speech in the study's noise."""
        return not (self.folder or self.pages)

    @property
    def mixed_conditions(self) -> list[str]:
        """None, on audio that was processed elsewhere."""
        return self.conditions if self.is_mixed else []

    @property
    def own_speech(self) -> str:
        """The folder of clean speech."""
        return self.clean_speech

    def page(self, page_id: str) -> ItemPage | None:
        """The page with this id. An item of a folder has none."""
        return next((page for page in self.pages if page.id == page_id), None)

    def form_keys(self) -> list[str]:
        """Only those that apply to where the items come from."""
        hidden = {"pages", "order"}
        if self.is_mixed:
            hidden |= {"align", "match_loudness"}
        else:
            hidden |= {"conditions", "snr_db", "clean_speech"}
        if self.clean_speech or not self.is_mixed:
            hidden |= {"items", "sentences_per_item"}
        if not self.folder:
            hidden.add("folder")
        return [key for key in super().form_keys() if key not in hidden]
