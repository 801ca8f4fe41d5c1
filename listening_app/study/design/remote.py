"""The section [remote] of study.toml, for listeners in a browser. Never change a default."""

from typing import Self
from urllib.parse import urlsplit

from pydantic import field_validator, model_validator

from listening_app.study.design.base import DesignProblem, Section
from listening_app.study.design.declaring import REQUIRED, setting


class Gold(Section):
    """A stimulus of one test whose grade is known: an attentive listener gives it from `lowest` to `highest`."""

    test: str = setting(REQUIRED, "Test", "The test in which the item is given.", shown="first", refers_to="test")
    item: str = setting(
        REQUIRED, "Item", "The item's name, as the Audition tab lists it, such as item01.", shown="first"
    )
    condition: str = setting(
        REQUIRED, "Condition", "The version of the item whose grade you know.", shown="first", refers_to="condition"
    )
    lowest: float = setting(REQUIRED, "Lowest right grade", "It is on the test's own scale.", shown="first")
    highest: float = setting(REQUIRED, "Highest right grade", "It is on the test's own scale.", shown="first")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.lowest > self.highest:
            raise DesignProblem(f"it must not be above highest, which is {self.highest:g}", "lowest")
        return self


class Remote(Section):
    """Who may listen in a browser, and how their attention is checked."""

    tests: list[str] = setting(
        [],
        "Tests in a browser",
        "A link leads through them in the order in which you tick them. With none ticked, it leads through all.",
        shown="first",
        refers_to="test",
    )
    address: str = setting(
        "",
        "Public address",
        "Where listeners reach the server if it stands behind a proxy, such as https://listen.example.org.",
        shown="if set",
    )
    open_link: bool = setting(
        True, "Offer an open link", "There is one link for everybody, besides the personal ones.", shown="first"
    )
    id_parameter: str = setting(
        "",
        "Participant parameter",
        "The part of the open link that must carry a crowd platform's id, such as PROLIFIC_PID.",
        shown="if set",
        pattern=r"^[\w.-]*$",
    )
    completion_code: str = setting(
        "",
        "Completion code",
        "It is shown at the end. If it is empty, each listener gets a code of their own.",
        shown="first",
    )
    most_listeners: int = setting(
        1000, "Most listeners", "Later arrivals are told that the study is full.", shown="first", ge=1
    )
    abandoned_after_min: float = setting(
        60, "Abandoned after (minutes)", "An unfinished session that has lain this long gives up its place.", ge=1
    )
    headphone_check: bool = setting(
        True, "Check for headphones", "A short task shows whether the listener wears two earphones.", shown="first"
    )
    traps: int = setting(
        0, "Trap trials", "This many trials of each session say which answer to give, to check attention.", ge=0, le=20
    )
    gold: list[Gold] = setting(
        [], "Gold items", "Further trials whose right grade you know, to check attention.", shown="if set"
    )
    most_misses: int = setting(0, "Misses allowed", "A listener who misses more trap and gold items is left out.", ge=0)
    most_fast_share: float = setting(
        0.5,
        "Fast answers allowed (0 to 1)",
        "A listener is left out if a larger share of their answers is implausibly fast.",
        ge=0,
        le=1,
    )

    @field_validator("address")
    @classmethod
    def _web_address(cls, written: str) -> str:
        parts = urlsplit(written.strip())
        if written and (parts.scheme not in ("http", "https") or not parts.netloc or parts.query or parts.fragment):
            raise ValueError("write it in full, such as https://listen.example.org")
        return written.strip().rstrip("/")
