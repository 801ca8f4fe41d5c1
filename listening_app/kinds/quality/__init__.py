"""The tests of quality besides MUSHRA: grades in categories, choices between two sounds, and BS.1116."""

from listening_app.kinds.quality.bs1116 import Bs1116
from listening_app.kinds.quality.choices import Abx, Preference
from listening_app.kinds.quality.p800 import Acr, Ccr, Dcr
from listening_app.kinds.quality.p835 import P835

KINDS = (Acr(), Dcr(), Ccr(), P835(), Preference(), Abx(), Bs1116())
