"""What a trap item demands, for each type of screen on which a trial is answered."""

import re
import unicodedata
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any, Generic, TypeVar

from numpy.random import Generator

from listening_app.locales.texts import Texts
from listening_app.session.screens import ChoicePanels, Content, Scales, Sliders
from listening_app.session.sentence_screens import TypedAnswer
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


class _Number(Demand[TypedAnswer]):
    def __init__(self, page: TypedAnswer, rng: Generator) -> None:
        self._number = str(rng.integers(11, 100))

    def shown_on(self, page: TypedAnswer, texts: Texts) -> TypedAnswer:
        return replace(page, prompt=texts("remote_trap", answer=self._number))

    def judge(self, page: TypedAnswer) -> Checked:
        digits = re.findall("[0-9]+", unicodedata.normalize("NFKC", page.text))
        return Checked(passed=digits == [self._number], expected=self._number, given=page.text)


class _Category(Demand[Scales]):
    def __init__(self, page: Scales, rng: Generator) -> None:
        self._option = page.panels[0].options[rng.integers(len(page.panels[0].options))]

    def shown_on(self, page: Scales, texts: Texts) -> Scales:
        return replace(page, title=texts("remote_trap", answer=" ".join(self._option.label.split())))

    def judge(self, page: Scales) -> Checked:
        expected = self._option.choice
        return Checked(passed=set(page.chosen) == {expected}, expected=expected, given=" ".join(page.chosen))


class _Score(Demand[Sliders]):
    """A tenth of the scale, away from its top and from its middle, where the keys start a score."""

    def __init__(self, page: Sliders, rng: Generator) -> None:
        self._position = int(rng.choice([k for k, signal in enumerate(page.signals) if signal.slider_name]))
        tenth = (page.scores.highest - page.scores.lowest) // 10
        self._lowest = page.scores.lowest + tenth * int(rng.choice([1, 2, 3, 6, 7]))
        self._highest = self._lowest + tenth

    def shown_on(self, page: Sliders, texts: Texts) -> Sliders:
        ends = {"lowest": page.scores.written(self._lowest), "highest": page.scores.written(self._highest)}
        return replace(page, title=texts("remote_trap_score", sound=page.signals[self._position].label, **ends))

    def judge(self, page: Sliders) -> Checked:
        score = page.signals[self._position].score
        assert score is not None
        written = page.scores.written
        expected = f"{written(self._lowest)} to {written(self._highest)}"
        return Checked(passed=self._lowest <= score <= self._highest, expected=expected, given=written(score))


_DEMANDS: dict[str, type[Demand[Any]]] = {"choices": _Choices, "scales": _Category, "sliders": _Score, "typed": _Number}


def demand_for(page: Content, rng: Generator) -> Demand[Any]:
    """Draw a demand that fits the page."""
    return _DEMANDS[page.type](page, rng)
