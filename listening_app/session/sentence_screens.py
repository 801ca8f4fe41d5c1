"""The screens and actions of tests on a lab's own sentences."""

from dataclasses import dataclass

from listening_app.session.actions import Action
from listening_app.session.screens import ChoicePanels, Content


@dataclass(frozen=True)
class WordChoices(ChoicePanels):
    """Choice panels with a wish for their look. A front end that shows them as plain panels is right too.

    A ``matrix`` has one column of words for each slot. A ``keypad`` has one key for each choice, which sends `Type`,
    and a key labelled `undo`, which sends `Undo`.
    """

    layout: str = "matrix"
    undo: str = ""


@dataclass(frozen=True)
class TypedAnswer(Content):
    """A line of text that can be written in once it is `open`, and shows `wait` until then. It starts with `text`.

    Send ``Submit((text,))`` for Enter. Sending `Write` after each edit keeps the text through a pause.
    """

    prompt: str
    text: str
    open: bool
    keys: str
    confirm: str
    type: str = "typed"
    wait: str = ""


@dataclass(frozen=True)
class SpokenAnswer(Content):
    """The listener repeats the sentence aloud. The words are on the experimenter's `TickSheet`, and never here."""

    prompt: str
    type: str = "spoken"


@dataclass(frozen=True)
class TickSheet:
    """What the experimenter sees of a spoken trial: the procedure's `sheet`. It does not tell the condition.

    Words can be marked once it is `open`, and the marks are taken once it is `ready`. `note` is for the experimenter.
    """

    sentence: str
    keywords: tuple[str, ...]
    right: tuple[bool, ...]
    open: bool
    none_right: bool = False
    ready: bool = False
    note: str = ""


@dataclass(frozen=True)
class Write(Action):
    """The typed answer so far."""

    text: str


@dataclass(frozen=True)
class Mark(Action):
    """The experimenter says whether the keyword with this index was repeated."""

    keyword: int
    right: bool


@dataclass(frozen=True)
class MarkNone(Action):
    """The experimenter says that no keyword was repeated."""


@dataclass(frozen=True)
class Score(Action):
    """The experimenter has finished marking. The listener's Enter does not do this."""
