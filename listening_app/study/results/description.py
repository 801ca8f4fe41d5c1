"""The report's account of how a study was run, taken from the design that its results were collected under."""

from collections.abc import Collection, Iterable

import analysis
import enhancer
from analysis.conditions import find
from listening_app.kinds.registry import kind_of
from listening_app.study.design.base import UNPROCESSED
from listening_app.study.design.condition import Condition
from listening_app.study.design.model import Design, make_design
from listening_app.study.folder import Study
from listening_app.study.manifest import Manifest, StimulusSet, correction_notes
from listening_app.study.results import playback_description, remote_tables, speech_description
from listening_app.study.results.speech_description import file_name
from listening_app.study.results.store import SessionFile
from listening_app.study.results.wording import listed

_METHODS = {
    "bil-uv": "the bilateral Kalman enhancer of Kavalekalam et al. with the unvoiced model",
    "bil-vuv": "the bilateral Kalman enhancer of Kavalekalam et al. with the voiced-unvoiced model",
    "bin-uv": "the binaural Kalman enhancer of Kavalekalam et al. with the unvoiced model",
    "bin-vuv": "the binaural Kalman enhancer of Kavalekalam et al. with the voiced-unvoiced model",
    "mmse-ggp": "MMSE-GGP",
    "pmbe": "PMBE",
    "twochss": "TwoChSS",
    "ts-wf": "TS-WF",
}
_SCENES = {
    "anechoic": "The talker was placed at {azimuth:g}° by an anechoic head-related impulse response ({head}).",
    "room": "The talker ({azimuth:g}°) and nine interferers were placed in a simulated room with RT60 0.4 s ({head}).",
}


def describe(study: Study, sessions: list[SessionFile], *, simulated: bool) -> "analysis.StudyInfo":
    """The facts about a study that its tables do not hold."""
    designs = {session.header.test: make_design(session.header.design) for session in sessions}
    manifest = Manifest.read(study)
    built = {test: StimulusSet(study, test, manifest) for test in designs if test in manifest.tests}
    mixed = {test: design for test, design in designs.items() if test in design.mixture_tests}
    conditions = {name: c for test, design in mixed.items() for name, c in design.conditions_of(test).items()}
    some = next(iter(mixed.values() or designs.values()))
    methods = []
    spoken = [test for test, design in mixed.items() if not design.section(test).own_speech]
    if mixed:
        trained = any(condition.trained for condition in conditions.values())
        methods += _material(some, manifest, spoken, trained=trained) if spoken else _own_speech(some, trained=trained)
        methods += [_condition(name, condition) + _look_ahead(condition) for name, condition in conditions.items()]
        if any(design.section(test).in_each_noise for test, design in mixed.items()):
            methods += speech_description.answering(study, some, sessions, simulated=simulated)
    methods += correction_notes(stimulus for test in designs for stimulus in manifest.of(test))
    methods += [kind_of(test).methods(design) for test, design in designs.items()]
    if simulated:
        methods.append(_simulation(designs, sessions[0].header.simulation_seed))
    else:
        methods.append(playback_description.equipment(some, sessions))
        methods.append(remote_tables.methods(study.design, sessions))
        methods += speech_description.prescribed_gain(some)
    for test, stimuli in built.items():
        own = [session for session in sessions if session.header.test == test]
        methods.append(playback_description.condition_levels(kind_of(test).title, stimuli, designs[test], own))
    versions = listed(sorted({session.header.version for session in sessions}))
    methods.append(f"Stimuli and orders came from seed {some.seed}; sessions ran in listenlab {versions}.")

    rated = {name for session in sessions for step in session.plan for name in step.signals}
    heard = {step.condition for session in sessions for step in session.plan}
    chosen = find(sorted(rated | heard - {""}), study.design.analysis.baseline) or study.design.analysis.baseline
    in_sentences = [name for name in conditions if name in heard]
    return analysis.StudyInfo(
        title=study.title,
        methods=tuple(sentence for sentence in methods if sentence),
        deviations=tuple(_deviations(designs, built, sessions, simulated)),
        synthetic_voice=bool(spoken) and not some.speech.recorded,
        simulated=simulated,
        conditions=tuple(conditions),
        baseline=_baseline(chosen, in_sentences, rated, next(iter(in_sentences), None)),
        mushra_baseline=_baseline(chosen, rated, heard),
        overrules={name: (rule.excluded, rule.reason) for name, rule in study.design.analysis.overrule.items()},
        seed=some.seed,
        margin=study.design.analysis.margin or None,
        failed_checks=remote_tables.failed_checks(study, sessions),
    )


def _baseline(chosen: str, own: Collection[str], others: Collection[str], otherwise: str | None = None) -> str | None:
    """The baseline of the tests that play the `own` conditions, where the other tests play the `others`.

    A misspelt choice is passed on, so that the report names it in a caution.
    """
    if chosen and (chosen in own or chosen not in others):
        return chosen
    return UNPROCESSED if UNPROCESSED in own else otherwise


def _material(design: Design, manifest: Manifest, tests: Iterable[str], *, trained: bool) -> list[str]:
    talkers = sorted({t for test in tests if test in manifest.tests for t in manifest.tests[test].talkers.values()})
    who = f"talkers {listed(talkers)}" if len(talkers) > 1 else f"folder {file_name(design.speech.corpus)}"
    who = f"talker {design.speech.talkers[0]}" if len(design.speech.talkers) == 1 else who
    voice = f"recordings from the GRID corpus (Cooke et al., 2006; {who})"
    noise = f"the recording {file_name(design.noise.file)}" if design.noise.file else "babble of a synthetic voice"
    if design.speech.sentence_list:
        voice = f"recordings listed in {file_name(design.speech.sentence_list)}"
        voice += f" (talkers {listed(talkers)})" if len(talkers) > 1 else ""
    named = {name: own for test in tests for name, own in design.noises_of(test).items()}
    if named:
        otherwise = "" if all(map(design.noises_of, tests)) else f" in the sentence tests, and otherwise {noise}"
        noise = listed(speech_description.named_noise(name, own) for name, own in named.items()) + otherwise
    sentences = [
        f"The sentences were {voice if design.speech.recorded else 'GRID sentences spoken by a synthetic voice'}, "
        f"at {design.speech.sample_rate / 1000:g} kHz. The noise was {noise}, and led and trailed each sentence.",
        "SNR is the active speech level less the level of the noise during the words.",
    ]
    if design.scene.kind != "none":
        head = file_name(design.scene.sofa) or "MIT KEMAR"
        sentences.append(_SCENES[design.scene.kind].format(azimuth=design.scene.azimuth_deg, head=head))
    if trained:
        count = design.speech.training_sentences
        sentences.append(f"Models were trained on {count} sentences and a stretch of noise that no listener heard.")
        if len(named) > 1:
            sentences.append("Each noise had its own models.")
    return sentences


def _own_speech(design: Design, *, trained: bool) -> list[str]:
    noise = "the experimenter's recording" if design.noise.file else "babble of a synthetic voice"
    sentences = [
        f"The experimenter's clean speech was mixed with noise ({noise}) at {design.speech.sample_rate / 1000:g} kHz.",
        "SNR is the active speech level less the level of the noise during the words.",
    ]
    if design.scene.kind != "none":
        sentences.append(
            f"The scene was of the kind “{design.scene.kind}”, with the talker at {design.scene.azimuth_deg:g}°."
        )
    if trained:
        voice = "recordings from a corpus" if design.speech.recorded else "a synthetic voice"
        sentences.append(f"Models were trained on {voice}, and on a stretch of noise that no listener heard.")
    return sentences


def _condition(name: str, condition: Condition) -> str:
    if not condition.processed:
        return f"{name} was the unprocessed mixture."
    if condition.method:
        source = _METHODS[condition.method]
        if condition.estimator != "codebook":
            source += f", its parameters from listenlab's {condition.estimator} estimator"
        elif condition.method in enhancer.MODEL_METHODS:
            model = "trained codebook" if condition.trained else "listenlab's built-in general model"
            source += f" ({model}, {condition.form} form)"
    elif condition.folder:
        source = "a method run outside listenlab"
    else:
        source = f"the function {condition.function}" if condition.function else f"`{' '.join(condition.command)}`"
    if condition.mix == 1:
        return f"{name} was the output of {source}."
    return f"{name} was {condition.mix:.0%} the output of {source}, and {1 - condition.mix:.0%} the mixture."


def _look_ahead(condition: Condition) -> str:
    """A further sentence: a method that sees the future does better than it could in a hearing aid."""
    if not condition.processed:
        return ""
    if not condition.method:
        return " Its look-ahead is not known to listenlab."
    seconds = enhancer.look_ahead_s(condition.method, condition.estimator, condition.form)
    if seconds is None:
        return " Its look-ahead was the whole stimulus, so it could not run live."
    length = f"{1000 * seconds:g} ms" if seconds < 1 else f"{seconds:g} s"
    return f" Its look-ahead was at most {length}."


def _simulation(designs: dict[str, Design], seed: int | None) -> str:
    assumptions = dict.fromkeys(kind_of(test).assumptions(design) for test, design in designs.items())
    opening = f"The listeners were simulated (seed {seed}) and heard nothing: their answers only reflect assumptions."
    origins = dict.fromkeys(design.simulation.origin for design in designs.values())
    return " ".join(sentence for sentence in (opening, *origins, *assumptions) if sentence)


def _deviations(
    designs: dict[str, Design], built: dict[str, StimulusSet], sessions: list[SessionFile], simulated: bool
) -> list[str]:
    found = []
    for test, stimuli in built.items():
        found += [note for note in stimuli.catalogue.deviations if note not in found]  # tests may share a noise
        found += kind_of(test).deviations(designs[test], stimuli)
    if len({stimuli.catalogue.revisions for stimuli in built.values() if stimuli.catalogue.talkers}) > 1:
        found.append("The tests were built by different releases, so a condition may not sound the same in each.")
    if not simulated:
        found += playback_description.faults(sessions) + remote_tables.deviations(sessions)
    for session in sessions:
        if (tally := session.tally).answered < tally.planned:
            found.append(f"{session.header.listener} has done {tally} in the {session.header.test} test.")
    return found
