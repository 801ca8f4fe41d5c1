"""Answers to a study's questionnaire as factors of its analysis."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

import analysis
from analysis.factors import AUTOMATIC
from listening_app.errors import ListenlabError
from listening_app.study.results.rows import questionnaire_rows
from listening_app.study.results.store import SessionFile

_MOST_LEVELS = 8


def with_answers(
    results: "analysis.Results", sessions: list[SessionFile], questions: Sequence[str], requested: Sequence[str]
) -> "analysis.Results":
    """Add a column to every table for each question that is a factor. No other answer reaches the analysis.

    A requested name that is none of the `questions` must be a column of a table, such as ``talker``.
    """
    answers: dict[str, dict[str, str]] = {question: {} for question in questions}
    for row in questionnaire_rows(sessions):
        answers.setdefault(row["question"], {})[row["listener"]] = row["answer"]
    by_spelling = {question.casefold(): question for question in answers}
    tables = {name: table for name, table in vars(results).items() if isinstance(table, pd.DataFrame)}
    columns = {column for table in tables.values() for column in table}

    factors, used = [], set()
    for name in dict.fromkeys((*(name for name in AUTOMATIC if name in by_spelling), *requested)):
        question = by_spelling.get(name.casefold())
        if question is None:
            if name not in columns:
                asked = f"Its questions are {', '.join(answers)}." if answers else "It has no questionnaire."
                raise ListenlabError(f"The study has no question or column {name!r} to be a factor. {asked}")
            factors.append(name)
        elif question not in used:
            used.add(question)
            column = f"{name} (question)" if name in columns else name
            levels = _one_spelling(answers[question])
            tables = {key: table.assign(**{column: table["listener"].map(levels)}) for key, table in tables.items()}
            factors.append(column)
    unused = [question for question in answers if question not in used and _divides_listeners(answers[question])]
    return replace(results, **tables, factors=tuple(factors), unused_factors=tuple(unused))  # type: ignore[arg-type]


def _one_spelling(answers: dict[str, str]) -> dict[str, str]:
    """Spell typed answers that differ only in case or spacing as the first of them."""
    first: dict[str, str] = {}
    return {
        listener: first.setdefault("".join(answer.casefold().split()), answer.strip())
        for listener, answer in answers.items()
    }


def _divides_listeners(answers: dict[str, str]) -> bool:
    """Tell whether there are a few different answers, two or more of which several listeners gave."""
    counts = pd.Series([answer for answer in _one_spelling(answers).values() if answer]).value_counts()
    return len(counts) <= _MOST_LEVELS and (counts > 1).sum() > 1
