"""A trial whose sound is played once, and answered with a choice in each slot."""

from collections.abc import Sequence
from contextlib import suppress

from listening_app.locales.markup import escape
from listening_app.session.actions import Action, Choose, Confirm, Tick, Type, Undo
from listening_app.session.answer_sheet import AnswerSheet
from listening_app.session.hearing import SoundTimer
from listening_app.session.procedure import NeedsExperimenter, NotAllowed, Procedure, Sitting
from listening_app.session.screens import ChoicePanels, Content, Message, Option, Panel
from listening_app.study.manifest import Stimulus
from listening_app.study.results.records import ENDINGS, Choices, Hearing, Measured, PassedOver
from listening_app.study.results.store import WriteFailed
from stimuli.materials.material import Slot

GAP_S = 0.7
"""From the trial's start to its sound. Loading happens inside it, so its length tells nothing."""

_RECENT_HEARINGS = 10
_DROPOUTS_THAT_PAUSE = 3


class Trial(Procedure):
    """The answer can be given once the sound has reached the ear, and is taken when the sound is over.

    A sound that has started is never played again. A trial that is cut short, or whose sound has a gap, is given
    again in the same place and condition with a spare item, and is passed over when no spare is left.
    """

    def __init__(self, sitting: Sitting, slots: Sequence[Slot]) -> None:
        super().__init__(sitting)
        self._due = sitting.clock() + GAP_S
        self._sheet = AnswerSheet(slots)
        self._timer: SoundTimer | None = None
        self._heard_whole = False
        self._confirmed_at: float | None = None
        self._panels = tuple(map(self._panel, slots))
        self._keys = ""
        if self._sheet.can_be_typed:
            self._keys = self.texts("typing_keys", example=" ".join(slot.choices[0][0].upper() for slot in slots))

    def keywords(self, item: str) -> dict[str, str]:
        """The right choice for each slot, which practice shows. With none, practice gives no feedback."""
        return {}

    def heading(self, slot: Slot) -> str:
        """What the listener reads above a slot's choices."""
        return self.texts.or_else(f"slot_{slot.name}", slot.name.capitalize())

    def label(self, choice: str) -> str:
        """What the listener reads on a choice's button."""
        return self.texts.or_else(f"choice_{choice}", choice.capitalize())

    def gain_db(self) -> float:
        """What is added to the sound's level. The test's `most_gain_db` must allow for it."""
        return 0

    def snr_db(self) -> float | None:
        """The SNR to play the item at."""
        return self.step.snr_db

    @property
    def stage(self) -> str:
        """Practice, or the trial's number."""
        return self.trial_stage()

    def start(self) -> None:
        """Choose the step's own item if it has not been played, or else a spare."""
        hearings = self.session.hearings
        # Steps are taken in order, so only the last hearing can belong to this one.
        if not hearings or hearings[len(hearings) - 1].step != self.index:
            item = self.step.item
        elif self.step.scored and (spares := self.spares_left()):
            item = spares[0]
        else:
            self.complete(PassedOver())
            return
        self.stimulus: Stimulus = self.sitting.stimuli.versions(item, self.snr_db())[self.step.condition]
        self.sounds = [self.stimulus]
        self._hearing = len(hearings)

    def spares_left(self) -> list[str]:
        """The items that can still stand in for this step's."""
        played = {hearing.sentence for hearing in self.session.hearings.values()}
        return [spare for spare in self.sitting.stimuli.catalogue.spares if spare not in played]

    def _panel(self, slot: Slot) -> Panel:
        swatches = dict(zip(slot.choices, slot.swatches, strict=False))
        options = (Option(choice, self.label(choice), swatches.get(choice, "")) for choice in slot.choices)
        return Panel(slot.name, self.heading(slot), tuple(options))

    @property
    def prompt(self) -> str:
        """A request to listen, and then to answer."""
        return self.texts("what_did_you_hear" if self._heard_whole else "listen")

    @property
    def has_started(self) -> bool:
        """Whether the sound has reached the ear, so that it can be answered."""
        return bool(self._timer and self._timer.has_started(self.sitting.clock()))

    def content(self) -> Content:
        """The panels, with the choices so far."""
        chosen = tuple(self._sheet.choices.get(panel.slot, "") for panel in self._panels)
        return ChoicePanels(self.prompt, self._panels, chosen, self._keys, self.texts.with_enter("confirm"))

    def act(self, action: Action) -> None:
        """Change or confirm the answer, once the sound has started."""
        if not self.has_started:
            raise NotAllowed(self.texts("wait_for_sound"))
        self.answer(action)

    def answer(self, action: Action) -> None:
        """Take an action that is in time. For another form of answer, override this, `content` and `response`."""
        sheet = self._sheet
        before = dict(sheet.choices)
        if isinstance(action, Choose):
            sheet.choose(action.slot, action.choice)
        elif isinstance(action, Undo):
            sheet.undo()
        elif isinstance(action, Type) and not sheet.type(action.character):
            slot = self.heading((sheet.missing or sheet.slots)[0])
            raise NotAllowed(self.texts("key_unknown", key=action.character.upper(), slot=slot))
        elif isinstance(action, Confirm):
            if sheet.missing:
                raise NotAllowed(self.texts("choice_missing", slot=self.heading(sheet.missing[0])))
            self.confirm()
        if sheet.choices != before:
            self.take_back()

    def confirm(self) -> None:
        """Store the answer as soon as the sound is over."""
        self._confirmed_at = self._confirmed_at or self.sitting.clock()
        self._store_if_ready()

    def take_back(self) -> None:
        """The answer has changed, and must be confirmed again."""
        self._confirmed_at = None

    def response(self, hearing: int, measured: Measured) -> Choices:
        """The record of the confirmed answer."""
        choices = {slot.name: self._sheet.choices[slot.name] for slot in self._sheet.slots}
        return Choices(hearing=hearing, choices=choices, **measured.model_dump())

    def feedback(self) -> Procedure | None:
        """What follows a practice trial: the right answer beside the listener's, if there are `keywords`."""
        keywords, lines = self.keywords(self.stimulus.item), []
        for slot in self._sheet.slots if keywords else ():
            correct, given = keywords[slot.name], self._sheet.choices[slot.name]
            shown = {"correct": f"**{escape(self.label(correct))}**", "given": escape(self.label(given))}
            verdict = self.texts("feedback_right" if given == correct else "feedback_wrong", **shown)
            lines.append(f"{escape(self.heading(slot))}: {verdict}")
        return Feedback(self.sitting, lines) if lines else None

    def tick(self, tick: Tick) -> None:
        """Start the sound when it is due, notice its end, and take an answer that was confirmed before that."""
        now = self.sitting.clock()
        if self._timer is None:
            if now >= self._due:
                self._start_sound()
        elif not self._heard_whole:
            self._timer.tick(tick, now)
            if self._timer.is_over(now):
                self._sound_is_over(self._timer)
        self._store_if_ready()

    def wake_at(self) -> float | None:
        """When the sound is due, and when its start and its end reach the ear."""
        if self._timer is None:
            return self._due
        if self._timer.starts_at is not None and not self.has_started:
            return self._timer.starts_at
        return None if self._heard_whole else self._timer.ends_at

    def hearing(self) -> Hearing:
        """The record of the sound that is about to start."""
        stimuli, stimulus, equipment = self.sitting.stimuli, self.stimulus, self.sitting.equipment()
        level_db = stimuli.relative_level_db(stimulus, equipment.ears)
        return Hearing(
            step=self.index,
            sentence=stimulus.item,
            talker=stimuli.catalogue.talkers.get(stimulus.item, ""),
            condition=stimulus.condition,
            snr_db=stimulus.snr_db,
            sha256=stimulus.sha256,
            relative_level_db=level_db,
            **equipment.for_sound(level_db, self.gain_db()).model_dump(),
        )

    def _start_sound(self) -> None:
        self.session.save_hearing(self._hearing, self.hearing())
        self.play(0, gain_db=self.gain_db())
        assert self.playing
        self._timer = SoundTimer(self.playing.number, self.stimulus.seconds, self.sitting.clock())
        self.sitting.hint = ""

    def _sound_is_over(self, timer: SoundTimer) -> None:
        self.playing = None
        if not (timer.gaps.total and self.step.scored):
            self._heard_whole = True
            return
        self._cut_short("dropout")
        self.sitting.hint = self.texts("sound_had_gap")
        recent = list(self.session.hearings.values())[-_RECENT_HEARINGS:]
        frequent = sum(hearing.reason == "dropout" for hearing in recent) >= _DROPOUTS_THAT_PAUSE
        if frequent or len(self.spares_left()) <= 1:
            raise NeedsExperimenter("dropouts")

    def _store_if_ready(self) -> None:
        timer = self._timer
        if not (self._heard_whole and self._confirmed_at and timer and timer.ends_at):
            return
        answer = self.response(self._hearing, self.measured(self._confirmed_at - timer.ends_at, timer.gaps.total))
        self.unsaved = True
        self.complete(answer)
        self.unsaved = False
        if self.step.practice:
            self.follow_up = self.feedback()

    def _cut_short(self, reason: str) -> None:
        # Only the reason is lost if this fails: a hearing with no response already counts as cut short.
        with suppress(WriteFailed):
            hearing = self.session.hearings[self._hearing]
            self.session.save_hearing(self._hearing, hearing.model_copy(update={"reason": reason}))
        self.done = True

    def interrupt(self, reason: str) -> None:
        """A sound under way is lost. One that was heard whole can still be answered after a pause."""
        super().interrupt(reason)
        if self._timer is None:
            self.done = True  # so that the trial starts afresh, with its gap
        elif not self.done and (reason in ENDINGS or not self._heard_whole):
            self._cut_short(reason)


class Feedback(Procedure):
    """After a practice trial, the right answer as lines of Markdown. It stores nothing."""

    def __init__(self, sitting: Sitting, lines: list[str]) -> None:
        super().__init__(sitting)
        self._html = sitting.html("\n\n".join(lines))

    @property
    def stage(self) -> str:
        """Still practice."""
        return self.texts("stage_practice")

    def content(self) -> Message:
        """The lines."""
        return Message(self.texts("feedback_title"), self._html, self.texts.with_enter("continue"))

    def act(self, action: Action) -> None:
        """Move on."""
        self.done = isinstance(action, Confirm)
