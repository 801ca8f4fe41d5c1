"""What a MUSHRA page stores."""

from listening_app.session.volume import VolumeDraft
from listening_app.study.results.records import Measured, Played, Response


class RatingsDraft(VolumeDraft):
    """An unfinished page. `heard` holds positions, and `scores` is by condition."""

    tag = "ratings_draft"
    started: bool = False
    heard: list[int] = []
    scores: dict[str, int] = {}
    seconds: float = 0
    underruns: int | None = 0


class Ratings(Response, Played, Measured):
    """A finished page. The dictionaries are by condition, and `level_db_spl` is the reference's."""

    tag = "ratings"
    scores: dict[str, int]
    sha256: dict[str, str]
    relative_levels_db: dict[str, float] = {}
    trim_db: int
