"""A condition in study.toml. Never change a default: see `comparability`."""

import re
import shlex
from typing import Any, Literal, Self

from pydantic import field_validator, model_validator

import enhancer
from enhancer.methods import DESCRIPTIONS
from listening_app.study.design.base import DesignProblem, Section
from listening_app.study.design.declaring import setting

_METHODS = {method: (f"{method}: {title}", sentence) for method, (title, sentence) in DESCRIPTIONS.items()}


class Condition(Section):
    """One way to treat the mixture. With no method, function, command or folder it is left as it is."""

    method: str = setting(
        "", "Method", "The enhancer that the mixture is passed through.", shown="first", choices=_METHODS
    )
    function: str = setting(
        "",
        "Python function",
        "It is called with the mixture and its sample rate, and returns the processed audio.",
        shown="first",
        look="function",
    )
    command: list[str] = setting(
        [],
        "Command",
        "It runs in the study's folder for each mixture. {input} and {output} stand for WAV files, and {python} for "
        "this Python.",
        shown="first",
        look="command",
    )
    folder: str = setting(
        "",
        "Processed files",
        "A folder of the study's mixtures, processed elsewhere and under the same names.",
        shown="first",
        look="folder",
    )
    mix: float = setting(
        1,
        "Mix (0 to 1)",
        "The processed share of what is heard. With 0.85, the other 15 % is the noisy mixture.",
        shown="first",
        ge=0,
        le=1,
    )
    estimator: Literal["codebook", "learned", "causal"] = setting(
        "codebook",
        "Estimator",
        "It tells the Kalman smoother what is speech and what is noise.",
        shown="first",
        choices={
            "codebook": ("Codebooks", "As in the paper, it matches stored spectra of speech and noise."),
            "learned": ("Neural network", "A small network does this, and hears the whole sentence."),
            "causal": ("Causal neural network", "A small network does this, and looks at most 25 ms ahead."),
        },
    )
    codebook: Literal["talker", "general"] = setting(
        "talker",
        "Model",
        "What the enhancer knows of speech and noise.",
        shown="first",
        choices={
            "talker": ("Trained for this study", "The build trains it on your speech and noise."),
            "general": (
                "Ready-made, built into listenlab",
                "It needs no training: it is a network that learnt from 225 English talkers, or their codebooks in the "
                "printed form. Below 0 dB SNR it cannot tell the talker from babble.",
            ),
        },
    )
    form: Literal["tempered", "printed"] = setting(
        "tempered",
        "Form",
        "Which version of the paper's equations is used.",
        choices={
            "tempered": ("Tempered", "It weighs the paper's parts differently, and does better in babble."),
            "printed": ("As printed", "It follows the paper to the letter, and can lower intelligibility."),
        },
    )
    match_loudness: bool = setting(
        False, "Match the loudness", "The processed sound is brought to the loudness of the mixture."
    )
    timeout_s: float = setting(
        60, "Time limit (s)", "Your function or command is ended if one file takes longer.", gt=0
    )

    @field_validator("command", mode="before")
    @classmethod
    def _words(cls, command: Any) -> Any:
        return shlex.split(command.replace("\\", "\\\\")) if isinstance(command, str) else command

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(map(bool, (self.method, self.function, self.command, self.folder))) > 1:
            raise DesignProblem("give only one of method, function, command and folder")
        if self.method and self.method not in enhancer.METHODS:
            raise DesignProblem(f"{self.method!r} is not one of {', '.join(enhancer.METHODS)}", "method")
        if self.function and not re.fullmatch(r"[\w.]+:[\w.]+", self.function):
            raise DesignProblem(
                'write it as "module:function"',
                "function",
                in_form="choose a file with “Browse…”, or write it as module:function",
            )
        if self.command and not all(mark in " ".join(self.command) for mark in ("{input}", "{output}")):
            raise DesignProblem("the command needs both {input} and {output}", "command")
        for key, default in (("estimator", "codebook"), ("codebook", "talker"), ("form", "tempered")):
            if getattr(self, key) != default and self.method not in enhancer.MODEL_METHODS:
                raise DesignProblem(f"it applies only with method = {', '.join(enhancer.MODEL_METHODS)}", key)
        if self.estimator != "codebook" and (self.codebook == "general" or self.form == "printed"):
            problem = f"the {self.estimator} estimator has neither a general codebook nor a printed form"
            raise DesignProblem(problem, "estimator")
        if self.mix != 1 and not self.processed:
            raise DesignProblem("a mix needs a method, function, command or folder", "mix")
        return self

    @property
    def processed(self) -> bool:
        """Whether anything is done to the mixture."""
        return bool(self.method or self.function or self.command or self.folder)

    @property
    def trained(self) -> bool:
        """Whether it needs a model trained on the study's own material."""
        return self.method in enhancer.MODEL_METHODS and self.codebook == "talker"

    def unused(self) -> dict[str, str]:
        """The choices that this method or model does not have."""
        if self.method not in enhancer.MODEL_METHODS:
            return dict.fromkeys(("estimator", "codebook", "form"), "the method has no model")
        if self.codebook == "general":
            return {"estimator": "the model is ready-made"}
        return {} if self.estimator == "codebook" else {"form": "the paper has no such estimator"}
