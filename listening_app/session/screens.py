"""What the runner tells a front end. `dataclasses.asdict` turns a `Screen` into JSON.

Every word is in the study's language. Fields called `html` are safe to show as markup; all others are plain text.
Nothing here names a condition or a file.
"""

from dataclasses import dataclass


class Content:
    """The middle of a screen. A subclass is a frozen dataclass whose field `type` names its page."""

    type: str


@dataclass(frozen=True)
class Button:
    """Sends ``Press(name)``. So does typing `key`, if it has one."""

    name: str
    label: str
    key: str = ""
    enabled: bool = True
    checked: bool = False


@dataclass(frozen=True)
class Message(Content):
    """A page of text. `confirm` labels the button that Enter presses; `detail` is the cause of a fault."""

    title: str
    html: str
    confirm: str
    buttons: tuple[Button, ...] = ()
    detail: str = ""
    type: str = "message"


@dataclass(frozen=True)
class ConsentForm(Content):
    """The consent text. Enter by itself does nothing here."""

    title: str
    html: str
    tick: Button
    agree: Button
    decline: Button
    keys: str
    type: str = "consent"


@dataclass(frozen=True)
class Asked:
    """A question, with its choices unless the answer is typed. `example` is a valid answer, if it is a number."""

    label: str
    choices: tuple[str, ...]
    example: str = ""


@dataclass(frozen=True)
class Questionnaire(Content):
    """Questions, which are answered together by `Submit`. `html` stands above them."""

    title: str
    questions: tuple[Asked, ...]
    keys: str
    confirm: str
    html: str = ""
    type: str = "questionnaire"


@dataclass(frozen=True)
class Option:
    """One choice of a slot. `swatch` is a colour to show beside it, or empty."""

    choice: str
    label: str
    swatch: str = ""


@dataclass(frozen=True)
class Panel:
    """The options of one slot."""

    slot: str
    heading: str
    options: tuple[Option, ...]


@dataclass(frozen=True)
class ChoicePanels(Content):
    """A choice in each of several slots. `chosen` has one for each panel, or an empty string."""

    prompt: str
    panels: tuple[Panel, ...]
    chosen: tuple[str, ...]
    keys: str
    confirm: str
    type: str = "choices"


@dataclass(frozen=True)
class Scales(Content):
    """A row of buttons that play sounds, above panels whose options stand one under another, the first on top.

    A sound's button is `checked` while it plays. An option sends `Choose`. Every typed character is sent as `Type`,
    and the up and down arrows as ``Nudge(1)`` and ``Nudge(-1)``. `chosen` has a choice for each panel, or an empty
    string. Until `answerable`, the options are greyed out. Several panels each belong to the sound above them.
    A page whose sounds can be stopped has a `stop` button, and sends the space bar as `Type` too.
    """

    title: str
    html: str
    sounds: tuple[Button, ...]
    panels: tuple[Panel, ...]
    chosen: tuple[str, ...]
    answerable: bool
    keys: str
    confirm: str
    type: str = "scales"
    stop: Button | None = None


@dataclass(frozen=True)
class SliderRange:
    """Scores are whole numbers, with a mark every `mark_every`. They are shown with the last `decimals` after a point.

    So 10 to 50 with one decimal reads 1.0 to 5.0.
    """

    lowest: int = 0
    highest: int = 100
    mark_every: int = 20
    decimals: int = 0

    def written(self, score: int) -> str:
        """A score as the listener reads it."""
        return f"{score / 10**self.decimals:.{self.decimals}f}"


@dataclass(frozen=True)
class Signal:
    """One of the sounds that can be switched between. It has a slider if it has a `slider_name`."""

    label: str
    spoken_name: str
    heard: bool
    slider_name: str = ""
    score: int | None = None


@dataclass(frozen=True)
class Sliders(Content):
    """Signals to switch between and rate within `scores`, by position. Position 0 is the open reference.

    `bands` name the parts of the scale from the bottom up; with none, the signals are only heard. `current` is the
    position that was last played, unless it was stopped. With `bands_at_marks`, each name stands at a mark. Without
    `open_reference`, position 0 has no button, and its sound is silence.
    """

    title: str
    html: str
    signals: tuple[Signal, ...]
    current: int | None
    bands: tuple[str, ...]
    seconds: float
    loop_s: tuple[float, float]
    waveform_name: str
    loop: Button
    stop: Button
    quieter: Button
    louder: Button
    volume: str
    keys: str
    confirm: str
    scores: SliderRange = SliderRange()
    bands_at_marks: bool = False
    open_reference: bool = True
    type: str = "sliders"


@dataclass(frozen=True)
class Playing:
    """The sound that should be playing, as an index into `Screen.sounds`. A new `number` starts it.

    With a `region_s` it takes over at the position that the last sound reached, and has 5 ms fades. With none it is
    played once from start to end, untouched.
    """

    number: int
    sound: int
    region_s: tuple[float, float] | None = None
    looping: bool = False
    gain_db: float = 0


@dataclass(frozen=True)
class Frame:
    """What surrounds every screen."""

    language: str
    window_title: str
    stage: str
    progress_name: str
    done: int
    planned: int
    notice: str
    pause: str


@dataclass(frozen=True)
class Screen:
    """Everything that a listener sees and hears now.

    Attributes
    ----------
    number
        Changes with each new page. Load `sounds`, show the page, and send `Shown`.
    sounds
        Ids for `Runner.audio`. They say nothing about the sounds.
    hint
        Why the last action was refused, or empty.
    paused, ended
        Whether this is a pause, and whether the front end should close.
    """

    number: int
    frame: Frame
    content: Content
    sounds: tuple[str, ...]
    playing: Playing | None
    hint: str
    paused: bool
    ended: bool
