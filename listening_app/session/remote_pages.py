"""The steps that only a remote session has: its welcome, setting the volume, the headphone check, and its farewell."""

from dataclasses import replace

import numpy as np

from listening_app.locales.markup import escape
from listening_app.locales.texts import Texts
from listening_app.session.actions import Action, Confirm, Press, Tick
from listening_app.session.pages import Farewell, Welcome
from listening_app.session.procedure import NotAllowed, Procedure, Sitting
from listening_app.session.screens import Button, Message
from listening_app.study.design.base import HIDDEN_REFERENCE, UNPROCESSED
from listening_app.study.design.model import Design
from listening_app.study.manifest import NOMINAL_DBFS, Stimulus
from listening_app.study.results.records import Seen
from listening_app.study.results.remote import HeadphoneCheck, HeadphoneDraft, arrival_step
from stimuli import huggins
from stimuli.noises import pink_noise

ROUNDS = 4
"""Right answers in a row that pass the headphone check."""

ATTEMPTS = 2
_NOISES = ("1", "2", "3")
_NOISE_ANSWERS = tuple(map(Press, _NOISES))
_NO_TONE = Press("no_tone")
_ASK_AFTER_S = 0.2
_REWORDED = ("welcome", "declined", "fault", "fault_device_lost", "fault_sound_failed")


def remote_texts(design: Design) -> Texts:
    """The study's texts for a listener who has no experimenter to fetch. The study's own wording comes first."""
    texts = design.texts
    reworded = {key: texts(f"remote_{key}") for key in _REWORDED}
    return Texts(texts.language, reworded | design.session.texts, texts.standard)


class RemoteWelcome(Welcome):
    """It asks for a low volume, so a listener who comes back sets the volume again before anything counts."""

    def __init__(self, sitting: Sitting) -> None:
        super().__init__(sitting)
        volume_step = arrival_step(self.session)
        if volume_step in self.session.responses and not self.session.finished:
            self.follow_up = DeviceVolume(sitting)

    def content(self) -> Message:
        """The greeting, and word of a sentence that the last sitting left unanswered."""
        message = super().content()
        if any(hearing.step == self.index for hearing in self.session.cut_short):
            return replace(message, html=self.sitting.html(f"**{self.texts('remote_not_counted')}**") + message.html)
        return message


class _HeardFirst(Procedure):
    """A page that cannot be left before its sound has played."""

    _has_sounded = False
    _has_ended = False

    def tick(self, tick: Tick) -> None:
        """Notice the start and the end of the sound."""
        if self.playing and tick.playing == self.playing.number:
            self._has_sounded = self._has_sounded or tick.sounded_s > 0
            if tick.ended:
                self.playing, self._has_ended, self.sitting.hint = None, True, ""

    def wake_at(self) -> float | None:
        """Soon, until the sound is known to have started."""
        return self.sitting.clock() + _ASK_AFTER_S if self.playing and not self._has_sounded else None


class DeviceVolume(_HeardFirst):
    """Loops a practice item, or else noise, at the level of the test, while the listener sets their device's volume."""

    def __init__(self, sitting: Sitting) -> None:
        super().__init__(sitting)
        if example := self._example():
            self.sounds, self._seconds = [example], example.seconds
        else:
            noise = pink_noise(huggins.RATE, seconds=2, level_dbfs=NOMINAL_DBFS)
            self.sounds, self._seconds = [(noise, huggins.RATE)], 2

    def _example(self) -> Stimulus | None:
        """Only a reference or an unprocessed mixture is sure to have the study's level."""
        for step in self.session.plan:
            if step.practice and step.item:
                versions = self.sitting.stimuli.versions(step.item, step.snr_db)
                return versions.get(HIDDEN_REFERENCE) or versions.get(UNPROCESSED)
        return None

    def content(self) -> Message:
        """What to do, and one button that plays and stops."""
        texts = self.texts
        play = Button("play", texts.with_key("remote_stop" if self.playing else "remote_play", "P"), "p")
        html = self.sitting.html(texts("remote_volume"))
        confirm = texts.with_enter("continue" if self._has_sounded else "remote_play")
        return Message(texts("remote_volume_title"), html, confirm, (play,))

    def act(self, action: Action) -> None:
        """Play, stop or move on. Enter plays the sound if it has not been heard."""
        if action == Press("play") and self.playing:
            self.playing = None
        elif isinstance(action, Confirm) and self._has_sounded:
            if self.step.kind == "device_volume":  # a later sitting repeats the page, and stores nothing
                self.complete(Seen())
            self.done = True
        elif action in (Press("play"), Confirm()) and not self.playing:
            self.play(0, (0, self._seconds), looping=True)


class HeadphoneRound(_HeardFirst):
    """Which of three noises hides a tone? A wrong answer ends an attempt. After the last, the test goes on anyway."""

    def __init__(self, sitting: Sitting) -> None:
        super().__init__(sitting)
        draft = self.session.drafts.get(self.index)
        self._so_far = draft if isinstance(draft, HeadphoneDraft) else HeadphoneDraft()
        rng = np.random.default_rng()  # unseeded, so that no listener can tell another the answers
        target = int(rng.integers(len(_NOISES)))
        self._right = Press(_NOISES[target])
        self.sounds = [(huggins.noises_with_one_tone(len(_NOISES), target, NOMINAL_DBFS, rng), huggins.RATE)]

    def content(self) -> Message:
        """The task, and a button for each noise. Enter is no answer: it plays the noises, and then skips the check."""
        texts, so_far = self.texts, self._so_far
        text = texts("remote_headphones")
        if so_far.failed_attempts and not so_far.right:
            text = f"**{texts('remote_headphones_again')}**\n\n{text}"
        title = texts("remote_headphones_title", number=so_far.right + 1, planned=ROUNDS)
        buttons = [Button("play", texts.with_key("remote_play", "P"), "p")]
        buttons += [Button(number, texts("remote_noise", number=number), number) for number in _NOISES]
        buttons.append(Button(_NO_TONE.button, texts.with_key("remote_no_tone", "0"), "0"))
        confirm = texts.with_enter("remote_skip_check" if self._has_ended else "remote_play")
        return Message(title, self.sitting.html(text), confirm, tuple(buttons))

    def shown(self) -> None:
        """A listener who knows the task need not ask for the sound."""
        if self._so_far.right:
            self.play(0)

    def act(self, action: Action) -> None:
        """Play, skip the check, or take the answer. Only a listener who has heard all the noises can hear no tone."""
        if action == Press("play"):
            self.play(0)
        elif isinstance(action, Confirm) and self._has_ended:
            self.complete(Seen())
        elif (action == _NO_TONE and self._has_ended) or (action in _NOISE_ANSWERS and self._has_sounded):
            self._judge(action)
        elif action in (Confirm(), _NO_TONE, *_NOISE_ANSWERS):
            if self.playing:
                raise NotAllowed(self.texts("wait_for_sound"))
            self.play(0)

    def _judge(self, action: Action) -> None:
        failed, right = self._so_far.failed_attempts, self._so_far.right
        if action == self._right and right + 1 == ROUNDS:
            self.complete(HeadphoneCheck(passed=True, attempts=failed + 1))
        elif action == self._right:
            self._next_round(HeadphoneDraft(failed_attempts=failed, right=right + 1))
        elif failed + 1 == ATTEMPTS:
            self.complete(HeadphoneCheck(passed=False, attempts=ATTEMPTS))
        else:
            self._next_round(HeadphoneDraft(failed_attempts=failed + 1))

    def _next_round(self, so_far: HeadphoneDraft) -> None:
        self.session.save_draft(self.index, so_far)
        self.done = True


class RemoteFarewell(Farewell):
    """After the last test it gives the completion `code`. With no code, another test follows."""

    def __init__(self, sitting: Sitting, code: str) -> None:
        super().__init__(sitting)
        self._code = code

    def content(self) -> Message:
        """Thanks, and the code or word of the next test."""
        texts, message = self.texts, super().content()
        if self.session.declined:
            return message
        if self._code:
            code = self.sitting.html(f"{texts('remote_code')}\n\n## {escape(self._code)}")
            return replace(message, html=message.html + code)
        html = self.sitting.html(f"{texts('closing')}\n\n{texts('remote_next_test')}")
        return replace(message, html=html, confirm=texts.with_enter("continue"))


REMOTE_STEPS: dict[str, type[Procedure]] = {"device_volume": DeviceVolume, "headphones": HeadphoneRound}
