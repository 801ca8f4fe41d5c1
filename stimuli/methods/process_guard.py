"""Ends a process and its children. As a program, it does so when its standard input closes.

That happens if listenlab is killed, which would otherwise leave a method that hangs running for ever.
"""

import os
import sys


def end_group(pid: int) -> None:
    """End a process and everything that it has started."""
    if sys.platform == "win32":
        import subprocess

        subprocess.run(["taskkill", "/F", "/T", "/PID", str(pid)], capture_output=True, check=False)
    else:
        import contextlib
        import signal

        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(pid, signal.SIGKILL)


if __name__ == "__main__":
    sys.stdin.read()
    end_group(int(sys.argv[1]))
