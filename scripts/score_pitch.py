"""Score the pitch estimator against the laryngograph of the FDA database, clean and in 3 dB babble.

    python scripts/score_pitch.py --data DATA

DATA holds the database's recordings and contours in pitch/, named as rl002.flac and rl002.f0ref, and NOISEX-92's
babble as noise/babble_test.flac.

A gross error is a frame that the laryngograph calls voiced and whose estimate is more than 20 % off, whether or not
the estimator calls it voiced. Sentences 2 to 12 in the training babble served to set the estimator's constants;
sentences 14 to 24 did not.
"""

import argparse
from pathlib import Path

import numpy as np

import enhancer
import stimuli

RATE = 8000
REFERENCE_STEP_S = 0.015


def score(files: list[Path], babble: np.ndarray | None, form: str) -> tuple[float, float, float]:
    """Percentages: gross errors, voiced frames called unvoiced, and unvoiced frames called voiced."""
    rng = np.random.default_rng(0)
    gross, missed, invented = [], [], []
    for file in files:
        audio = stimuli.read_audio(file, sample_rate=RATE)[0]
        audio -= audio.mean()
        if babble is not None:
            noise = babble[rng.integers(len(babble) - len(audio)) :][: len(audio)]
            # The speech level is that of the whole file, pauses included.
            audio = audio + noise * audio.std() / noise.std() / 10 ** (3 / 20)
        reference = np.loadtxt(file.with_suffix(".f0ref"))
        track = enhancer.estimate_pitch(audio, RATE, form=form)
        nearest = np.abs(track.time_s - REFERENCE_STEP_S * np.arange(len(reference))[:, None]).argmin(axis=1)
        voiced = reference > 0
        gross += list(np.abs(track.pitch_hz[nearest][voiced] / reference[voiced] - 1) > 0.2)
        missed += list(track.voicing[nearest][voiced] == 0)
        invented += list(track.voicing[nearest][~voiced] > 0)
    return 100 * float(np.mean(gross)), 100 * float(np.mean(missed)), 100 * float(np.mean(invented))


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="holds pitch/ and noise/")
    args = parser.parse_args()
    files = stimuli.find_audio(args.data / "pitch")
    held_out = [file for file in files if int(file.stem[2:]) > 12]
    babble = stimuli.read_audio(args.data / "noise" / "babble_test.flac", sample_rate=RATE)[0]
    print("| Form | Sentences | Noise | Gross errors | Voiced missed | Unvoiced called voiced |")
    print("| --- | --- | --- | --- | --- | --- |")
    for form, name, part in (("tempered", "all", files), ("tempered", "held out", held_out), ("printed", "all", files)):
        for condition, noise in (("none", None), ("3 dB babble", babble)):
            cells = " | ".join(f"{percent:.1f} %" for percent in score(part, noise, form))
            print(f"| {form} | {name} | {condition} | {cells} |")


if __name__ == "__main__":
    main()
