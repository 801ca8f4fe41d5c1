"""A prediction of keyword scores, by a small recogniser that is trained on a study's own stimuli."""
