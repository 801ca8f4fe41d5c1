"""Following one sound from the mixer to the ear."""

from listening_app.session.actions import Tick


class GapCount:
    """Adds up the gaps that ticks report."""

    def __init__(self, so_far: int | None = 0) -> None:
        self._gaps = so_far or 0
        self._certain = so_far is not None

    def add(self, tick: Tick) -> None:
        """Count one tick's gaps."""
        self._gaps += tick.gaps or 0
        self._certain = self._certain and tick.gaps is not None

    @property
    def total(self) -> int | None:
        """None if none was seen, but one might have been missed."""
        return self._gaps if self._gaps or self._certain else None


class SoundTimer:
    """When a sound that is played once reaches the ear, when it is over, and whether it had gaps."""

    def __init__(self, playing: int, seconds: float, now: float) -> None:
        self._playing, self._seconds, self._asked_at = playing, seconds, now
        self.starts_at: float | None = None
        self.ends_at: float | None = None
        self.gaps = GapCount()

    def tick(self, tick: Tick, now: float) -> None:
        """Take in what the front end reports. Call this until the sound `is_over`."""
        self.gaps.add(tick)
        if tick.playing != self._playing or not tick.sounded_s:
            return
        if self.starts_at is None:
            self.starts_at = max(now - tick.sounded_s, self._asked_at) + tick.latency_s
        if tick.ended and self.ends_at is None:
            # Whatever a front end says, no sound is over in less than its length.
            self.ends_at = max(now + tick.latency_s, self.starts_at + self._seconds)

    def has_started(self, now: float) -> bool:
        """Whether the first sample has reached the ear."""
        return self.starts_at is not None and now >= self.starts_at

    def is_over(self, now: float) -> bool:
        """Whether the last sample has reached the ear."""
        return self.ends_at is not None and now >= self.ends_at
