"""Listeners' groups and audiograms in the tables of an export and a report."""

from dataclasses import replace

from listening_app.study.folder import Study
from listening_app.study.results.profiles import Profile, read_profile, read_profiles
from listening_app.study.results.rows import Row, Table
from listening_app.study.results.store import SessionFile
from stimuli.prescription import FREQUENCIES_HZ


def with_groups(study: Study, tables: list[Table], *, simulated: bool) -> list[Table]:
    """Add the column ``group`` to each table of listeners' rows, if the study has groups."""
    if not study.design.listeners.groups:
        return tables
    groups = {p.listener.casefold(): p.group for p in read_profiles(study.results_folder(simulated=simulated))}

    def grouped(table: Table) -> Table:
        rows = [row | {"group": groups.get(row["listener"].casefold(), "")} for row in table.rows]
        return replace(table, columns=[*table.columns, "group"], rows=rows)

    return [grouped(table) if "listener" in table.columns else table for table in tables]


def audiogram_table(study: Study, sessions: list[SessionFile], *, simulated: bool) -> Table:
    """A row for each threshold of these sessions' listeners, with the gain that the ear got at that frequency."""
    rows: list[Row] = []
    for listener in dict.fromkeys(session.header.listener for session in sessions):
        profile = read_profile(study.results_folder(simulated=simulated), listener)
        gains = _gains_given(study, profile, [session for session in sessions if session.header.listener == listener])
        for ear, audiogram in profile.audiograms.items():
            gain_db = dict(zip(FREQUENCIES_HZ, gains.get(ear, []), strict=False))
            whose = {"listener": listener, "group": profile.group, "ear": ear, "simulated": simulated}
            for hz in sorted(audiogram):
                rows.append(whose | {"frequency_hz": hz, "threshold_db_hl": audiogram[hz], "gain_db": gain_db.get(hz)})
    columns = ["listener", "group", "ear", "frequency_hz", "threshold_db_hl", "gain_db", "simulated"]
    return Table("listener_audiograms", columns, rows)


def _gains_given(study: Study, profile: Profile, sessions: list[SessionFile]) -> dict[str, list[float]]:
    gains: dict[str, list[float]] = {}
    if study.design.listeners.gain != "none" and profile.audiograms:
        for ears in {record.ears for session in sessions for record in session.played}:
            gains |= profile.gains_db(ears)
    return gains
