"""Sentence materials: what is said, the slots that a listener reports, and where the recordings are."""
