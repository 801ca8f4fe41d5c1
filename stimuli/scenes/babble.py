"""Babble from overlapping sentences."""

from collections.abc import Sequence

import numpy as np

from stimuli.errors import StimulusError
from stimuli.levels import active_level_db
from stimuli.signals import Audio, as_audio, resample, to_mono

_LEVEL_DBFS = -26.0
_SPEED_RANGE = (0.85, 1.35)
_SPEED_JITTER = 0.04
_LONGEST_PAUSE_S = 0.15


def make_babble(sentences: Sequence[Audio], seconds: float, sample_rate: int, *, seed: int, talkers: int = 16) -> Audio:
    """Add up streams of sentences, each stream at its own pitch and pace.

    A stream plays the sentences in shuffled order, at equal level, between 0.85 and 1.35 times as fast
    as they were spoken. All streams are under way at the first sample and at the last.

    Parameters
    ----------
    sentences
        Trimmed sentences at `sample_rate`. About 40 are enough.
    seconds
        Length of the babble.
    sample_rate
        In Hz.
    seed
        The same seed and sentences give the same babble.
    talkers
        Number of streams.

    Returns
    -------
    ndarray
        Shape (samples,), at an RMS level of −26 dBFS.
    """
    samples = round(seconds * sample_rate)
    if len(sentences) == 0 or talkers < 1 or samples < 1:
        raise StimulusError(
            f"Babble needs a sentence, a talker and a length; got {len(sentences)}, {talkers} and {seconds} s."
        )
    pool = [to_mono(as_audio(sentence, "sentence")) for sentence in sentences]
    pool = [sentence * 10 ** (-active_level_db(sentence, sample_rate) / 20) for sentence in pool]
    rng = np.random.default_rng(seed)
    babble = np.zeros(samples)
    slowest, fastest = _SPEED_RANGE
    for talker in range(talkers):
        speed = slowest * (fastest / slowest) ** ((talker + rng.random()) / talkers)
        position = -int(rng.integers(max(map(len, pool))))
        while position < samples:
            for index in rng.permutation(len(pool)):
                jitter = 1 + rng.uniform(-_SPEED_JITTER, _SPEED_JITTER)
                spoken = resample(pool[index], round(sample_rate * speed * jitter), sample_rate)
                start, stop = max(position, 0), min(position + len(spoken), samples)
                if start < stop:
                    babble[start:stop] += spoken[start - position : stop - position]
                position += len(spoken) + int(rng.uniform(0, _LONGEST_PAUSE_S) * sample_rate)
                if position >= samples:
                    break
    if not babble.any():
        raise StimulusError(f"{seconds} s of babble fell into a pause. Ask for a longer stretch or more talkers.")
    return babble * 10 ** (_LEVEL_DBFS / 20) / np.sqrt(np.mean(babble**2))
