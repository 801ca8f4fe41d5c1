"""The stimuli of a MUSHRA test: each item's conditions, hidden reference and anchors."""

import soundfile

from listening_app.errors import ListenlabError
from listening_app.kinds.mushra.settings import MOST_SIGNALS, MushraSettings
from listening_app.study.building import item_sources
from listening_app.study.building.items import ItemFiles, check_files
from listening_app.study.building.jobs import Job, Order
from listening_app.study.building.mixture_planner import MixturePlanner
from listening_app.study.design.base import HIDDEN_REFERENCE
from listening_app.study.folder import Study


def anchor_name(cutoff_hz: float) -> str:
    """As webMUSHRA names them: anchor35 is the 3.5 kHz low-pass."""
    return f"anchor{round(cutoff_hz / 100):02d}"


def usable_anchors(cutoffs_hz: list[float], rate: int) -> tuple[dict[str, float], list[str]]:
    """The anchors that material at `rate` can carry, and a sentence for each one that it cannot.

    An anchor that removes less than a quarter of the band sounds like the reference. If no anchor is left, the
    lowest is lowered to half the band.
    """
    kept = [cutoff for cutoff in cutoffs_hz if cutoff <= 0.75 * rate / 2]
    deviations = []
    for cutoff in sorted(set(cutoffs_hz) - set(kept)):
        fate = "left out" if kept else f"lowered to {rate / 4000:g} kHz"
        deviations.append(f"The {cutoff / 1000:g} kHz anchor was {fate}: the material ends at {rate / 2000:g} kHz.")
        kept = kept or [rate / 4]
    return {anchor_name(cutoff): cutoff for cutoff in kept}, deviations


def _check_signal_count(item: str, signals: int) -> None:
    if signals > MOST_SIGNALS:
        raise ListenlabError(
            f"MUSHRA item {item} has {signals} signals with its hidden reference and anchors, and a page holds "
            f"at most {MOST_SIGNALS}. Split the conditions over two studies."
        )


def item_files(study: Study, settings: MushraSettings) -> ItemFiles:
    """The user's own audio. It is empty for items that are mixed."""
    needs_reference = settings.open_reference or settings.hidden_reference
    return item_sources.item_files(study, settings, needs_reference=needs_reference)


def order_mixtures(study: Study, settings: MushraSettings, mixtures: MixturePlanner) -> Order:
    """Items of speech in noise."""
    anchors, deviations = usable_anchors(settings.anchors_hz, study.design.speech.sample_rate)
    _check_signal_count("item01", len(settings.conditions) + settings.hidden_reference + len(anchors))
    return Order([*item_sources.mixture_jobs(study, settings, mixtures, anchors).values()], deviations)


def order_own_audio(study: Study, test: str, settings: MushraSettings) -> Order:
    """Items of the user's own audio. One without a reference gets no anchors."""
    items = item_files(study, settings)
    check_files(items)
    cutoffs = {page.id: page.anchors_hz for page in settings.pages if page.anchors_hz is not None}
    cutoffs |= {page.id: [] for page in settings.pages if page.volume}
    jobs: list[Job] = []
    deviations = []
    for item, files in items.items():
        anchors: dict[str, float] = {}
        if HIDDEN_REFERENCE in files:
            rate = soundfile.info(files[HIDDEN_REFERENCE]).samplerate
            anchors, departures = usable_anchors(cutoffs.get(item, settings.anchors_hz), rate)
            anchors = {name: cutoff for name, cutoff in anchors.items() if name not in files}
            deviations += departures
        unrated = HIDDEN_REFERENCE in files and not settings.switch(item, "hidden_reference")
        _check_signal_count(item, len(files) + len(anchors) - unrated)
        jobs.append(item_sources.own_audio_job(study, test, settings, item, files, anchors=anchors))
    return Order(jobs, list(dict.fromkeys(deviations)))
