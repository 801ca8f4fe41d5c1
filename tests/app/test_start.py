"""The installer, on stand-ins for other computers. Nothing is installed."""

import ast
import subprocess
import sys
import tomllib
from types import SimpleNamespace

import platforms
import pytest
import start
import yaml
from platforms import Computer, obstacles

import listening_app


@pytest.mark.parametrize(
    "computer",
    [
        Computer("Windows", "amd64", (), (3, 11)),
        Computer("Darwin", "arm64", (14, 0), (3, 14)),
        Computer("Darwin", "arm64", (26, 1), (3, 12)),
        Computer("Linux", "x86_64", (2, 34), (3, 13)),
        Computer("Linux", "aarch64", (2, 39), (3, 13)),
    ],
)
def test_a_computer_with_wheels_is_accepted(computer):
    assert obstacles(computer) == []


@pytest.mark.parametrize(
    ("computer", "told"),
    [
        (Computer("Windows", "amd64", (), (3, 15)), "Python 3.15. Install Python 3.14"),
        (Computer("Darwin", "arm64", (15, 2), (3, 9)), "Python 3.9"),
        (Computer("Windows", "amd64", (), (3, 14), is_standard_python=False), "free-threaded"),
        (Computer("Windows", "win32", (), (3, 12), is_64_bit=False), "32-bit"),
        (Computer("Linux", "aarch64", (2, 41), (3, 12), is_64_bit=False), "32-bit"),
        (Computer("Windows", "arm64", (), (3, 12)), "Windows on ARM"),
        (Computer("Darwin", "x86_64", (15, 2), (3, 12)), "Intel Mac"),
        (Computer("Darwin", "x86_64", (10, 16), (3, 12), under_rosetta=True), "Rosetta"),
        (Computer("Darwin", "arm64", (13, 7), (3, 12)), "macOS 13.7"),
        (Computer("Linux", "x86_64", (), (3, 12)), "musl"),
        (Computer("Linux", "x86_64", (2, 31), (3, 12)), "glibc 2.31"),
        (Computer("Linux", "aarch64", (2, 36), (3, 11)), "glibc 2.36"),
        (Computer("Linux", "riscv64", (2, 41), (3, 12)), "riscv64"),
        (Computer("FreeBSD", "amd64", (), (3, 12)), "FreeBSD"),
    ],
)
def test_another_is_told_why_before_anything_is_installed(computer, told, started, monkeypatch):
    monkeypatch.setattr(start, "this_computer", lambda: computer)
    with pytest.raises(SystemExit, match=told) as refusal:
        start.main(["demo"])
    assert len(obstacles(computer)) == 1
    assert platforms.SUPPORTED in str(refusal.value)
    assert started == []


@pytest.mark.parametrize(
    ("system", "machine", "built_for", "libc", "expected"),
    [
        ("Windows", "ARM64", "win-amd64", ("", ""), ("amd64", (), False)),
        ("Windows", "ARM64", "win-arm64", ("", ""), ("arm64", (), False)),
        ("Darwin", "x86_64", "macosx-10.13-universal2", ("", ""), ("x86_64", (14, 6), True)),
        ("Linux", "x86_64", "linux-x86_64", ("glibc", "2.36"), ("x86_64", (2, 36), False)),
        ("Linux", "x86_64", "linux-x86_64", ("musl", "1.2.5"), ("x86_64", (), False)),
    ],
)
def test_the_computer_is_described_as_its_python_sees_it(system, machine, built_for, libc, expected, monkeypatch):
    stand_in = SimpleNamespace(
        system=lambda: system,
        machine=lambda: machine,
        mac_ver=lambda: ("14.6.1", (), machine),
        libc_ver=lambda: libc,
        python_implementation=lambda: "CPython",
    )
    monkeypatch.setattr(platforms, "platform", stand_in)
    monkeypatch.setattr(platforms.sysconfig, "get_platform", lambda: built_for)
    monkeypatch.setattr(subprocess, "run", lambda *_, **__: SimpleNamespace(stdout=b"1\n"))
    computer = platforms.this_computer()
    assert (computer.processor, computer.version, computer.under_rosetta) == expected
    assert computer.python == sys.version_info[:2]


@pytest.fixture
def started(tmp_path, monkeypatch):
    """What the script would have installed and run, in a stand-in for the checkout."""
    done = []

    def run(command, **_):
        if "compileall" not in command:
            done.append([command[0].name, *command[1:3]])
        return SimpleNamespace(returncode=0)

    (tmp_path / ".venv").mkdir()
    (tmp_path / "pyproject.toml").touch()
    monkeypatch.setattr(start, "ROOT", tmp_path)
    monkeypatch.setattr(start, "this_computer", lambda: Computer("Windows", "amd64", (), (3, 12)))
    monkeypatch.setattr(start, "install_system_libraries", lambda for_tests: done.append("libraries"))
    monkeypatch.setattr(start, "install", lambda *_: done.append("install"))
    monkeypatch.setattr(subprocess, "run", run)
    return done


def test_the_window_and_the_demo_share_one_installation_and_the_tests_add_to_it(started):
    for arguments in ([], ["open"], ["open", "study"], ["demo"], ["test"]):
        assert start.main(arguments) == 0
    assert [step for step in started if step != "libraries"] == [
        "install",
        ["listenlab"],
        ["listenlab"],
        ["listenlab", "open", "study"],
        ["listenlab", "demo"],
        "install",
        ["python", "-m", "pytest"],
    ]


def test_a_system_that_does_not_name_itself_is_not_debian(monkeypatch):
    def unnamed():
        raise OSError("no os-release")

    monkeypatch.setattr(start.platform, "freedesktop_os_release", unnamed)
    assert not start.is_debian()


@pytest.mark.parametrize("script", ["start.py", "platforms.py"])
def test_an_old_python_can_read_the_installer(script):
    tree = ast.parse((start.ROOT / "scripts" / script).read_text(encoding="utf-8"), feature_version=(3, 8))
    assert ast.unparse(tree.body[1]) == "from __future__ import annotations"


def test_the_package_the_citation_and_the_installer_agree():
    project = tomllib.loads((start.ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    citation = yaml.safe_load((start.ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert project["version"] == citation["version"] == listening_app.__version__
    oldest, newest = platforms.OLDEST_PYTHON[1], platforms.NEWEST_PYTHON[1]
    assert project["requires-python"] == f">=3.{oldest},<3.{newest + 1}"
    assert f"Python 3.{oldest} to 3.{newest}" in platforms.SUPPORTED
    classified = [name.rpartition(" ")[2] for name in project["classifiers"] if "Python :: 3." in name]
    assert classified == [f"3.{minor}" for minor in range(oldest, newest + 1)]
