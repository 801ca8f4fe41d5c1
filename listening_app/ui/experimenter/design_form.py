"""Which settings the Design tab shows, and how."""

from pathlib import Path

from listening_app.study.design.model import Design
from listening_app.study.design.studyfile import Keys
from listening_app.ui.experimenter.fields import (
    Choice,
    Field,
    Number,
    Numbers,
    Paragraphs,
    Place,
    Questions,
    Switch,
    Text,
    Ticks,
    Words,
)

Rows = dict[Keys, tuple[str, Field]]
_STANDARD = "The standard text"


def sections(design: Design, folder: Path) -> dict[str, Rows]:
    """A study on the user's own audio shows no GRID settings."""
    study: Rows = {("title",): ("Title", Text()), ("seed",): ("Seed", Number("the same seed gives the same audio"))}
    grid = _grid_sections(folder) if design.grid_tests else {}
    return {"Study": study, **grid, "MUSHRA": _mushra(design, folder), "Session": _session()}


def _grid_sections(folder: Path) -> dict[str, Rows]:
    scenes = {"none": "One channel", "anechoic": "Two ears, anechoic", "room": "Two ears, in a room"}
    return {
        "Speech and noise": {
            ("speech", "corpus"): ("GRID corpus", Place(folder, "The built-in synthetic voice", folder=True)),
            ("speech", "talkers"): ("Talkers", Words("All")),
            ("speech", "training_sentences"): ("Training sentences", Number("no listener hears them")),
            ("noise", "file"): ("Noise", Place(folder, "Babble of the built-in voice", folder=False)),
            ("scene", "kind"): ("Scene", Choice(scenes)),
        },
        "Intelligibility": {
            ("intelligibility", "enabled"): ("", Switch("Run this test")),
            ("intelligibility", "conditions"): ("Conditions", Ticks()),
            ("intelligibility", "snrs_db"): ("SNRs (dB)", Numbers()),
            ("intelligibility", "sentences_per_cell"): ("Sentences", Number("for each condition at each SNR")),
            ("intelligibility", "block_trials"): ("Break after", Number("trials")),
            ("intelligibility", "instructions"): ("Instructions", Paragraphs(_STANDARD)),
        },
        "Adaptive (SRT)": {
            ("srt", "enabled"): ("", Switch("Run this test")),
            ("srt", "conditions"): ("Conditions", Ticks()),
            ("srt", "sentences_per_condition"): ("Sentences", Number("for each condition")),
            ("srt", "target"): ("Target", Number("proportion of keywords correct")),
            ("srt", "lowest_snr_db"): ("Lowest SNR", Number("dB")),
            ("srt", "highest_snr_db"): ("Highest SNR", Number("dB")),
            ("srt", "instructions"): ("Instructions", Paragraphs(_STANDARD)),
        },
    }


def _mushra(design: Design, folder: Path) -> Rows:
    rows: Rows = {("mushra", "enabled"): ("", Switch("Run this test"))}
    if design.mushra.from_grid:
        rows["mushra", "conditions"] = ("Conditions", Ticks())
        rows["mushra", "snr_db"] = ("SNR", Number("dB"))
        rows["mushra", "items"] = ("Items", Number())
    else:
        if design.mushra.folder:
            rows["mushra", "folder"] = ("Audio", Place(folder, "Holds reference/ and the conditions", folder=True))
        rows["mushra", "align"] = ("", Switch("Align each signal to its reference, and trim it"))
        rows["mushra", "match_loudness"] = ("", Switch("Match each signal's loudness to its reference"))
    return rows | {
        ("mushra", "anchors_hz"): ("Anchors (Hz)", Numbers("None")),
        ("mushra", "items_per_listener"): ("Items per listener", Number("0 for all")),
        ("mushra", "instructions"): ("Instructions", Paragraphs(_STANDARD)),
    }


def _session() -> Rows:
    return {
        ("playback", "level_db_spl"): ("Level", Number("dB SPL")),
        ("playback", "ceiling_db_spl"): ("Ceiling", Number("dB SPL")),
        ("playback", "ears"): ("Ears", Choice({"both": "Both", "left": "Left", "right": "Right"})),
        ("session", "consent"): ("Consent text", Paragraphs("No consent page")),
        ("session", "questions"): ("Questionnaire", Questions()),
    }
