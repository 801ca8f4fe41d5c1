"""The page of a study's prediction."""

from pathlib import Path

from listening_app.study.folder import Study
from listening_app.study.manifest import Manifest
from listening_app.study.results.overview import PREDICTION, Overview, Piece, pieces
from listening_app.ui.experimenter.results.page import Page

_ABOUT = (
    "“Predict” trains a small speech recogniser on this study's built sentences, and predicts the keyword scores of "
    "each condition, before anyone listens. It warns of floors and ceilings, and suggests SNRs. A prediction is not a "
    "listening result, and ratings cannot be predicted."
)
_NO_SENTENCES = (
    "This study cannot be predicted, because none of its tests plays sentences in noise. A prediction is of the "
    "keywords that a recogniser gets right; ratings of your own audio need listeners."
)
_OLDER = "This prediction is older than the build, and describes other stimuli. Press “Predict” to renew it."
_EDITED = "The design has changed since this prediction. Press “Build” in the Build tab, and then “Predict”."


def prediction_folder(study_folder: Path) -> Path:
    """Where the window keeps a study's prediction."""
    return study_folder / "prediction"


def why_not_predictable(study: Study) -> str:
    """Empty unless the design alone rules a prediction out. ``predict`` itself gives the other reasons."""
    return "" if study.design.mixture_tests else _NO_SENTENCES


class PredictionPage(Page):
    """Shows the stored prediction, and whether it still describes the study. `tests` can be predicted."""

    def __init__(self) -> None:
        super().__init__()
        self.tests: list[str] = []

    def refresh(self, study: Study, refusal: str = "") -> None:
        """Read the prediction. `refusal` is why the last attempt at one failed."""
        overview = Overview.read(prediction_folder(study.folder))
        shown = [Piece(kind="banner", text=f"No prediction was made. {refusal}")] if refusal else []
        if overview is None or PREDICTION not in overview.pages:
            self.tests = []
            self.show_pieces(shown + pieces("paragraph", [why_not_predictable(study) or _ABOUT]))
            return
        self.tests = [test for test in overview.builds if test in study.design.tests]
        manifest = Manifest.read(study)
        built = {test: manifest.tests[test].fingerprint for test in overview.builds if test in manifest.tests}
        if built != overview.builds:
            shown += pieces("caution", [_OLDER])
        elif any(manifest.why_not_ready(study, test) for test in built):
            shown += pieces("caution", [_EDITED])
        self.show_pieces(shown + overview.pages[PREDICTION])
