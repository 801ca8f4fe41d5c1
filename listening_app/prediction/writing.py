"""A prediction as tables, a figure and a summary in words."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd

from analysis.figures.style import render
from analysis.keywords.slots import POOLED
from analysis.writing import csv_bytes, write_bytes
from listening_app.prediction.advice import direction, is_extrapolated, suggested_snrs_db, warnings_of
from listening_app.prediction.figure import plot_prediction
from listening_app.prediction.records import CAVEAT, FILE_NAME, Estimate, Prediction

_Cells = dict[str, object]
_BENEFIT_COLUMNS = [
    *("noise", "condition", "baseline"),
    *("benefit_db", "benefit_db_low", "benefit_db_high"),
    *("benefit_points", "benefit_points_low", "benefit_points_high"),
    *("stoi_gain", "stoi_gain_low", "stoi_gain_high"),
    "direction",
]


def write_prediction(prediction: Prediction, folder: Path) -> list[str]:
    """Write every file of a prediction into `folder`, and return their names."""
    figures = render(partial(plot_prediction, prediction), simulated=False)
    files = {
        "predicted.csv": _csv(_scores(prediction), prediction),
        "predicted_thresholds.csv": _csv(_thresholds(prediction), prediction),
        "predicted_benefits.csv": _csv(_benefits(prediction), prediction),
        **{f"prediction.{kind}": data for kind, data in figures.items()},
        "prediction.txt": f"{summary(prediction)}\n".encode(),
        FILE_NAME: f"{prediction.model_dump_json()}\n".encode(),
    }
    for name, data in files.items():
        write_bytes(data, folder / name)
    return list(files)


def _csv(table: pd.DataFrame, prediction: Prediction) -> bytes:
    if not any(prediction.noises):
        table = table.drop(columns="noise")
    return csv_bytes(table.assign(predicted=True))


def _cells(name: str, estimate: Estimate | None, prefix: str | None = None) -> _Cells:
    """A value's column, and those of its interval, which begin with its name unless `prefix` is given."""
    prefix = f"{name}_" if prefix is None else prefix
    values = (estimate.value, estimate.low, estimate.high) if estimate else (None, None, None)
    return dict(zip((name, f"{prefix}low", f"{prefix}high"), values, strict=True))


def _scores(prediction: Prediction) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "noise": outcome.noise,
            "field": field,
            "snr_db": snr_db,
            "condition": outcome.condition,
            **_cells("proportion", proportion, ""),
            "sentences": prediction.sentences,
            **_cells("stoi", stoi if field == POOLED else None),
        }
        for outcome in prediction.outcomes
        for field, proportions in outcome.proportions.items()
        for snr_db, proportion, stoi in zip(prediction.snrs_db, proportions, outcome.stoi, strict=True)
    )


def _thresholds(prediction: Prediction) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "noise": outcome.noise,
            "condition": outcome.condition,
            **_cells("threshold_db", outcome.threshold_db, ""),
            "target": prediction.target,
            "scale_db": round(outcome.curve.scale_db, 4) if outcome.curve else None,
            "extrapolated": is_extrapolated(prediction, outcome),
        }
        for outcome in prediction.outcomes
    )


def _benefits(prediction: Prediction) -> pd.DataFrame:
    rows = [
        {
            "noise": outcome.noise,
            "condition": outcome.condition,
            "baseline": prediction.baseline,
            **_cells("benefit_db", outcome.benefit_db),
            **_cells("benefit_points", outcome.benefit_points),
            **_cells("stoi_gain", outcome.stoi_gain),
            "direction": direction(outcome),
        }
        for outcome in prediction.outcomes
        if outcome.condition != prediction.baseline
    ]
    return pd.DataFrame(rows, columns=_BENEFIT_COLUMNS)


def _shown(estimate: Estimate | None, form: str) -> str:
    if not estimate:
        return "-"
    return f"{estimate.value:{form}} [{estimate.low:{form}}, {estimate.high:{form}}]"


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [f"  {'   '.join(map(str.ljust, row, widths))}".rstrip() for row in rows]


def score_rows(prediction: Prediction, noise: str) -> tuple[str, list[list[str]]]:
    """Return a title, and a header and rows of text, for the scores in one noise."""
    outcomes = prediction.in_noise(noise)
    rows = [["SNR (dB)", *outcomes]]
    for index, snr_db in enumerate(prediction.snrs_db):
        cells = [(outcome.proportions[POOLED][index], outcome.stoi[index]) for outcome in outcomes.values()]
        shown = [f"{100 * right.value:3.0f} %" + (f" ({stoi.value:.2f})" if stoi else "") for right, stoi in cells]
        rows.append([f"{snr_db:g}", *shown])
    return f"Predicted {prediction.scoring} scores{_where(noise)} (and STOI)", rows


def benefit_rows(prediction: Prediction, noise: str) -> tuple[str, list[list[str]]]:
    """Return the same for the thresholds and benefits."""
    rows = [["condition", "threshold (dB)", "benefit (dB)", "benefit (points)", "STOI gain"]]
    for name, outcome in prediction.in_noise(noise).items():
        benefits = [_shown(benefit, "+z.1f") for benefit in (outcome.benefit_db, outcome.benefit_points)]
        rows.append([name, _shown(outcome.threshold_db, "z.1f"), *benefits, _shown(outcome.stoi_gain, "+z.3f")])
    title = f"Predicted thresholds for {100 * prediction.target:.0f} % and benefits over {prediction.baseline}"
    return f"{title}{_where(noise)}, with 95 % intervals", rows


def suggestion(prediction: Prediction, noise: str, form: Callable[[list[int]], str]) -> str:
    """Return the advice on SNRs in one noise. `form` writes the list of them."""
    advice = f"Suggested SNRs{_where(noise)}: {form(suggested_snrs_db(prediction, noise))}"
    if any(outcome.curve for outcome in prediction.in_noise(noise).values()):
        return advice
    return f"{advice}. With no curve to go by, this is only where to look: build and predict again."


def _where(noise: str) -> str:
    return f" in {noise}" if noise else ""


def summary(prediction: Prediction) -> str:
    """Return the scores, thresholds, benefits, suggested SNRs and warnings as text."""
    lines = [
        f"Prediction for the {prediction.test} test of {prediction.title}, from {prediction.sentences} sentences in "
        f"{prediction.folds} folds.",
        CAVEAT,
    ]
    for noise in prediction.noises:
        for title, rows in (score_rows(prediction, noise), benefit_rows(prediction, noise)):
            lines += ["", f"{title}:", *_aligned(rows)]
        lines += ["", suggestion(prediction, noise, "snrs_db = {}".format)]
    if warnings := warnings_of(prediction):
        lines += ["", *(f"Warning: {warning}" for warning in warnings)]
    return "\n".join(lines)
