"""What the experimenter's window shows of an analysis or a prediction, which another process makes.

The file can always be made again, so it is no stored format: one that cannot be read counts as absent.
"""

from pathlib import Path
from typing import Literal, Self

from pydantic import BaseModel

from listening_app.files import write_text

FILE_NAME = "overview.json"
VERDICTS = "Verdicts"
"""The title of an analysis's first page."""
PREDICTION = "Prediction"
"""The title of a prediction's only page."""


class Piece(BaseModel):
    """A piece of a page, in plain text.

    `text` is the caption of a figure or a table, and `image` a figure's PNG in base 64. A table's first row is its
    header, a row of one cell heads those below it, and `left` says which columns hold text.
    """

    kind: Literal["heading", "paragraph", "hint", "caution", "problem", "banner", "figure", "table"]
    text: str = ""
    image: str = ""
    rows: list[list[str]] = []
    left: list[bool] = []


class Names(BaseModel):
    """What the results hold, for the fields that choose among it. `factors` are the columns that could be factors."""

    conditions: list[str] = []
    listeners: list[str] = []
    items: list[str] = []
    factors: list[str] = []


class Overview(BaseModel):
    """Pages by their titles. `builds` has the fingerprint of each built test that a prediction could draw on."""

    pages: dict[str, list[Piece]]
    simulated: bool = False
    names: Names = Names()
    builds: dict[str, str] = {}

    def write(self, folder: Path) -> None:
        """Replace the overview in a folder."""
        write_text(folder / FILE_NAME, self.model_dump_json())

    @classmethod
    def read(cls, folder: Path) -> Self | None:
        """The overview in a folder, or None."""
        try:
            return cls.model_validate_json((folder / FILE_NAME).read_bytes())
        except (OSError, ValueError):
            return None


def pieces(kind: Literal["paragraph", "caution", "hint"], texts: list[str], heading: str = "") -> list[Piece]:
    """A piece for each text, under the heading if there is any text."""
    start = [Piece(kind="heading", text=heading)] if heading and texts else []
    return start + [Piece(kind=kind, text=text) for text in texts]
