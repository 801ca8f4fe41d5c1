"""Which settings the Design tab shows, and how."""

from pathlib import Path
from typing import get_args, get_origin

from pydantic.fields import FieldInfo

from listening_app.kinds.registry import all_kinds
from listening_app.locales.texts import languages
from listening_app.study.design.base import Keys, KindSettings
from listening_app.study.design.items import ItemSettings
from listening_app.study.design.model import Design
from listening_app.ui.experimenter.design.fields import (
    Choice,
    Field,
    Number,
    Numbers,
    OwnScales,
    Paragraphs,
    Place,
    Questions,
    Switch,
    Text,
    Ticks,
    Words,
)

Rows = dict[Keys, tuple[str, Field]]


def sections(design: Design, folder: Path) -> dict[str, Rows]:
    """The form's groups by their titles. A study on the user's own audio shows nothing about speech in noise."""
    groups: dict[str, Rows] = {
        "Study": {("title",): ("Title", Text()), ("seed",): ("Seed", Number("the same seed gives the same audio"))}
    }
    if design.mixture_tests:
        groups["Speech and noise"] = _speech_and_noise(design, folder)
    # The tests that are on come first.
    for kind in sorted(all_kinds(), key=lambda kind: kind.name not in design.tests):
        settings = design.section(kind.name)
        has_audio = isinstance(settings, ItemSettings) and not settings.is_mixed
        if settings.enabled or has_audio or (design.mixture_tests and settings.mixed_conditions):
            groups[kind.title] = _test_rows(kind.name, settings, folder)
    return groups | {"Session": _session()}


def _speech_and_noise(design: Design, folder: Path) -> Rows:
    scenes = {"none": "One channel", "anechoic": "Two ears, anechoic", "room": "Two ears, in a room"}
    rows: Rows
    if design.speech.sentence_list:
        responses = {"closed": "Word matrix or keypad", "typed": "Typed", "spoken": "Spoken, and ticked by you"}
        rows = {
            ("speech", "sentence_list"): ("Sentence list", Place(folder, "", folder=False)),
            ("speech", "response"): ("Answers", Choice(responses)),
        }
    else:
        rows = {("speech", "corpus"): ("GRID corpus", Place(folder, "The built-in synthetic voice", folder=True))}
    noise = ", ".join(design.noises) or "Babble of the built-in voice"
    return rows | {
        ("speech", "scoring"): ("Scoring", Choice({"word": "By word", "sentence": "By sentence"})),
        ("speech", "talkers"): ("Talkers", Words("All")),
        ("speech", "training_sentences"): ("Training sentences", Number("no listener hears them")),
        ("noise", "file"): ("Noise", Place(folder, noise, folder=False)),
        ("scene", "kind"): ("Scene", Choice(scenes)),
    }


def _test_rows(test: str, settings: KindSettings, folder: Path) -> Rows:
    """A test's form is made from what its settings declare."""
    declared = type(settings).model_fields
    return {(test, key): _row(key, declared[key], folder) for key in settings.form_keys()}


def _row(key: str, declared: FieldInfo, folder: Path) -> tuple[str, Field]:
    title, help_text = declared.title or key, declared.description or ""
    if declared.annotation is bool:
        return "", Switch(title)
    if key == "conditions":
        return title, Ticks()
    if key == "instructions":
        return title, Paragraphs(help_text)
    if key == "scales":
        return title, OwnScales(help_text)
    if key in ("folder", "clean_speech"):
        return title, Place(folder, help_text, folder=True)
    if get_origin(declared.annotation) is list:
        return title, Words(help_text) if get_args(declared.annotation) == (str,) else Numbers(help_text)
    return title, Number(help_text) if declared.annotation in (int, float) else Text(help_text)


def _session() -> Rows:
    return {
        ("playback", "level_db_spl"): ("Level", Number("dB SPL")),
        ("playback", "ceiling_db_spl"): ("Ceiling", Number("dB SPL")),
        ("playback", "ears"): ("Ears", Choice({"both": "Both", "left": "Left", "right": "Right"})),
        ("listeners", "groups"): ("Listener groups", Words("None")),
        ("listeners", "gain"): ("Gain for hearing loss", Choice({"none": "None", "nal-r": "NAL-R"})),
        ("session", "language"): ("Language", Choice(languages())),
        ("session", "consent"): ("Consent text", Paragraphs("No consent page")),
        ("session", "questions"): ("Questionnaire", Questions()),
    }
