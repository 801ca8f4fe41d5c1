"""The wait between a test and its retest, which are two sittings of one session."""

from datetime import UTC, datetime, timedelta

from listening_app.study.design.model import Design
from listening_app.study.results.store import SessionFile

RETEST = "retest"
"""The kind of the step that stands between two sittings."""


def sitting_number(session: SessionFile, step: int) -> int:
    """1 for a step of the test, 2 for one of the first retest, and so on."""
    return 1 + sum(earlier.kind == RETEST for earlier in session.plan[:step])


def waits_until(session: SessionFile, design: Design) -> datetime | None:
    """When the retest that comes next may begin, or None if the session need not wait."""
    done = len(session.responses)
    if session.header.simulated or session.finished or session.plan[done].kind != RETEST:
        return None
    hours = getattr(design.section(session.header.test), "retest_after_hours", 0)
    due = datetime.fromisoformat(session.responses[done - 1].time) + timedelta(hours=hours)
    return due if due > datetime.now(UTC) else None
