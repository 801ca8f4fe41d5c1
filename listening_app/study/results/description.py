"""The report's account of how a study was run, taken from the design that its results were collected under."""

from collections.abc import Iterable

import analysis
from listening_app.study.design.model import UNPROCESSED, Condition, Design, Test
from listening_app.study.folder import Study
from listening_app.study.manifest import Manifest, correction_notes
from listening_app.study.results.store import SessionFile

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
_FEWEST_ITEMS = 5
_LONGEST_ITEM_S = 12


def describe(study: Study, sessions: list[SessionFile], *, simulated: bool) -> "analysis.StudyInfo":
    designs = {session.header.test: Design.model_validate(session.header.design) for session in sessions}
    manifest = Manifest.read(study)
    grid = {test: design for test, design in designs.items() if test in design.grid_tests}
    conditions = {name: c for test, design in grid.items() for name, c in design.conditions_of(test).items()}
    some = next(iter(grid.values() or designs.values()))
    methods = []
    if grid:
        methods += _material(some, manifest, grid, trained=any(c.trained for c in conditions.values()))
        methods += [_condition(name, condition) for name, condition in conditions.items()]
    methods += correction_notes(stimulus for test in designs for stimulus in manifest.of(test))
    methods += [_procedure(design, test) for test, design in designs.items()]
    methods += [_simulation(some, sessions[0].header.simulation_seed)] if simulated else _playback(some, sessions)
    versions = _listed(sorted({session.header.version for session in sessions}))
    methods.append(f"Stimuli and orders came from seed {some.seed}; sessions ran in listenlab {versions}.")

    chosen = study.design.analysis.baseline
    rated = {name for session in sessions for step in session.plan for name in step.signals}
    heard = {step.condition for session in sessions for step in session.plan}
    return analysis.StudyInfo(
        title=study.title,
        methods=tuple(methods),
        deviations=tuple(_deviations(designs, manifest, sessions, simulated)),
        synthetic_voice=bool(grid) and not some.speech.corpus,
        simulated=simulated,
        conditions=tuple(conditions),
        baseline=_baseline(chosen, [name for name in conditions if name in heard], rated),
        mushra_baseline=chosen if chosen in rated else UNPROCESSED if UNPROCESSED in rated else None,
        overrules={name: (rule.excluded, rule.reason) for name, rule in study.design.analysis.overrule.items()},
        seed=some.seed,
    )


def _baseline(chosen: str, heard: list[str], rated: set[str]) -> str | None:
    """A misspelt choice is passed on, so that the analysis refuses it by name."""
    if chosen and (chosen in heard or chosen not in rated):
        return chosen
    return UNPROCESSED if UNPROCESSED in heard else next(iter(heard), None)


def _listed(values: Iterable[object]) -> str:
    words = [f"{value:g}".replace("-", "−") if isinstance(value, float) else str(value) for value in values]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def _file_name(path: str) -> str:
    return path.replace("\\", "/").rstrip("/").rpartition("/")[2]


def _material(design: Design, manifest: Manifest, tests: Iterable[Test], *, trained: bool) -> list[str]:
    talkers = sorted({t for test in tests if test in manifest.tests for t in manifest.tests[test].talkers.values()})
    who = f"talkers {_listed(talkers)}" if len(talkers) > 1 else f"folder {_file_name(design.speech.corpus)}"
    who = f"talker {design.speech.talkers[0]}" if len(design.speech.talkers) == 1 else who
    voice = f"recordings from the GRID corpus (Cooke et al., 2006; {who})"
    noise = f"the recording {_file_name(design.noise.file)}" if design.noise.file else "babble of a synthetic voice"
    sentences = [
        f"The sentences were {voice if design.speech.corpus else 'GRID sentences spoken by a synthetic voice'}, "
        f"at {design.speech.sample_rate / 1000:g} kHz. The noise was {noise}, and led and trailed each sentence.",
        "SNR is the active speech level less the level of the noise during the words.",
    ]
    if design.scene.kind != "none":
        head = _file_name(design.scene.sofa) or "MIT KEMAR"
        sentences.append(_SCENES[design.scene.kind].format(azimuth=design.scene.azimuth_deg, head=head))
    if trained:
        count = design.speech.training_sentences
        sentences.append(f"Models were trained on {count} sentences and a stretch of noise that no listener heard.")
    return sentences


def _condition(name: str, condition: Condition) -> str:
    if not condition.processed:
        return f"{name} was the unprocessed mixture."
    if condition.method:
        source = _METHODS[condition.method]
        if condition.estimator == "learned":
            source += ", its parameters from listenlab's learned estimator"
        elif condition.method.startswith(("bil", "bin")):
            source += (
                f" ({'general' if condition.codebook == 'general' else 'trained'} codebook, {condition.form} form)"
            )
    elif condition.folder:
        source = "a method run outside listenlab"
    else:
        source = f"the function {condition.function}" if condition.function else f"`{' '.join(condition.command)}`"
    if condition.mix == 1:
        return f"{name} was the output of {source}."
    return f"{name} was {condition.mix:.0%} the output of {source}, and {1 - condition.mix:.0%} the mixture."


def _procedure(design: Design, test: Test) -> str:
    if test == "intelligibility":
        fixed = design.intelligibility
        return (
            f"The intelligibility test had {fixed.sentences_per_cell} sentences for each condition at each of "
            f"{_listed(fixed.snrs_db)} dB SNR, after {fixed.practice_sentences} practice trials with feedback. Each "
            "sentence was heard once, in random order, and sentences rotated through the cells across listeners."
        )
    if test == "srt":
        srt = design.srt
        return (
            f"The adaptive test interleaved one track of {srt.sentences_per_condition} sentences for each condition, "
            f"seeking {srt.target:.0%} of keywords correct on a {srt.step_db:g} dB grid between "
            f"{_listed([srt.snrs_db[0], srt.snrs_db[-1]])} dB SNR."
        )
    mushra = design.mushra
    material = f"{mushra.sentences_per_item} sentences at {_listed([mushra.snr_db])} dB SNR"
    subset = f" Each listener rated {mushra.items_per_listener} items." if mushra.items_per_listener else ""
    return (
        f"Each MUSHRA item was {material if mushra.from_grid else 'supplied by the experimenter'}. Listeners heard the "
        f"signals and practised a page first; signals stood in random order, and one had to be given 100.{subset}"
    )


def _simulation(design: Design, seed: int | None) -> str:
    model = design.simulation
    midpoints = _listed([model.colour_midpoint_db, model.letter_midpoint_db, model.digit_midpoint_db])
    benefits = _listed(f"{name} {benefit:g} dB" for name, benefit in model.benefit_db.items()) or "none"
    quality = _listed(f"{name} {score:g}" for name, score in model.quality.items()) or "50"
    keywords = (
        f"Keywords followed logistic functions with midpoints of {midpoints} dB (colour, letter, digit), a scale of "
        f"{model.scale_db:g} dB and {model.lapse:.0%} lapses. Assumed benefits: {benefits}. "
    )
    return (
        f"The listeners were simulated (seed {seed}) and heard nothing: their answers only reflect assumptions. "
        f"{keywords if design.grid_tests else ''}Assumed MUSHRA means: {quality}."
    )


def _playback(design: Design, sessions: list[SessionFile]) -> list[str]:
    played = [r for session in sessions for r in (*session.hearings.values(), *session.responses.values())]
    played = [record for record in played if "device" in record]
    devices = sorted({" through ".join(filter(None, [record["headphones"], record["device"]])) for record in played})
    ears = [{"both": "both ears"}.get(ear, f"the {ear} ear") for ear in sorted({record["ears"] for record in played})]
    calibrated = any(record["calibrated"] for record in played)
    level = f"a calibrated {design.playback.level_db_spl:g} dB SPL" if calibrated else "an uncalibrated level"
    return [f"Sound was played to {' or '.join(ears)} at {level} ({'; '.join(devices)})."]


def _deviations(
    designs: dict[Test, Design], manifest: Manifest, sessions: list[SessionFile], simulated: bool
) -> list[str]:
    found = []
    if "mushra" in designs and "mushra" in manifest.tests:
        lengths = {stimulus.item: stimulus.seconds for stimulus in manifest.of("mushra")}
        mushra = designs["mushra"].mushra
        found += manifest.tests["mushra"].deviations
        if len(lengths) < _FEWEST_ITEMS:
            found.append(f"MUSHRA had {len(lengths)} items, where BS.1534-3 asks for {_FEWEST_ITEMS} or more.")
        if long := [item for item, seconds in lengths.items() if seconds > _LONGEST_ITEM_S]:
            found.append(
                f"{len(long)} MUSHRA items lasted over {_LONGEST_ITEM_S} s (up to {max(lengths.values()):.0f} s)."
            )
        anchors = {s.condition for s in manifest.of("mushra") if s.condition.startswith("anchor")}
        if len(anchors) < 2 and not manifest.tests["mushra"].deviations:
            found.append(f"MUSHRA had {'one anchor' if anchors else 'no anchor'}, where BS.1534-3 asks for two.")
        if 0 < mushra.training_items < (mushra.items_per_listener or len(lengths)):
            found.append(f"MUSHRA training covered {mushra.training_items} of the items, not all.")
        if fitted := sum(bool(stimulus.warnings) for stimulus in manifest.of("mushra")):
            found.append(f"{fitted} MUSHRA signals differed from their reference in length or sample rate.")
    uncalibrated = {
        session.header.listener
        for session in sessions
        for record in (*session.hearings.values(), *session.responses.values())
        if not simulated and record.get("calibrated") is False
    }
    if uncalibrated:
        found.append(f"The level was not calibrated for {_listed(sorted(uncalibrated))}.")
    for session in sessions:
        done, planned = session.progress
        if done < planned:
            found.append(f"{session.header.listener} has done {done} of {planned} in the {session.header.test} test.")
    return found
