"""Noticing that this computer has no font for a study's language."""

import sys

from PySide6.QtGui import QTextLayout

from listening_app.locales.texts import Texts


def warn_of_missing_characters(texts: Texts) -> None:
    """Say so on the terminal if the instructions' title would show as empty boxes. Qt must be running."""
    layout = QTextLayout(texts("instructions_title"))
    layout.beginLayout()
    layout.createLine()
    layout.endLayout()
    if any(0 in run.glyphIndexes() for run in layout.glyphRuns()):
        print(
            f"listenlab: this computer has no font for the language {texts.language!r}. Install one; on Debian or "
            "Ubuntu, `sudo apt-get install fonts-noto-cjk` has Chinese and Japanese.",
            file=sys.stderr,
        )
