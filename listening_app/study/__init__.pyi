from .authoring.presets import create_study as create_study
from .building.build import build as build
from .folder import Study as Study
from .importers.webmushra import import_webmushra as import_webmushra
from .results.tables import export as export
from .results.tables import load_results as load_results
