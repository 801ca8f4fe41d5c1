"""The report's sections, in their order. A new kind of test is a module here, and its entry in `SECTIONS`."""

from . import adaptive, audibility, categories, impairments, intelligibility, preference, quality

SECTIONS = (
    intelligibility.TRIALS,
    intelligibility.COUNTS,
    adaptive.SECTION,
    quality.SECTION,
    categories.SECTION,
    impairments.SECTION,
    preference.SECTION,
    audibility.SECTION,
)
