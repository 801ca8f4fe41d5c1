"""The steps that every kind of test has: welcome, consent, texts, the questionnaire, pauses and the farewell."""

import re
import unicodedata

import numpy as np

from listening_app.session.actions import Action, Confirm, Pause, Press, Submit
from listening_app.session.procedure import NotAllowed, Procedure, Sitting
from listening_app.session.screens import Asked, Button, ConsentForm, Message, Questionnaire
from listening_app.session.volume import SettingVolume
from listening_app.study.design.items import ItemSettings
from listening_app.study.design.sitting import Question
from listening_app.study.manifest import NOMINAL_DBFS
from listening_app.study.results.records import Answers, Consent, Seen
from listening_app.study.results.wording import number
from stimuli.noises import pink_noise

_CHECK_RATE = 16000


class Welcome(Procedure):
    """Opens every sitting with the left/right check. It stores nothing."""

    def __init__(self, sitting: Sitting) -> None:
        super().__init__(sitting)
        ears = sitting.equipment().ears
        self._sides: list[str] = ["left", "right"] if ears == "both" else [ears]
        noise = pink_noise(_CHECK_RATE, seconds=1, level_dbfs=NOMINAL_DBFS)
        self.sounds = [(np.outer(noise, [side == "left", side == "right"]), _CHECK_RATE) for side in self._sides]

    def content(self) -> Message:
        """A greeting, and a button for each ear."""
        texts = self.texts
        title, text = texts("welcome_title"), texts("welcome")
        if self.session.responses:
            title, text = texts("welcome_back_title"), f"{texts('welcome_back')}\n\n{text}"
        buttons = tuple(Button(side, texts.with_key(f"{side}_ear", side[0].upper()), side[0]) for side in self._sides)
        return Message(title, self.sitting.html(text), texts.with_enter("continue"), buttons)

    def act(self, action: Action) -> None:
        """Play a second of noise in one ear, or move on."""
        if isinstance(action, Press) and action.button in self._sides:
            self.play(self._sides.index(action.button), (0, 1))
        elif isinstance(action, Confirm):
            self.done = True


class Reading(Procedure):
    """Instructions, a break, or a page of the study's own text."""

    def content(self) -> Message:
        """The step's title and text."""
        texts, step, test = self.texts, self.step, self.session.header.test
        if step.kind == "text":
            title, text = step.title, step.text
        elif step.kind == "instructions":
            title = texts("instructions_title")
            text = self.sitting.design.section(test).instructions or texts(f"instructions_{test}")
        else:
            tally = self.session.tally
            title, text = texts(f"{step.kind}_title"), texts(step.kind, done=tally.answered, planned=tally.planned)
        return Message(title, self.sitting.html(text), texts.with_enter("continue"))

    def act(self, action: Action) -> None:
        """Move on."""
        if isinstance(action, Confirm):
            self.complete(Seen())


class Consenting(Procedure):
    """Agreeing takes a tick and then a button of its own, so that no habit or second Enter can give it."""

    _ticked = False

    def content(self) -> ConsentForm:
        """The consent text as it stood when the session was planned, which is what the session file holds."""
        texts = self.texts
        return ConsentForm(
            title=texts("consent_title"),
            html=self.sitting.html(self.step.text),
            tick=Button("tick", texts("consent_tick"), checked=self._ticked),
            agree=Button("agree", texts("consent_agree")),
            decline=Button("decline", texts("consent_decline")),
            keys=texts("consent_keys"),
        )

    def act(self, action: Action) -> None:
        """Tick, agree or refuse."""
        if action == Press("tick"):
            self._ticked = not self._ticked
        elif action == Press("decline"):
            self.complete(Consent(agreed=False))
        elif action == Press("agree") and self._ticked:
            self.complete(Consent(agreed=True))
        elif action in (Press("agree"), Confirm()):
            raise NotAllowed(self.texts("consent_hint"))


def _limits(question: Question) -> str:
    """Such as "18 … 99", or empty."""
    low, high = (None if limit is None else number(limit) for limit in (question.lowest, question.highest))
    if low and high:
        return f"{low} … {high}"
    return f"≥ {low}" if low else f"≤ {high}" if high else ""


def _as_number(typed: str, question: Question) -> str:
    """The number in plain digits with a point, or empty if it is none, or out of range."""
    plain = unicodedata.normalize("NFKC", typed).replace("−", "-").replace(",", ".")
    if not re.fullmatch(r"[-+]?[0-9]*\.?[0-9]+", plain):
        return ""
    too_low = question.lowest is not None and float(plain) < question.lowest
    too_high = question.highest is not None and float(plain) > question.highest
    return "" if too_low or too_high else plain


class Questioning(Procedure):
    """The study's questions, or those of one of a test's pages."""

    @property
    def _questions(self) -> list[Question]:
        section = self.sitting.design.section(self.session.header.test)
        page = section.page(self.step.page) if isinstance(section, ItemSettings) else None
        return page.questions if page else self.sitting.design.session.questions

    def content(self) -> Questionnaire:
        """All questions on one page."""
        texts, asked = self.texts, []
        for question in self._questions:
            label = question.label or question.name
            # Whether the label already has the word "optional", in the study's language.
            marked_already = texts("question_optional", question="").strip(" ()（）") in label
            if limits := _limits(question):
                label = f"{label} ({limits})"
            if question.optional and not marked_already:
                label = texts("question_optional", question=label)
            example = next(limit for limit in (question.lowest, question.highest, 0) if limit is not None)
            asked.append(Asked(label, tuple(question.choices), f"{example:f}" if question.is_number else ""))
        keys, confirm = texts("questions_keys"), texts.with_enter("continue")
        title, html = self.step.title or texts("questions_title"), self.sitting.html(self.step.text)
        return Questionnaire(title, tuple(asked), keys, confirm, html)

    def act(self, action: Action) -> None:
        """Store the answers, if every question that needs one has one."""
        questions = self._questions
        if not isinstance(action, Submit) or len(action.answers) != len(questions):
            return
        answers = {}
        for question, typed in zip(questions, action.answers, strict=True):
            answer, label = typed if question.choices else typed.strip(), question.label or question.name
            acceptable = answer in question.choices if question.choices else bool(answer)
            if not acceptable and (answer or not question.optional):
                raise NotAllowed(self.texts("question_missing", question=label))
            if answer and question.is_number and not (answer := _as_number(answer, question)):
                raise NotAllowed(self.texts("number_needed", question=f"{label} {_limits(question)}".strip()))
            answers[question.name] = answer
        self.complete(Answers(answers=answers))


class Farewell(Procedure):
    """The last page, after the test or after a refusal of consent."""

    def content(self) -> Message:
        """Thanks."""
        texts = self.texts
        if self.session.declined:
            title, text = texts("declined_title"), texts("declined")
        else:
            title, text = texts("closing_title"), self.sitting.design.session.closing or texts("closing")
        return Message(title, self.sitting.html(text), texts.with_enter("close"))

    def act(self, action: Action) -> None:
        """Close."""
        if isinstance(action, Confirm):
            self.sitting.ended = True


def pause_message(sitting: Sitting, pause: Pause) -> Message:
    """The page that stands in front of a step during a pause."""
    texts = sitting.texts
    if pause.reason == "paused":
        title, text = texts("paused_title"), texts("paused")
    else:
        title, text = texts("fault_title"), f"{texts('fault')}\n\n{texts(f'fault_{pause.reason}')}"
    stop = Button("stop", texts("stop_for_now"))
    return Message(title, sitting.html(text), texts.with_enter("continue"), (stop,), pause.detail)


SHARED_STEPS: dict[str, type[Procedure]] = {
    "consent": Consenting,
    "instructions": Reading,
    "text": Reading,
    "test_starts": Reading,
    "break": Reading,
    "questionnaire": Questioning,
    "questions": Questioning,
    "volume": SettingVolume,
}
