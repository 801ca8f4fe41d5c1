"""The section [remote] of study.toml, for listeners in a browser. Never change a default."""

from typing import Self
from urllib.parse import urlsplit

from pydantic import Field, field_validator, model_validator

from listening_app.study.design.base import DesignProblem, Section


class Gold(Section):
    """A stimulus of one test whose grade is known: an attentive listener gives it from `lowest` to `highest`."""

    test: str
    item: str
    condition: str
    lowest: float
    highest: float

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.lowest > self.highest:
            raise DesignProblem(f"it must not be above highest, which is {self.highest:g}", "lowest")
        return self


class Remote(Section):
    """Who may listen in a browser, and how their attention is checked."""

    tests: list[str] = []
    address: str = ""
    open_link: bool = True
    id_parameter: str = Field(default="", pattern=r"^[\w.-]*$")
    completion_code: str = ""
    most_listeners: int = Field(default=1000, ge=1)
    abandoned_after_min: float = Field(default=60, ge=1)
    headphone_check: bool = True
    traps: int = Field(default=0, ge=0, le=20)
    gold: list[Gold] = []
    most_misses: int = Field(default=0, ge=0)
    most_fast_share: float = Field(default=0.5, ge=0, le=1)

    @field_validator("address")
    @classmethod
    def _web_address(cls, written: str) -> str:
        parts = urlsplit(written.strip())
        if written and (parts.scheme not in ("http", "https") or not parts.netloc or parts.query or parts.fragment):
            raise ValueError("write it in full, such as https://listen.example.org")
        return written.strip().rstrip("/")
