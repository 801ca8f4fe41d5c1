"""What sets a remote session apart: the steps that are added to its plan, and their records."""

from datetime import UTC, datetime

import numpy as np

from listening_app.files import seed_from
from listening_app.study.design.model import Design
from listening_app.study.design.remote import Gold
from listening_app.study.results.plan import Step, shuffled
from listening_app.study.results.records import Record, Response
from listening_app.study.results.retest import RETEST
from listening_app.study.results.store import SessionFile


class Arrival(Record):
    """Marks a session as remote. It is written with the plan, as the draft of the volume step.

    `browser` is the checksum of a random number that the listener's browser keeps. It is empty once a personal link
    was used, and the open link then no longer leads to this listener.
    """

    tag = "arrival"
    browser: str
    completion_code: str


class HeadphoneDraft(Record):
    """How far the headphone check has come: the attempts that failed, and the right answers in this one."""

    tag = "headphone_draft"
    failed_attempts: int = 0
    right: int = 0


class HeadphoneCheck(Response):
    """The outcome of the headphone check."""

    tag = "headphone_check"
    passed: bool
    attempts: int


class Checked(Response):
    """The answer to a trap or gold item. `expected` and `given` are for people to read."""

    tag = "checked"
    passed: bool
    expected: str
    given: str


def arrival_step(session: SessionFile) -> int | None:
    """The step whose draft is the `Arrival`, or None in a session of the booth."""
    return next((step for step, draft in session.drafts.items() if isinstance(draft, Arrival)), None)


def arrival_of(session: SessionFile) -> Arrival | None:
    """None in a session of the booth."""
    return next((draft for draft in session.drafts.values() if isinstance(draft, Arrival)), None)


def is_remote(session: SessionFile) -> bool:
    """Whether the session is taken in a browser."""
    return arrival_of(session) is not None


def headphone_check_of(session: SessionFile) -> HeadphoneCheck | None:
    """None if the session has no check, or has not come so far."""
    return next((response for response in session.responses.values() if isinstance(response, HeadphoneCheck)), None)


def headphone_outcome(session: SessionFile) -> str:
    """``passed``, ``failed`` or ``skipped``. Empty if the session has no check, or has not come so far."""
    if check := headphone_check_of(session):
        return "passed" if check.passed else "failed"
    return "skipped" if any(session.plan[index].kind == "headphones" for index in session.responses) else ""


def last_active(session: SessionFile) -> datetime:
    """When the session began, or last played a sentence or took an answer."""
    times = [record.time for record in session.responses.values()]
    times += [hearing.time for hearing in session.hearings.values()]
    return datetime.fromisoformat(max([session.header.started, *times]))


def can_lapse(session: SessionFile) -> bool:
    """Whether it is remote, and its listener is expected to go on now, and not on the day of a retest."""
    over = session.finished or session.declined
    return is_remote(session) and not over and session.plan[len(session.responses)].kind != RETEST


def has_lapsed(active: datetime, design: Design) -> bool:
    """Whether a session that `can_lapse`, and was last active then, counts as abandoned."""
    return (datetime.now(UTC) - active).total_seconds() > 60 * design.remote.abandoned_after_min


def is_abandoned(session: SessionFile, design: Design) -> bool:
    """Whether its place in the rotation is given out again. Its listener can still come back and finish."""
    return can_lapse(session) and has_lapsed(last_active(session), design)


def make_remote(session: SessionFile, design: Design, arrival: Arrival, *, check_headphones: bool) -> None:
    """Add the remote steps to a session that is not written yet. Its own steps keep their order and numbers."""
    header, plan = session.header, session.plan
    rng = np.random.default_rng(seed_from(design.seed, "checks", header.test, header.listener.casefold()))
    checks = [Step("trap")] * design.remote.traps + [_gold_step(gold) for gold in gold_of(design, header.test)]
    scored = [index for index, step in enumerate(plan) if step.scored]
    # One check follows a trial in each stretch of the test, so that attention is sampled from start to end.
    after = [scored[int((k + rng.random()) * len(scored) / len(checks))] for k in range(len(checks))]
    for index, check in zip(reversed(after), shuffled(checks, rng), strict=True):
        plan.insert(index + 1, check)
    first = 1 if plan[0].kind == "consent" else 0
    if check_headphones:
        plan.insert(first, Step("headphones"))
    plan.insert(first, Step("device_volume"))
    session.drafts[first] = arrival


def gold_of(design: Design, test: str) -> list[Gold]:
    """The gold items of one test."""
    return [gold for gold in design.remote.gold if gold.test == test]


def _gold_step(gold: Gold) -> Step:
    return Step("gold", item=gold.item, condition=gold.condition)
