"""What the sections of all tests of quality share: where items come from, pages, and the user's own scales."""

from collections.abc import Sequence
from typing import Any, Self

from pydantic import model_validator

from listening_app.study.design.base import HIDDEN_REFERENCE, DesignProblem, KindSettings, Section, Snr, refuse_repeats
from listening_app.study.design.declaring import REQUIRED, setting
from listening_app.study.design.page_order import ids_in
from listening_app.study.design.sitting import Question

MOST_CATEGORIES = 11


class Scale(Section):
    """An attribute, the `text` that asks about it, and its categories from the worst to the best.

    `values` are their scores, by default 1, 2, 3 and so on.
    """

    name: str = setting(
        REQUIRED, "Name", "A short name for the attribute in the results, such as effort.", shown="first", min_length=1
    )
    text: str = setting("", "Question", "The listener reads this above the scale.", shown="first")
    labels: list[str] = setting(
        [],
        "Categories",
        "Write each on a line of its own, from the worst to the best. Leave it empty for the standard's.",
        shown="first",
        max_length=MOST_CATEGORIES,
    )
    values: list[float] = setting(
        [],
        "Scores",
        "Give one for each category, rising. Leave it empty for the usual ones, such as 1, 2, 3.",
        shown="if set",
    )

    @model_validator(mode="after")
    def _categories_fit(self) -> Self:
        if len(self.labels) == 1:
            raise DesignProblem("a scale needs two labels or more", "labels")
        if self.values and (len(self.values) != len(self.labels) or self.values != sorted(set(self.values))):
            raise DesignProblem("give one value for each label, rising from the worst to the best", "values")
        return self


class ItemPage(Section):
    """An item given file by file. Without `stimuli` it is a page of text, of `questions`, or to set the `volume` on."""

    id: str = setting(
        REQUIRED, "Name", "The page's name in the results. Listeners do not see it.", shown="first", min_length=1
    )
    title: str = setting("", "Title", "Listeners see it at the top of the page.", shown="first")
    text: str = setting("", "Text", "Listeners read it on the page.", shown="first", look="paragraphs")
    reference: str = setting(
        "", "Reference", "The original audio. Leave it empty for a page without one.", shown="first", look="file"
    )
    stimuli: dict[str, str] = setting(
        {},
        "Sounds",
        "A file for each condition. With none, the page holds only text, questions or the volume.",
        shown="first",
        look="file",
        refers_to="condition",
        name=("Condition", "Use the same name on every page."),
        value=("Audio file", "The item in this condition."),
    )
    practice: bool = setting(
        False, "Practice", "The page is not analysed, and replaces the test's own practice.", shown="if set"
    )
    volume: bool = setting(
        False,
        "Volume page",
        "It repeats the reference while the listener sets the level, within ±4 dB.",
        shown="if set",
    )
    questions: list[Question] = setting(
        [], "Questions", "They are asked at this point, on a page without sounds.", shown="if set"
    )
    attributes: list[str] = setting(
        [],
        "Scales on this page",
        "With none ticked, all of the test's scales apply.",
        shown="if set",
        refers_to="scale",
    )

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


def pages_setting() -> Any:
    """The declaration of `pages`, for a kind of test whose pages have settings of their own."""
    return setting(
        [], "Pages", "Items given file by file, and pages of text or questions.", shown="if set", defines="page"
    )


class ItemSettings(KindSettings):
    """Items come from the study's sentences, unless `clean_speech`, `folder` or `pages` names the user's own audio."""

    conditions: list[str] = setting(
        ["unp", "nr100", "mmse-ggp"],
        "Conditions",
        "Each item is heard in these versions. Most tests add the clean speech, under the name reference.",
        shown="first",
        refers_to="condition",
        min_length=1,
    )
    snr_db: Snr = setting(10, "SNR (dB)", "The level of the speech above that of the noise.", shown="first")
    items: int = setting(6, "Items", "The number of different pieces of speech.", shown="first", ge=1, le=200)
    sentences_per_item: int = setting(
        5, "Sentences per item", "This many sentences are joined into each item.", ge=1, le=20
    )
    clean_speech: str = setting(
        "",
        "Clean speech",
        "A folder of recordings to mix with the noise, instead of the study's sentences.",
        shown="if set",
        look="folder",
    )
    folder: str = setting(
        "",
        "Audio folder",
        "Audio that you have processed: a folder for each condition and one called reference, with the same file "
        "names in each.",
        shown="if set",
        look="folder",
    )
    pages: Sequence[ItemPage] = pages_setting()
    order: list[Any] = setting(
        [],
        "Order of pages",
        "Unless you set it, pages of text come first, and then the items in random order.",
        shown="if set",
        look="order",
        refers_to="page",
    )
    align: bool = setting(
        False, "Align the signals", "Each signal's delay is removed, and it is trimmed to its reference.", shown="first"
    )
    match_loudness: bool = setting(
        False, "Match the loudness", "Each signal is brought to the loudness of its reference.", shown="first"
    )
    items_per_listener: int = setting(
        0, "Items per listener", "With 0, everybody hears all items. Otherwise balanced subsets are dealt.", ge=0
    )

    @model_validator(mode="after")
    def _pages_fit(self) -> Self:
        ids = [page.id for page in self.pages]
        if sum(map(bool, (self.folder, self.pages, self.clean_speech))) > 1:
            raise DesignProblem(
                "give either a folder or pages or clean_speech",
                "folder",
                in_form="give only one of “Audio folder”, “Pages” and “Clean speech”",
            )
        refuse_repeats(ids, "pages", "pages", "id")
        if self.enabled and self.pages and not any(page.stimuli and not page.practice for page in self.pages):
            raise DesignProblem("no page has stimuli to rate, apart from practice", "pages")
        if self.order and sorted(ids_in(self.order)) != sorted(ids):
            raise DesignProblem(
                "it must name the id of every page once", "order", in_form="it must hold every page once"
            )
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

    def unused(self) -> dict[str, str]:
        """Those that do not apply to where the items come from."""
        found = {} if self.pages else {"order": "the test has no pages"}
        if not self.is_mixed:
            mixing = ("conditions", "snr_db", "clean_speech", "items", "sentences_per_item")
            return found | dict.fromkeys(mixing, "the test plays audio that you have processed")
        found |= dict.fromkeys(("align", "match_loudness"), "listenlab makes this test's audio")
        if self.clean_speech:
            found |= dict.fromkeys(("items", "sentences_per_item"), "each file of clean speech is an item")
        return found

    def form_keys(self) -> list[str]:
        """Without the sources that are not named."""
        return [key for key in super().form_keys() if key not in ("pages", "order", "folder") or getattr(self, key)]
