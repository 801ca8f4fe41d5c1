from contextlib import contextmanager

import pytest


@pytest.fixture(scope="session")
def drawing_only():
    """A context in which a report draws only the named figures, to keep tests that look at its numbers quick."""
    from analysis.report.document import Document

    figure = Document.figure

    @contextmanager
    def context(*names):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(Document, "figure", lambda self, name, *rest: name in names and figure(self, name, *rest))
            yield

    return context


@pytest.fixture
def no_figures(drawing_only):
    with drawing_only():
        yield


@pytest.fixture
def report(tmp_path, no_figures):
    """Write a quick report; return what it said, and a function that reads one of its tables."""
    import pandas as pd

    from analysis import write_report

    def write(results, **options):
        said = []
        write_report(results, tmp_path, quick=True, warn=said.append, tell=said.append, **options)
        return " ".join(said), lambda name: pd.read_csv(tmp_path / f"{name}.csv", dtype={"level": str, "factor": str})

    return write
