"""The session runner: screens out, actions in."""

import logging
import math
import secrets
import time
from collections.abc import Callable

from listening_app.errors import USER_ERRORS, ListenlabError
from listening_app.kinds.registry import kind_of
from listening_app.session.actions import Action, Confirm, Leave, Pause, Press, Report, Shown, Tick
from listening_app.session.attention import CHECK_STEPS
from listening_app.session.pages import SHARED_STEPS, Farewell, Welcome, pause_message
from listening_app.session.presenting import presented
from listening_app.session.procedure import NeedsExperimenter, NotAllowed, Procedure, Sitting, Sound
from listening_app.session.remote_pages import REMOTE_STEPS, RemoteWelcome, remote_texts
from listening_app.session.screens import Frame, Screen
from listening_app.session.trial import Trial
from listening_app.study.design.speech import NOISE_MARK
from listening_app.study.manifest import Stimulus, StimulusSet, is_intact
from listening_app.study.results.records import Played
from listening_app.study.results.remote import is_remote
from listening_app.study.results.store import SessionFile, WriteFailed

GUARD_S = 0.5
"""How long a new screen ignores the listener: longer than a double click, or a second Enter."""

_REPEAT_S = 0.15  # a held key repeats faster than this, and not every system marks its repeats
_STEPS_OF_EVERY_KIND = SHARED_STEPS | REMOTE_STEPS | CHECK_STEPS
_log = logging.getLogger("listenlab")


class SoundUnavailable(ListenlabError):
    """A stimulus cannot be read. The message leaves out the file, whose name would give its condition away."""


def check_ready(session: SessionFile, stimuli: StimulusSet) -> None:
    """Find a damaged stimulus or a missing picture before the listener sits down."""
    study = stimuli.study
    study.check_pictures()
    ahead = {(step.item, step.snr_db) for step in session.plan[len(session.responses) :]}
    spares = stimuli.catalogue.spares
    ahead |= {(item, None) for item in stimuli.items if item in spares or item.rpartition(NOISE_MARK)[0] in spares}
    needed = [s for s in stimuli.all if (s.item, s.snr_db) in ahead or (s.item, None) in ahead]
    if damaged := [stimulus.file for stimulus in needed if not is_intact(study, stimulus)]:
        others = f", and so have {len(damaged) - 1} more" if len(damaged) > 1 else ""
        raise ListenlabError(
            f"{study.stimuli_folder / damaged[0]} is missing or has changed since the build{others}. "
            "Run `listenlab build` to mend that."
        )


class Runner:
    """Carries a session on from where its file stands, whenever and however the last runner ended.

    Parameters
    ----------
    equipment
        Gives the record of a sound that is played at the study's level now.
    clock
        Gives the time in seconds.
    farewell
        Makes the last page.

    Attributes
    ----------
    procedure
        The rules of the current step. It knows the conditions, so a listener's front end must not look at it.
    """

    def __init__(
        self,
        session: SessionFile,
        stimuli: StimulusSet,
        equipment: Callable[[], Played],
        clock: Callable[[], float] = time.monotonic,
        farewell: Callable[[Sitting], Procedure] = Farewell,
    ) -> None:
        self.session = session
        self._sitting = Sitting(session, presented(stimuli, session, equipment()), equipment, clock)
        if is_remote(session):
            self._sitting.texts = remote_texts(stimuli.study.design)
        self.texts = self._sitting.texts
        self._farewell = farewell
        self._pause: Pause | None = None
        self._to_repeat: Action | None = None
        self._number = 0
        self._open_at = math.inf
        self._begin(RemoteWelcome(self._sitting) if is_remote(session) else Welcome(self._sitting))

    def screen(self) -> Screen:
        """What to show and play now. Asking changes nothing."""
        sitting, procedure = self._sitting, self.procedure
        if self._pause:
            message = pause_message(sitting, self._pause)
            return Screen(self._number, self._frame, message, (), None, "", True, sitting.ended)
        content, sounds = procedure.content(), self._sound_ids
        return Screen(self._number, self._frame, content, sounds, procedure.playing, sitting.hint, False, sitting.ended)

    def audio(self, sound_id: str) -> Sound:
        """One of the current screen's sounds. Raises `SoundUnavailable`."""
        if sound_id not in self._sound_ids:
            raise SoundUnavailable("This screen has no such sound.")
        sound = self.procedure.sounds[self._sound_ids.index(sound_id)]
        if not isinstance(sound, Stimulus):
            return sound
        try:
            return self._sitting.stimuli.audio(sound)
        except USER_ERRORS as error:
            _log.error("listenlab: %s", error)
            raise SoundUnavailable("") from error

    def is_stimulus(self, sound_id: str) -> bool:
        """Whether one of the current screen's sounds is a stimulus, and not a silence or the noise of a check."""
        return isinstance(self.procedure.sounds[self._sound_ids.index(sound_id)], Stimulus)

    def picture(self, picture_id: str) -> bytes:
        """The file behind the ``src`` of a picture in a screen's HTML."""
        if picture_id not in self._sitting.pictures:
            raise ListenlabError("No screen has such a picture.")
        return self._sitting.pictures[picture_id].read_bytes()

    @property
    def unsaved(self) -> bool:
        """Whether the listener has given something that could not be stored yet."""
        return self.procedure.unsaved or self._to_repeat is not None

    @property
    def wake_at(self) -> float | None:
        """When the next tick is needed, for a front end that cannot tick all the time.

        Such a front end also ticks before each action, and when a sound has ended.
        """
        if self._pause or self._open_at == math.inf:
            return None
        return self.procedure.wake_at()

    @property
    def heard_once(self) -> bool:
        """Whether the screen's sound must not be heard a second time."""
        return isinstance(self.procedure, Trial)

    def rejoin(self) -> None:
        """The front end has lost its screen and its sound, as a page does when it is reloaded."""
        if not self._pause and not isinstance(self.procedure, Welcome | Farewell):
            self.procedure.interrupt("reloaded")
            self._pause = Pause()
        self.procedure.playing = None
        self._new_screen()

    def leave(self, reason: str) -> None:
        """End the sitting, for one of the `records.ENDINGS`."""
        self.procedure.interrupt(reason)
        self._sitting.ended = True

    def act(self, action: Action, screen: int) -> None:
        """Take an action that was made on the screen with this number. Input for an earlier screen is ignored.

        This does not raise: a refusal becomes the screen's hint, and a fault becomes a pause.
        """
        if isinstance(action, Pause):
            self._start_pause(action)
        elif isinstance(action, Leave):
            self.leave("closed")
        elif screen == self._number and not self._is_too_early(action):
            self._sitting.ended = False  # a front end may be asked to close, and stay open
            self._attempt(action)

    def _is_too_early(self, action: Action) -> bool:
        now = self._sitting.clock()
        if isinstance(action, Report) or now >= self._open_at:
            return False
        self._open_at = max(self._open_at, now + _REPEAT_S)
        return True

    def _attempt(self, action: Action) -> None:
        try:
            self._pass_on(action)
            self._move_on()
        except NotAllowed as refusal:
            self._sitting.hint = str(refusal)
        except NeedsExperimenter as fault:
            self._start_pause(Pause(fault.reason))
        except WriteFailed as error:
            self._start_pause(Pause("write_failed", str(error)), anew=True)
        except USER_ERRORS as error:
            _log.error("listenlab: %s", error)
            self._start_pause(Pause("sound_failed"), anew=True)

    def _pass_on(self, action: Action) -> None:
        if isinstance(action, Shown):
            if self._open_at == math.inf:
                self._open_at = self._sitting.clock() + GUARD_S
                if not self._pause:
                    self.procedure.shown()
        elif self._pause:
            if action == Press("stop"):
                self._sitting.ended = True
            elif isinstance(action, Confirm):
                self._end_pause()
        elif isinstance(action, Tick):
            if self._open_at < math.inf:
                self.procedure.tick(action)
        else:
            self._sitting.hint = ""
            self._give(action)

    def _give(self, action: Action) -> None:
        """Pass the listener's input on. If it cannot be stored, it is kept for after the pause."""
        self._to_repeat = None
        try:
            self.procedure.act(action)
        except WriteFailed:
            self._to_repeat = action
            raise

    def _start_pause(self, pause: Pause, *, anew: bool = False) -> None:
        if self._pause and not anew:
            return
        # Input that waits to be stored needs the step as it was. The sound stops anyway: a pause plays nothing.
        if self._to_repeat is None:
            self.procedure.interrupt(pause.reason)
        self._pause = Pause() if pause.reason == "hidden" else pause  # a hidden page is no fault
        self._new_screen()

    def _end_pause(self) -> None:
        self._pause = None
        self._new_screen()
        if self._to_repeat is not None:
            self._give(self._to_repeat)
            self.procedure.interrupt("write_failed")

    def _move_on(self) -> None:
        while self.procedure.done and not self._pause:
            following = self.procedure.follow_up or self._procedure_for_next_step()
            following.start()
            self._begin(following)

    def _procedure_for_next_step(self) -> Procedure:
        session = self.session
        if session.finished or session.declined:
            return self._farewell(self._sitting)
        step = session.plan[len(session.responses)]
        if step.kind in _STEPS_OF_EVERY_KIND:
            return _STEPS_OF_EVERY_KIND[step.kind](self._sitting)
        return kind_of(session.header.test).procedure(self._sitting)

    def _begin(self, procedure: Procedure) -> None:
        self.procedure = procedure
        self._sound_ids = tuple(secrets.token_hex(8) for _ in procedure.sounds)
        texts, tally = self.texts, self.session.tally
        self._frame = Frame(
            language=texts.language,
            window_title=texts("window_title"),
            stage=procedure.stage or texts("stage_done", done=tally.answered, planned=tally.planned),
            progress_name=texts("progress"),
            done=tally.answered,
            planned=tally.planned,
            notice="" if self._sitting.equipment().calibrated else texts("not_calibrated"),
            pause=texts.with_key("pause", texts("key_escape")),
        )
        self._new_screen()

    def _new_screen(self) -> None:
        self._number += 1
        self._open_at = math.inf  # until it is shown
