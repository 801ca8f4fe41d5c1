"""What kinds of test make their tables from."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from listening_app.study.results.records import REASONS, Answers, Choices, Hearing, Measured, Played
from listening_app.study.results.store import SessionFile

Row = dict[str, Any]

PLAYBACK_COLUMNS = [
    *("level_db_spl", "calibrated", "ears", "device", "headphones", "underruns", "response_time_s", "time"),
    "simulated",
]
LEVEL_COLUMNS = ["nominal_db_spl", "relative_level_db", "dropout", "device_note"]
"""These come last in a table, so that the others keep their places."""


@dataclass(frozen=True)
class Table:
    """Rows of results. Tables of one name from several kinds are joined. Unless `always`, an empty one is left out."""

    name: str
    columns: list[str]
    rows: list[Row]
    always: bool = False


def playback_cells(session: SessionFile, played: Played, measured: Measured | None) -> Row:
    """The cells that say whose row it is, and how its sound was played."""
    header = session.header
    cells = {"listener": header.listener, "test": header.test, "simulated": header.simulated}
    cells |= {name: getattr(played, name) for name in Played.model_fields}
    if measured:
        cells |= {name: getattr(measured, name) for name in Measured.model_fields}
    return cells


def hearing_rows(sessions: list[SessionFile]) -> list[Row]:
    """A row for every scored sound that was started, whose ``status`` is ``answered`` or ``interrupted``."""
    rows = []
    for session in sessions:
        answers = session.answers
        for number, hearing in session.hearings.items():
            if session.plan[hearing.step].scored:
                rows.append(_hearing_row(session, hearing, answers.get(number)))
    return rows


def _hearing_row(session: SessionFile, hearing: Hearing, answer: Choices | None) -> Row:
    row = hearing.model_dump() | playback_cells(session, hearing, answer)
    row["trial"] = session.plan[hearing.step].number
    if answer is None:
        return row | {"status": "interrupted", "reason": REASONS.get(hearing.reason, hearing.reason)}
    responses = {f"{slot}_response": choice for slot, choice in answer.choices.items()}
    return row | responses | {"status": "answered", "time": answer.time}


def split_off_interrupted(rows: list[Row]) -> tuple[list[Row], Table]:
    """The answered rows, and a table of the others: they are kept apart so that no script scores them as wrong."""
    columns = ["listener", "test", "trial", "sentence", "condition", "snr_db", "status", "reason", "time"]
    interrupted = Table("interrupted", columns, [row for row in rows if row["status"] == "interrupted"])
    return [row for row in rows if row["status"] == "answered"], interrupted


def questionnaire_rows(sessions: list[SessionFile]) -> Iterator[Row]:
    """A row for each answer to a question."""
    for session in sessions:
        for response in session.responses.values():
            if isinstance(response, Answers):
                for question, answer in response.answers.items():
                    yield {"listener": session.header.listener, "question": question, "answer": answer}
