"""From stored sessions to tables."""

import csv
import logging
import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

import analysis
from listening_app.errors import ListenlabError
from listening_app.kinds.registry import all_kinds
from listening_app.study.folder import Study
from listening_app.study.material import built_material
from listening_app.study.results.description import describe
from listening_app.study.results.factors import with_answers
from listening_app.study.results.profile_tables import audiogram_table, with_groups
from listening_app.study.results.remote import is_remote
from listening_app.study.results.remote_tables import SETTING, remote_tables, with_setting
from listening_app.study.results.rows import Table, questionnaire_rows
from listening_app.study.results.sessions import Survey, read_sessions, refuse_clashes, survey
from listening_app.study.results.store import SessionFile

_log = logging.getLogger("listenlab")
_UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")


def _checked_survey(study: Study, simulated: bool) -> Survey:
    found = survey(study, simulated=simulated)
    refuse_clashes(study, found.sessions)
    return found


def _left_out(found: Survey) -> list[str]:
    return [f"Left out: {message}" for message in found.unreadable.values()]


def _why_empty(study: Study, found: Survey, simulated: bool) -> str:
    """Empty if there is a scored response."""
    if any(session.tally.answered for session in found.sessions):
        return ""
    if simulated:
        return f"{study.folder} has no simulated results. Run `listenlab simulate` first."
    hint = " Its simulated ones are used with --simulated." if read_sessions(study, simulated=True) else ""
    return f"{study.folder} has no results of real listeners yet; `listenlab run` collects them.{hint}"


def _of(test: str, sessions: list[SessionFile]) -> list[SessionFile]:
    return [session for session in sessions if session.header.test == test]


def _joined(tables: list[Table]) -> dict[str, pd.DataFrame]:
    frames = {}
    for name in dict.fromkeys(table.name for table in tables):
        parts = [table for table in tables if table.name == name]
        columns = list(dict.fromkeys(column for part in parts for column in part.columns))
        frames[name] = pd.DataFrame([row for part in parts for row in part.rows], columns=columns)
    return frames


def load_results(
    path: str | Path, *, simulated: bool = False, factors: Sequence[str] = ()
) -> "tuple[analysis.Results, analysis.StudyInfo]":
    """A study's tables and description, for `analysis.write_report`. Real and simulated results never mix.

    A session file that is damaged is left out, and named in the results' `notes`. `factors` names questions or
    columns to analyse by, besides those of ``analysis.factors``.
    """
    study = Study.open(path)
    found = _checked_survey(study, simulated)
    if reason := _why_empty(study, found, simulated):
        raise ListenlabError("\n  ".join([reason, *_left_out(found)]))
    tables = []
    for kind in all_kinds():
        sessions = _of(kind.name, found.sessions)
        if any(session.tally.answered for session in sessions):
            own = with_groups(study, kind.analysed(study, sessions), simulated=simulated)
            tables += with_setting(own, sessions, found.sessions)
    # The report may be passed on, so it names a damaged file without its folder.
    notes = tuple(f"{file.name} is damaged, and its session was left out." for file in found.unreadable)
    slots = {slot.name: [word.lower() for word in slot.choices] for slot in built_material(study).slots}
    results = analysis.Results(**_joined(tables), notes=notes, slots=slots)  # type: ignore[arg-type]
    questions = [question.name for question in study.design.session.questions]
    if study.design.speech.talker_factor and any("talker" in table.columns for table in tables):
        factors = ["talker", *factors]
    results = with_answers(results, found.sessions, questions, [*study.design.analysis.factors, *factors])
    if any(is_remote(session) and session.tally.answered for session in found.sessions):
        results.factors = tuple(dict.fromkeys((*results.factors, SETTING)))
    if (hearing := audiogram_table(study, found.sessions, simulated=simulated)).rows:
        results.audiograms = pd.DataFrame(hearing.rows, columns=hearing.columns)
    return results, describe(study, found.sessions, simulated=simulated)


def export(study: Study, folder: str | Path, *, simulated: bool = False, webmushra: bool = False) -> list[Path]:
    """Write the study's results as CSV files, and return their paths.

    trials.csv and ratings.csv are always written, the other tables when they have rows, and with `webmushra` also
    the tables in webMUSHRA's layout. A table of an earlier export is always renewed, since it may hold a listener
    who has withdrawn. Damaged session files are left out, with a warning to the logger ``listenlab``.
    """
    found, folder = _checked_survey(study, simulated), Path(folder)
    tables, theirs = _listener_tables(found) + remote_tables(study, found.sessions), []
    tables.append(audiogram_table(study, found.sessions, simulated=simulated))
    for kind in all_kinds():
        sessions = _of(kind.name, found.sessions)
        own = with_groups(study, kind.tables(study, sessions), simulated=simulated)
        tables += with_setting(own, sessions, found.sessions)
        theirs += kind.webmushra_tables(study, sessions, found.sessions)
    if webmushra and not any(table.rows for table in theirs):
        raise ListenlabError(f"{study.folder} has no ratings to write in webMUSHRA's layout.")
    for table in theirs:
        path = folder / f"{table.name}.csv"
        if webmushra or _is_an_earlier_export(path, table):
            tables.append(table)
        elif path.exists():
            _log.warning("%s does not look like an earlier export, and was left as it is.", path)
    for message in _left_out(found):
        _log.warning("%s", message)
    if reason := _why_empty(study, found, simulated):
        _log.warning("The tables are empty: %s", reason)
    always = {table.name for table in tables if table.always}
    written = []
    for name, frame in _joined(tables).items():
        path = folder / f"{name}.csv"
        if len(frame) or name in always or path.exists():
            analysis.write_csv(frame, path)
            written.append(path)
    return sorted(written, key=lambda path: path.stem not in always)


def _listener_tables(found: Survey) -> list[Table]:
    decisions = [
        {"listener": session.header.listener, "test": session.header.test, "text": session.plan[0].text}
        | session.consent.model_dump()
        for session in (*found.sessions, *found.refusals)
        if session.consent and not session.header.simulated
    ]
    return [
        Table("questionnaire", ["listener", "question", "answer"], list(questionnaire_rows(found.sessions))),
        Table(
            "consent", ["listener", "test", "agreed", "time", "text"], sorted(decisions, key=lambda row: row["time"])
        ),
    ]


def _is_an_earlier_export(path: Path, table: Table) -> bool:
    """Whether listenlab wrote this file. One that webMUSHRA collected has the same name, and must not be lost.

    Ours give the listener's id where webMUSHRA gives a UUID, or nothing.
    """
    if not path.is_file():
        return False
    reader = csv.DictReader(analysis.decode_text(path.read_bytes()).splitlines(keepends=True))
    if not {"session_uuid", table.columns[-1]} <= set(reader.fieldnames or []):
        return False
    return all(row["session_uuid"] and not _UUID.fullmatch(row["session_uuid"]) for row in reader)
