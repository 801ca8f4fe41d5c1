"""Scoring typed answers, and reviewing those scores without knowing the listener or the condition."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from listening_app.errors import ListenlabError, refuse_later_format
from listening_app.files import digest, write_text
from listening_app.study.folder import Study
from listening_app.study.material import built_material
from listening_app.study.results.records import Words
from listening_app.study.results.sessions import read_sessions
from listening_app.study.results.store import SessionFile
from stimuli.materials.own import OwnSentences
from stimuli.materials.words import plain

FORMAT = 1

Decisions = dict[str, list[bool]]
"""Which keywords a reviewer accepted, by `answer_key`. So the file of decisions holds nobody's words."""


def answer_key(sentence: str, typed: str) -> str:
    """The same answer to the same sentence has one key, and so one score, whoever gave it in whichever condition."""
    return f"a{digest(sentence, plain(typed))}"  # the letter keeps a spreadsheet from taking it for a number


def read_decisions(results: Path) -> Decisions:
    """The decisions that are stored in a results folder."""
    path = results / "review.json"
    if not path.exists():
        return {}
    try:
        content = json.loads(path.read_bytes())
        refuse_later_format(path, content["format"], FORMAT)
        return {key: list(map(bool, right)) for key, right in content["decisions"].items()}
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise ListenlabError(f"{path} is damaged ({error}). Restore it, or delete it and review again.") from error


def write_decisions(results: Path, decisions: Decisions) -> None:
    """Replace the decisions of a results folder."""
    write_text(results / "review.json", json.dumps({"format": FORMAT, "decisions": decisions}, sort_keys=True))


def typed_answers(sessions: Iterable[SessionFile]) -> dict[str, tuple[str, str]]:
    """The sentence and the typed text of every different answer in a scored trial, by its key."""
    found = {}
    for session in sessions:
        for number, answer in session.answers.items():
            hearing = session.hearings[number]
            if isinstance(answer, Words) and answer.typed is not None and session.plan[hearing.step].scored:
                found[answer_key(hearing.sentence, answer.typed)] = (hearing.sentence, answer.typed)
    return found


@dataclass(frozen=True)
class Case:
    """One answer to review. Nothing in it, or in its place among the others, tells the condition."""

    key: str
    sentence: str
    typed: str
    keywords: tuple[str, ...]
    right: tuple[bool, ...]


class Scorer:
    """Scores typed answers by today's alternatives, unless a reviewer has decided."""

    def __init__(self, study: Study, *, simulated: bool = False) -> None:
        material = built_material(study)
        if study.design.speech.response != "typed" or not isinstance(material, OwnSentences):
            raise ListenlabError(f"{study.folder} has no typed answers, and only those can be reviewed.")
        self._study, self._material, self._simulated = study, material, simulated
        self._results = study.results_folder(simulated=simulated)
        self.decisions = read_decisions(self._results)

    def automatic(self, sentence: str, typed: str) -> list[bool]:
        """Which keywords the answer has, without any review."""
        return self._material.score_typed(sentence, typed, self._study.design.speech.alternatives)

    def right(self, sentence: str, typed: str) -> list[bool]:
        """Which keywords count."""
        return self.decisions.get(answer_key(sentence, typed)) or self.automatic(sentence, typed)

    def cases(self, *, every: bool = False) -> list[Case]:
        """The answers that are neither empty nor wholly right by themselves, or `every` one, sorted by sentence."""
        found = []
        for key, (sentence, typed) in typed_answers(read_sessions(self._study, simulated=self._simulated)).items():
            if every or key in self.decisions or (plain(typed) and not all(self.automatic(sentence, typed))):
                keywords = tuple(self._material.keywords(sentence).values())
                found.append(Case(key, sentence, typed, keywords, tuple(self.right(sentence, typed))))
        return sorted(found, key=lambda case: (case.sentence, case.key))

    def decide(self, decided: Mapping[Case, Sequence[bool]]) -> None:
        """Store which keywords count. A decision that agrees with the automatic score withdraws an earlier one."""
        decisions = read_decisions(self._results)
        for case, right in decided.items():
            decisions[case.key] = list(right)
            if list(right) == self.automatic(case.sentence, case.typed):
                del decisions[case.key]
        write_decisions(self._results, decisions)
        self.decisions = decisions
