"""Working through audio of any length in overlapping segments, so that memory stays bounded."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

SEGMENT_S = 20
OVERLAP_S = 2
_RUN_IN_S = 6
_LAST_S = 10
"""What is left over at the end joins the segment before it unless it is longer than this."""


def in_segments(
    blocks: Iterable[np.ndarray], sample_rate: int, process: Callable[[np.ndarray], np.ndarray]
) -> Iterator[np.ndarray]:
    """Apply `process` to segments of the joined `blocks` ``(samples, channels)``, and cross-fade the results.

    How the input is cut into blocks has no effect on the result. Up to 30 s is one segment.
    """
    length, overlap = SEGMENT_S * sample_rate, OVERLAP_S * sample_rate
    # The outer quarters of the overlap, where either side lacks context, are not used.
    fade = np.sin(np.pi / 2 * np.clip(np.linspace(-0.5, 1.5, overlap), 0, 1))[:, None] ** 2
    tail = None

    def joined(segment: np.ndarray) -> np.ndarray:
        result = process(segment)
        if tail is not None:
            result[:overlap] = tail + fade * (result[:overlap] - tail)
        return result

    waiting: list[np.ndarray] = []
    count = 0
    for block in blocks:
        # A copy, because readers often fill the same buffer again.
        waiting.append(block.astype(np.float64))
        count += len(block)
        if count > length + _LAST_S * sample_rate:
            audio = np.concatenate(waiting)
            while len(audio) > length + _LAST_S * sample_rate:
                result = joined(audio[:length])
                tail, audio = result[-overlap:], audio[length - overlap :]
                yield result[:-overlap]
            waiting, count = [audio], len(audio)
    if count:
        yield joined(np.concatenate(waiting))


def in_causal_segments(
    blocks: Iterable[np.ndarray], sample_rate: int, process: Callable[[np.ndarray], np.ndarray]
) -> Iterator[np.ndarray]:
    """As `in_segments`, for a `process` that looks less than 1 s ahead: what follows changes nothing before it.

    Each segment is processed with the audio that led up to it, so that the process has settled when it begins.
    """
    length, run_in = SEGMENT_S * sample_rate, _RUN_IN_S * sample_rate
    waiting: list[np.ndarray] = []
    count = past = 0
    for block in blocks:
        waiting.append(block.astype(np.float64))
        count += len(block)
        while count >= past + length + sample_rate:
            audio = np.concatenate(waiting)
            yield process(audio[: past + length + sample_rate])[past : past + length]
            waiting, past = [audio[past + length - run_in :]], run_in
            count = len(waiting[0])
    if count:
        audio = np.concatenate(waiting)
        yield process(audio)[past : past + length]
        if count > past + length:
            yield process(audio[past + length - run_in :])[run_in:]
