"""What a MUSHRA page stores."""

from listening_app.study.results.records import Measured, Played, Record, Response


class RatingsDraft(Record):
    """An unfinished page. `heard` holds positions, and `scores` is by condition.

    `trim_db` is None unless the listener changed the volume on this page.
    """

    tag = "ratings_draft"
    started: bool = False
    heard: list[int] = []
    scores: dict[str, int] = {}
    trim_db: int | None = None
    seconds: float = 0
    underruns: int | None = 0


class Ratings(Response, Played, Measured):
    """A finished page. The dictionaries are by condition, and `level_db_spl` is the reference's."""

    tag = "ratings"
    scores: dict[str, int]
    sha256: dict[str, str]
    relative_levels_db: dict[str, float] = {}
    trim_db: int
