"""The test at fixed SNRs, as in the paper."""

from pydantic import Field

from listening_app.kinds.sentences.family import SentenceKind, SentenceSettings, SentenceTrial
from listening_app.session.procedure import Sitting
from listening_app.study.building.sentences import SentenceNeeds
from listening_app.study.design.base import Snr
from listening_app.study.design.model import Design
from listening_app.study.results.wording import listed


class FixedSettings(SentenceSettings):
    """The section [intelligibility]."""

    snrs_db: list[Snr] = Field(default=[-8, -6, -4, -2, 0], min_length=1, title="SNRs (dB)")
    sentences_per_cell: int = Field(
        default=6, ge=1, le=1000, title="Sentences", description="for each condition at each SNR"
    )

    @property
    def trials(self) -> int:
        """The number of scored trials for each listener."""
        return len(self.conditions) * len(self.snrs_db) * self.sentences_per_cell

    @property
    def rendered_snrs_db(self) -> list[float]:
        """The SNRs as they are listed."""
        return self.snrs_db


class FixedSnr(SentenceKind[FixedSettings]):
    """Each condition at each SNR."""

    name = "intelligibility"
    title = "Intelligibility"
    settings = FixedSettings
    table = "trials"
    always_exported = True

    def sentence_needs(self, settings: FixedSettings) -> SentenceNeeds:
        """A list for each cell."""
        cells = len(settings.conditions) * len(settings.snrs_db)
        return SentenceNeeds(
            cells, settings.sentences_per_cell, settings.practice_sentences, settings.spare_sentences, first_choice=True
        )

    def planned_snrs_db(self, settings: FixedSettings) -> list[float | None]:
        """All of them."""
        return list(settings.snrs_db)

    def procedure(self, sitting: Sitting) -> SentenceTrial:
        """A trial at the planned SNR."""
        return SentenceTrial(sitting)

    def methods(self, design: Design) -> str:
        """Cells, practice and rotation."""
        settings = self.settings_in(design)
        return (
            f"The intelligibility test had {settings.sentences_per_cell} sentences for each condition at each of "
            f"{listed(settings.snrs_db)} dB SNR, after {settings.practice_sentences} practice trials with feedback. "
            "Each sentence was heard once, in random order, and sentences rotated through the cells across listeners."
        )
