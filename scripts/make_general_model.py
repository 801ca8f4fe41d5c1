"""Make enhancer/general.npz, the model that `enhance` uses when it is given none.

It is trained on built-in material alone: the built-in voice at many pitches, paces and colourings, and babble of it.
"""

import argparse
from pathlib import Path

import numpy as np

import enhancer
import stimuli
from enhancer.model import GENERAL_MODEL

RATE = 8000


def coloured(sentence: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Tilt and ripple the spectrum by a few dB, as other talkers and microphones do."""
    ripples = np.arange(1, 6)
    position = np.sqrt(2 * np.fft.rfftfreq(len(sentence)))
    gain_db = np.sum(np.cos(np.pi * np.outer(position, ripples)) * rng.normal(0, 4 / ripples**0.7), axis=1)
    return np.fft.irfft(np.fft.rfft(sentence) * 10 ** (gain_db / 20), len(sentence))


def main() -> None:
    """Train and save the model."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sentences", type=int, default=200)
    parser.add_argument("-o", "--output", type=Path, default=GENERAL_MODEL)
    args = parser.parse_args()

    rng = np.random.default_rng(0)
    speech = [
        stimuli.synthesise(str(name), sample_rate=RATE, pitch=rng.uniform(0.85, 1.3), pace=rng.uniform(0.85, 1.15))
        for name in rng.choice(stimuli.all_sentences(), args.sentences, replace=False)
    ]
    babble = stimuli.make_babble(speech[:40], 60, RATE, seed=0, talkers=32)
    enhancer.train([coloured(sentence, rng) for sentence in speech], [babble], RATE, general=True).save(args.output)
    print(f"Wrote {args.output}. Raise enhancer.REVISION if it replaces a released model.")


if __name__ == "__main__":
    main()
