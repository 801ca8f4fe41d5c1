"""MUSHRA results as rows, in our layout and in webMUSHRA's."""

from listening_app.kinds.mushra.records import Ratings
from listening_app.study.results.rows import (
    LEVEL_COLUMNS,
    PLAYBACK_COLUMNS,
    Row,
    Table,
    playback_cells,
    questionnaire_rows,
)
from listening_app.study.results.store import SessionFile

_COLUMNS = ["listener", "item", "condition", "score", "page", "position", "trim_db", *PLAYBACK_COLUMNS, *LEVEL_COLUMNS]


def _page_rows(session: SessionFile, index: int, page: Ratings) -> list[Row]:
    step, rows = session.plan[index], []
    for position, condition in enumerate(step.signals, 1):
        row = playback_cells(session, page, page) | {"item": step.item, "page": step.number, "time": page.time}
        row |= {"position": position, "condition": condition, "score": page.scores[condition], "trim_db": page.trim_db}
        if step.attributes:
            row["attribute"] = step.attributes[0]
        if condition in page.relative_levels_db:
            row["relative_level_db"] = page.relative_levels_db[condition]
            if page.nominal_db_spl is not None:
                row["level_db_spl"] = round(page.nominal_db_spl + page.relative_levels_db[condition], 2)
        rows.append(row)
    return rows


def ratings_table(sessions: list[SessionFile]) -> Table:
    """A row for each grade. Training and practice are left out."""
    rows = []
    for session in sessions:
        for index, response in session.responses.items():
            if isinstance(response, Ratings) and session.plan[index].scored:
                rows += _page_rows(session, index, response)
    columns = [*_COLUMNS, "attribute"] if any("attribute" in row for row in rows) else _COLUMNS
    return Table("ratings", columns, rows, always=True)


def webmushra_table(title: str, sessions: list[SessionFile], everyone: list[SessionFile]) -> Table:
    """The columns of webMUSHRA's mushra.csv, with the listener's id as the session's."""
    given = {(row["listener"], row["question"]): row["answer"] for row in questionnaire_rows(everyone)}
    questions = list(dict.fromkeys(question for _, question in given))
    columns = ["session_test_id"]
    if any(session.header.simulated for session in sessions):
        title = f"{title} (simulated)"
        columns.append("simulated")
    columns += [*questions, "session_uuid", "trial_id"]
    columns += ["rating_stimulus", "rating_score", "rating_time", "rating_comment"]
    rows = [
        {
            "session_test_id": title,
            "simulated": row["simulated"],
            **{question: given.get((row["listener"], question), "") for question in questions},
            "session_uuid": row["listener"],
            "trial_id": f"{row['item']}_{row['attribute']}" if "attribute" in row else row["item"],
            "rating_stimulus": row["condition"],
            "rating_score": row["score"],
            "rating_time": round(1000 * (row.get("response_time_s") or 0)),
            "rating_comment": "",
        }
        for row in ratings_table(sessions).rows
    ]
    return Table("mushra", columns, rows)
