"""One listener's runner, worked from a browser."""

import asyncio
import functools
import logging
import secrets
import threading
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from typing import IO

from listening_app.locales.texts import Texts
from listening_app.session.actions import Action, Tick
from listening_app.session.remote_pages import RemoteFarewell
from listening_app.session.runner import Runner, SoundUnavailable
from listening_app.session.screens import Message, Screen
from listening_app.study.results.records import Played
from listening_app.study.results.store import SessionFile
from listening_app.web import limits
from listening_app.web.messages import Batch, Malformed, Notice, Reply, action_of
from listening_app.web.offer import ServedTest
from listening_app.web.sounds import disguised_wav

_FASTEST_CLOCK = 1.01  # a browser's, against the server's
_log = logging.getLogger("listenlab")


def last_notice(texts: Texts, code: str) -> Notice:
    """For a listener who has finished every test."""
    return Notice(texts("closing_title"), f"{texts('remote_done')}\n\n{texts('remote_code')}", code)


class Visit:
    """Outlasts reloads of the page. Its methods block, and may be called from any thread.

    The runner goes by the times that the page gives its events, so no response time includes the network. That clock
    never runs back, and never ahead of the server's.

    Parameters
    ----------
    code
        The completion code, or empty if another test follows this one.
    held
        The listener's lock. The visit takes it over, and `close` releases it.

    Attributes
    ----------
    page
        The secret by which the latest page names this visit.
    has_place
        Whether the listener counts towards `most_listeners`. The reception sets it.
    queue
        Lets this listener's requests wait their turn without taking a thread each.
    """

    def __init__(
        self, session: SessionFile, test: ServedTest, code: str, held: ExitStack, clock: Callable[[], float]
    ) -> None:
        self.session, self._test, self._code, self._clock = session, test, code, clock
        self._equipment = Played(device="browser", ears=test.stimuli.study.design.playback.ears)
        self._now = self._page_began = 1.0
        farewell = functools.partial(RemoteFarewell, code=code)
        self.runner = Runner(session, test.stimuli, lambda: self._equipment, lambda: self._now, farewell)
        self._held = held.pop_all()
        self.queue = asyncio.Lock()
        self._lock = threading.RLock()
        self.requests = limits.Allowance(limits.REQUESTS_PER_S, limits.REQUESTS_AT_ONCE, clock)
        self.openings = limits.Allowance(limits.OPENINGS_PER_S, limits.OPENINGS_AT_ONCE, clock)
        self.page, self.closed, self.has_place = "", False, False
        self.heard_from = self._let_in = clock()
        self._batch, self._reply = 0, b""
        self._sent: Screen | None = None
        self._offered: tuple[str, ...] = ()
        self._awaited = (-1, 0.0)  # the number of a sound that started by itself, and when it was due

    def new_page(self, sample_rate: int | None) -> bytes:
        """Give the visit to a page that has just been loaded. Any earlier page loses it."""
        with self._lock:
            if self.page:
                self.runner.rejoin()
            self._equipment = self._equipment.model_copy(update={"device_rate": sample_rate})
            self.page, self._page_began = secrets.token_hex(16), self._now
            self.heard_from = self._let_in = self._clock()
            self._batch, self._sent = 0, None
            return replace(self._news(), visit=self.page).encoded()

    def take(self, page: str, batch: Batch) -> bytes:
        """Act on a batch once, however often it comes. Whatever it stores is on the disk before this returns.

        Raises `Malformed`, and does nothing, if it is out of order or holds something that is no action.
        """
        with self._lock:
            if page != self.page:
                return self.replaced()
            self.heard_from = self._clock()
            if batch.number == self._batch:
                return self._reply
            if self.closed:
                return Reply(reopen=True).encoded()
            if batch.number != self._batch + 1:
                raise Malformed("the batch is out of order")
            actions = [action_of(event) for event in batch.events]
            latest = (self.heard_from - self._let_in) * _FASTEST_CLOCK
            for event, action in zip(batch.events, actions, strict=True):
                self._act(action, event.screen, min(event.at, latest))
            self._batch, self._reply = batch.number, self._news().encoded()
            return self._reply

    def _act(self, action: Action, screen: int, at: float) -> None:
        if isinstance(action, Tick) and action.sounded_s and action.playing == self._awaited[0]:
            # The listener had to wait for word that this sound was due. That time is taken off the clock.
            self._page_began -= max(self._page_began + at - action.sounded_s - self._awaited[1], 0)
            self._awaited = (-1, 0)
        self._now = max(self._now, self._page_began + at)
        before = self.runner.procedure.playing
        self.runner.act(action, screen)
        playing = self.runner.procedure.playing
        if isinstance(action, Tick) and playing and playing != before:
            self._awaited = (playing.number, self._now)

    def replaced(self) -> bytes:
        """The reply to a page that has lost the visit to a later one."""
        texts = self.runner.texts
        return Reply(notice=Notice(texts("window_title"), texts("remote_elsewhere"))).encoded()

    def _news(self) -> Reply:
        screen = self.runner.screen()
        if screen.ended:
            self.close()
            return self._parting()
        screen = self._for_the_browser(screen)
        before, self._sent = self._sent, screen
        self._offered = screen.sounds
        if self.runner.heard_once and before and before.playing == screen.playing:
            self._offered = ()  # the page sends nothing while it loads, so it has the sound
        wake_at = self.runner.wake_at
        wake_at = None if wake_at is None else wake_at - self._page_began
        return Reply(screen=None if screen == before else screen, wake_at=wake_at)

    def _for_the_browser(self, screen: Screen) -> Screen:
        """Withhold a sound that is heard once until its hearing is stored, and a fault's cause, which names files."""
        if self.runner.heard_once and not screen.playing:
            screen = replace(screen, sounds=())
        if isinstance(screen.content, Message) and screen.content.detail:
            if not (self._sent and self._sent.number == screen.number):
                _log.error("listenlab: %s is paused. %s", self.session.header.listener, screen.content.detail)
            screen = replace(screen, content=replace(screen.content, detail=""))
        return screen

    def _parting(self) -> Reply:
        texts = self.runner.texts
        if self.session.declined:
            return Reply(notice=Notice(texts("declined_title"), texts("remote_done")))
        if not self.session.finished:
            return Reply(notice=Notice(texts("paused_title"), texts("remote_stopped")))
        return Reply(notice=last_notice(texts, self._code)) if self._code else Reply(reopen=True)

    def offers_sound(self, name: str) -> bool:
        """Whether this is a sound that the page may fetch now."""
        return name in self._offered

    def sound(self, name: str) -> tuple[IO[bytes], int]:
        """An open file with one of the current screen's sounds, and its length. Raises `SoundUnavailable`."""
        with self._lock:
            if not self.offers_sound(name):
                raise SoundUnavailable("This screen has no such sound.")
            sound, size = self.runner.audio(name), self._test.sound_size if self.runner.is_stimulus(name) else 0
        return disguised_wav(sound, self._equipment.ears, size)

    def close(self, reason: str = "closed") -> None:
        """End the sitting, and let other windows have the listener. The last reply can still be repeated."""
        with self._lock:
            if not self.closed:
                self.closed, self._offered = True, ()
                with self._held:
                    self.runner.leave(reason)
