"""The report's account of a lab's own sentences, of named noises, and of the gain that listeners got."""

from listening_app.study.design.model import Design
from listening_app.study.design.speech import NamedNoise
from listening_app.study.folder import Study
from listening_app.study.material import built_material
from listening_app.study.results.review import read_decisions, typed_answers
from listening_app.study.results.store import SessionFile
from listening_app.study.results.wording import listed


def file_name(path: str) -> str:
    """A path's last part: the report may be passed on, and names no folder."""
    return path.replace("\\", "/").rstrip("/").rpartition("/")[2]


def named_noise(name: str, noise: NamedNoise) -> str:
    """Such as ``cafe (the recording cafe.wav)``."""
    kinds = {
        "recording": f"the recording {file_name(noise.file)}",
        "speech-shaped": "steady noise with the long-term spectrum of the test's sentences",
        "talker": f"one competing talker, {noise.talker or file_name(noise.file)}, with long pauses shortened",
        "babble": "babble of a synthetic voice",
    }
    return f"{name} ({kinds[noise.kind]})"


def answering(study: Study, design: Design, sessions: list[SessionFile], *, simulated: bool) -> list[str]:
    """How sentences were answered and scored, where that is not GRID's way."""
    speech, sentences = design.speech, []
    if speech.sentence_list and speech.response == "closed":
        sizes = " × ".join(str(len(slot.choices)) for slot in built_material(study).slots)
        sentences.append(f"Listeners chose a word in each slot of a closed set ({sizes} choices).")
    elif speech.response == "spoken":
        sentences.append(
            "Listeners repeated each sentence, and an experimenter who was not shown the condition marked its keywords."
        )
    elif speech.response == "typed":
        decided = read_decisions(study.results_folder(simulated=simulated)).keys() & typed_answers(sessions).keys()
        sentences.append(
            "Listeners typed what they heard. A keyword counted in any order, whatever its case and punctuation, and "
            "in any listed spelling."
        )
        if decided:
            sentences.append(
                f"A review that was blind to listener and condition changed {len(decided)} of the different "
                "answers' scores."
            )
        if groups := ["/".join(group) for group in study.design.speech.alternatives]:
            sentences.append(f"These spellings counted as one throughout: {listed(groups)}.")
    if speech.scoring == "sentence":
        sentences.append("A sentence was scored as one keyword, which was right only if all of its own were.")
    return sentences


def prescribed_gain(design: Design) -> list[str]:
    """What was added to every sound."""
    if design.listeners.gain == "none":
        return []
    return [
        "Every sound of every condition was amplified, after processing, by the NAL-R gain (Byrne and Dillon, 1986) "
        "for that listener's ear, with a linear filter without delay. Nominal levels are those before the gain."
    ]
