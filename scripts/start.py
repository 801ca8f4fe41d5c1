"""Install listenlab into .venv with everything that it needs, then open its window, or run the demo or the tests.

    python3 scripts/start.py [open [STUDY]]
    python3 scripts/start.py demo [STUDY]
    python3 scripts/start.py test [PYTEST OPTIONS]

This needs nothing but Python 3.11 to 3.14. What is already installed is left as it is.
"""

from __future__ import annotations  # so that a Python that is too old gets as far as being told so

import hashlib
import os
import platform
import shutil
import subprocess
import sys
import venv
from pathlib import Path

from platforms import SUPPORTED, obstacles, this_computer

ROOT = Path(__file__).resolve().parents[1]
CONSTRAINTS = ROOT / "scripts" / "constraints.txt"
PACKAGES = ["listening_app", "enhancer", "stimuli", "analysis"]
XCB = ["cursor0", "icccm4", "keysyms1", "image0", "randr0", "render-util0", "shape0", "xkb1"]
SYSTEM_LIBRARIES = [
    *("libportaudio2", "libegl1", "libgl1", "libglib2.0-0", "libxkbcommon0", "libxkbcommon-x11-0", "libdbus-1-3"),
    *("libfontconfig1", "fonts-dejavu-core", *(f"libxcb-{name}" for name in XCB)),
]
RECORDING_TOOLS = ["pulseaudio", "pulseaudio-utils", "libasound2-plugins"]
BROWSER = ["chromium", "chromium-driver"]


def refuse_unsupported_computer() -> None:
    """Stop if a dependency has no wheel for this computer."""
    if found := obstacles(this_computer()):
        heading = "listenlab cannot be installed here, because packages that it needs are not made for this setup."
        sys.exit("\n\n".join([heading, *found, SUPPORTED]))


def succeeds(*command: str | Path) -> bool:
    """Run a program, and say whether it ended well."""
    return subprocess.run(command, check=False).returncode == 0


def missing_debian_packages(names: list[str]) -> list[str]:
    """A package counts as there if another provides it, as libglib2.0-0t64 does libglib2.0-0."""
    query = ["dpkg-query", "-W", "-f", "${db:Status-Abbrev} ${Package} ${Provides}\n"]
    lines = subprocess.run(query, capture_output=True, text=True, check=False).stdout.splitlines()
    present = {word.rstrip(",") for line in lines if line.startswith("ii") for word in line.split()}
    return [name for name in names if name not in present]


def is_debian() -> bool:
    """Whether this is Debian itself, and not a system derived from it."""
    try:
        return platform.freedesktop_os_release().get("ID") == "debian"
    except OSError:
        return False


def install_system_libraries(*, for_tests: bool) -> None:
    """On Windows and macOS the wheels carry their own."""
    if not sys.platform.startswith("linux"):
        return
    if not shutil.which("apt-get"):
        print("Sound and windows need this system's equivalents of:", *SYSTEM_LIBRARIES, file=sys.stderr)
        return
    root = os.geteuid() == 0
    # On a desktop, PulseAudio could displace the user's sound server. Without it, the recording tests skip.
    wanted = SYSTEM_LIBRARIES + RECORDING_TOOLS * (for_tests and root)
    if for_tests and is_debian():
        wanted += BROWSER  # elsewhere these have other names, and the browser's tests skip unless they are there
    if not (missing := missing_debian_packages(wanted)):
        return
    sudo = [] if root else ["sudo"] if sys.stdin.isatty() else ["sudo", "-n"]
    apt = [*sudo, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
    print("Installing system libraries:", *missing, flush=True)
    if root or shutil.which("sudo"):
        succeeds(*apt, "update")
        if succeeds(*apt, "install", "-y", "--no-install-recommends", *missing):
            return
    print("They could not be installed. Ask an administrator to run: apt-get install", *missing, file=sys.stderr)


def programs(environment: Path) -> Path:
    """The folder of an environment's programs."""
    return environment / ("Scripts" if os.name == "nt" else "bin")


def install(environment: Path, *requirements: str, compiled: bool = True) -> None:
    """Make the environment if need be, and install the tested versions into it."""
    python = programs(environment) / "python"
    if not shutil.which("pip", path=programs(environment)):
        try:
            venv.create(environment, with_pip=True)
        except (subprocess.CalledProcessError, SystemExit):
            sys.exit("Python cannot make an environment. On Debian or Ubuntu run: sudo apt-get install python3-venv")
    pip: list[str | Path] = [python, "-m", "pip", "install", "--quiet"]
    uv: list[str | Path] = [python, "-m", "uv", "--native-tls", "pip", "install", "--quiet", "--python", python]
    # A path with a space cannot be given to uv as a constraints file, so it is named from its own folder.
    os.chdir(CONSTRAINTS.parent)
    # The latest netCDF4 has no wheel for macOS 14, and its source needs libraries that few have. An earlier one has.
    arguments = ["-c", CONSTRAINTS.name, "--only-binary", "netCDF4", *requirements]
    # uv is several times faster; pip knows the user's mirrors.
    quickly = succeeds(*pip, "uv") and succeeds(*uv, *["--compile-bytecode"] * compiled, *arguments)
    if not quickly and not succeeds(*pip, *arguments):
        sys.exit("The Python packages could not be installed; see the messages above.")


def main(arguments: list[str]) -> int:
    """Install what is missing, do what the arguments ask, and return the exit status."""
    action, *options = arguments or ["open"]
    if action in ("-h", "--help"):
        print(__doc__, SUPPORTED, sep="\n")
        return 0
    if action not in ("open", "demo", "test"):
        sys.exit(__doc__)
    refuse_unsupported_computer()
    here, environment, for_tests = Path.cwd(), ROOT / ".venv", action == "test"
    install_system_libraries(for_tests=for_tests)
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + CONSTRAINTS.read_bytes()).hexdigest()
    stamp = environment / ("installed-for-test" if for_tests else "installed-for-use")
    if not any(file.exists() and file.read_text() == wanted for file in (stamp, environment / "installed-for-test")):
        print(f"Installing listenlab and its dependencies (about 1.7 GB) into {environment}", flush=True)
        # Editable, so that an updated checkout is what runs.
        install(environment, "-e", f"{ROOT}[test]" if for_tests else str(ROOT))
        stamp.write_text(wanted)
    python = programs(environment) / "python"
    succeeds(python, "-m", "compileall", "-q", *(ROOT / package for package in PACKAGES))
    if for_tests:
        pytest: list[str | Path] = [python, "-m", "pytest", "-n", "auto", "--dist", "worksteal", *options]
        return subprocess.run(pytest, cwd=ROOT, check=False).returncode
    command = [] if action == "open" and not options else [action, *options]
    return subprocess.run([programs(environment) / "listenlab", *command], cwd=here, check=False).returncode


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
