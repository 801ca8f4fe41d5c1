"""A prediction as a page of the experimenter's window."""

import base64
from functools import partial

from analysis.figures.style import picture
from listening_app.kinds.registry import kind_of
from listening_app.prediction.advice import warnings_of
from listening_app.prediction.figure import plot_prediction
from listening_app.prediction.records import CAVEAT, Prediction
from listening_app.prediction.writing import benefit_rows, score_rows, suggestion
from listening_app.study.results.overview import PREDICTION, Overview, Piece, pieces


def overview_of(prediction: Prediction, builds: dict[str, str]) -> Overview:
    """Return the figure, the advice, the cautions and the tables. `builds` is as in `Overview`."""
    image = base64.b64encode(picture(partial(plot_prediction, prediction), simulated=False)).decode()
    caption = (
        f"{kind_of(prediction.test).title}: scores predicted from {prediction.sentences} sentences, "
        "with 95\xa0% intervals. Read the cautions and the advice below."
    )
    page = [Piece(kind="banner", text=CAVEAT), Piece(kind="figure", text=caption, image=image)]
    page += pieces("caution", warnings_of(prediction))
    page += pieces("paragraph", [suggestion(prediction, noise, _in_db) for noise in prediction.noises], "Advice")
    for noise in prediction.noises:
        for title, rows in (benefit_rows(prediction, noise), score_rows(prediction, noise)):
            page.append(Piece(kind="table", text=f"{title}.", rows=rows, left=[True] + [False] * (len(rows[0]) - 1)))
    return Overview(pages={PREDICTION: page}, builds=builds)


def _in_db(snrs_db: list[int]) -> str:
    return f"{', '.join(map(str, snrs_db))} dB"
