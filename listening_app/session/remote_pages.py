"""The steps that only a remote session has: setting the volume, the headphone check, and its own farewell."""

from dataclasses import replace

import numpy as np

from listening_app.locales.markup import escape
from listening_app.locales.texts import Texts
from listening_app.session.actions import Action, Confirm, Press, Tick
from listening_app.session.pages import Farewell
from listening_app.session.procedure import Procedure, Sitting
from listening_app.session.screens import Button, Message
from listening_app.study.design.base import HIDDEN_REFERENCE, UNPROCESSED
from listening_app.study.design.model import Design
from listening_app.study.manifest import NOMINAL_DBFS, Stimulus
from listening_app.study.results.records import Seen
from listening_app.study.results.remote import HeadphoneCheck, HeadphoneDraft
from stimuli import huggins
from stimuli.noises import pink_noise

ROUNDS = 4
"""Right answers in a row that pass the headphone check."""

ATTEMPTS = 2
_NOISES = ("1", "2", "3")
_REWORDED = ("welcome", "declined", "fault", "fault_device_lost", "fault_sound_failed")


def remote_texts(design: Design) -> Texts:
    """The study's texts for a listener who has no experimenter to fetch. The study's own wording comes first."""
    texts = design.texts
    reworded = {key: texts(f"remote_{key}") for key in _REWORDED}
    return Texts(texts.language, reworded | design.session.texts, texts.standard)


class DeviceVolume(Procedure):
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
        return Message(texts("remote_volume_title"), html, texts.with_enter("continue"), (play,))

    def act(self, action: Action) -> None:
        """Play, stop or move on."""
        if action == Press("play") and self.playing:
            self.playing = None
        elif action == Press("play"):
            self.play(0, (0, self._seconds), looping=True)
        elif isinstance(action, Confirm):
            self.complete(Seen())


class HeadphoneRound(Procedure):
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
        """The task, and a button for each noise. Enter says that no tone is heard."""
        texts, so_far = self.texts, self._so_far
        text = texts("remote_headphones")
        if so_far.failed_attempts and not so_far.right:
            text = f"**{texts('remote_headphones_again')}**\n\n{text}"
        title = texts("remote_headphones_title", number=so_far.right + 1, planned=ROUNDS)
        buttons = [Button("play", texts.with_key("remote_play", "P"), "p")]
        buttons += [Button(number, texts("remote_noise", number=number), number) for number in _NOISES]
        return Message(title, self.sitting.html(text), texts.with_enter("remote_no_tone"), tuple(buttons))

    def shown(self) -> None:
        """A listener who knows the task need not ask for the sound."""
        if self._so_far.right:
            self.play(0)

    def tick(self, tick: Tick) -> None:
        """Notice the end of the sound."""
        if self.playing and tick.playing == self.playing.number and tick.ended:
            self.playing = None

    def act(self, action: Action) -> None:
        """Play, or take the answer."""
        failed, right = self._so_far.failed_attempts, self._so_far.right
        if action == Press("play"):
            self.play(0)
        elif action == self._right and right + 1 == ROUNDS:
            self.complete(HeadphoneCheck(passed=True, attempts=failed + 1))
        elif action == self._right:
            self._next_round(HeadphoneDraft(failed_attempts=failed, right=right + 1))
        elif action not in (Confirm(), *map(Press, _NOISES)):
            return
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
