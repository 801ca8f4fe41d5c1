"""The MUSHRA test, following ITU-R BS.1534-3."""

from typing import Any

from listening_app.procedures.base import NotAllowed, Procedure
from listening_app.study.design.model import HIDDEN_REFERENCE
from listening_app.study.manifest import Stimulus
from listening_app.study.results.store import Record

OPEN_REFERENCE = 0
MOST_TRIM_DB = 4
SHORTEST_LOOP_S = 0.5


class MushraProcedure(Procedure):
    """Signals are known by their place on the page, from 1; `OPEN_REFERENCE` is 0. A view never sees a name.

    Every change to a page is stored as a draft, so a half-rated page comes back as it was.
    """

    playing: int | None = None
    _played_here = False

    @property
    def _draft(self) -> Record:
        return self.session.drafts.get(self.index, {})

    def _update(self, **changes: Any) -> None:
        self.session.save_draft(self.index, self._draft | changes)

    @property
    def places(self) -> range:
        return range(1, len(self.step.signals) + 1)

    @property
    def stimuli(self) -> list[Stimulus]:
        """What to play, by place."""
        versions = self.material.versions(self.step.item)
        return [versions[condition] for condition in (HIDDEN_REFERENCE, *self.step.signals)]

    @property
    def looping(self) -> bool:
        own = next((page.looping for page in self.design.mushra.pages if page.id == self.step.item), None)
        return self.design.mushra.looping if own is None else own

    @property
    def heard(self) -> set[int]:
        return set(self._draft.get("heard", []))

    def score(self, place: int) -> int | None:
        """None until the signal is rated: no score stands for that."""
        return self._draft.get("scores", {}).get(self.step.signals[place - 1])

    @property
    def trim_db(self) -> int:
        """The listener's own change to the level. It carries over from page to page."""
        drafts = self.session.drafts
        return next((drafts[i]["trim_db"] for i in sorted(drafts, reverse=True) if "trim_db" in drafts[i]), 0)

    @property
    def may_trim(self) -> bool:
        """On a page to be rated, only before its first sound."""
        return self.step.kind == "training" or not (self._played_here or self.heard)

    def set_trim(self, trim_db: int) -> None:
        if not self.may_trim:
            raise NotAllowed("The volume can be changed before you start a page, not during it.")
        self._update(trim_db=max(-MOST_TRIM_DB, min(MOST_TRIM_DB, trim_db)))

    def play(self, place: int | None) -> None:
        """Note which signal is sounding; None for silence."""
        self.playing = place
        self._played_here |= place is not None

    def mark_heard(self) -> None:
        """The signal that is playing has sounded for long enough to count."""
        if self.playing is not None and self.playing not in self.heard:
            self._update(heard=sorted({*self.heard, self.playing}))

    def add_measured(self, seconds: float, underruns: int) -> None:
        """Add a stretch of time on this page, so that the totals outlast a pause."""
        draft = self._draft
        self._update(seconds=draft.get("seconds", 0) + seconds, underruns=draft.get("underruns", 0) + underruns)

    def rate(self, place: int, score: int) -> None:
        if self.step.kind != "rating" or place not in self.places or place != self.playing:
            raise NotAllowed("Play a sound to rate it.")
        if not 0 <= score <= 100:
            raise NotAllowed("The scale runs from 0 to 100.")
        self._update(scores=self._draft.get("scores", {}) | {self.step.signals[place - 1]: int(score)})

    @property
    def outstanding(self) -> list[int]:
        """The places still to be heard or, on a page to be rated, to be rated."""
        rating, heard = self.step.kind == "rating", self.heard
        unrated = [place for place in self.places if rating and self.score(place) is None]
        return [place for place in (OPEN_REFERENCE, *self.places) if place not in heard or place in unrated]

    def submit(self, playback: Record) -> None:
        rating = self.step.kind == "rating"
        if outstanding := self.outstanding:
            unheard = [str(place or "the reference") for place in outstanding if place not in self.heard]
            unrated = [str(place) for place in outstanding if place and rating and self.score(place) is None]
            tasks = {"hear": unheard, "rate": unrated}
            raise NotAllowed(" ".join(f"Still to {task}: {', '.join(left)}." for task, left in tasks.items() if left))
        if rating and all(self.score(place) != 100 for place in self.places):
            raise NotAllowed("One of the sounds is the reference itself. Give 100 to at least one.")
        draft = self._draft
        record = {
            "scores": draft.get("scores", {}),
            "sha256": {stimulus.condition: stimulus.sha256 for stimulus in self.stimuli},
            "trim_db": self.trim_db,
            "response_time_s": round(draft.get("seconds", 0), 3),
            "underruns": draft.get("underruns", 0),
        }
        self._complete(record | playback)
        self.playing, self._played_here = None, False
