"""Make the built-in models: enhancer/general.npz, or with --causal enhancer/causal.npz.

    pip install torch==2.13.0
    python scripts/make_general_model.py MATERIAL --checkpoint general.pt

MATERIAL holds speech/, with one file for each talker, and noise/babble_mixed/, noise/cafe/ and noise/environment/.
docs/credits.md lists the recordings. The causal network starts from the general one, so make that first.
A run that was stopped goes on from its checkpoint.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
from general_material import GeneralMixer, read, read_talkers

import enhancer
import stimuli
from enhancer.estimators.codebook.codebooks import Codebook
from enhancer.estimators.learned.network import Network
from enhancer.model import CAUSAL_MODEL, GENERAL_MODEL, Model
from enhancer.signals.spectra import RATE

GENERAL_STEPS = 4000
CAUSAL_STEPS = 150


def with_codebooks(network: Network, material: Path) -> Model:
    """A model of the network, rounded to 16 bits, and of the codebooks that the printed form needs."""
    speech = [talker[: 5 * RATE] for talker in read_talkers(material, RATE)]
    noise = [read(path, RATE)[: 20 * RATE] for path in stimuli.find_audio(material / "noise" / "babble_mixed")]
    rounded = tuple(matrix.astype(np.float16).astype(np.float32) for matrix in network.weights)
    codebooks = enhancer.train(speech, noise, RATE, general=True).codebooks
    # With a network, the tempered form's chain is never used. Its pause alone is kept, for a smaller file.
    pause = Codebook(codebooks.chain.line_spectral_frequencies[:1], codebooks.chain.excitation_variance[:1])
    return Model(replace(codebooks, chain=pause, transitions=np.ones((1, 1))), replace(network, weights=rounded))


def main() -> None:
    """Train and save the model."""
    from general_training import train_network  # only training needs torch

    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("material", type=Path)
    parser.add_argument("--checkpoint", type=Path, required=True)
    parser.add_argument("--causal", action="store_true")
    parser.add_argument("--steps", type=int, help=f"({GENERAL_STEPS}, or {CAUSAL_STEPS} with --causal)")
    parser.add_argument("-o", "--output", type=Path)
    args = parser.parse_args()

    steps, output = (CAUSAL_STEPS, CAUSAL_MODEL) if args.causal else (GENERAL_STEPS, GENERAL_MODEL)
    steps, output = args.steps or steps, args.output or output
    network = train_network(GeneralMixer(args.material, causal=args.causal, seed=0), steps, args.checkpoint)
    with_codebooks(network, args.material).save(output)
    print(f"Wrote {output}. Raise enhancer.REVISION if it replaces a released model.")


if __name__ == "__main__":
    main()
