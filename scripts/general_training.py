"""Training a built-in network, for `make_general_model.py`.

This is `enhancer.estimators.learned.network` written in torch, whose 16-bit products halve the time. The features and
the loss are the package's own.
"""

import time
from pathlib import Path

import numpy as np
import torch
from general_material import GeneralMixer
from torch.nn.functional import conv2d, linear, pad

from enhancer.estimators.learned.examples import Example, stacked
from enhancer.estimators.learned.loss import loss_and_slope
from enhancer.estimators.learned.network import DILATIONS, TAPS, Network, layer_shapes, tap_offsets
from enhancer.model import GENERAL_MODEL, load_model

WIDTH = 192
HIDDEN = 160
BATCH = 24
FRESH = 8
"""New examples in each batch. The rest are drawn from the last `REMEMBERED`, since mixing is as slow as learning."""
REMEMBERED = 3000
LEARNING_RATE = 2.5e-3


def logits_of(layers: torch.nn.ModuleList, inputs: torch.Tensor, *, causal: bool) -> torch.Tensor:
    """The logits of the gains for features ``(examples, frames, inputs)``."""

    def through(number: int, values: torch.Tensor) -> torch.Tensor:
        return linear(values, layers[number].weight.bfloat16(), layers[number].bias.bfloat16())

    state = through(0, inputs.bfloat16())
    for block in range(len(DILATIONS)):
        layer, offsets = layers[2 * block + 1], tap_offsets(block, causal=causal)
        # As an image one row high with its channels last, which is the form that torch convolves fastest.
        image = pad(state, (0, 0, -offsets[0], offsets[-1]))[:, None].permute(0, 3, 1, 2)
        taps = layer.weight.bfloat16().view(HIDDEN, 1, TAPS, WIDTH).permute(0, 3, 1, 2)
        hidden = conv2d(image, taps, layer.bias.bfloat16(), dilation=(1, DILATIONS[block]))
        state = state + through(2 * block + 2, hidden.permute(0, 2, 3, 1).squeeze(1).relu())
    return through(-1, state).float()


def as_network(layers: torch.nn.ModuleList, *, causal: bool) -> Network:
    """The layers in the package's form."""
    weights = tuple(layer.weight.detach().numpy().T.copy() for layer in layers)
    return Network(weights, tuple(layer.bias.detach().numpy().copy() for layer in layers), causal, wide=not causal)


def train_network(mixer: GeneralMixer, steps: int, checkpoint: Path) -> Network:
    """Train on one thread, going on from the checkpoint if there is one."""
    torch.set_num_threads(1)
    torch.manual_seed(0)
    layers = torch.nn.ModuleList(torch.nn.Linear(*shape) for shape in layer_shapes(WIDTH, HIDDEN))
    if mixer.causal:
        general = load_model(GENERAL_MODEL).network
        assert general is not None
        for layer, weights, biases in zip(layers, general.weights, general.biases, strict=True):
            layer.load_state_dict({"weight": torch.from_numpy(weights.T), "bias": torch.from_numpy(biases)})
    matrices = [layer.weight for layer in layers[:-1]]
    others = [layers[-1].weight, *(layer.bias for layer in layers)]
    optimisers = [
        torch.optim.Muon(matrices, LEARNING_RATE, weight_decay=0.1, momentum=0.9, adjust_lr_fn="match_rms_adamw"),
        torch.optim.Adam(others, LEARNING_RATE),
    ]
    parts = [layers, *optimisers]
    done = 0
    if checkpoint.exists():
        done, states = torch.load(checkpoint)
        for part, state in zip(parts, states, strict=True):
            part.load_state_dict(state)
        mixer.rng = np.random.default_rng(done)
    remembered: list[Example] = [mixer.example() for _ in range(8 * BATCH)]
    losses = []
    for step in range(done + 1, steps + 1):
        fresh = [mixer.example() for _ in range(FRESH)]
        again = [remembered[index] for index in mixer.rng.choice(len(remembered), BATCH - FRESH, replace=False)]
        remembered = (remembered + fresh)[-REMEMBERED:]
        batch = stacked(fresh + again)
        logits = logits_of(layers, torch.from_numpy(batch.inputs), causal=mixer.causal)
        loss, slope = loss_and_slope(logits.detach().numpy(), batch.clean, batch.noisy)
        layers.zero_grad()
        logits.backward(torch.from_numpy(slope))
        torch.nn.utils.clip_grad_norm_(layers.parameters(), 1.0, error_if_nonfinite=True)
        for optimiser in optimisers:
            # The rate rises briefly, holds, and falls to nothing over the last 60 %.
            optimiser.param_groups[0]["lr"] = LEARNING_RATE * min(step / 30, 1, (1 - step / steps) / 0.6)
            optimiser.step()
        losses.append(loss)
        if step % 50 == 0 or step == steps:
            print(f"step {step} of {steps}: loss {np.mean(losses[-100:]):.4f}, {time.process_time():.0f} s", flush=True)
            torch.save((step, [part.state_dict() for part in parts]), checkpoint.with_suffix(".partial"))
            checkpoint.with_suffix(".partial").replace(checkpoint)
    return as_network(layers, causal=mixer.causal)
