"""What a browser sends, and what it is sent. Any subclass of `Action` can be sent, by its name."""

import functools
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError
from pydantic_core import to_json

from listening_app.session.actions import Action, Pause, Tick
from listening_app.session.screens import Screen

MOST_EVENTS = 50


class Malformed(Exception):
    """No page of ours sends this."""


class _Sent(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class Opening(_Sent):
    """A page has been loaded. `browser` is a random number that the browser keeps; `query` is the end of its link."""

    browser: str = Field(pattern=r"^[0-9a-f]{32}$")
    query: str = Field(default="", max_length=2000)
    sample_rate: int | None = Field(default=None, ge=3000, le=768000)


class Event(_Sent):
    """An action, made on the screen with this number, `at` this many seconds after the page was let in."""

    at: float = Field(ge=0)
    screen: int
    action: str
    fields: dict[str, Any] = {}


class Batch(_Sent):
    """Events in order. A page numbers its batches from 1, and sends one again until it has the reply."""

    number: int = Field(ge=1)
    events: list[Event] = Field(max_length=MOST_EVENTS)


@dataclass(frozen=True)
class Notice:
    """A last page, which needs no session. All of it is plain text."""

    title: str
    text: str
    code: str = ""


@dataclass(frozen=True)
class Reply:
    """The answer to an `Opening` or a `Batch`.

    Attributes
    ----------
    visit
        Where to send batches and fetch sounds. Only the reply to an opening has it.
    screen
        None if it has not changed.
    wake_at
        When, on the page's clock, to send a tick.
    notice
        Show this, and stop.
    reopen
        Send a new opening: another test follows, or the server no longer knows this visit.
    """

    visit: str = ""
    screen: Screen | None = None
    wake_at: float | None = None
    notice: Notice | None = None
    reopen: bool = False

    def encoded(self) -> bytes:
        """As JSON."""
        return to_json(self)


def _family(parent: type[Action]) -> list[type[Action]]:
    return [member for child in parent.__subclasses__() for member in (child, *_family(child))]


@functools.cache
def _adapter(action: type[Action]) -> TypeAdapter[Action]:
    return TypeAdapter(action)


def action_of(event: Event) -> Action:
    """The action that an event names. Raises `Malformed` if there is none such, or its fields do not fit."""
    by_name = {action.__name__: action for action in _family(Action)}
    if event.action not in by_name:
        raise Malformed("there is no such action")
    fields = to_json(event.fields, inf_nan_mode="strings")  # so that they fit no number
    try:
        action = _adapter(by_name[event.action]).validate_json(fields, strict=True)  # type: ignore[arg-type]
    except ValidationError as error:
        raise Malformed("the action's fields do not fit") from error
    if isinstance(action, Tick):
        if not (0 <= action.sounded_s < 1e6 and 0 <= action.latency_s <= 5):
            raise Malformed("a tick's times are out of range")
        return Tick(action.playing, action.sounded_s, action.ended, action.latency_s)  # a browser cannot see gaps
    if isinstance(action, Pause):
        return Pause(action.reason)
    return action
