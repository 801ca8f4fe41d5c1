"""A whole study.toml: the shared sections, one section for each kind of test, and the rules between them."""

import functools
import re
from collections.abc import Iterable
from typing import Any, Self

from pydantic import create_model, model_validator

import enhancer
from listening_app.errors import ListenlabError
from listening_app.kinds.kind import Kind
from listening_app.kinds.registry import all_kinds, kind_of
from listening_app.locales.texts import Texts
from listening_app.study.design.base import HIDDEN_REFERENCE, UNPROCESSED, DesignProblem, KindSettings, Section
from listening_app.study.design.condition import Condition
from listening_app.study.design.declaring import setting
from listening_app.study.design.evaluation import Analysis, Simulation
from listening_app.study.design.remote import Remote
from listening_app.study.design.sitting import Listeners, Playback, Session
from listening_app.study.design.speech import FEWEST_TRAINING_SENTENCES, NOISE_MARK, NamedNoise, Noise, Scene, Speech
from stimuli.materials.grid import GRID
from stimuli.materials.material import SentenceMaterial

FORMAT = 1

STANDARD_CONDITIONS = {
    UNPROCESSED: Condition(),
    "nr100": Condition(method="bil-vuv"),
    "nr85": Condition(method="bil-vuv", mix=0.85),
    "learned": Condition(method="bil-vuv", estimator="learned"),
    "causal": Condition(method="bil-vuv", estimator="causal"),
    **{method: Condition(method=method) for method in enhancer.METHODS},
}


def condition_name_problem(name: str, known: Iterable[str]) -> str:
    """What is wrong with this name for a condition, or empty."""
    if not name.strip() or name.lower() == HIDDEN_REFERENCE or re.fullmatch(r"anchor\d+", name.lower()):
        return "this name is reserved; choose another"
    if name.casefold() in {other.casefold() for other in known if other != name}:
        return "it differs from another condition only in letter case"
    return ""


class Design(Section):
    """The settings of a study. `make_design` makes one, which also has an attribute for each kind of test."""

    format: int = setting(
        FORMAT, "File format", "The version of the study file's layout. listenlab sets it.", look="fixed", ge=1
    )
    title: str = setting("", "Title", "It heads the report. If it is empty, the folder's name is used.", shown="first")
    seed: int = setting(1, "Seed", "The same seed gives the same audio and the same orders.", shown="first", ge=0)
    speech: Speech = setting(Speech(), "Speech", "The sentences that are mixed with noise.")
    noise: Noise = setting(Noise(), "Noise and scene", "The noise that speech is mixed with, and where both are heard.")
    noises: dict[str, NamedNoise] = setting(
        {},
        "Several noises",
        "To compare noises, name each here. The sentence tests are then run in each of them, instead of the "
        "recording above.",
        shown="if set",
        defines="noise",
        name=("Name", "The noise's name in the results, such as cafe."),
    )
    listeners: Listeners = setting(Listeners(), "Level and listeners", "How loud the sounds are, and who hears them.")
    scene: Scene = setting(Scene(), "Noise and scene", "The noise that speech is mixed with, and where both are heard.")
    conditions: dict[str, Condition] = setting(
        {},
        "Conditions",
        "A condition is one version of the audio, such as the noisy speech or your enhancer's output.",
        shown="first",
        defines="condition",
        name=("Name", "The condition's name in the results. Listeners do not see it."),
    )
    playback: Playback = setting(Playback(), "Level and listeners", "How loud the sounds are, and who hears them.")
    session: Session = setting(
        Session(), "Texts and questions", "What listeners read and are asked, besides a test's instructions."
    )
    remote: Remote = setting(Remote(), "Browser", "These settings apply only to listeners in a browser.")
    analysis: Analysis = setting(Analysis(), "Analysis", "Choices for the report. They can be changed at any time.")
    simulation: Simulation = setting(
        Simulation(),
        "Simulation",
        "What simulated listeners answer from. These figures are assumptions, and say nothing about any method.",
    )

    @model_validator(mode="after")
    def _conditions_fit(self) -> Self:
        if unknown := sorted({*self.session.test_order} - {kind.name for kind in all_kinds()}):
            raise DesignProblem(f"there is no kind of test called {unknown[0]!r}", "session", "test_order")
        if not self.tests:
            sections = ", ".join(f"[{kind.name}]" for kind in all_kinds())
            raise DesignProblem(
                f"no test is enabled; add one of {sections}", in_form="tick at least one test under “Study”"
            )
        known = self.known_conditions
        for name in self.conditions:
            if problem := condition_name_problem(name, known):
                raise DesignProblem(problem, "conditions", name)
        for test in self.tests:
            for name in self.section(test).mixed_conditions:
                if name not in known:
                    cure = f"define it under [conditions], or use one of {', '.join(known)}"
                    raise DesignProblem(
                        f"{name!r} is not a condition; {cure}",
                        test,
                        "conditions",
                        in_form=f"{name!r} is not a condition; untick it, or add it under “Conditions”",
                    )
                if known[name].method in enhancer.BINAURAL_METHODS and self.scene.kind == "none":
                    raise DesignProblem(
                        f'{name!r} needs two ears; set scene.kind = "anechoic"',
                        test,
                        "conditions",
                        in_form=f"{name!r} needs two ears; choose such a scene under “Noise and scene”",
                    )
        return self

    @model_validator(mode="after")
    def _speech_and_noises_fit(self) -> Self:
        trained = [name for name, condition in self.conditions_of(*self.tests).items() if condition.trained]
        if trained and self.speech.training_sentences < FEWEST_TRAINING_SENTENCES:
            cure = f'keep {FEWEST_TRAINING_SENTENCES} or more, or give that condition codebook = "general"'
            raise DesignProblem(
                f"{trained[0]!r} is trained on them; {cure}",
                "speech",
                "training_sentences",
                in_form=f"{trained[0]!r} is trained on them; keep {FEWEST_TRAINING_SENTENCES} or more, "
                "or give that condition the ready-made model",
            )
        for name, noise in self.noises.items():
            if not name.strip() or NOISE_MARK.strip() in name:
                raise DesignProblem("a noise needs a name, without a vertical bar", "noises", name)
            if noise.talker and (noise.talker in self.speech.talkers or not self.speech.recorded):
                raise DesignProblem(
                    "name a recorded talker who is not in speech.talkers",
                    "noises",
                    name,
                    "talker",
                    in_form="name a recorded talker who is not among the “Talkers” under “Speech”",
                )
        if self.noises and self.noise.file and all(self.noises_of(test) for test in self.mixture_tests):
            raise DesignProblem(
                "with [noises] it would not be heard; move it to a [noises.NAME], or remove those tables",
                "noise",
                "file",
                in_form="with several noises it would not be heard; empty this box, and add it to them",
            )
        for table, known in (("noises", self.noises), ("groups", self.listeners.groups)):
            if unknown := [name for name in getattr(self.simulation, table) if name not in known]:
                raise DesignProblem(f"it is not one of the study's {table}", "simulation", table, unknown[0])
        for test in self.tests:
            self.section(test).check_in(self)
        return self

    @model_validator(mode="after")
    def _texts_fit(self) -> Self:
        for key in self.session.texts:
            if problem := self.texts.override_problem(key):
                raise DesignProblem(problem, "session", "texts", key)
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        # The class is made at run time, so pickle cannot find it by name.
        return make_design, (self.model_dump(),)

    @property
    def material(self) -> SentenceMaterial:
        """GRID. A study on a lab's own sentences is refused: `study.material.built_material` serves both."""
        if self.speech.sentence_list:
            raise ListenlabError("This works only on GRID sentences, and the study has a sentence list of its own.")
        return GRID

    @property
    def texts(self) -> Texts:
        """Everything that this study's listeners read."""
        added = {key: text for kind in all_kinds() for key, text in kind.added_texts(self).items()}
        texts, fitted = Texts(self.session.language, self.session.texts, added), {}
        for test in self.tests:
            if keys := self.section(test).instruction_keys(self):
                fitted[f"instructions_{test}"] = "\n\n".join(map(texts, keys))
        return Texts(self.session.language, fitted | self.session.texts, added)

    @property
    def known_conditions(self) -> dict[str, Condition]:
        """The conditions that need no entry, and the study's own."""
        return STANDARD_CONDITIONS | self.conditions

    @property
    def tests(self) -> list[str]:
        """The names of the tests that are run, those that need another's results last. An absent test is not run."""
        names = dict.fromkeys([*self.session.test_order, *(kind.name for kind in all_kinds())])
        enabled = [name for name in names if self.section(name).enabled]
        return sorted(enabled, key=lambda test: bool(self.section(test).earlier_tests))

    @property
    def mixture_tests(self) -> list[str]:
        """The tests whose stimuli are made from the study's speech in its noise."""
        return [test for test in self.tests if self.section(test).mixed_conditions]

    def section(self, test: str) -> KindSettings:
        """The settings of a test. An unknown name is an error."""
        return kind_of(test).settings_in(self)

    def noises_of(self, test: str) -> dict[str, NamedNoise]:
        """The named noises that a test is run in, in alphabetical order. With none, it has the study's `noise`."""
        return dict(sorted(self.noises.items())) if self.section(test).in_each_noise else {}

    def conditions_of(self, *tests: str) -> dict[str, Condition]:
        """The conditions that these tests render from mixtures."""
        known = self.known_conditions
        sections = [section for section in map(self.section, tests) if section.enabled]
        return {name: known[name] for section in sections for name in section.mixed_conditions}

    # The first release had these under other names.
    grid_tests = mixture_tests
    grid_section = section


@functools.cache
def _with_sections(kinds: tuple[Kind[Any], ...]) -> type[Design]:
    sections: dict[str, Any] = {
        kind.name: (kind.settings, setting(kind.settings(enabled=False), kind.title, kind.about)) for kind in kinds
    }
    return create_model("Design", __base__=Design, **sections)


def design_class() -> type[Design]:
    """`Design`, with a section for each registered kind of test."""
    return _with_sections(all_kinds())


def make_design(content: dict[str, Any]) -> Design:
    """Check the content of a study.toml. Raises pydantic's ``ValidationError``."""
    return design_class().model_validate(content)
