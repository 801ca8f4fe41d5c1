"""The GRID intelligibility test: hear a sentence once, then give its colour, letter and digit."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Self

import stimuli
from listening_app.procedures.base import NotAllowed, Procedure
from listening_app.study.manifest import Stimulus
from listening_app.study.results.plan import Step
from listening_app.study.results.store import Record, WriteFailed, now

FIELDS = {"colour": stimuli.COLOURS, "letter": stimuli.LETTERS, "digit": stimuli.DIGITS}


@dataclass(frozen=True)
class Answer:
    """A listener's choices so far. A field that is not chosen yet is empty."""

    colour: str = ""
    letter: str = ""
    digit: str = ""

    @property
    def missing(self) -> list[str]:
        return [field for field, choices in FIELDS.items() if getattr(self, field) not in choices]

    def typed(self, key: str) -> Self:
        """The answer after a key: the first letter typed is the colour's initial, and later ones are the letter."""
        key = key.lower()
        if key in stimuli.DIGITS:
            return replace(self, digit=key)
        if not self.colour:
            return replace(self, colour=next((colour for colour in stimuli.COLOURS if colour[0] == key), ""))
        return replace(self, letter=key) if key in stimuli.LETTERS else self

    def backspaced(self) -> Self:
        chosen = [field for field in FIELDS if getattr(self, field)]
        return replace(self, **dict.fromkeys(chosen[-1:], ""))


def correct_keywords(sentence: str, response: Record) -> int:
    truth = stimuli.parse_sentence(sentence)
    return sum(response[f"{field}_response"] == getattr(truth, field) for field in FIELDS)


class GridProcedure(Procedure):
    """A trial goes `begin`, `sound_ended`, `answer`; or `begin`, `cut_short`.

    A sentence whose sound has started is never played again. A trial that was cut short is given again in the
    same place and cell with a spare sentence, and is passed over when no spare is left.
    """

    _hearing: int | None = None
    _heard_whole = False

    def next_step(self) -> Step | None:
        while (step := super().next_step()) and step.kind == "trial" and self._sentence() is None:
            self._complete({"passed_over": True})
        return step

    def _sentence(self) -> str | None:
        hearings = self.session.hearings
        if self._hearing is not None:
            return str(hearings[self._hearing]["sentence"])
        # Steps are taken in order, so only the last hearing can belong to this one.
        if not hearings or hearings[len(hearings) - 1]["step"] != self.index:
            return self.step.item
        played = {hearing["sentence"] for hearing in hearings.values()}
        spares = [] if self.step.practice else self.material.catalogue.spares
        return next((spare for spare in spares if spare not in played), None)

    def _snr_db(self) -> float | None:
        return self.step.snr_db

    @property
    def stimulus(self) -> Stimulus:
        sentence = self._sentence()
        assert sentence, "next_step passes over a trial that has no sentence"
        return self.material.versions(sentence, self._snr_db())[self.step.condition]

    def begin(self, playback: Record) -> None:
        """Record that the sound is about to start. Play it only if this returns."""
        if self._hearing is not None:
            raise NotAllowed("Each sentence is played once.")
        stimulus, number = self.stimulus, len(self.session.hearings)
        record = {
            "step": self.index,
            "sentence": stimulus.item,
            "talker": self.material.catalogue.talkers[stimulus.item],
            "condition": stimulus.condition,
            "snr_db": stimulus.snr_db,
            "sha256": stimulus.sha256,
            "time": now(),
        }
        self.session.save_hearing(number, record | playback)
        self._hearing, self._heard_whole = number, False

    def sound_ended(self) -> None:
        self._heard_whole = True

    def cut_short(self, reason: str) -> None:
        """Give up the trial under way, if there is one."""
        if self._hearing is not None:
            # Only the reason is lost if this fails: a hearing with no response already counts as cut short.
            with suppress(WriteFailed):
                self.session.save_hearing(self._hearing, self.session.hearings[self._hearing] | {"reason": reason})
            self._hearing = None

    def answer(self, answer: Answer, measured: Record) -> None:
        """Store the answer with what was `measured` (response time, underruns), and move on."""
        if self._hearing is None or not self._heard_whole:
            raise NotAllowed("Please listen to the whole sentence first.")
        if answer.missing:
            raise NotAllowed(f"Please choose a {answer.missing[0]}. Guess if you are not sure.")
        responses = {f"{field}_response": getattr(answer, field) for field in FIELDS}
        self._complete({"hearing": self._hearing, **responses, **measured})
        self._hearing = None
