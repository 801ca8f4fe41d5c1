"""The listener's own change to the level, and the page on which it is set."""

from listening_app.session.actions import Action, Confirm, Press
from listening_app.session.procedure import Procedure, Sitting
from listening_app.session.screens import Button, Message
from listening_app.study.design.base import HIDDEN_REFERENCE
from listening_app.study.results.records import Record, Seen
from listening_app.study.results.store import SessionFile
from listening_app.study.results.wording import number

MOST_TRIM_DB = 4


class VolumeDraft(Record):
    """The draft of a page on which the volume can be set. `trim_db` is None unless the listener changed it there."""

    tag = "volume"
    trim_db: int | None = None


def trim_db_of(session: SessionFile) -> int:
    """The listener's latest change to the level. It carries over from page to page."""
    for _, draft in sorted(session.drafts.items(), reverse=True):
        if isinstance(draft, VolumeDraft) and draft.trim_db is not None:
            return draft.trim_db
    return 0


def trimmed(session: SessionFile, change_db: int) -> int:
    """The trim after one more change, kept within its limits."""
    return max(-MOST_TRIM_DB, min(MOST_TRIM_DB, trim_db_of(session) + change_db))


def volume_text(sitting: Sitting) -> str:
    """Such as "Volume +2 dB"."""
    trim_db = trim_db_of(sitting.session)
    return sitting.texts("volume", change=f"+{trim_db}" if trim_db > 0 else number(trim_db))


class SettingVolume(Procedure):
    """A sound that repeats while the listener turns it up or down."""

    def __init__(self, sitting: Sitting) -> None:
        super().__init__(sitting)
        self._stimulus = sitting.stimuli.versions(self.step.item)[HIDDEN_REFERENCE]
        self.sounds = [self._stimulus]

    def content(self) -> Message:
        """The page's text, and the buttons. Every press is heard at once, so nothing on it needs to change."""
        texts = self.texts
        keys = {"play": "P", "stop": "S", "quieter": "-", "louder": "+"}
        buttons = tuple(Button(name, texts.with_key(name, key), key.lower()) for name, key in keys.items())
        text = f"{self.step.text}\n\n{texts('volume_help', most=MOST_TRIM_DB)}"
        title = self.step.title or texts("volume_title")
        return Message(title, self.sitting.html(text), texts.with_enter("continue"), buttons)

    def act(self, action: Action) -> None:
        """Play, stop, change the volume or move on."""
        if isinstance(action, Confirm):
            self.complete(Seen())
        elif action == Press("stop"):
            self.playing = None
        elif action in (Press("play"), Press("quieter"), Press("louder")):
            if action != Press("play"):
                trim_db = trimmed(self.session, 1 if action == Press("louder") else -1)
                self.session.save_draft(self.index, VolumeDraft(trim_db=trim_db))
            self.play(0, (0, self._stimulus.seconds), looping=True, gain_db=trim_db_of(self.session))
            self.sitting.hint = volume_text(self.sitting)
