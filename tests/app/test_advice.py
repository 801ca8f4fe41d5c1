"""No message sends a user of the window to the terminal."""

import ast
import re
from pathlib import Path

import pytest

from listening_app.ui.advice import in_window_words

ROOT = Path(__file__).parents[2]
COMMAND_OR_FLAG = re.compile(r"`listenlab |(^|[ (])--[a-z]|in study\.toml|\w = (true|false)")
# The window starts none of these, or shows none of their text.
TERMINAL_ONLY = ("listening_app/cli/", "listening_app/benchmark/", "prediction/planning.py", "ui/advice.py")


def messages(tree):
    """Every string but docstrings and a TOML file's comments. X stands for what is filled in."""
    passed = set()
    for node in ast.walk(tree):
        is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
        if is_docstring or (isinstance(node, ast.Call) and getattr(node.func, "attr", "") == "comment"):
            passed |= set(ast.walk(node))
        elif isinstance(node, ast.JoinedStr) and node not in passed:
            passed |= set(node.values)
            yield "".join(part.value if isinstance(part, ast.Constant) else "X" for part in node.values)
        elif isinstance(node, ast.Constant) and node not in passed:
            yield str(node.value)


def test_no_message_reaches_the_window_with_a_command_or_a_flag():
    files = [
        file for name in ("listening_app", "stimuli", "enhancer", "analysis") for file in (ROOT / name).rglob("*.py")
    ]
    shown = [file for file in files if not any(part in file.as_posix() for part in TERMINAL_ONLY)]
    found = [text for file in shown for text in messages(ast.parse(file.read_text(encoding="utf-8")))]
    advising = [text for text in found if " " in text and COMMAND_OR_FLAG.search(text)]
    assert len(advising) > 40
    assert [text for text in map(in_window_words, advising) if COMMAND_OR_FLAG.search(text)] == []


@pytest.mark.parametrize(
    ("printed", "shown"),
    [
        ("It is not built. Run `listenlab build`.", "It is not built. Press “Build” in the Build tab."),
        ("Delete it and run `listenlab build`.", "Delete it and press “Build” in the Build tab."),
        ("To see each level, add --factor site.", "To see each level, choose site under “Factors”."),
        ("Name it (--listener-column).", "Name it (“Listener column”)."),
        ("Set align = true under [mushra].", "Tick “MUSHRA › Align the signals”."),
        ("Correct speech.corpus in study.toml.", "Correct “Speech › GRID corpus” in the Design tab."),
        ("conditions.csv has no header.", "conditions.csv has no header."),
        ("take--quick.wav and a/--margin are missing.", "take--quick.wav and a/--margin are missing."),
    ],
)
def test_advice_names_the_button(printed, shown):
    assert in_window_words(printed) == shown
