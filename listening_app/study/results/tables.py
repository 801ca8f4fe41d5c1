"""From stored sessions to tables."""

from pathlib import Path
from typing import Any

import pandas as pd

import analysis
import stimuli
from listening_app.errors import ListenlabError
from listening_app.study.folder import Study
from listening_app.study.results.description import describe
from listening_app.study.results.sessions import read_sessions, refuse_clashes
from listening_app.study.results.store import SessionFile

_FIELDS = ("colour", "letter", "digit")
_PLAYBACK = ["level_db_spl", "calibrated", "ears", "device", "headphones", "underruns", "response_time_s", "time"]
_TRIAL_COLUMNS = [
    *("listener", "trial", "sentence", "condition", "snr_db", *_FIELDS, *(f"{field}_response" for field in _FIELDS)),
    *("status", "talker", *_PLAYBACK, "simulated"),
]
_RATING_COLUMNS = ["listener", "item", "condition", "score", "page", "position", "trim_db", *_PLAYBACK, "simulated"]

Row = dict[str, Any]


def _trial_rows(session: SessionFile) -> list[Row]:
    """Every scored trial whose sound was started, answered or not."""
    answers = {response["hearing"]: response for response in session.responses.values() if "hearing" in response}
    rows = []
    for number, hearing in session.hearings.items():
        step = session.plan[hearing["step"]]
        if step.scored:
            sentence = stimuli.parse_sentence(hearing["sentence"])
            rows.append(
                {
                    "listener": session.header.listener,
                    "test": session.header.test,
                    "simulated": session.header.simulated,
                    "trial": step.number,
                    "target": session.header.design["srt"]["target"],
                    "status": "answered" if number in answers else "interrupted",
                    "reason": "the program ended",
                    **{field: getattr(sentence, field) for field in _FIELDS},
                    **hearing,
                    **answers.get(number, {}),
                }
            )
    return rows


def _rating_rows(session: SessionFile) -> list[Row]:
    return [
        {
            "listener": session.header.listener,
            "simulated": session.header.simulated,
            "item": step.item,
            "page": step.number,
            "position": position,
            "condition": condition,
            "score": response["scores"][condition],
            **response,
        }
        for index, response in session.responses.items()
        if (step := session.plan[index]).scored
        for position, condition in enumerate(step.signals, 1)
    ]


def _questionnaire_rows(session: SessionFile) -> list[Row]:
    return [
        {"listener": session.header.listener, "question": question, "answer": answer}
        for response in session.responses.values()
        for question, answer in response.get("answers", {}).items()
    ]


def _sessions(study: Study, simulated: bool) -> list[SessionFile]:
    sessions = read_sessions(study, simulated=simulated)
    refuse_clashes(study, sessions)
    return sessions


def why_empty(study: Study, *, simulated: bool) -> str:
    """Empty if there is a scored response."""
    if any(session.progress[0] for session in read_sessions(study, simulated=simulated)):
        return ""
    if simulated:
        return f"{study.folder} has no simulated results. Run `listenlab simulate` first."
    hint = " Its simulated ones are used with --simulated." if read_sessions(study, simulated=True) else ""
    return f"{study.folder} has no results of real listeners yet; `listenlab run` collects them.{hint}"


def _rows(sessions: list[SessionFile], test: str) -> list[Row]:
    rows_of = _rating_rows if test == "mushra" else _trial_rows
    return [row for session in sessions if session.header.test == test for row in rows_of(session)]


def load_results(path: str | Path, *, simulated: bool = False) -> "tuple[analysis.Results, analysis.StudyInfo]":
    """A study's tables and description, for `analysis.write_report`. Real and simulated results never mix."""
    study = Study.open(path)
    if reason := why_empty(study, simulated=simulated):
        raise ListenlabError(reason)
    sessions = _sessions(study, simulated)

    def table(test: str, columns: list[str]) -> pd.DataFrame | None:
        rows = _rows(sessions, test)
        answered = any(row.get("status") != "interrupted" for row in rows)
        return pd.DataFrame(rows, columns=columns) if answered else None

    results = analysis.Results(
        trials=table("intelligibility", _TRIAL_COLUMNS),
        srt=table("srt", [*_TRIAL_COLUMNS, "target"]),
        ratings=table("mushra", _RATING_COLUMNS),
    )
    return results, describe(study, sessions, simulated=simulated)


def export(study: Study, folder: str | Path, *, simulated: bool = False, webmushra: bool = False) -> list[Path]:
    """Write the study's results as CSV files, and return their paths.

    trials.csv and ratings.csv are always written. srt.csv, interrupted.csv and questionnaire.csv are written when
    they have rows, and with `webmushra` so is webMUSHRA's mushra.csv.
    """
    sessions = _sessions(study, simulated)
    fixed, adaptive, ratings = (_rows(sessions, test) for test in ("intelligibility", "srt", "mushra"))
    answers = [row for session in sessions for row in _questionnaire_rows(session)]

    def with_status(status: str, rows: list[Row]) -> list[Row]:
        return [row for row in rows if row["status"] == status]

    # Trials that were cut short get a file of their own, so that no script can score them as wrong.
    cut_columns = ["listener", "test", "trial", "sentence", "condition", "snr_db", "status", "reason", "time"]
    tables = {
        "trials.csv": pd.DataFrame(with_status("answered", fixed), columns=_TRIAL_COLUMNS),
        "ratings.csv": pd.DataFrame(ratings, columns=_RATING_COLUMNS),
        "srt.csv": pd.DataFrame(with_status("answered", adaptive), columns=[*_TRIAL_COLUMNS, "target"]),
        "interrupted.csv": pd.DataFrame(with_status("interrupted", fixed + adaptive), columns=cut_columns),
        "questionnaire.csv": pd.DataFrame(answers, columns=["listener", "question", "answer"]),
    }
    if webmushra:
        if not ratings:
            raise ListenlabError(f"{study.folder} has no MUSHRA ratings to write in webMUSHRA's layout.")
        tables["mushra.csv"] = _webmushra_table(study, ratings, answers)
    written = []
    for name, table in tables.items():
        path = Path(folder) / name
        # An earlier export's file is rewritten even with no rows: it may hold a listener who has withdrawn.
        if len(table) or name in ("trials.csv", "ratings.csv") or path.exists():
            analysis.write_csv(table, path)
            written.append(path)
    return written


def _webmushra_table(study: Study, ratings: list[Row], answers: list[Row]) -> pd.DataFrame:
    given = {(row["listener"], row["question"]): row["answer"] for row in answers}
    questions = list(dict.fromkeys(question for _, question in given))
    return pd.DataFrame(
        {
            "session_test_id": f"{study.title} (simulated)" if row["simulated"] else study.title,
            **({"simulated": True} if row["simulated"] else {}),
            **{question: given.get((row["listener"], question), "") for question in questions},
            "session_uuid": row["listener"],
            "trial_id": row["item"],
            "rating_stimulus": row["condition"],
            "rating_score": row["score"],
            "rating_time": round(1000 * row.get("response_time_s", 0)),
            "rating_comment": "",
        }
        for row in ratings
    )
