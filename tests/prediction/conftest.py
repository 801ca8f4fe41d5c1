import pytest

from tests.app.conftest import cli, own_settings  # noqa: F401


@pytest.fixture(scope="package", autouse=True)
def small_samples():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("listening_app.prediction.curves.RESAMPLES", 40)
        patch.setattr("listening_app.prediction.predicting._STOI_SENTENCES", 8)
        patch.setattr("listening_app.prediction.folds._MANY_SENTENCES", 10)
        yield
