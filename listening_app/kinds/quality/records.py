"""What a trial that is answered in categories or by a choice stores."""

from listening_app.study.results.records import Measured, Played, Record, Response


class JudgementDraft(Record):
    """The parts of a trial that are done, when it asks about several attributes one after another."""

    tag = "judgement_draft"
    answers: dict[str, str] = {}
    plays: int = 0
    seconds: float = 0
    underruns: int | None = 0


class Judgement(Response, Played, Measured):
    """A finished trial. `answers` is by slot, and the other dictionaries by condition.

    `plays` counts the sounds that were started. `level_db_spl` is that of the step's first signal.
    """

    tag = "judgement"
    answers: dict[str, str]
    sha256: dict[str, str]
    relative_levels_db: dict[str, float]
    trim_db: int
    plays: int
