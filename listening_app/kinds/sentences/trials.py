"""A sentence and its answer: chosen, typed, or spoken and ticked by the experimenter."""

from collections.abc import Callable

import numpy as np

from listening_app.files import seed_from
from listening_app.kinds.sentences.planning import LIST_TRIAL
from listening_app.kinds.sentences.settings import SentenceSettings, item_name, sentence_and_noise
from listening_app.locales.markup import escape
from listening_app.session.actions import Action, Confirm, Submit, Type
from listening_app.session.procedure import NotAllowed, Procedure, Sitting
from listening_app.session.screens import ChoicePanels, Content, Message
from listening_app.session.sentence_screens import (
    Mark,
    MarkNone,
    Score,
    SpokenAnswer,
    TickSheet,
    TypedAnswer,
    WordChoices,
    Write,
)
from listening_app.session.trial import Feedback, Trial
from listening_app.study.material import built_material
from listening_app.study.results.records import Choices, Hearing, HearingInNoise, Measured, Seen, Words
from listening_app.study.results.retest import waits_until
from stimuli.materials.material import Slot
from stimuli.materials.own import OwnSentences, is_keypad, numbered_slot

_LONGEST_ANSWER = 1000
_READING_S = 1.0  # a second Enter that comes sooner is no reply to the question about an empty answer
_REPLACED = "The last sentence had a gap or was cut short, and does not count. This one replaces it."


class SentenceTrial(Trial):
    """A sentence, then a choice in each slot. `find_snr_db` gives the SNR of a step that has none."""

    def __init__(self, sitting: Sitting, settings: SentenceSettings, find_snr_db: Callable[[Sitting], float]) -> None:
        self.material = built_material(sitting.stimuli.study)
        self._settings, self._find_snr_db = settings, find_snr_db
        self._is_own = isinstance(self.material, OwnSentences)
        super().__init__(sitting, self.material.slots)
        _, self.noise = sentence_and_noise(self.step.item, sitting.design)

    @property
    def sentence(self) -> str:
        """The sentence that is played, which is a spare if the step's own was cut short."""
        return sentence_and_noise(self.stimulus.item, self.sitting.design)[0]

    def snr_db(self) -> float | None:
        """The planned SNR, or else the track's."""
        return self._find_snr_db(self.sitting) if self.step.snr_db is None else self.step.snr_db

    def spares_left(self) -> list[str]:
        """The spares in this step's noise. Where talkers are a factor, those of its talker come first."""
        spares, talkers = super().spares_left(), self.sitting.stimuli.catalogue.talkers
        if self.sitting.design.speech.talker_factor:
            planned = talkers[sentence_and_noise(self.step.item, self.sitting.design)[0]]
            spares.sort(key=lambda spare: talkers[spare] != planned)
        return [item_name(spare, self.noise) for spare in spares]

    def _rove_db(self) -> float:
        seed = seed_from(
            self.sitting.design.seed, "rove", self.session.header.test, self.session.header.listener, self.index
        )
        rove_db = self._settings.rove_db * float(np.random.default_rng(seed).uniform(-1, 1))
        return round(rove_db, 2) + 0.0  # adding zero keeps -0.0 out of the records

    def gain_db(self) -> float:
        """What holds the speech or the noise at the study's level, and this trial's rove."""
        return self._settings.held_gain_db(self.stimulus.snr_db) + self._rove_db()

    def hearing(self) -> Hearing:
        """The record names the sentence and the noise apart, and has the gain in it."""
        plain = super().hearing()
        if not (self.noise or self._settings.most_gain_db(plain.snr_db)):
            return plain
        own = {"sentence": self.sentence, "talker": self.sitting.stimuli.catalogue.talkers[self.sentence]}
        return HearingInNoise(**plain.model_copy(update=own).model_dump(), noise=self.noise, rove_db=self._rove_db())

    def keywords(self, item: str) -> dict[str, str]:
        """The sentence's keywords, or none in a practice list, which gives no feedback."""
        return {} if self.step.kind == LIST_TRIAL else self.material.keywords(self.sentence)

    def heading(self, slot: Slot) -> str:
        """A lab's own slot has the name that it was given, or else its number."""
        if not self._is_own:
            return super().heading(slot)
        index = self.material.slots.index(slot)
        return self.texts("slot_numbered", number=index + 1) if slot.name == numbered_slot(index) else slot.name

    def label(self, choice: str) -> str:
        """A lab's own words are shown as they are spelt."""
        return choice if self._is_own else super().label(choice)

    def content(self) -> Content:
        """GRID's panels, a word matrix or a keypad."""
        panels, slots = super().content(), self.material.slots
        if not self._is_own:
            return panels
        assert isinstance(panels, ChoicePanels)
        keypad = is_keypad(slots) and len({slot.choices for slot in slots}) == 1
        return WordChoices(**vars(panels), layout="keypad" if keypad else "matrix", undo=self.texts("undo"))

    def answer(self, action: Action) -> None:
        """Keys are ignored in a matrix whose words they cannot tell apart."""
        if self._sheet.can_be_typed or not isinstance(action, Type):
            super().answer(action)


class TypedTrial(SentenceTrial):
    """The listener types what they heard. An empty answer must be confirmed twice, so that no slip gives one."""

    material: OwnSentences
    _text = ""
    _asked_about_empty_at: float | None = None

    def content(self) -> TypedAnswer:
        """The line to type in."""
        texts = self.texts
        keys, confirm = texts("typed_keys"), texts.with_enter("confirm")
        return TypedAnswer(self.prompt, self._text, self.has_started, keys, confirm, wait=texts("wait_for_sound"))

    def answer(self, action: Action) -> None:
        """Keep the text, and take it on Enter."""
        if isinstance(action, Write):
            self._write(action.text)
        elif isinstance(action, Submit) and len(action.answers) == 1:
            self._write(action.answers[0])
        if isinstance(action, Submit | Confirm):
            if not self._text.strip():
                self._refuse_empty_unless_meant()
            self.confirm()

    def _refuse_empty_unless_meant(self) -> None:
        """Only a listener who has heard the whole sentence, and had time to read the question, means it."""
        if not self._heard_whole:
            raise NotAllowed(self.texts("wait_for_sound"))
        now, asked_at = self.sitting.clock(), self._asked_about_empty_at
        if asked_at is None or now - asked_at < _READING_S:
            self._asked_about_empty_at = now  # anew each time, so that a held key never gets through
            raise NotAllowed(self.texts("typed_nothing"))

    def interrupt(self, reason: str) -> None:
        """After a pause, an empty answer is asked about again."""
        super().interrupt(reason)
        self._asked_about_empty_at = None

    def _write(self, text: str) -> None:
        if len(text) > _LONGEST_ANSWER:
            raise NotAllowed(self.texts("typed_too_long"))
        if text != self._text:
            self._text, self._asked_about_empty_at = text, None
            self.take_back()

    def response(self, hearing: int, measured: Measured) -> Choices:
        """The text as it was typed, and its score by today's rules."""
        right = self.material.score_typed(self.sentence, self._text, self.sitting.design.speech.alternatives)
        return Words(hearing=hearing, typed=self._text, right=right, **measured.model_dump())

    def feedback(self) -> Procedure | None:
        """The sentence, and what was typed."""
        if self.step.kind == LIST_TRIAL:
            return None
        typed = self.texts("feedback_typed", given=escape(self._text))
        return Feedback(self.sitting, [f"**{escape(self.sentence)}**", *([typed] if self._text.strip() else [])])


class SpokenTrial(SentenceTrial):
    """The listener repeats the sentence, and the experimenter marks its keywords on `sheet`.

    The marks are taken only after the sound, and "no word right" is a mark of its own, so no stray key gives an answer.
    """

    _none_right = False
    _refusal = ""

    def start(self) -> None:
        """No keyword is marked at first."""
        super().start()
        self._keywords = () if self.done else tuple(self.material.keywords(self.sentence).values())
        self._right = [False] * len(self._keywords)

    @property
    def sheet(self) -> TickSheet:
        """For the experimenter's eyes only."""
        replaced = _REPLACED if self.stimulus.item != self.step.item else ""
        return TickSheet(
            self.sentence,
            self._keywords,
            tuple(self._right),
            open=self.has_started,
            none_right=self._none_right,
            ready=not self._why_not_ready(),
            note=f"{replaced} {self._refusal}".strip(),
        )

    def _why_not_ready(self) -> str:
        if not self._heard_whole:
            return "Nothing was saved: Enter counts only after the sentence is over."
        if not (any(self._right) or self._none_right):
            return "Nothing was saved: mark the words that were repeated, or press N if none was."
        return ""

    def content(self) -> SpokenAnswer:
        """Only a prompt."""
        return SpokenAnswer(self.texts("repeat_aloud" if self._heard_whole else "listen"))

    def act(self, action: Action) -> None:
        """Nothing that the listener presses counts."""
        if isinstance(action, Mark | MarkNone | Score):
            super().act(action)

    def answer(self, action: Action) -> None:
        """Mark a keyword, or take the marks."""
        self._refusal = ""
        if isinstance(action, Score):
            self._refusal = self._why_not_ready()
            if not self._refusal:
                self.confirm()
        elif isinstance(action, MarkNone):
            self._right, self._none_right = [False] * len(self._right), True
            self.take_back()
        elif isinstance(action, Mark) and 0 <= action.keyword < len(self._right):
            self._right[action.keyword], self._none_right = action.right, False
            self.take_back()

    def response(self, hearing: int, measured: Measured) -> Choices:
        """The marks. The time is the experimenter's as much as the listener's."""
        return Words(hearing=hearing, typed=None, right=self._right, **measured.model_dump())

    def feedback(self) -> Procedure | None:
        """The sentence."""
        return None if self.step.kind == LIST_TRIAL else Feedback(self.sitting, [f"**{escape(self.sentence)}**"])


TRIALS: dict[str, type[SentenceTrial]] = {"closed": SentenceTrial, "typed": TypedTrial, "spoken": SpokenTrial}


class RetestGate(Procedure):
    """Ends the day's sitting, and lets the listener through only when the retest is due."""

    def __init__(self, sitting: Sitting) -> None:
        super().__init__(sitting)
        self._due = waits_until(self.session, sitting.design)

    def content(self) -> Message:
        """When to come back, or a welcome to the retest."""
        texts, html = self.texts, self.sitting.html
        if self._due:
            when = self._due.astimezone().strftime("%Y-%m-%d %H:%M")
            return Message(texts("retest_wait_title"), html(texts("retest_wait", time=when)), texts.with_enter("close"))
        return Message(texts("retest_title"), html(texts("retest_starts")), texts.with_enter("continue"))

    def act(self, action: Action) -> None:
        """Close, or move on."""
        if isinstance(action, Confirm) and self._due:
            self.sitting.ended = True
        elif isinstance(action, Confirm):
            self.complete(Seen())
