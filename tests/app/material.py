"""Small stand-ins for speech and noise."""

import numpy as np
import soundfile
import tomlkit

import stimuli
from listening_app.session.simulation import SimulatedFrontEnd, SimulatedListener
from listening_app.study import Study
from listening_app.study.design.studyfile import assign, read_document
from listening_app.study.manifest import StimulusSet
from listening_app.study.results.sessions import open_session

SMALL_STUDY = """
# A comment that must survive.
title = "Small <b>study</b>"

[speech]
corpus = "corpus"
training_sentences = 10

[noise]
file = "noise.wav"

[conditions.strong]
method = "pmbe"

[conditions.gentle]
method = "pmbe"
mix = 0.85

[intelligibility]
conditions = ["unp", "strong", "gentle"]
snrs_db = [-4, 0] # the SNRs
sentences_per_cell = 2
practice_sentences = 1
spare_sentences = 2
block_trials = 6

[srt]
conditions = ["unp", "strong"]
sentences_per_condition = 5
lowest_snr_db = -10
highest_snr_db = 2
step_db = 4
practice_sentences = 0
spare_sentences = 1

[mushra]
conditions = ["unp", "strong"]
items = 2
sentences_per_item = 2
"""


def vowel(seed, rate=16000, seconds=0.5):
    """A gliding harmonic sound between silences."""
    rng = np.random.default_rng(seed)
    t = np.arange(round(seconds * rate)) / rate
    phase = 2 * np.pi * np.cumsum(rng.uniform(100, 180) * (1 + 0.3 * t)) / rate
    sound = sum(rng.uniform(0.2, 1) / k * np.sin(k * phase) for k in range(1, 16)) * np.hanning(len(t)) ** 0.5
    return np.pad(0.05 * sound, rate // 5) + 1e-5 * rng.standard_normal(len(t) + 2 * (rate // 5))


def write_small_study(folder):
    (folder / "corpus" / "s1").mkdir(parents=True)
    names = np.random.default_rng(0).choice(stimuli.all_sentences(), 60, replace=False)
    for number, name in enumerate(names):
        soundfile.write(folder / "corpus" / "s1" / f"{name}.wav", vowel(number), 16000)
    soundfile.write(folder / "noise.wav", 0.05 * np.random.default_rng(1).standard_normal(12 * 8000), 8000)
    (folder / "study.toml").write_text(SMALL_STUDY)
    return Study.open(folder)


def write_audio_folder(folder, items=("a", "b"), conditions=("low", "high"), rate=48000, seconds=1.0):
    """Stereo noise for a MUSHRA study on the user's own audio."""
    rng = np.random.default_rng(2)
    for item in items:
        reference = 0.1 * rng.standard_normal((round(seconds * rate), 2))
        for name in ("reference", *conditions):
            (folder / name).mkdir(parents=True, exist_ok=True)
            error = 0.02 * rng.standard_normal(reference.shape) * (name != "reference")
            soundfile.write(folder / name / f"{item}.wav", reference + error, rate, "FLOAT")
    return folder


def edited(study, **changes):
    """The study after editing its file; `a__b=1` sets a.b."""
    document = read_document(study.file)
    for dotted, value in changes.items():
        assign(document, tuple(dotted.split("__")), value)
    study.file.write_text(tomlkit.dumps(document), encoding="utf-8")
    return Study.open(study.folder)


def sit(study, listener, test="intelligibility", steps=10**6):
    """Store a session as a real listener's, with a simulated one's answers."""
    material = StimulusSet.open(study, test)
    with open_session(material, listener) as session:
        front_end = SimulatedFrontEnd(SimulatedListener(study.design.simulation, 0, listener), session, material)
        for _ in range(steps):
            if not front_end.take_step():
                break
    return session
