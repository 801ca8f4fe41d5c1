"""The rows of a sentence test, and the score of an answer."""

import math

from listening_app.study.design.model import Design
from listening_app.study.folder import Study
from listening_app.study.material import built_material, has_material
from listening_app.study.results.records import Choices, Words
from listening_app.study.results.retest import sitting_number
from listening_app.study.results.review import Scorer, answer_key
from listening_app.study.results.rows import LEVEL_COLUMNS, PLAYBACK_COLUMNS, Row, Table, hearing_rows
from listening_app.study.results.sessions import awaits_answer
from listening_app.study.results.store import SessionFile
from stimuli.materials.material import SentenceMaterial

_COUNTS = ["scoring", "keywords", "keywords_correct", "guess_rate"]


def keywords_right(material: SentenceMaterial, sentence: str, answer: Choices) -> list[bool]:
    """Which keywords were right, as that was known during the session."""
    return answer.right if isinstance(answer, Words) else list(material.score(sentence, answer.choices).values())


def scored(right: list[bool], design: Design) -> list[bool]:
    """What is counted: each keyword, or the sentence as one."""
    return [all(right)] if design.speech.scoring == "sentence" else right


def sentence_table(study: Study, sessions: list[SessionFile], name: str, constants: dict[str, float]) -> Table:
    """Every scored trial whose sound was started, answered or not. A column is there only if the design uses it."""
    design, columns = study.design, ["listener", "trial", "sentence", "condition", "snr_db"]
    if not sessions and not has_material(study):
        return Table(name, columns, [])
    material, speech = built_material(study), design.speech
    slots = [slot.name for slot in material.slots]
    counted = not slots or speech.scoring == "sentence"
    columns += [*slots, *(f"{slot}_response" for slot in slots), *(_COUNTS if counted else [])]
    columns += {"closed": [], "typed": ["missed", "typed", "reviewed"], "spoken": ["missed"]}[speech.response]
    columns += ["status", "talker", *PLAYBACK_COLUMNS, *constants, *LEVEL_COLUMNS]
    guess_rate = math.prod(slot.guess_rate for slot in material.slots) if slots else 0.0
    scorer = Scorer(study, simulated=sessions[0].header.simulated) if sessions and speech.response == "typed" else None

    rows: list[Row] = []
    for session in sessions:
        heard = hearing_rows([session])
        if heard and heard[-1]["step"] == len(session.responses) and awaits_answer(study, session):
            heard[-1]["reason"] = "not answered yet: the session is still open"
        for row in heard:
            sentence, answer = row["sentence"], session.responses.get(row["step"])
            keywords = material.keywords(sentence)
            row |= constants | (keywords if slots else {}) | {"session": sitting_number(session, row["step"])}
            row |= {"scoring": speech.scoring, "guess_rate": guess_rate}
            row["keywords"] = len(scored([True] * len(keywords), design))
            if row["status"] == "answered" and isinstance(answer, Choices):
                right = keywords_right(material, sentence, answer)
                if scorer and isinstance(answer, Words) and answer.typed is not None:
                    right = scorer.right(sentence, answer.typed)
                    row |= {"typed": answer.typed, "reviewed": answer_key(sentence, answer.typed) in scorer.decisions}
                row["missed"] = ", ".join(word for word, own in zip(keywords.values(), right, strict=True) if not own)
                row["keywords_correct"] = sum(scored(right, design))
            rows.append(row)
    return Table(name, columns, rows)
