"""Messages as the window shows them: advice on a command, a flag or a key names a button or a field instead.

The layers below write each message once, for the terminal. A test reads all of them, and fails if one would reach the
window with such advice in it.
"""

import re

from listening_app.study.design.schema import with_labels

_FIELDS = {
    "--column": "Columns",
    "--factor": "Factors",
    "--listener-column": "Listener column",
    "--pages-per-listener": "Pages per listener",
    "--pool-tests": "Pool the tests",
    "--baseline": "Baseline",
    "--skip-item": "Items to skip",
    "--keep-item": "Items to keep",
    "--exclude": "Exclude",
    "--quick": "Quick",
    "--margin": "Margin",
    "--simulated": "Simulated listeners",
}
_BUILD = "“Build” in the Build tab"
_MERGE = "“Merge another booth…” in the Listeners tab"
_COPY = "“Copy this study…” in the File menu"

# Each pattern is replaced in turn, so a whole phrase comes before its parts.
_PHRASES = {
    r"run `listenlab build( --trust-code)?`": f"press {_BUILD}",
    r"run `listenlab simulate`": "press “Simulate listeners” in the Results tab",
    r"run `listenlab predict`": "press “Predict” in the Results tab",
    r"make one with `listenlab predict STUDY -o DIR`": "make one with “Predict” in the Results tab",
    r"make one with `listenlab new`": "choose a study's own folder, or start a new study in the File menu",
    r"make one with `listenlab train`": "leave the model out, and the build trains one",
    r"`listenlab copy( STUDY NEW)?`": _COPY,
    r"`listenlab merge STUDY FOLDER --prefix B-`": f"{_MERGE}, with a prefix such as B-",
    r"`listenlab merge`": _MERGE,
    r"merge with --prefix": "merge again, and give a prefix",
    r"`listenlab export STUDY --mixtures -o DIR`": "“Export the mixtures…” in the Build tab",
    r"`listenlab doctor` lists what is found": "then press “Rescan” in the Sound tab",
    r"`listenlab texts` lists the keys": "the Design tab lists the keys",
    r"`listenlab links`": "“Copy a personal link” in the Browser tab",
    r"load it with `listenlab listeners STUDY --load TABLE --include-withdrawn`": (
        "enter them with “Group and audiogram…”"
    ),
    r"`listenlab listeners STUDY --load TABLE`": "“Load groups and audiograms…”",
    r", or add --group to `listenlab run`": ", with “Group and audiogram…”",
    r", or leave out --group": "",
    r"`listenlab run`": "“Start or resume” in the Listeners tab",
    r", calibrate in the Sound tab, or run it with --uncalibrated": ", or calibrate in the Sound tab",
    r"try another --host or --port": "try another port",
    r"(use|see) --speech": "start a new study with “Clean speech, to be mixed with noise”",
    r"predict that with --test (\S+?)(?=\.)": r"predict that by choosing \1 beside “Predict”",
    r"--column OURS=THEIRS, as in --column condition=system": "“Columns”",
    r", as in( --column \w+=NAME)+": " under “Columns”",
    r"--column ([^\s=]+)=NAME": r"“Columns” (\1)",
    r"--column ([^\s=]+)=": r"“Columns”: \1 = ",
    r"--factor NAME": "“Factors”",
    r"add --factor (.+?)(?=\.(\s|$))": r"choose \1 under “Factors”",
    r"add (--pool-tests|--simulated)": r"tick \1",
    r"enable \[\w+\] in .+?study\.toml, then": "switch it on in the Design tab, then",
    r"enable \[(\w+)\] with": r"switch the \1 test on, with",
    r"set match_loudness = true": "tick “Match the loudness”",
    r"set align = true under \[(\w+)\]": r"tick \1.align",
    r"set align = false under \[(\w+)\]": r"untick \1.align",
    r"correct clean_speech": "correct “Clean speech”",
    r"in study\.toml lower sentences_per_cell or training_sentences": (
        "lower a test's “Sentences” or speech.training_sentences,"
    ),
    r"widen lowest_threshold_db or highest_threshold_db": "widen “Lowest threshold” or “Highest threshold”",
    r"study\.toml's listeners\.groups": "the study's groups",
    r"with \[noises\] it would not be heard; move it to a \[noises\.NAME\], or remove those tables": (
        "with named noises it would not be heard; add it to them, or remove them"
    ),
    r"define it under \[conditions\]": "add it on the Conditions page",
    r"\bin study\.toml\b": "in the Design tab",
}


def in_window_words(text: str) -> str:
    """The message with buttons and fields in place of commands, flags and keys."""
    for pattern, words in _PHRASES.items():
        text = _replaced(text, pattern, words)
    text = with_labels(text)
    # A flag stands by itself. Two dashes inside a file's name are left alone.
    return re.sub(r"(?<![^\s(])--[a-z-]+(?=[\s).,;:]|$)", _field, text)


def _replaced(text: str, pattern: str, words: str) -> str:
    """A phrase that began a sentence keeps its capital."""

    def replacement(found: re.Match[str]) -> str:
        new = found.expand(words)
        return new[:1].upper() + new[1:] if found[0][0].isupper() else new

    return re.sub(pattern, replacement, text, flags=re.IGNORECASE)


def _field(flag: re.Match[str]) -> str:
    return f"“{_FIELDS[flag[0]]}”" if flag[0] in _FIELDS else flag[0]
