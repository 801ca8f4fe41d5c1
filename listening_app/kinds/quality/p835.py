"""ITU-T P.835, for speech in noise after noise reduction."""

from pathlib import Path

from numpy.random import Generator

from listening_app.kinds.quality import scales
from listening_app.kinds.quality.categories import CategoryKind
from listening_app.kinds.quality.dealing import Compared, Dealt
from listening_app.kinds.quality.reference_conditions import REFERENCE_CONDITIONS, reference_conditions_job
from listening_app.kinds.quality.settings import CategorySettings, P835Settings
from listening_app.study.building.jobs import Job
from listening_app.study.building.mixtures import MixtureJob
from listening_app.study.design.base import HIDDEN_REFERENCE
from listening_app.study.design.model import Design
from listening_app.study.folder import Study
from listening_app.study.manifest import StimulusSet
from listening_app.study.results.plan import shuffled


class P835(CategoryKind):
    """Three grades of one sound: for the speech, for the background, and overall."""

    name = "p835"
    title = "P.835"
    about = "Listeners grade the speech, the background and the whole, as is usual for noise reduction."
    settings = P835Settings
    standard = (scales.SIG, scales.BAK, scales.OVRL)
    needs_reference = False
    trial_s = 27
    how = (
        "Following ITU-T P.835, a sound was heard anew for each grade. The first two scales changed places in half of "
        "the trials."
    )

    def attributes(self, settings: CategorySettings, item: str, dealt: Dealt, rng: Generator) -> list[str]:
        """The first two change places; the overall grade stays last."""
        page = settings.page(item)
        names = page.attributes if page and page.attributes else [s.name for s in settings.scales or self.standard]
        return names[:2][::-1] + names[2:] if dealt.swapped else names

    def added_jobs(self, study: Study, item: str, clean: Path | MixtureJob) -> list[Job]:
        """The reference conditions."""
        settings = self.settings_in(study.design)
        wanted = isinstance(settings, P835Settings) and settings.reference_conditions and not settings.pages
        return [reference_conditions_job(study, self.name, item, clean)] if wanted else []

    def tested(self, stimuli: StimulusSet, item: str) -> list[str]:
        """Reference conditions are dealt only if a listener has items enough for every condition."""
        conditions = list(stimuli.versions(item))
        items = self.settings_in(stimuli.study.design).items_per_listener or len(stimuli.items)
        if min(items, len(stimuli.items)) >= len(conditions):
            return conditions
        return [name for name in conditions if name not in REFERENCE_CONDITIONS]

    def practised(self, stimuli: StimulusSet, item: str, rng: Generator) -> list[Compared]:
        """Every reference condition, which shows the listener the ends of the scales."""
        spanning = [(name,) for name in stimuli.versions(item) if self.is_anchor(name)]
        if len(spanning) > 1 and self.settings_in(stimuli.study.design).practice_trials:
            return shuffled([*spanning], rng)
        return super().practised(stimuli, item, rng)

    def is_anchor(self, condition: str) -> bool:
        """The clean speech, and what is made from it."""
        return condition == HIDDEN_REFERENCE or condition in REFERENCE_CONDITIONS

    def deviations(self, design: Design, stimuli: StimulusSet) -> list[str]:
        """Also what became of the reference conditions."""
        found, item = super().deviations(design, stimuli), stimuli.items[0]
        if not REFERENCE_CONDITIONS.keys() <= stimuli.versions(item).keys():
            return [*found, "The P.835 test had no reference conditions to span its scales."]
        settings = self.settings_in(design)
        in_trials = REFERENCE_CONDITIONS.keys() <= set(self.tested(stimuli, item))
        if not in_trials and not settings.practice_trials:
            return [*found, "With so few items and no practice, P.835's degraded reference conditions were not heard."]
        use = "The trials of P.835" if in_trials else "With so few items, only the practice of P.835"
        return [
            *found,
            f"{use} included reference conditions: four degradations of the clean speech, by full-band modulated "
            "noise (Q 8 or 20 dB) and background noise (SNR 0 or 20 dB), in place of the Recommendation's larger set.",
        ]
