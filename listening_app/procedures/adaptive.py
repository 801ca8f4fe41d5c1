"""The adaptive test: each condition has a track that moves the SNR towards a target score."""

from collections.abc import Sequence

from listening_app.procedures.grid import FIELDS, GridProcedure, correct_keywords
from listening_app.study.design.model import Srt

_FIRST_GAIN_DB = 10.0
_LAST_GAIN_DB = 3.0
_SHRINK = 1.41


def next_snr_db(scores: Sequence[float], srt: Srt) -> float:
    """The SNR for the next sentence of a track whose sentences had these proportions of keywords correct.

    This is stochastic approximation. The track starts two steps under the highest SNR and moves by the distance of
    the last score from the target, times a gain that shrinks at each reversal. Its position is kept exactly, and
    the nearest rendered SNR is played. The threshold is fitted to all the answers afterwards, not read off the track.
    """
    snrs = srt.snrs_db
    position, gain, last_move = snrs[-3], _FIRST_GAIN_DB, 0.0
    for score in scores:
        move = srt.target - score
        if move * last_move < 0:
            gain = max(gain / _SHRINK, _LAST_GAIN_DB)
        position = min(max(position + gain * move, snrs[0]), snrs[-1])
        last_move = move or last_move
    return min(snrs, key=lambda snr_db: abs(snr_db - position))


class AdaptiveProcedure(GridProcedure):
    def _snr_db(self) -> float | None:
        if self.step.practice:
            return self.step.snr_db
        session = self.session
        scores = [
            correct_keywords(session.hearings[response["hearing"]]["sentence"], response) / len(FIELDS)
            for index, response in session.responses.items()
            if "hearing" in response and session.plan[index].scored
            if session.plan[index].condition == self.step.condition
        ]
        return next_snr_db(scores, self.design.srt)
