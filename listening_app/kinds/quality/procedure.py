"""The rules of a trial that is answered in categories, or by a choice between sounds."""

from abc import abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from listening_app.kinds.mushra.procedure import HEARD_S
from listening_app.kinds.quality.records import Judgement, JudgementDraft
from listening_app.session.actions import Action, Choose, Confirm, Nudge, Press, Tick, Type
from listening_app.session.hearing import GapCount, SoundTimer
from listening_app.session.procedure import NotAllowed, Procedure, Sitting
from listening_app.session.screens import Button, Panel, Scales
from listening_app.session.trial import GAP_S
from listening_app.session.volume import trim_db_of
from listening_app.study.manifest import StimulusSet
from listening_app.study.results.plan import Step

PAUSE_S = 0.5
"""The silence between the two sounds of a pair."""

_LEAST_ANSWER_S = 0.5
_PAUSE_RATE = 8000
_MOST_REPEATS_FOR_GAPS = 2


@dataclass(frozen=True)
class Task:
    """What one screen of a trial asks.

    Attributes
    ----------
    sounds
        The label and the key of each of the step's signals.
    panels, keys
        The answers on offer, and the choice that each typed character stands for.
    is_last
        Whether the answer completes the trial.
    """

    title: str
    sounds: tuple[tuple[str, str], ...]
    panels: tuple[Panel, ...]
    keys: dict[str, str]
    is_last: bool = True


def answers_so_far(sitting: Sitting) -> dict[str, str]:
    """The answers to the earlier screens of the session's next trial."""
    draft = sitting.session.drafts.get(len(sitting.session.responses))
    return draft.answers if isinstance(draft, JudgementDraft) else {}


def least_time_in_turn_s(stimuli: StimulusSet, step: Step) -> float:
    """The time that `InTurn` takes to play a step's sounds, and a moment to answer."""
    versions = stimuli.versions(step.item)
    sounds_s = sum(versions[name].seconds for name in step.signals) + PAUSE_S * (len(step.signals) - 1)
    return GAP_S + sounds_s + _LEAST_ANSWER_S


class Judging(Procedure):
    """Taking and storing the answer. A subclass says how the sounds are heard."""

    def __init__(self, sitting: Sitting, task: Task) -> None:
        super().__init__(sitting)
        self.task = task
        versions = sitting.stimuli.versions(self.step.item)
        self.sounds = self._stimuli = [versions[name] for name in self.step.signals]
        self.heard: set[int] = set()
        draft = self.session.drafts.get(self.index)
        self._before = draft if isinstance(draft, JudgementDraft) else JudgementDraft()
        self._trim_db = trim_db_of(self.session)
        self._gaps = GapCount(self._before.underruns)
        self._chosen: dict[str, str] = {}
        self._panel = task.panels[0]
        self._plays = 0
        self._seconds = 0.0
        self._shown_at: float | None = None

    @property
    @abstractmethod
    def may_play(self) -> bool:
        """Whether the listener may start a sound now."""

    @abstractmethod
    def press(self, position: int) -> None:
        """The listener asks for a sound."""

    @property
    def answerable(self) -> bool:
        """Whether every sound has been heard."""
        return len(self.heard) == len(self._stimuli)

    @property
    def stage(self) -> str:
        """Practice, or the trial's number."""
        return self.trial_stage()

    def content(self) -> Scales:
        """The sounds by their labels alone, and the choices so far."""
        texts, buttons = self.texts, []
        for position, (label, key) in enumerate(self.task.sounds):
            sounding = self.playing is not None and self.playing.sound == position
            shown = f"{label} ✓" if position in self.heard else label
            buttons.append(Button(str(position), shown, key, self.may_play, sounding))
        keys = texts("choosing_keys")
        if self.may_play:
            named = [label if label == key.upper() else f"{key.upper()} ({label})" for label, key in self.task.sounds]
            keys = f"{texts('sound_keys', keys=texts('separator').join(named))} · {keys}"
        return Scales(
            title=self.task.title,
            html=self.sitting.html(self.step.text),
            sounds=tuple(buttons),
            panels=self.task.panels,
            chosen=tuple(self._chosen.get(panel.slot, "") for panel in self.task.panels),
            answerable=self.answerable,
            keys=keys,
            confirm=texts.with_enter("continue"),
        )

    def shown(self) -> None:
        """Time on the page counts from here."""
        self._shown_at = self.sitting.clock()

    def interrupt(self, reason: str) -> None:
        """Time in a pause does not count."""
        super().interrupt(reason)
        self._seconds, self._shown_at = self._time_s(), None

    def _time_s(self) -> float:
        return self._seconds + (0 if self._shown_at is None else self.sitting.clock() - self._shown_at)

    def act(self, action: Action) -> None:
        """Play, choose or finish."""
        positions = {key: position for position, (_, key) in enumerate(self.task.sounds)}
        match action:
            case Press(name) if name in map(str, positions.values()):
                self._ask_for(int(name))
            case Type(character) if character.lower() in positions:
                self._ask_for(positions[character.lower()])
            case Type(character) if character in self.task.keys:
                self._choose(self._panel.slot, self.task.keys[character])
            case Choose(slot, choice):
                self._choose(slot, choice)
            case Nudge(change):
                self._nudge(change)
            case Confirm():
                self._finish()

    def _ask_for(self, position: int) -> None:
        if self.may_play:
            self.press(position)
            if len(self.task.panels) > 1:  # a panel for each sound; keys answer for the one that was last played
                self._panel = self.task.panels[position]

    def _refuse_if_unheard(self) -> None:
        if not self.answerable:
            unheard = [label for position, (label, _) in enumerate(self.task.sounds) if position not in self.heard]
            raise NotAllowed(self.texts("still_to_hear", sounds=self.texts("separator").join(unheard)))

    def _choose(self, slot: str, choice: str) -> None:
        self._refuse_if_unheard()
        if any(panel.slot == slot and choice == o.choice for panel in self.task.panels for o in panel.options):
            self._chosen[slot] = choice

    def _nudge(self, change: int) -> None:
        """Move the choice up, or down if `change` is negative. With no choice yet, start from the middle."""
        choices = [option.choice for option in self._panel.options]
        number = (len(choices) - (change > 0)) // 2
        if self._panel.slot in self._chosen:
            number = choices.index(self._chosen[self._panel.slot]) - change
        elif len(choices) == 2:
            number = int(change < 0)
        self._choose(self._panel.slot, choices[min(max(number, 0), len(choices) - 1)])

    def _finish(self) -> None:
        self._refuse_if_unheard()
        if len(self._chosen) < len(self.task.panels):
            raise NotAllowed(self.texts("answer_missing"))
        so_far = JudgementDraft(
            answers=self._before.answers | self._chosen,
            plays=self._before.plays + self._plays,
            seconds=self._before.seconds + self._time_s(),
            underruns=self._gaps.total,
        )
        if self.task.is_last:
            self.complete(self._judgement(so_far))
        else:
            self.session.save_draft(self.index, so_far)
            self.done = True

    def _judgement(self, whole: JudgementDraft) -> Judgement:
        equipment = self.sitting.equipment()
        levels = {s.condition: self.sitting.stimuli.relative_level_db(s, equipment.ears) for s in self._stimuli}
        return Judgement(
            answers=whole.answers,
            sha256={stimulus.condition: stimulus.sha256 for stimulus in self._stimuli},
            relative_levels_db=levels,
            trim_db=self._trim_db,
            plays=whole.plays,
            **self.measured(whole.seconds, whole.underruns).model_dump(),
            **equipment.for_sound(levels[self.step.signals[0]], self._trim_db).model_dump(),
        )


class InTurn(Judging):
    """The sounds play by themselves, whole and in order, before the answer can be given.

    After a pause or a gap they start again. Sounds that keep having gaps are let stand, and the gaps are stored.
    """

    def __init__(self, sitting: Sitting, task: Task, *, replay: bool) -> None:
        super().__init__(sitting, task)
        self._replay = replay
        self._pause = len(self._stimuli)
        if len(self._stimuli) > 1:
            # Played like any sound, so that the device times it.
            self.sounds = [*self._stimuli, (np.zeros(round(PAUSE_S * _PAUSE_RATE)), _PAUSE_RATE)]
        self._repeats = 0
        self._from_the_start()

    def _from_the_start(self) -> None:
        self.heard = set()
        self._queue = [sound for position in range(len(self._stimuli)) for sound in (self._pause, position)][1:]
        self._timer: SoundTimer | None = None
        self._due = self.sitting.clock() + GAP_S
        self._gaps = GapCount(self._before.underruns)

    @property
    def may_play(self) -> bool:
        """Only to hear a sound again."""
        return self._replay and self.answerable

    def press(self, position: int) -> None:
        """Play a sound again from its start."""
        self._start(position)

    def _start(self, sound: int) -> None:
        is_pause = sound == self._pause
        self.play(sound, gain_db=self._trim_db)
        assert self.playing
        seconds = PAUSE_S if is_pause else self._stimuli[sound].seconds
        self._timer = SoundTimer(self.playing.number, seconds, self.sitting.clock())
        self._plays += not is_pause

    def wake_at(self) -> float | None:
        """When the first sound is due, and when the end of each reaches the ear."""
        if self._timer:
            return self._timer.ends_at
        return self._due if self._queue else None

    def tick(self, tick: Tick) -> None:
        """Notice the end of a sound, and start the next."""
        now = self.sitting.clock()
        if self._timer and self.playing:
            self._timer.tick(tick, now)
            if self.playing.sound != self._pause:
                self._gaps.add(tick)
            if self._timer.is_over(now):
                self._sound_is_over(self.playing.sound, self._timer)
        if self._timer is None and self._queue and now >= self._due:
            self._start(self._queue.pop(0))

    def _sound_is_over(self, sound: int, timer: SoundTimer) -> None:
        self.playing, self._timer = None, None
        if sound == self._pause or self.answerable:
            return
        if timer.gaps.total and self._repeats < _MOST_REPEATS_FOR_GAPS:
            self._repeats += 1
            self._from_the_start()
            self.sitting.hint = self.texts("gap_played_again")
            return
        self.heard.add(sound)
        if self.answerable:
            self.sitting.hint = ""

    def interrupt(self, reason: str) -> None:
        """Sounds that were heard whole can still be answered after a pause."""
        super().interrupt(reason)
        self._timer = None
        if not self.answerable:
            self._from_the_start()

    def shown(self) -> None:
        """After a long pause too, a moment passes before the first sound."""
        super().shown()
        if self.sitting.clock() > self._due:
            self._due = self.sitting.clock() + GAP_S


class Switching(Judging):
    """The listener switches freely. With `in_step` the position is kept, and the sounds repeat."""

    def __init__(self, sitting: Sitting, task: Task, *, in_step: bool) -> None:
        super().__init__(sitting, task)
        self._in_step = in_step
        self._last_played = 0

    @property
    def may_play(self) -> bool:
        """A sound can be started at any time."""
        return True

    def content(self) -> Scales:
        """With a way to stop."""
        content = super().content()
        keys = f"{content.keys} · {self.texts('space_stops')}"
        return replace(content, keys=keys, stop=Button("stop", self.texts("stop")))

    def act(self, action: Action) -> None:
        """As in MUSHRA, the space bar stops the sound, or starts the last one again."""
        if action == Press("stop") or (action == Type(" ") and self.playing):
            self.playing = None
        elif action == Type(" "):
            self._ask_for(self._last_played)
        else:
            super().act(action)

    def press(self, position: int) -> None:
        """Switch to a sound. A second press, as in a double click, leaves it playing."""
        if self.playing and self.playing.sound == position:
            return
        self._last_played = position
        region_s = (0, self._stimuli[position].seconds) if self._in_step else None
        self.play(position, region_s, looping=self._in_step, gain_db=self._trim_db)
        self._plays += 1

    def tick(self, tick: Tick) -> None:
        """Count gaps, and note a sound that has played for long enough to count as heard."""
        if not self.playing:
            return
        self._gaps.add(tick)
        if tick.playing == self.playing.number:
            if tick.sounded_s >= min(HEARD_S, 0.99 * self._stimuli[self.playing.sound].seconds):
                if self.playing.sound not in self.heard:
                    self.sitting.hint = ""  # it may name this sound as still to hear
                self.heard.add(self.playing.sound)
            if tick.ended:
                self.playing = None
