"""The settings of a new study that fit a lab's own sentence list."""

from pathlib import Path
from typing import Any

import stimuli
from listening_app.errors import ListenlabError
from listening_app.study.design.base import Keys
from listening_app.study.design.speech import FEWEST_TRAINING_SENTENCES, Speech
from listening_app.study.folder import Study, written_path
from listening_app.study.material import material_from, read_sentence_list, refuse_list
from listening_app.study.results.wording import counted
from stimuli.materials.own import looks_open
from stimuli.materials.typos import possible_typos

RESPONSES = ("closed", "typed", "spoken")
_FEWEST = 10
_CONDITIONS = 3
_ADAPTIVE = _CONDITIONS * 20 + 4 + 5  # the template's tracks, practice and spares


def settings_for_list(path: Path, folder: Path, response: str | None, *, has_noise: bool) -> dict[Keys, Any]:
    """The changes that make the template fit the list. Raises one error with everything that is wrong with it."""
    if response not in (None, *RESPONSES):
        raise ListenlabError(f"There is no response {response!r}. Use one of {', '.join(RESPONSES)}.")
    listed = read_sentence_list(path)
    response = response or ("typed" if listed.rows and looks_open(listed.rows) else "closed")
    _, problems = material_from(listed, Speech.model_validate({"sentence_list": path.name, "response": response}))
    problems += stimuli.audio_problems([row.path for row in listed.rows if row.path.is_file()])
    available = len({row.text for row in listed.rows})
    if available < _FEWEST:
        problems.append(
            f"There are too few sentences: {counted(available, 'different one')}, and the smallest test needs "
            f"{_FEWEST}, because no listener may hear one twice."
        )
    refuse_list(path, problems)
    changes: dict[Keys, Any] = {("speech", "sentence_list"): written_path(path, folder)}
    changes["speech", "response"] = response
    if not has_noise:
        changes["noises", "speech-shaped", "kind"] = "speech-shaped"
    return changes | _sized_for(available)


def _sized_for(available: int) -> dict[Keys, Any]:
    """A small training set is served first, then the test at fixed SNRs, more training, and the adaptive test.

    Even a few sentences give a better model than the general one, which does not know the study's noise.
    """
    trains = available >= _FEWEST + FEWEST_TRAINING_SENTENCES
    to_hear = available - (min(max(available // 4, FEWEST_TRAINING_SENTENCES), 30) if trains else 0)
    practice, spares = min(4, (to_hear - 1) // 10), min(5, to_hear // 10)
    cells_each = (to_hear - practice - spares) // _CONDITIONS
    snrs_db = [-8, -6, -4, -2, 0] if cells_each >= 10 else [-8, -4, 0]
    per_cell = min(6, cells_each // len(snrs_db))
    left = available - practice - spares - _CONDITIONS * len(snrs_db) * per_cell
    adaptive = left - _ADAPTIVE >= 60
    fixed = {"snrs_db": snrs_db, "sentences_per_cell": per_cell}
    fixed |= {"practice_sentences": practice, "spare_sentences": spares}
    changes: dict[Keys, Any] = {("intelligibility", key): value for key, value in fixed.items()}
    changes |= {("srt", "enabled"): adaptive, ("speech", "training_sentences"): min(180, left - _ADAPTIVE * adaptive)}
    if not trains:
        changes |= {("speech", "training_sentences"): 0}
        changes |= {("conditions", name, "codebook"): "general" for name in ("nr100", "nr85")}
    return changes


def list_summary(study: Study) -> list[str]:
    """What the study makes of its list, for the experimenter to check."""
    speech, conditions = study.design.speech, study.design.conditions_of(*study.design.tests).values()
    listed = read_sentence_list(study.locate(speech.sentence_list))
    material, _ = material_from(listed, speech)
    if material.slots:
        answer = f"a closed set with {' × '.join(str(len(slot.choices)) for slot in material.slots)} choices"
    else:
        answer = f"an open set with {speech.response} answers"
    lines = [f"{len(material.sentences)} different sentences: {answer}, at {speech.sample_rate / 1000:g} kHz."]
    if len(listed.rows) > len({row.text for row in listed.rows}):
        lines.append("Of several recordings of one sentence, only one is used: no listener hears a sentence twice.")
    if any(condition.codebook == "general" for condition in conditions) and not speech.training_sentences:
        lines.append("No sentence is kept for training. The enhancer's general model may suit your noise badly.")
    if not speech.slots:  # stated slots refuse a misspelt word
        lines += possible_typos(listed.rows, material)
    return lines + listed.notes
