"""The items of a test of quality, wherever they come from: the user's processed audio, or speech in noise."""

from pathlib import Path

import stimuli
from listening_app.errors import ListenlabError
from listening_app.study.building.balancing import Utterance
from listening_app.study.building.clips import clip_job
from listening_app.study.building.items import ItemFiles, check_files, files_by_item, folder_items, item_job
from listening_app.study.building.jobs import Job
from listening_app.study.building.mixture_planner import MixturePlanner
from listening_app.study.building.mixtures import MixtureJob
from listening_app.study.building.sentences import SentenceNeeds
from listening_app.study.design.base import HIDDEN_REFERENCE
from listening_app.study.design.items import ItemSettings
from listening_app.study.folder import Study
from listening_app.study.results.wording import number
from stimuli.materials.own import ListedRecording


def item_files(study: Study, settings: ItemSettings, *, needs_reference: bool) -> ItemFiles:
    """The user's processed audio. It is empty for items that are mixed."""
    if settings.folder:
        return folder_items(study.locate(settings.folder), needs_reference=needs_reference)
    pages = [page for page in settings.pages if page.files]
    return {page.id: {name: study.locate(file) for name, file in page.files.items()} for page in pages}


def own_audio_job(
    study: Study,
    test: str,
    settings: ItemSettings,
    item: str,
    files: dict[str, Path],
    *,
    anchors: dict[str, float] | None = None,
    one_length: bool = True,
) -> Job:
    """The job for one item of `item_files`. `one_length` matters only if it has no reference to be fitted to."""
    if HIDDEN_REFERENCE in files and (one_length or settings.align):
        fitting = {"align": settings.align, "match_loudness": settings.match_loudness}
        return item_job(study, test, item, files, anchors=anchors, **fitting)
    if settings.align:
        raise ListenlabError(f"Item {item} has no reference to align its signals to. Set align = false under [{test}].")
    return clip_job(study, test, item, files, one_length=one_length, match_loudness=settings.match_loudness)


def clean_files(study: Study, settings: ItemSettings) -> dict[str, Path]:
    """The files of the test's folder of clean speech, by item."""
    folder = study.locate(settings.clean_speech)
    if not folder.is_dir() or not stimuli.find_audio(folder):
        raise ListenlabError(f"{folder} is not a folder with audio in it. Correct clean_speech in study.toml.")
    return {file.relative_to(folder).with_suffix("").as_posix(): file for file in files_by_item(folder).values()}


def mixed_item_count(study: Study, settings: ItemSettings) -> int:
    """How many items are mixed with noise."""
    return len(clean_files(study, settings)) if settings.clean_speech else settings.items


def sentence_needs(settings: ItemSettings) -> SentenceNeeds:
    """A list to be joined for each item, or none on the user's clean speech."""
    return SentenceNeeds(0 if settings.clean_speech else settings.items, settings.sentences_per_item, balanced=False)


def mixture_jobs(
    study: Study, settings: ItemSettings, mixtures: MixturePlanner, anchors: dict[str, float]
) -> dict[str, MixtureJob]:
    """Each item in noise and in each condition, with the clean speech as its reference. `anchors` gives cut-offs."""
    spoken = {f"item{count:02d}": sentences for count, sentences in enumerate(mixtures.share.lists, 1)}
    if settings.clean_speech:
        files = clean_files(study, settings)
        check_files({item: {HIDDEN_REFERENCE: file} for item, file in files.items()})
        for item, file in files.items():
            # The prefix keeps a file from being taken for the training sentence of the same name.
            recording = ListedRecording(file, talker="", text="", keywords="", place=item)
            spoken[item] = [Utterance(f"clean/{item}", "", recording)]
    return {item: mixtures.job(item, said, settings.snr_db, anchors=anchors) for item, said in spoken.items()}


def origin(settings: ItemSettings) -> str:
    """What each item was, for the report."""
    if not settings.is_mixed:
        return "supplied by the experimenter"
    speech = "a recording of clean speech" if settings.clean_speech else f"{settings.sentences_per_item} sentences"
    return f"{speech} at {number(settings.snr_db)} dB SNR"
