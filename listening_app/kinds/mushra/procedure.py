"""The rules of one MUSHRA page."""

from contextlib import suppress
from typing import Any

import numpy as np

from listening_app.kinds.mushra.records import Ratings, RatingsDraft
from listening_app.session.actions import Action, Confirm, Nudge, Play, Press, Rate, SetLoop, Tick
from listening_app.session.hearing import GapCount
from listening_app.session.procedure import NotAllowed, Procedure, Sitting
from listening_app.session.screens import Button, Signal, SliderRange, Sliders
from listening_app.session.volume import trim_db_of, trimmed, volume_text
from listening_app.study.design.base import HIDDEN_REFERENCE
from listening_app.study.design.items import Scale
from listening_app.study.results.store import WriteFailed

OPEN_REFERENCE = 0
SHORTEST_LOOP_S = 0.5
HEARD_S = 0.3
_BANDS = ("scale_bad", "scale_poor", "scale_fair", "scale_good", "scale_excellent")
_SILENCE = (np.zeros(8000), 8000)  # stands where a page has no open reference


class MushraPage(Procedure):
    """For training only the sounds, for rating also their sliders. Signals are known by their position, from 1.

    Every change is stored as a draft, so a half-rated page comes back as it was.
    """

    scores = SliderRange()

    def __init__(
        self, sitting: Sitting, *, looping: bool, open_reference: bool = True, scale: Scale | None = None
    ) -> None:
        super().__init__(sitting)
        self.is_rated = self.step.kind == "rating"
        self.positions = range(1, len(self.step.signals) + 1)
        versions = sitting.stimuli.versions(self.step.item)
        self._scale, self._open_reference = scale, open_reference and HIDDEN_REFERENCE in versions
        self.playable = (OPEN_REFERENCE, *self.positions) if self._open_reference else tuple(self.positions)
        self._stimuli = [versions[name] for name in self.step.signals]
        if self._open_reference:
            self.sounds = self._stimuli = [versions[HIDDEN_REFERENCE], *self._stimuli]
        else:
            self.sounds = [_SILENCE, *self._stimuli]
        self._seconds = self._stimuli[0].seconds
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
        return trim_db_of(self.session)

    @property
    def _may_trim(self) -> bool:
        """On a page to be rated, only before its first sound."""
        return not (self.is_rated and (self._draft.started or self._draft.heard))

    # What is shown

    @property
    def stage(self) -> str:
        """Training, practice, or the page's number."""
        return self.trial_stage() if self.is_rated else self.texts("stage_training")

    def label(self, position: int) -> str:
        """What the signal at a position is called."""
        return self.texts("reference") if position == OPEN_REFERENCE else str(position)

    def _signal(self, position: int) -> Signal:
        texts, heard, label = self.texts, position in self._draft.heard, self.label(position)
        if position == OPEN_REFERENCE:
            return Signal(label, texts("play_reference"), heard)
        slider = texts("rating_of_sound", number=label) if self.is_rated else ""
        return Signal(label, texts("play_sound", number=label), heard, slider, self._score(position))

    def content(self) -> Sliders:
        """The signals, by position alone."""
        texts, step, scale = self.texts, self.step, self._scale
        title, text, bands = texts("task_hear"), "", []
        keys = texts("playing_keys")
        if not self._open_reference:  # every language lists the reference's key first
            keys = keys.removeprefix("R").lstrip(",、， ")
        if self.is_rated:
            title = step.title or texts("task_rate" if self._open_reference else "task_rate_alone")
            text, keys = step.text, f"{keys} · {texts('rating_keys')}"
            bands = scale.labels if scale and scale.labels else list(map(texts, _BANDS))
            if scale:
                title = " · ".join(filter(None, [step.title, scale.text or scale.name]))
        return Sliders(
            title=title,
            html=self.sitting.html(text),
            signals=tuple(map(self._signal, (OPEN_REFERENCE, *self.positions))),
            current=self._current,
            bands=tuple(bands),
            seconds=self._seconds,
            loop_s=self._loop_s,
            waveform_name=texts("waveform"),
            loop=Button("loop", texts.with_key("loop", "L"), "l", checked=self._looping),
            stop=Button("stop", texts("stop")),
            quieter=Button("quieter", texts("quieter"), "-", enabled=self._may_trim),
            louder=Button("louder", texts("louder"), "+", enabled=self._may_trim),
            volume=volume_text(self.sitting),
            keys=keys,
            confirm=texts.with_enter("continue"),
            scores=self.scores,
            open_reference=self._open_reference,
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
            was_told = self.sitting.hint == self._what_is_left()
            self._save(heard=sorted([*self._draft.heard, self.playing.sound]))
            if was_told:
                self.sitting.hint = self._what_is_left()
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
                middle = (self.scores.lowest + self.scores.highest) // 2
                self._rate(self._current, (middle if score_now is None else score_now) + change)
            case Confirm():
                self._finish()

    def _switch(self, position: int | None) -> None:
        if position is None:
            self._current, self.playing = None, None
        # A second press on the signal that is sounding would put a gap into it.
        elif position in self.playable and not (self.playing and position == self._current):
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
        self._save(trim_db=trimmed(self.session, change_db))
        self._carry_on()

    def _rate(self, position: int | None, score: int) -> None:
        if not self.is_rated:
            raise NotAllowed(self.texts("nothing_to_rate"))
        if position is None or position == OPEN_REFERENCE or position != self._current:
            raise NotAllowed(self.texts("play_to_rate"))
        score = min(max(int(score), self.scores.lowest), self.scores.highest)
        self._save(scores=self._draft.scores | {self.step.signals[position - 1]: score})

    def _unheard(self) -> list[int]:
        return [position for position in self.playable if position not in self._draft.heard]

    def _unrated(self) -> list[int]:
        return [position for position in self.positions if self.is_rated and self._score(position) is None]

    def _what_is_left(self) -> str:
        return " ".join(
            self.texts(key, sounds=self.texts("separator").join(self._signal(position).label for position in left))
            for key, left in (("still_to_hear", self._unheard()), ("still_to_rate", self._unrated()))
            if left
        )

    def _refuse_if_unfinished(self) -> None:
        """Say what is left, and play the first signal that still needs the listener."""
        if left := self._unheard() + self._unrated():
            self._switch(min(left))
            raise NotAllowed(self._what_is_left())
        if self.is_rated:
            self.check_scores(list(self._draft.scores.values()))

    def check_scores(self, scores: list[int]) -> None:
        """Raise `NotAllowed` if the page cannot end with these scores."""
        if self._open_reference and HIDDEN_REFERENCE in self.step.signals and 100 not in scores:
            raise NotAllowed(self.texts("give_100"))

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
            **equipment.for_sound(levels[self._stimuli[0].condition], self._trim_db).model_dump(),
        )
        self.complete(ratings)
