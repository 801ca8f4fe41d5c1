"""Cutting a recording down to its words."""

import numpy as np

from stimuli.activity import find_activity, runs
from stimuli.levels import remove_rumble
from stimuli.signals import Audio, fade

_MARGIN_S = 0.1
_FADE_S = 0.02
_EDGE_FADE_S = 0.003
_FAINT = 10 ** (-38 / 10)
_ABOVE_FLOOR = 10 ** (8 / 10)
_SHORTEST_SOUND_S = 0.05
# Sentences start firmly, often just after a breath, but their last word can fade to a murmur.
_REACH_BEFORE_S = 0.15
_REACH_AFTER_S = 0.6
_LONGEST_GAP_S = 0.2
_LARGEST_DISAGREEMENT_S = 0.25
_LARGEST_LOSS = 1e-3


def _faint_edges(envelope: Audio, start: int, stop: int, rate: int) -> tuple[int, int]:
    """Widen the active speech by the faint sounds that adjoin it and stand out from the background."""
    threshold = np.clip(_ABOVE_FLOOR * np.quantile(envelope, 0.05), _FAINT, 10 * _FAINT)
    sounds = runs(envelope > threshold, 0)
    sounds = sounds[sounds[:, 1] - sounds[:, 0] >= _SHORTEST_SOUND_S * rate]
    first, last = start, stop
    for begins, ends in sounds:
        if begins < first <= ends:
            first = int(begins)
        if begins - _LONGEST_GAP_S * rate <= last < ends:
            last = int(ends)
    return max(first, start - round(_REACH_BEFORE_S * rate)), min(last, stop + round(_REACH_AFTER_S * rate))


def trim_to_words(audio: Audio, rate: int, labelled_s: tuple[float, float] | None = None) -> Audio:
    """Return mono speech without rumble, from 0.1 s before its first word to 0.1 s after its last.

    Parameters
    ----------
    audio
        Shape (samples,).
    rate
        Sample rate in Hz.
    labelled_s
        Where an alignment puts the start and end of the words, in seconds. Each is used only if it neither
        cuts off speech nor lies far out in the silence. Otherwise that end is found from the energy.
    """
    activity = find_activity(audio, rate)
    envelope, active = activity.envelope, np.flatnonzero(activity.active)
    start, stop = _faint_edges(envelope, int(active[0]), int(active[-1]) + 1, rate)
    margin = round(_MARGIN_S * rate)
    if labelled_s is not None:
        first, last = (round(seconds * rate) for seconds in labelled_s)
        reach, allowed = _LARGEST_DISAGREEMENT_S * rate, _LARGEST_LOSS * envelope.sum()
        if first > start - reach and envelope[start : max(0, first - margin // 2)].sum() <= allowed:
            start = first
        if last < stop + reach and envelope[last + margin // 2 : stop].sum() <= allowed:
            stop = last
    clean = remove_rumble(audio, rate)
    if start < margin or stop + margin > len(audio):
        # The words may touch the ends of a file that was trimmed before, so the fade there is brief.
        clean = fade(clean, round(_EDGE_FADE_S * rate))
    return fade(np.pad(clean, margin)[start : stop + 2 * margin], round(_FADE_S * rate))
