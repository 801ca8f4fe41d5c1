"""What all tests share: walking through the plan, one stored response for each step."""

from listening_app.study.manifest import Material
from listening_app.study.results.plan import Step
from listening_app.study.results.store import Record, SessionFile


class NotAllowed(Exception):
    """The rules of the test forbid this now. The message is for the listener."""


class Procedure:
    def __init__(self, session: SessionFile, material: Material) -> None:
        self.session = session
        self.material = material
        self.design = material.study.design

    @property
    def index(self) -> int:
        return len(self.session.responses)

    @property
    def step(self) -> Step:
        return self.session.plan[self.index]

    def next_step(self) -> Step | None:
        """The step to show now, or None at the end."""
        return None if self.session.finished else self.step

    def _complete(self, record: Record) -> None:
        self.session.save_response(self.index, record)

    def proceed(self) -> None:
        """Leave a page of text or a break, or agree to the consent text."""
        if self.step.kind not in ("consent", "instructions", "text", "break"):
            raise NotAllowed("This page needs an answer.")
        self._complete({})

    def submit_answers(self, answers: dict[str, str]) -> None:
        """Store the questionnaire."""
        if self.step.kind != "questionnaire":
            raise NotAllowed("There is no questionnaire now.")
        for question in self.design.session.questions:
            if not question.optional and not answers.get(question.name, "").strip():
                raise NotAllowed(f"Please answer: {question.label or question.name}")
        self._complete({"answers": answers})
