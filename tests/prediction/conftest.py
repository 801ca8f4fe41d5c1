import pytest

from tests.app.conftest import cli, own_settings  # noqa: F401


@pytest.fixture(scope="package", autouse=True)
def few_resamples():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("listening_app.prediction.curves.RESAMPLES", 40)
        yield
