"""Install listenlab into an empty environment outside the checkout, and run the demo there with no display.

    python scripts/check_package.py [wheel|git]

`wheel` builds one from the working tree; `git` installs the last commit from a local git URL.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import urllib.parse
import urllib.request
import venv
from pathlib import Path

from start import PACKAGES, ROOT, install, programs, refuse_unsupported_computer


def check_contents(environment: Path) -> None:
    """The installation must hold the manual with its pictures, the licence, and each package's py.typed."""
    [record] = environment.glob("**/site-packages/listenlab-*.dist-info")
    docs = ROOT / "docs"
    manual = [file.relative_to(docs) for file in (*docs.glob("*.md"), *docs.glob("images/*"))]
    wanted = [record.parent / "listening_app" / "manual" / file for file in manual]
    wanted += [record / "licenses" / "LICENSE", *(record.parent / package / "py.typed" for package in PACKAGES)]
    if absent := [str(file.relative_to(record.parent)) for file in wanted if not file.is_file()]:
        sys.exit(f"The package lacks: {', '.join(absent)}")


def check_serving(listenlab: str | Path, folder: Path, variables: dict[str, str]) -> None:
    """The installed server must give the page, and every static file of the checkout."""
    static = ROOT / "listening_app" / "web" / "static"
    fetch = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
    serve = [listenlab, "serve", "study", "--port", "0"]
    with subprocess.Popen(serve, cwd=folder, env=variables, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            link = server.stdout.readline().rpartition(" ")[2].strip()
            if not link or b"main.js" not in fetch(link, timeout=60).read():
                sys.exit("The server gives no page.")
            for file in static.rglob("*.*"):
                fetch(urllib.parse.urljoin(link, f"../static/{file.relative_to(static).as_posix()}"), timeout=60).read()
        finally:
            server.kill()


def main() -> None:
    """Install the package and try it, and exit with a message if something fails."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", nargs="?", choices=["wheel", "git"], default="wheel")
    source = parser.parse_args().source
    refuse_unsupported_computer()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        requirement = f"git+{ROOT.as_uri()}"
        if source == "wheel":
            venv.create(folder / "environment", with_pip=True)
            pip = programs(folder / "environment") / "pip"
            subprocess.run([pip, "wheel", "--quiet", "--no-deps", "--wheel-dir", folder, ROOT], check=True)
            requirement = str(next(folder.glob("*.whl")))
        install(folder / "environment", requirement, compiled=False)
        check_contents(folder / "environment")
        left_out = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM", "PYTHONPATH", "PYTHONDONTWRITEBYTECODE")
        variables = {name: value for name, value in os.environ.items() if name not in left_out}
        demo: list[str | Path] = [programs(folder / "environment") / "listenlab", "demo", "study"]
        subprocess.run(demo, cwd=folder, env=variables | {"LISTENLAB_HOME": scratch}, check=True)
        report = (folder / "study" / "report" / "simulated" / "report.html").read_text(encoding="utf-8").lower()
        if absent := [word for word in ("simulated", "synthetic", "nr85", "mushra", "image/svg") if word not in report]:
            sys.exit(f"The demo's report lacks: {', '.join(absent)}")
        check_serving(demo[0], folder, variables | {"LISTENLAB_HOME": scratch})
    print(f"Installed from {source}, the demo ran and wrote its report, and the server gave every file of its page.")


if __name__ == "__main__":
    main()
