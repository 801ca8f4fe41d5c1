"""The sections [acr], [dcr], [ccr], [p835], [preference], [abx] and [bs1116]."""

from typing import TYPE_CHECKING, Self

from pydantic import Field, model_validator

from listening_app.study.design.base import DesignProblem
from listening_app.study.design.items import ItemPage, ItemSettings, Scale

if TYPE_CHECKING:
    from listening_app.study.design.model import Design

_PER_ITEM = "Trials per item"
_PER_ITEM_HELP = "different ones for each listener; 0 for all"
_REPEATS_HELP = "how often each trial is given"


class TrialPage(ItemPage):
    """A page, each of whose stimuli is a trial. With `together`, an ACR test shows them side by side instead."""

    together: bool = False


class TrialSettings(ItemSettings):
    """A test whose trials each judge one condition of an item, or one pair. Pages are always given whole."""

    pages: list[TrialPage] = Field(default=[], title="Pages", description="Items given file by file, and texts")
    items: int = Field(default=12, ge=1, le=200, title="Items")
    sentences_per_item: int = Field(default=2, ge=1, le=20, title="Sentences", description="joined into each item")
    trials_per_item: int = Field(default=0, ge=0, title=_PER_ITEM, description=_PER_ITEM_HELP)
    repetitions: int = Field(default=1, ge=1, le=100, title="Repetitions", description=_REPEATS_HELP)
    practice_trials: int = Field(default=3, ge=0, le=50, title="Practice trials", description="not analysed")
    block_trials: int = Field(default=40, ge=1, title="Block", description="trials between breaks")


class CategorySettings(TrialSettings):
    """A test in categories. `scales` stand in for the standard's."""

    trials_per_item: int = Field(default=1, ge=0, title=_PER_ITEM, description=_PER_ITEM_HELP)
    replay: bool = Field(default=False, title="Listeners may hear a sound again")
    scales: list[Scale] = Field(default=[], title="Scales", description="The standard's")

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

    reference_conditions: bool = Field(default=True, title="Add reference conditions that span the scales")


class PreferenceSettings(TrialSettings):
    """Pairs of conditions."""

    no_preference: bool = Field(default=False, title="Offer “No preference”")
    replay: bool = Field(default=True, title="Listeners may hear a sound again")


class AbxSettings(TrialSettings):
    """Each condition against the reference."""

    repetitions: int = Field(default=4, ge=1, le=100, title="Repetitions", description=_REPEATS_HELP)
    x_is_reference: bool = Field(default=False, title="X is always the reference, and is called so")

    def instruction_keys(self, design: "Design") -> list[str]:
        """Without an X, the task is to find the reference."""
        return ["instructions_abx_reference"] if self.x_is_reference else []
