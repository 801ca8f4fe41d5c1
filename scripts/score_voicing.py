"""Print what the voiced model adds to the STOI of the unvoiced one at 0 dB, with the estimated and the true pitch.

Each talker gets codebooks of their own. The true pitch and voicing are those that the estimator finds in clean speech.
"""

import argparse
from pathlib import Path

import numpy as np
from pystoi import stoi

import enhancer
import stimuli
from enhancer.estimators.learned.examples import phrases
from enhancer.estimators.pitch import track_pitch, with_voicing
from enhancer.kalman import analyse, normalised
from enhancer.signals.spectra import RATE
from enhancer.smoother import smooth

TALKERS = {"GRID s1, male": "grid/s1", "LibriSpeech 32, female": "training/speech/32.ogg"}
TESTED = 30


def scores(phrase: np.ndarray, noise: np.ndarray, model: enhancer.Model) -> list[float]:
    """STOI of the mixture; of the UV and the V-UV model; of V-UV with the true pitch; and of both printed forms."""
    clean, spoken = np.pad(phrase, ((RATE // 2, RATE // 2), (0, 0))), slice(RATE // 2, -RATE // 2)
    noisy, scale = normalised(clean + noise[: len(clean), None] * phrase.std() / noise[: len(clean)].std())
    parameters = analyse(noisy, model, "tempered").parameters
    heard = [noisy, smooth(noisy, parameters, None)]
    for signal in (noisy, clean / scale):
        pitch = track_pitch(signal, parameters, azimuth_deg=0, tempered=True)
        heard.append(smooth(noisy, with_voicing(parameters, *pitch, tempered=True), None))
    heard += [enhancer.enhance(noisy, RATE, model=model, method=name, form="printed") for name in ("bil-uv", "bil-vuv")]
    return [stoi(phrase[:, 0], signal[spoken, 0], RATE) for signal in heard]


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="holds grid/, training/ and noise/")
    data = parser.parse_args().data
    known, unknown = (
        stimuli.read_audio(data / "noise" / f"babble_{part}.flac", sample_rate=RATE)[0] for part in ("train", "test")
    )
    print("| Talker | UV | V-UV adds | With the true pitch | Printed UV | Printed V-UV adds |\n" + "| --- " * 6 + "|")
    for name, place in TALKERS.items():
        files = stimuli.find_audio(data / place)[::4]
        recordings = [stimuli.read_audio(file, sample_rate=RATE)[0][:, None] for file in files]
        found = [phrase for recording in recordings for phrase in phrases(recording, RATE, 3) if len(phrase) > RATE]
        model = enhancer.train(found[TESTED:], [known], RATE)
        rows = [scores(phrase, unknown[2 * number * RATE :], model) for number, phrase in enumerate(found[:TESTED])]
        noisy, unvoiced, voiced, true, printed, printed_voiced = np.mean(rows, axis=0)
        gains = unvoiced - noisy, voiced - unvoiced, true - unvoiced, printed - noisy, printed_voiced - printed
        print(f"| {name} | " + " | ".join(f"{gain:+.3f}" for gain in gains) + " |")


if __name__ == "__main__":
    main()
