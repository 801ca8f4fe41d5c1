"""What exports and the report say of remote sessions: their setting, and how attentive their listeners were."""

from collections import Counter
from dataclasses import replace

from listening_app.kinds.registry import kind_of
from listening_app.study.design.model import Design
from listening_app.study.folder import Study
from listening_app.study.manifest import Manifest, StimulusSet
from listening_app.study.results import remote
from listening_app.study.results.records import Measured
from listening_app.study.results.rows import Row, Table
from listening_app.study.results.store import SessionFile
from listening_app.study.results.wording import listed

SETTING = "setting"
"""The column that says ``remote`` or ``booth``. A study with no remote session does not have it."""

_SESSION_COLUMNS = [
    *("listener", "test", "status", "answered", "planned", "started", "last_active", "headphone_check"),
    *("traps", "traps_missed", "gold", "gold_missed", "fast_answers", "fails_screening", "completion_code"),
]


def with_setting(tables: list[Table], sessions: list[SessionFile], everyone: list[SessionFile]) -> list[Table]:
    """The tables that were made from one test's `sessions`, with `SETTING` if any session of `everyone` is remote."""
    if not any(map(remote.is_remote, everyone)):
        return tables
    settings = {session.header.listener: "remote" if remote.is_remote(session) else "booth" for session in sessions}
    marked = []
    for table in tables:
        if "listener" in table.columns:
            rows = [row | {SETTING: settings[row["listener"]]} for row in table.rows]
            table = replace(table, columns=[*table.columns, SETTING], rows=rows)
        marked.append(table)
    return marked


def _check_rows(session: SessionFile, stimuli: StimulusSet | None) -> list[Row]:
    """A row for each trap and gold item, and for each answer that was implausibly fast.

    Without the test's `stimuli`, it is not known how long an answer should take.
    """
    rows, trial = [], 0
    for index, response in session.responses.items():
        step = session.plan[index]
        trial = step.number or trial
        row = {"listener": session.header.listener, "test": session.header.test, "trial": trial, "time": response.time}
        if isinstance(response, remote.Checked):
            rows.append(row | {"check": step.kind} | response.model_dump())
        elif stimuli and step.scored and isinstance(response, Measured) and response.response_time_s is not None:
            least_s = round(kind_of(stimuli.test).least_time_s(stimuli, step), 3)
            if response.response_time_s < least_s:
                times = {"expected": f"{least_s:g} s or more", "given": f"after {response.response_time_s:g} s"}
                rows.append(row | {"check": "fast", "passed": False} | times)
    return rows


def _checks_by_session(study: Study, sessions: list[SessionFile]) -> dict[str, list[Row]]:
    """The `_check_rows` of each remote session, by its id."""
    own = list(filter(remote.is_remote, sessions))
    manifest = Manifest.read(study) if own else Manifest()
    built = {test: StimulusSet(study, test, manifest) for test in manifest.tests}
    return {session.header.session_id: _check_rows(session, built.get(session.header.test)) for session in own}


def failed_checks(study: Study, sessions: list[SessionFile]) -> dict[str, str]:
    """The remote listeners who fail screening over all their tests, and why."""
    design, checks = study.design, _checks_by_session(study, sessions)
    by_listener: dict[str, list[SessionFile]] = {}
    for session in filter(remote.is_remote, sessions):
        by_listener.setdefault(session.header.listener, []).append(session)
    failed = {}
    for listener, own in by_listener.items():
        rows = [row for session in own for row in checks[session.header.session_id]]
        items = [row["passed"] for row in rows if row["check"] != "fast"]
        fast, answered = len(rows) - len(items), sum(session.tally.answered for session in own)
        reasons = []
        if items.count(False) > design.remote.most_misses:
            reasons.append(f"missed {items.count(False)} of {len(items)} trap and gold items")
        if fast > design.remote.most_fast_share * answered:
            reasons.append(f"gave {fast} of {answered} answers implausibly fast")
        if reasons:
            failed[listener] = " and ".join(reasons)
    return failed


def _session_row(design: Design, session: SessionFile, arrival: remote.Arrival, checks: list[Row]) -> Row:
    header, tally = session.header, session.tally
    status = "abandoned" if remote.is_abandoned(session, design) else "begun"
    given = Counter(row["check"] for row in checks)
    missed = Counter(row["check"] for row in checks if not row["passed"])
    return {
        "listener": header.listener,
        "test": header.test,
        "status": "finished" if session.finished else status,
        "answered": tally.answered,
        "planned": tally.planned,
        "started": header.started,
        "last_active": remote.last_active(session).isoformat(timespec="milliseconds"),
        "headphone_check": remote.headphone_outcome(session),
        "traps": given["trap"],
        "traps_missed": missed["trap"],
        "gold": given["gold"],
        "gold_missed": missed["gold"],
        "fast_answers": given["fast"],
        "completion_code": (design.remote.completion_code or arrival.completion_code) if tally.answered else "",
    }


def remote_tables(study: Study, sessions: list[SessionFile]) -> list[Table]:
    """remote.csv, with a row for each remote session, and attention.csv."""
    failed, by_session, overview, checks = failed_checks(study, sessions), _checks_by_session(study, sessions), [], []
    for session in sessions:
        if arrival := remote.arrival_of(session):
            fails = {"fails_screening": failed.get(session.header.listener, "")}
            own = by_session[session.header.session_id]
            overview.append(_session_row(study.design, session, arrival, own) | fails)
            checks += own
    check_columns = ["listener", "test", "trial", "check", "passed", "expected", "given", "time"]
    return [Table("remote", _SESSION_COLUMNS, overview), Table("attention", check_columns, checks)]


def methods(design: Design, sessions: list[SessionFile]) -> str:
    """The report's sentences on remote sessions, or empty."""
    own = list(filter(remote.is_remote, sessions))
    if not own:
        return ""
    steps = Counter(step.kind for session in own for step in session.plan)
    checked = " A Huggins-pitch task checked for two earphones." if steps["headphones"] else ""
    rule = f"more than {design.remote.most_fast_share:.0%} of their answers were implausibly fast"
    if steps["trap"] or steps["gold"]:
        checked += f" They held {steps['trap']} trap and {steps['gold']} gold items in all."
        rule = f"they missed more than {design.remote.most_misses} of those, or if {rule}"
    return (
        f"{len(own)} of {len(sessions)} sessions were taken remotely in a browser, on the listeners' own equipment and "
        f"at an uncalibrated level that they set themselves.{checked} Remote listeners failed screening if {rule}."
    )


def deviations(sessions: list[SessionFile]) -> list[str]:
    """Who failed or skipped the headphone check. That excludes nobody: some people can never hear its tone."""
    sentences = []
    for outcome in ("failed", "skipped"):
        if listeners := sorted({s.header.listener for s in sessions if remote.headphone_outcome(s) == outcome}):
            sentences.append(f"{listed(listeners)} {outcome} the headphone check, which by itself excludes nobody.")
    return sentences
