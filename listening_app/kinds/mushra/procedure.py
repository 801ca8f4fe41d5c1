"""The rules of one MUSHRA page."""

from contextlib import suppress
from typing import Any

from listening_app.kinds.mushra.records import Ratings, RatingsDraft
from listening_app.session.actions import Action, Confirm, Nudge, Play, Press, Rate, SetLoop, Tick
from listening_app.session.hearing import GapCount
from listening_app.session.procedure import NotAllowed, Procedure, Sitting
from listening_app.session.screens import Button, Signal, Sliders
from listening_app.study.design.base import HIDDEN_REFERENCE
from listening_app.study.results.store import WriteFailed
from listening_app.study.results.wording import number

OPEN_REFERENCE = 0
MOST_TRIM_DB = 4
SHORTEST_LOOP_S = 0.5
HEARD_S = 0.3
_BANDS = ("scale_bad", "scale_poor", "scale_fair", "scale_good", "scale_excellent")
_FIRST_SCORE = 50  # where a key starts an unrated signal from


class MushraPage(Procedure):
    """For training only the sounds, for rating also their sliders. Signals are known by their position, from 1.

    Every change is stored as a draft, so a half-rated page comes back as it was.
    """

    def __init__(self, sitting: Sitting, *, looping: bool) -> None:
        super().__init__(sitting)
        self.is_rated = self.step.kind == "rating"
        self.positions = range(1, len(self.step.signals) + 1)
        versions = sitting.stimuli.versions(self.step.item)
        self.sounds = self._stimuli = [versions[name] for name in (HIDDEN_REFERENCE, *self.step.signals)]
        self._seconds = versions[HIDDEN_REFERENCE].seconds
        self._looping, self._loop_s = looping, (0.0, self._seconds)
        self._current: int | None = None
        self._shown_at: float | None = None
        self._gaps = GapCount(self._draft.underruns)

    # The draft

    @property
    def _draft(self) -> RatingsDraft:
        draft = self.session.drafts.get(self.index)
        return draft if isinstance(draft, RatingsDraft) else RatingsDraft()

    def _save(self, **changes: Any) -> None:
        """Store the changes, with the time and the gaps so far."""
        now, draft = self.sitting.clock(), self._draft
        seconds = draft.seconds if self._shown_at is None else draft.seconds + now - self._shown_at
        changes |= {"seconds": seconds, "underruns": self._gaps.total}
        self.session.save_draft(self.index, draft.model_copy(update=changes))
        if self._shown_at is not None:
            self._shown_at = now

    def _score(self, position: int) -> int | None:
        """None until the signal is rated: no score stands for that."""
        return self._draft.scores.get(self.step.signals[position - 1])

    @property
    def _trim_db(self) -> int:
        """The listener's own change to the level. It carries over from page to page."""
        for _, draft in sorted(self.session.drafts.items(), reverse=True):
            if isinstance(draft, RatingsDraft) and draft.trim_db is not None:
                return draft.trim_db
        return 0

    @property
    def _may_trim(self) -> bool:
        """On a page to be rated, only before its first sound."""
        return not (self.is_rated and (self._draft.started or self._draft.heard))

    # What is shown

    @property
    def stage(self) -> str:
        """Training, practice, or the page's number."""
        return self.trial_stage() if self.is_rated else self.texts("stage_training")

    def _signal(self, position: int) -> Signal:
        texts, heard = self.texts, position in self._draft.heard
        if position == OPEN_REFERENCE:
            return Signal(texts("reference"), texts("play_reference"), heard)
        slider = texts("rating_of_sound", number=position) if self.is_rated else ""
        return Signal(str(position), texts("play_sound", number=position), heard, slider, self._score(position))

    def content(self) -> Sliders:
        """The signals, by position alone."""
        texts, step, trim_db = self.texts, self.step, self._trim_db
        title, text, keys = texts("task_hear"), "", texts("playing_keys")
        if self.is_rated:
            title, text = step.title or texts("task_rate"), step.text
            keys = f"{keys} · {texts('rating_keys')}"
        return Sliders(
            title=title,
            html=self.sitting.html(text),
            signals=tuple(map(self._signal, (OPEN_REFERENCE, *self.positions))),
            current=self._current,
            bands=tuple(map(texts, _BANDS)) if self.is_rated else (),
            seconds=self._seconds,
            loop_s=self._loop_s,
            waveform_name=texts("waveform"),
            loop=Button("loop", texts.with_key("loop", "L"), "l", checked=self._looping),
            stop=Button("stop", texts("stop")),
            quieter=Button("quieter", texts("quieter"), "-", enabled=self._may_trim),
            louder=Button("louder", texts("louder"), "+", enabled=self._may_trim),
            volume=texts("volume", change=f"+{trim_db}" if trim_db > 0 else number(trim_db)),
            keys=keys,
            confirm=texts.with_enter("continue"),
        )

    # What happens

    def shown(self) -> None:
        """Time on the page counts from here."""
        self._shown_at = self.sitting.clock()

    def tick(self, tick: Tick) -> None:
        """Count gaps, and note a signal that has sounded for long enough to count as heard."""
        if not self.playing:
            return
        self._gaps.add(tick)
        if tick.playing != self.playing.number:
            return
        enough_s = min(HEARD_S, 0.99 * self._seconds)
        if tick.sounded_s >= enough_s and self.playing.sound not in self._draft.heard:
            self._save(heard=sorted([*self._draft.heard, self.playing.sound]))
        if tick.ended:
            self.playing = None

    def interrupt(self, reason: str) -> None:
        """Time in a pause does not count."""
        self._switch(None)
        if not self.done and self._shown_at is not None:
            with suppress(WriteFailed):
                self._save()
        self._shown_at = None

    def act(self, action: Action) -> None:
        """Play, loop, set the volume, rate or finish."""
        match action:
            case Play(position):
                self._switch(position)
            case Press("stop"):
                self._switch(None)
            case Press("loop"):
                self._looping = not self._looping
                self._carry_on()
            case Press("quieter"):
                self._trim(-1)
            case Press("louder"):
                self._trim(1)
            case SetLoop(start_s, end_s):
                self._set_loop(start_s, end_s)
            case Rate(position, score):
                self._rate(position, score)
            case Nudge(change):
                score_now = self._score(self._current) if self._current else None
                self._rate(self._current, (_FIRST_SCORE if score_now is None else score_now) + change)
            case Confirm():
                self._finish()

    def _switch(self, position: int | None) -> None:
        if position is None:
            self._current, self.playing = None, None
        # A second press on the signal that is sounding would put a gap into it.
        elif position in (OPEN_REFERENCE, *self.positions) and not (self.playing and position == self._current):
            if not self._draft.started:
                self._save(started=True)
            self._current = position
            self._sound(position)

    def _sound(self, position: int) -> None:
        self.play(position, self._loop_s, looping=self._looping, gain_db=self._trim_db)

    def _carry_on(self) -> None:
        """Let a change of loop or volume take effect."""
        if self.playing:
            self._sound(self.playing.sound)

    def _set_loop(self, start_s: float, end_s: float) -> None:
        shortest_s = min(SHORTEST_LOOP_S, self._seconds)
        start_s = min(max(start_s, 0), self._seconds - shortest_s)
        self._loop_s = (start_s, min(max(end_s, start_s + shortest_s), self._seconds))
        self._carry_on()

    def _trim(self, change_db: int) -> None:
        if not self._may_trim:
            raise NotAllowed(self.texts("volume_fixed"))
        self._save(trim_db=max(-MOST_TRIM_DB, min(MOST_TRIM_DB, self._trim_db + change_db)))
        self._carry_on()

    def _rate(self, position: int | None, score: int) -> None:
        if not self.is_rated:
            raise NotAllowed(self.texts("nothing_to_rate"))
        if position is None or position == OPEN_REFERENCE or position != self._current:
            raise NotAllowed(self.texts("play_to_rate"))
        self._save(scores=self._draft.scores | {self.step.signals[position - 1]: min(max(int(score), 0), 100)})

    def _refuse_if_unfinished(self) -> None:
        """Say what is left, and play the first signal that still needs the listener."""
        texts = self.texts
        unheard = [position for position in (OPEN_REFERENCE, *self.positions) if position not in self._draft.heard]
        unrated = [position for position in self.positions if self.is_rated and self._score(position) is None]
        if unheard or unrated:
            self._switch(min(unheard + unrated))
            tasks = [
                texts(key, sounds=texts("separator").join(self._signal(position).label for position in left))
                for key, left in (("still_to_hear", unheard), ("still_to_rate", unrated))
                if left
            ]
            raise NotAllowed(" ".join(tasks))
        if self.is_rated and 100 not in self._draft.scores.values():
            raise NotAllowed(texts("give_100"))

    def _finish(self) -> None:
        self._refuse_if_unfinished()
        self._save()
        draft, equipment = self._draft, self.sitting.equipment()
        levels = {s.condition: self.sitting.stimuli.relative_level_db(s, equipment.ears) for s in self._stimuli}
        ratings = Ratings(
            scores=draft.scores,
            sha256={stimulus.condition: stimulus.sha256 for stimulus in self._stimuli},
            relative_levels_db=levels,
            trim_db=self._trim_db,
            **self.measured(draft.seconds, draft.underruns).model_dump(),
            **equipment.for_sound(levels[HIDDEN_REFERENCE], self._trim_db).model_dump(),
        )
        self.complete(ratings)
