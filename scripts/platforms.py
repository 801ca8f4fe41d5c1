"""The computers for which every package in constraints.txt has a wheel.

| Limit | Set by |
| --- | --- |
| Python 3.11 to 3.14 | numba, PyTensor, nutpie and ONNX Runtime |
| No free-threaded Python | Qt and nutpie |
| macOS 14 or later | Qt and ONNX Runtime |
| No Intel Mac | numba and ONNX Runtime |
| No Windows on ARM | numba and nutpie |
| glibc 2.34 or later, and 2.39 on ARM | Qt |

Look at the wheels again when a version changes. Like start.py, this module must load on a Python that is too old.
"""

from __future__ import annotations

import platform
import re
import subprocess
import sys
import sysconfig
from dataclasses import dataclass

OLDEST_PYTHON, NEWEST_PYTHON = (3, 11), (3, 14)
_OLDEST_MACOS = (14,)
_OLDEST_GLIBC = {"x86_64": (2, 34), "aarch64": (2, 39)}

SUPPORTED = """listenlab needs 64-bit Python 3.11 to 3.14 on one of these:
  Windows on x86-64
  macOS 14 or later on Apple silicon
  Linux on x86-64 with glibc 2.34 or later, such as Ubuntu 22.04 or Debian 12
  Linux on ARM with glibc 2.39 or later, such as Ubuntu 24.04 or Debian 13"""


@dataclass(frozen=True)
class Computer:
    """What decides which wheels can be installed.

    `processor` is the one that this Python was built for, which an emulator may stand in for.
    `version` is that of macOS or of glibc, and is empty where there is neither.
    """

    system: str
    processor: str
    version: tuple[int, ...]
    python: tuple[int, ...]
    is_64_bit: bool = True
    is_standard_python: bool = True
    under_rosetta: bool = False


def this_computer() -> Computer:
    """Describe the running Python, and the system under it."""
    system, processor, version = platform.system(), platform.machine().lower(), ""
    if system == "Windows":
        processor = sysconfig.get_platform().rpartition("-")[2]  # platform.machine() looks through emulation
    elif system == "Darwin":
        version = platform.mac_ver()[0]
    elif system == "Linux" and platform.libc_ver()[0] == "glibc":
        version = platform.libc_ver()[1]
    free_threaded = sysconfig.get_config_var("Py_GIL_DISABLED")
    return Computer(
        system=system,
        processor=processor,
        version=tuple(int(number) for number in re.findall(r"\d+", version)[:2]),
        python=tuple(sys.version_info[:2]),
        is_64_bit=sys.maxsize > 2**32,
        is_standard_python=platform.python_implementation() == "CPython" and not free_threaded,
        under_rosetta=system == "Darwin" and _is_translated(),
    )


def _is_translated() -> bool:
    try:
        answer = subprocess.run(["/usr/sbin/sysctl", "-n", "sysctl.proc_translated"], capture_output=True, check=False)
    except OSError:
        return False
    return answer.stdout.strip() == b"1"


def obstacles(computer: Computer) -> list[str]:
    """Why listenlab cannot be installed there, with the cure where there is one. Empty if it can."""
    found = []
    if not OLDEST_PYTHON <= computer.python <= NEWEST_PYTHON:
        found.append(
            f"This is Python {_dotted(computer.python)}. Install Python {_dotted(NEWEST_PYTHON)} beside it, and run "
            "this script with that."
        )
    if not computer.is_standard_python:
        found.append("This Python is free-threaded, or is not CPython. Run this script with the standard build.")
    if not computer.is_64_bit:
        found.append("This is a 32-bit Python. Install a 64-bit one, and run this script with that.")
    elif obstacle := _system_obstacle(computer):
        found.append(obstacle)
    return found


def _system_obstacle(computer: Computer) -> str:
    if computer.system == "Windows":
        if computer.processor == "amd64":
            return ""
        return "This Python is for Windows on ARM. Python for x86-64 may work there, but that has not been tried."
    if computer.system == "Darwin":
        if computer.under_rosetta:
            return (
                "This Python runs as an Intel program under Rosetta. Install Python for Apple silicon, and run this "
                "script with that, in a terminal that does not use Rosetta."
            )
        if computer.processor != "arm64":
            return "This is an Intel Mac."
        if computer.version and computer.version < _OLDEST_MACOS:
            return f"This is macOS {_dotted(computer.version)}. Update macOS."
        return ""
    if computer.system != "Linux" or computer.processor not in _OLDEST_GLIBC:
        return f"This is {computer.system} on {computer.processor}."
    if not computer.version:
        return "This Linux has no glibc. It may use musl instead, as Alpine does."
    if computer.version < _OLDEST_GLIBC[computer.processor]:
        return f"This Linux has glibc {_dotted(computer.version)}. Update to a later release of the distribution."
    return ""


def _dotted(version: tuple[int, ...]) -> str:
    return ".".join(map(str, version))
