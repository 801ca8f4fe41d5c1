"""MUSHRA, following ITU-R BS.1534-3."""

from listening_app.kinds.mushra.kind import Mushra

KINDS = (Mushra(),)
