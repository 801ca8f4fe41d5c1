"""How much a browser may ask of the server. docs/browser.md states these figures."""

from collections.abc import Callable

MOST_BODY_BYTES = 64 * 1024
MOST_HEADER_BYTES = 16 * 1024
BODY_WAIT_S = 20
MOST_CONNECTIONS = 2000
MOST_VISITS = 500
REQUESTS_PER_S, REQUESTS_AT_ONCE = 30, 100
"""Of one listener."""

OPENINGS_PER_S, OPENINGS_AT_ONCE = 0.5, 15
"""Of one listener."""

ARRIVALS_PER_S, ARRIVALS_AT_ONCE = 10, 500
"""Of everybody who opens the open link."""


class TooFast(Exception):
    """The request was not looked at, and can be made again later."""


class Allowance:
    """So many requests at once, and then so many a second."""

    def __init__(self, per_s: float, at_once: int, clock: Callable[[], float]) -> None:
        self._per_s, self._at_once, self._clock = per_s, at_once, clock
        self._left, self._counted_at = float(at_once), clock()

    def spend(self) -> None:
        """Count a request, or raise `TooFast`."""
        now = self._clock()
        self._left = min(self._at_once, self._left + (now - self._counted_at) * self._per_s)
        self._counted_at = now
        if self._left < 1:
            raise TooFast
        self._left -= 1
