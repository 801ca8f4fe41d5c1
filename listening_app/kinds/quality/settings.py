"""The sections [acr], [dcr], [ccr], [p835], [preference], [abx] and [bs1116]."""

from typing import TYPE_CHECKING, Self

from pydantic import model_validator

from listening_app.study.design.base import DesignProblem
from listening_app.study.design.declaring import setting
from listening_app.study.design.items import ItemPage, ItemSettings, Scale, pages_setting

if TYPE_CHECKING:
    from listening_app.study.design.model import Design

_PER_ITEM = "Trials per item"
_PER_ITEM_HELP = "A listener hears an item in this many conditions or pairs. With 0, it is heard in all."


class TrialPage(ItemPage):
    """A page, each of whose stimuli is a trial. With `together`, an ACR test shows them side by side instead."""

    together: bool = setting(
        False, "Side by side", "In an ACR test, the page's sounds are shown together.", shown="if set"
    )


class TrialSettings(ItemSettings):
    """A test whose trials each judge one condition of an item, or one pair. Pages are always given whole."""

    pages: list[TrialPage] = pages_setting()
    items: int = setting(12, "Items", "The number of different pieces of speech.", shown="first", ge=1, le=200)
    sentences_per_item: int = setting(
        2, "Sentences per item", "This many sentences are joined into each item.", ge=1, le=20
    )
    trials_per_item: int = setting(0, _PER_ITEM, _PER_ITEM_HELP, ge=0)
    repetitions: int = setting(1, "Repetitions", "How often each trial is given.", ge=1, le=100)
    practice_trials: int = setting(3, "Practice trials", "They come first, and are not analysed.", ge=0, le=50)
    block_trials: int = setting(40, "Trials between breaks", "A break is offered after this many trials.", ge=1)


class CategorySettings(TrialSettings):
    """A test in categories. `scales` stand in for the standard's."""

    trials_per_item: int = setting(1, _PER_ITEM, _PER_ITEM_HELP, ge=0)
    replay: bool = setting(False, "Allow replays", "Listeners may hear a sound again before they answer.")
    scales: list[Scale] = setting(
        [],
        "Scales",
        "Your own questions and categories. With none, the standard's are used.",
        shown="if set",
        defines="scale",
    )

    def instruction_keys(self, design: "Design") -> list[str]:
        """The standard's instructions speak of the standard's scales."""
        return ["instructions_own_scales"] if self.scales else []

    @property
    def own_scales(self) -> list[Scale]:
        """The user's scales."""
        return self.scales


class CcrSettings(CategorySettings):
    """The sign of a comparison is restored, so a scale must be the same on both sides of zero."""

    @model_validator(mode="after")
    def _symmetrical(self) -> Self:
        for number, scale in enumerate(self.scales):
            if scale.values != [-value for value in reversed(scale.values)]:
                raise DesignProblem("they must be symmetrical about 0", "scales", number, "values")
        return self


class P835Settings(CategorySettings):
    """P.835, with reference conditions wherever there is clean speech to make them from."""

    reference_conditions: bool = setting(
        True, "Add reference conditions", "Four degradations of the clean speech show listeners the ends of the scales."
    )


class PreferenceSettings(TrialSettings):
    """Pairs of conditions."""

    no_preference: bool = setting(
        False, "Offer “No preference”", "Otherwise the listener must choose one of the two sounds.", shown="first"
    )
    replay: bool = setting(True, "Allow replays", "Listeners may hear a sound again before they answer.")


class AbxSettings(TrialSettings):
    """Each condition against the reference."""

    repetitions: int = setting(4, "Repetitions", "How often each trial is given.", shown="first", ge=1, le=100)
    x_is_reference: bool = setting(
        False, "X is always the reference", "It is called so, and the listener finds it among A and B."
    )

    def instruction_keys(self, design: "Design") -> list[str]:
        """Without an X, the task is to find the reference."""
        return ["instructions_abx_reference"] if self.x_is_reference else []
