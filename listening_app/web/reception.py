"""Who is let in, and to which session."""

import hashlib
import logging
import secrets
import time
from collections.abc import Callable
from contextlib import ExitStack
from urllib.parse import parse_qsl

from listening_app.errors import USER_ERRORS, ListenlabError
from listening_app.session.remote_pages import remote_texts
from listening_app.study.folder import Study
from listening_app.study.manifest import manifest_path
from listening_app.study.results import remote, sessions
from listening_app.study.results.retest import waits_until
from listening_app.study.results.roster import Roster
from listening_app.study.results.store import SessionFile, listener_id
from listening_app.web import limits
from listening_app.web.links import Links
from listening_app.web.messages import Notice, Opening, Reply
from listening_app.web.offer import served_tests
from listening_app.web.visit import Visit, last_notice

SILENCE_S = 300
"""A visit whose page has said nothing for this long is closed. Its session can be resumed."""

_USUAL_ID_PARAMETERS = ("id", "prolific_pid", "workerid", "participant")
_CODE_CHARACTERS = "ACDEFHJKLMNPRTUVWXY34679"  # none is mistaken for another
_log = logging.getLogger("listenlab")


class TurnedAway(Exception):
    """The argument is the key of the text that tells the listener why."""


class Reception:
    """Call `open`, `admit`, `tidy` and `close` from one thread at a time. They block."""

    def __init__(self, study: Study, clock: Callable[[], float] = time.monotonic) -> None:
        self.study, self._settings, self._clock = study, study.design.remote, clock
        self._built = self._build_stamp()
        self._tests = served_tests(study)
        self.links = Links.of(study)
        self.texts = remote_texts(study.design)
        self._roster = Roster(study)
        self._roster.refresh()
        self._arrivals = limits.Allowance(limits.ARRIVALS_PER_S, limits.ARRIVALS_AT_ONCE, clock)
        self._visits: dict[str, Visit] = {}
        self.pages: dict[str, Visit] = {}
        """Each visit, by the secrets of its present and its earlier pages."""

    def _build_stamp(self) -> int | None:
        manifest = manifest_path(self.study.folder)
        return manifest.stat().st_mtime_ns if manifest.exists() else None

    def knows(self, token: str) -> bool:
        """Whether this is one of the study's links."""
        return (self._settings.open_link and self.links.is_open(token)) or bool(self.links.listener_of(token))

    def open(self, token: str, opening: Opening) -> bytes:
        """The reply to a page that was loaded from a link which the study `knows`. Raises `limits.TooFast`."""
        try:
            if listener := self.links.listener_of(token):
                return self._let_in(listener, "", opening)
            self._arrivals.spend()
            browser = hashlib.sha256(f"{token} {opening.browser}".encode()).hexdigest()
            return self._let_in(self._participant(opening.query) or f"web-{browser[:10]}", browser, opening)
        except TurnedAway as reason:
            key = str(reason)
        except USER_ERRORS as error:
            _log.error("listenlab: a listener was turned away. %s", error)
            key = "remote_unavailable"
        return self._refusal(key)

    def _refusal(self, key: str) -> bytes:
        return Reply(notice=Notice(self.texts("window_title"), self.texts(key))).encoded()

    def admit(self, visit: Visit) -> bytes | None:
        """Give a place to a visitor who goes on from the welcome. If the last one has gone, returns their notice."""
        self._refresh()
        if visit.has_place or not self._is_full():
            visit.has_place = True
            return None
        visit.close()
        return self._refusal("remote_full")

    def _is_full(self) -> bool:
        present = {name for name, v in self._visits.items() if v.has_place and not (v.closed or v.session.declined)}
        return len(present | self._roster.remote_listeners()) >= self._settings.most_listeners

    def _participant(self, query: str) -> str:
        """The id that a platform has put into the open link, or empty."""
        given = {name.casefold(): value for name, value in parse_qsl(query.removeprefix("?"))}
        required = self._settings.id_parameter.casefold()
        typed = next((given[name] for name in ([required] if required else _USUAL_ID_PARAMETERS) if name in given), "")
        if not (typed or required):
            return ""
        if "{" in typed:  # a placeholder that the platform did not fill in, which everybody would share
            raise TurnedAway("remote_no_id")
        try:
            return listener_id(typed)
        except ListenlabError as error:
            raise TurnedAway("remote_no_id") from error

    def _let_in(self, listener: str, browser: str, opening: Opening) -> bytes:
        """`browser` is empty for a personal link."""
        self._refresh()
        own = self._roster.survey_of(listener)
        if browser:
            arrivals = [remote.arrival_of(session) for session in (*own.sessions, *own.refusals)]
            if not all(arrival and secrets.compare_digest(arrival.browser, browser) for arrival in arrivals):
                raise TurnedAway("remote_id_taken")
        visit = self._visits.get(listener.casefold())
        if visit:
            visit.openings.spend()
        if visit and (visit.session.finished or visit.session.declined or not (browser or _is_personal(visit.session))):
            visit.close()
        if visit is None or visit.closed:
            finished = {session.header.test for session in own.sessions if session.finished}
            left = [test for test in self._tests if test not in finished]
            waiting = {session.header.test for session in own.sessions if waits_until(session, self.study.design)}
            left.sort(key=lambda test: test in waiting)
            if not left:
                return Reply(notice=last_notice(self.texts, self._code(own.sessions))).encoded()
            earlier, visit = visit, self._begin_visit(listener, browser, left)
            if earlier:
                visit.openings = earlier.openings
            self._visits[listener.casefold()] = visit
        reply = visit.new_page(opening.sample_rate)
        self.pages[visit.page] = visit
        return reply

    def _refresh(self) -> None:
        self._roster.refresh({visit.session.path.name for visit in self._visits.values() if not visit.closed})

    def _begin_visit(self, listener: str, browser: str, tests_left: list[str]) -> Visit:
        if sum(not visit.closed for visit in self._visits.values()) >= limits.MOST_VISITS:
            raise ListenlabError(f"{limits.MOST_VISITS} listeners are connected already.")
        test = self._tests[tests_left[0]]
        with ExitStack() as held:
            held.enter_context(sessions.listener_lock(self.study, listener))
            with sessions.rotation_lock(self.study):
                self._refresh()  # now that no other window can change what matters here
                own = self._roster.survey_of(listener)
                session = sessions.begun_session(test.stimuli, listener, own)
                session = session or self._new_session(tests_left[0], own.spelling_of(listener), browser, own.sessions)
            if not remote.is_remote(session):
                raise ListenlabError(
                    f"{listener!r} began the {tests_left[0]} test in the booth, and must end it there."
                )
            held.callback(sessions.discard_if_empty, session)
            if not browser:
                _make_personal(session)
            code = self._code([session]) if len(tests_left) == 1 else ""
            visit = Visit(session, test, code, held, self._clock)
            visit.has_place = any(earlier.responses and remote.is_remote(earlier) for earlier in own.sessions)
            return visit

    def _new_session(self, test: str, listener: str, browser: str, own: list[SessionFile]) -> SessionFile:
        design, earlier = self.study.design, [session for session in own if remote.is_remote(session)]
        if not earlier and self._is_full():
            raise TurnedAway("remote_full")
        if self._build_stamp() != self._built:
            raise ListenlabError("The study was built again. Stop the server, and start it anew.")
        sessions.check_writable(self.study.results_folder())
        places = self._roster.places(test)
        session = sessions.new_session(self._tests[test].stimuli, listener, own, simulated=False, places=places)
        code = _own_code(earlier) or "".join(secrets.choice(_CODE_CHARACTERS) for _ in range(8))
        passed = any(check and check.passed for check in map(remote.headphone_check_of, earlier))
        check_headphones = self._settings.headphone_check and design.playback.ears == "both" and not passed
        arrival = remote.Arrival(browser=browser, completion_code=code)
        remote.make_remote(session, design, arrival, check_headphones=check_headphones)
        session.write_whole()
        return session

    def _code(self, own: list[SessionFile]) -> str:
        return self._settings.completion_code or _own_code(own)

    def tidy(self) -> None:
        """Close and forget the visits whose pages have fallen silent."""
        now = self._clock()
        for listener, visit in list(self._visits.items()):
            if now - visit.heard_from > SILENCE_S:
                visit.close("fell_silent")
                del self._visits[listener]
        for page, visit in list(self.pages.items()):
            if visit.closed and now - visit.heard_from > SILENCE_S:
                del self.pages[page]

    def close(self) -> None:
        """Close every visit."""
        for visit in self._visits.values():
            visit.close("server_stopped")


def _own_code(own: list[SessionFile]) -> str:
    return next((arrival.completion_code for arrival in map(remote.arrival_of, own) if arrival), "")


def _is_personal(session: SessionFile) -> bool:
    arrival = remote.arrival_of(session)
    return arrival is not None and not arrival.browser


def _make_personal(session: SessionFile) -> None:
    """Shut out whoever gave this listener's id to the open link."""
    step, arrival = remote.arrival_step(session), remote.arrival_of(session)
    if step is not None and arrival and arrival.browser:
        session.save_draft(step, arrival.model_copy(update={"browser": ""}))
