"""`enhancer.files`, for `stimuli` and `analysis`.

It is loaded by its path. Users call their own scripts enhancer.py, which hides that package, and such a script must
still be able to write audio and tables.
"""

import importlib.util
from pathlib import Path
from typing import TYPE_CHECKING

__all__ = ["replacing"]

if TYPE_CHECKING:
    from enhancer.files import replacing
else:
    _spec = importlib.util.spec_from_file_location("enhancer.files", Path(__file__).parents[1] / "enhancer/files.py")
    _files = importlib.util.module_from_spec(_spec)
    _spec.loader.exec_module(_files)
    replacing = _files.replacing
