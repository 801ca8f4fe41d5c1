"""Starting Qt, or saying why it cannot start."""

import os
import signal
import subprocess
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from listening_app.errors import ListenlabError

if TYPE_CHECKING:
    from PySide6.QtWidgets import QApplication

_LIBRARIES = (
    "On Debian or Ubuntu run `sudo apt-get install libegl1 libgl1 libglib2.0-0 libxkbcommon0 libxkbcommon-x11-0 "
    "libdbus-1-3 libfontconfig1 fonts-dejavu-core libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 libxcb-image0 "
    "libxcb-randr0 libxcb-render-util0 libxcb-shape0 libxcb-xkb1`."
)
_NO_DISPLAY = "There is no display, so no window can open. Run this in a desktop session."


def _has_no_display() -> bool:
    names = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return sys.platform.startswith("linux") and not any(map(os.environ.get, names))


def application() -> "QApplication":
    """The running Qt application, which is started if need be."""
    if _has_no_display():
        raise ListenlabError(_NO_DISPLAY)
    try:
        from PySide6.QtCore import QtMsgType, qInstallMessageHandler
        from PySide6.QtGui import QIcon
        from PySide6.QtWidgets import QApplication
    except ImportError as error:
        raise ListenlabError(f"Qt cannot be loaded ({error}). {_LIBRARIES}") from error
    if isinstance(running := QApplication.instance(), QApplication):
        return running

    def explain(kind: QtMsgType, context: Any, message: str) -> None:
        # Qt aborts the process when it cannot reach the display; there is no exception to catch.
        if kind == QtMsgType.QtFatalMsg:
            print(f"listenlab: Qt cannot open the display. Check that it is running. {_LIBRARIES}", file=sys.stderr)
            sys.stderr.flush()
            os._exit(1)

    qInstallMessageHandler(explain)
    app = QApplication(["listenlab"])
    qInstallMessageHandler(None)
    app.setStyle("Fusion")
    app.setWindowIcon(QIcon(str(Path(__file__).with_name("icon.svg"))))
    # The audio callback needs the interpreter's lock every 10 ms, and should not wait long for it.
    sys.setswitchinterval(0.001)
    # Python's own handler would be swallowed by the event loop. Everything is stored as it happens.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return app


def window_problem() -> str:
    """Why no window can open, or empty. Qt is tried in another process, since a failure ends it."""
    if _has_no_display():
        return _NO_DISPLAY
    tried = subprocess.run([sys.executable, "-P", "-m", __name__], capture_output=True, text=True, check=False)
    return (tried.stderr.strip().removeprefix("listenlab: ") or f"Qt crashed. {_LIBRARIES}") if tried.returncode else ""


if __name__ == "__main__":
    try:
        application()
    except ListenlabError as problem:
        sys.exit(str(problem))
