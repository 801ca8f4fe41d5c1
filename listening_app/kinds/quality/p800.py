"""ACR, DCR and CCR of ITU-T P.800."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from numpy.random import Generator

from listening_app.kinds.quality import importing, scales, simulated
from listening_app.kinds.quality.categories import CategoryKind
from listening_app.kinds.quality.dealing import Dealt
from listening_app.kinds.quality.settings import CategorySettings, CcrSettings
from listening_app.locales.texts import Texts
from listening_app.session.simulation import SimulatedListener
from listening_app.study.design.base import HIDDEN_REFERENCE
from listening_app.study.results.plan import Step, shuffled

if TYPE_CHECKING:
    from listening_app.study.importers.webmushra import ConfigReader


class Acr(CategoryKind):
    """Absolute category rating: one sound, graded by itself."""

    name = "acr"
    title = "ACR"
    about = "Listeners grade one sound at a time from Bad to Excellent, for a mean opinion score."
    standard = (scales.QUALITY,)
    needs_reference = False
    trial_s = 10
    how = "Each sound was heard whole and graded by itself, following ITU-T P.800."

    def page_steps(self, settings: CategorySettings, item: str, dealt: list[Dealt], rng: Generator) -> list[Step]:
        """On a page that shows its stimuli together, one step for all of them."""
        steps = super().page_steps(settings, item, dealt, rng)
        if not any(page.id == item and page.together for page in settings.pages):
            return steps
        return [replace(steps[0], condition="", signals=shuffled([trial.compared[0] for trial in dealt], rng))]

    def imports(self, page_type: str, page: dict[str, Any]) -> bool:
        """Both of webMUSHRA's Likert pages."""
        return page_type in ("likert_single_stimulus", "likert_multi_stimulus")

    def import_page(self, page: dict[str, Any], reader: "ConfigReader") -> dict[str, Any]:
        """The page's audio and scales."""
        return importing.likert_page(page, reader)

    def import_settings(self, items: int, reader: "ConfigReader") -> dict[str, Any]:
        """The scales of all pages. In webMUSHRA a sound can be heard again."""
        return {"replay": True, "practice_trials": 1, "scales": reader.scales}


class Dcr(CategoryKind):
    """Degradation category rating: the reference, then the sound."""

    name = "dcr"
    title = "DCR"
    about = "Listeners hear the reference and then a sound, and grade how degraded it is."
    standard = (scales.DEGRADATION,)
    trial_s = 17
    how = "The reference was followed by the sound to grade, or by itself in null pairs, following ITU-T P.800."

    def signals(self, dealt: Dealt) -> list[str]:
        """The reference comes first."""
        return [HIDDEN_REFERENCE, *dealt.compared]

    def sound_labels(self, texts: Texts) -> tuple[tuple[str, str], ...]:
        """The reference is named."""
        return (texts("reference"), "r"), (texts("the_sound"), "a")


class Ccr(CategoryKind):
    """Comparison category rating: the reference and the sound in either order, and the second against the first."""

    name = "ccr"
    title = "CCR"
    about = "Listeners grade a sound as better or worse than the reference."
    settings = CcrSettings
    standard = (scales.COMPARISON,)
    centred = True
    one_length = True
    trial_s = 17
    how = (
        "The reference and the sound came in balanced order, and the second was graded against the first, following "
        "ITU-T P.800. Null pairs were the reference twice. The sign was restored, so that a positive grade is better "
        "than the reference."
    )

    def signals(self, dealt: Dealt) -> list[str]:
        """Either may come first."""
        return [*dealt.compared, HIDDEN_REFERENCE] if dealt.swapped else [HIDDEN_REFERENCE, *dealt.compared]

    def sound_labels(self, texts: Texts) -> tuple[tuple[str, str], ...]:
        """Neither is named."""
        return ("A", "a"), ("B", "b")

    def is_reversed(self, step: Step) -> bool:
        """Whether the reference came second."""
        return step.signals[1] != step.condition

    def share(self, listener: SimulatedListener, step: Step, condition: str, attribute: str) -> float:
        """The second sound's lead over the first."""
        first, second = (simulated.impression(listener, step.item, name) for name in step.signals)
        return 0.5 + (second - first) / 200
