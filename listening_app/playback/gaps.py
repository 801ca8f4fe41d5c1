"""Finding dropouts. The driver's underflow flag is not enough: WASAPI never sets it, and others can miss a gap."""

import math

_MARGIN_S = 0.015
_DRIFT = 0.002  # how much slower than the computer's clock a device's may run
_ONE_GAP_S = 0.05  # a driver flags one gap in several buffers


class GapCounter:
    """Compares the sound that a device has taken with the time that has passed.

    The lag is the time passed less the sound written. It is least when the device's buffer is full, and rises as the
    buffer drains. Once it has risen by more than the buffer held, the device has run dry. Late and bunched requests
    that the buffer covers are no gap.
    """

    def __init__(self, buffer_s: float) -> None:
        """`buffer_s` is the most sound that the driver says it holds."""
        self._buffer_s = buffer_s
        self._gaps = 0
        self._started = self._previous = self._written_s = 0.0
        self._least_lag_s, self._held_s = math.inf, buffer_s
        self._last_gap_s = -math.inf
        self.clockless = False
        """Whether the device takes sound much faster than it could play it, as ALSA's null and file devices do."""

    @property
    def count(self) -> int | None:
        """The gaps so far, or None if they cannot be known."""
        return None if self.clockless or self._buffer_s <= 0 else self._gaps

    def note(self, now: float, seconds: float, *, queued_s: float = 0, flagged: bool = False) -> None:
        """Take note that the device asks at `now` for `seconds` of sound, and says that it has `queued_s` left."""
        if not self._written_s:
            self._started = self._previous = now
        lag_s = now - self._started - self._written_s
        self._least_lag_s += _DRIFT * (now - self._previous)
        ran_dry = lag_s - self._least_lag_s > self._held_s + _MARGIN_S
        if ran_dry or (flagged and self._written_s - self._last_gap_s > _ONE_GAP_S):
            self._gaps += 1
            self._last_gap_s = self._written_s
        if ran_dry or flagged or lag_s <= self._least_lag_s:
            # A sound server can hold more than the driver's own buffer.
            self._least_lag_s, self._held_s = lag_s, max(self._buffer_s, queued_s)
        self._previous = now
        self._written_s += seconds
        if self._written_s > 1.5 * (now - self._started) + 3:
            self.clockless = True
