"""What a key stands for on any keyboard layout."""

import sys

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent

_ROWS = ("1234567890", "qwertyuiop", "asdfghjkl", "zxcvbnm")
# The code of each row's first key. Windows gives the keyboard's own scan codes; X11 and Wayland add 8.
_WINDOWS_ROW_STARTS = (2, 16, 30, 44)
_WINDOWS = {
    start + column: character
    for start, row in zip(_WINDOWS_ROW_STARTS, _ROWS, strict=True)
    for column, character in enumerate(row)
}
_LINUX = {code + 8: character for code, character in _WINDOWS.items()}
# macOS gives no scan code. Its virtual key codes stand for places, and are numbered in this order.
_MACOS = {code: key for code, key in enumerate("asdfhgzxcv bqweryt123465 97 80 ou ip lj k    nm") if key != " "}
_AFTER_LATIN = "\u0370"  # the first Greek character
_SHORTCUT = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier | Qt.KeyboardModifier.MetaModifier


def _on_a_us_keyboard(event: QKeyEvent) -> str:
    """The letter or digit that has this key's place on a US keyboard, or empty."""
    if sys.platform == "darwin":
        return _MACOS.get(event.nativeVirtualKey(), "")
    return (_WINDOWS if sys.platform == "win32" else _LINUX).get(event.nativeScanCode(), "")


def character_of(event: QKeyEvent) -> str:
    """The character that a key means in a test, in lower case, or empty.

    The digit row gives digits, though French and Czech layouts put other signs there. On layouts without Latin
    letters, such as Russian and Greek, a key gives the Latin letter that is printed beside its own.
    """
    typed, place = event.text().lower(), _on_a_us_keyboard(event)
    if not typed.isprintable():
        return ""
    with_alt_gr = event.modifiers() & _SHORTCUT  # which many layouts need for brackets
    if not place or with_alt_gr or (typed.isascii() and typed.isalnum()):
        return typed
    other_script = typed.isalpha() and typed >= _AFTER_LATIN
    greek_q = (typed, place) == (";", "q")
    return place if place.isdigit() or other_script or greek_q else typed
