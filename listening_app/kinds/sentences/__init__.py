"""The tests of intelligibility: sentences in noise, at fixed SNRs or on adaptive tracks."""

from listening_app.kinds.sentences.adaptive import Adaptive
from listening_app.kinds.sentences.fixed import FixedSnr

KINDS = (FixedSnr(), Adaptive())
