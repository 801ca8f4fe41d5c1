"""A finished document as one HTML page."""

import datetime
import platform
from importlib import metadata, resources

import jinja2

from analysis.results import Results

from .document import Document, Options
from .wording import listed

_KINDS = {"csv": "CSV", "tex": "LaTeX", "svg": "SVG", "pdf": "PDF"}


def _version(package: str) -> str:
    try:
        return f"{package} {metadata.version(package)}"
    except metadata.PackageNotFoundError:
        return f"{package} (version unknown)"


def html_page(document: Document, results: Results, options: Options) -> str:
    """Fill in the template, with the versions of the packages that were used."""
    packages = ["listenlab", "numpy", "scipy", "pandas", "matplotlib"]
    if any(name.endswith("diagnostics.csv") for name in document.files):
        packages += ["nutpie", "arviz", "numba"]
    if any(name.endswith(("mushra_diagnostics.csv", "ordinal_diagnostics.csv")) for name in document.files):
        packages.append("pymc")
    versions = listed([*map(_version, packages), f"Python {platform.python_version()}"], 20)
    origin = f" from {listed((source.name for source in results.sources), 4)}" if results.sources else ""
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    template = environment.from_string(resources.files("analysis.report").joinpath("template.html").read_text("utf-8"))
    page = template.render(
        title=options.info.title,
        byline=f"Analysed{origin} on {datetime.date.today().isoformat()} with {_version('listenlab')}.",
        document=document,
        notes=document.notes,
        software=f"The analysis used seed {options.info.seed}, with {versions}.",
        files=sorted(document.files, key=lambda name: ("/" in name, name)),
        kinds=_KINDS,
    )
    # File names that the system could not decode hold characters that UTF-8 cannot.
    return page.encode(errors="replace").decode()
