"""What a trap item demands, for each type of screen on which a trial is answered."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any, Generic, TypeVar

from numpy.random import Generator

from listening_app.locales.texts import Texts
from listening_app.session.screens import ChoicePanels, Content, Sliders
from listening_app.study.results.remote import Checked

Page = TypeVar("Page", bound=Content)


class Demand(ABC, Generic[Page]):
    """An answer, drawn at random, that the listener is told to give."""

    @abstractmethod
    def __init__(self, page: Page, rng: Generator) -> None: ...

    @abstractmethod
    def shown_on(self, page: Page, texts: Texts) -> Page:
        """The page with the demand on it."""

    @abstractmethod
    def judge(self, page: Page) -> Checked:
        """The verdict on the page as the listener left it."""


class _Choices(Demand[ChoicePanels]):
    def __init__(self, page: ChoicePanels, rng: Generator) -> None:
        self._options = [panel.options[rng.integers(len(panel.options))] for panel in page.panels]

    def shown_on(self, page: ChoicePanels, texts: Texts) -> ChoicePanels:
        answer = texts("separator").join(option.label for option in self._options)
        return replace(page, prompt=texts("remote_trap", answer=answer))

    def judge(self, page: ChoicePanels) -> Checked:
        expected = tuple(option.choice for option in self._options)
        return Checked(passed=page.chosen == expected, expected=" ".join(expected), given=" ".join(page.chosen))


class _Score(Demand[Sliders]):
    _WIDTH = 10

    def __init__(self, page: Sliders, rng: Generator) -> None:
        self._position = int(rng.choice([k for k, signal in enumerate(page.signals) if signal.slider_name]))
        self._lowest = int(rng.choice([10, 20, 30, 60, 70]))  # not near 50, where the keys start a score

    def shown_on(self, page: Sliders, texts: Texts) -> Sliders:
        sound, highest = page.signals[self._position].label, self._lowest + self._WIDTH
        return replace(page, title=texts("remote_trap_score", sound=sound, lowest=self._lowest, highest=highest))

    def judge(self, page: Sliders) -> Checked:
        score, highest = page.signals[self._position].score, self._lowest + self._WIDTH
        passed = score is not None and self._lowest <= score <= highest
        return Checked(passed=passed, expected=f"{self._lowest} to {highest}", given=str(score))


_DEMANDS: dict[str, type[Demand[Any]]] = {"choices": _Choices, "sliders": _Score}


def demand_for(page: Content, rng: Generator) -> Demand[Any]:
    """Draw a demand that fits the page."""
    return _DEMANDS[page.type](page, rng)
