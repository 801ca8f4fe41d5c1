"""GRID's word alignments: lines of ``start end word``, in units of 1/25000 s."""

import codecs
from dataclasses import dataclass
from pathlib import Path

_TICKS_PER_SECOND = 25000
_PAUSES = ("sil", "sp")


@dataclass(frozen=True)
class Alignment:
    """The words of a recording, where they start and end, and the length of the audio they were timed on."""

    text: str
    start_s: float
    end_s: float
    duration_s: float


def read_alignment(path: Path) -> Alignment | None:
    """Read an ``.align`` file, or return None if it holds no usable alignment."""
    try:
        raw = path.read_bytes()
    except OSError:
        return None
    utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    rows = []
    for line in raw.decode("utf-16" if utf16 else "utf-8-sig", errors="replace").lower().splitlines():
        fields = line.split()
        if len(fields) == 3 and fields[0].isdecimal() and fields[1].isdecimal():
            rows.append((int(fields[0]) / _TICKS_PER_SECOND, int(fields[1]) / _TICKS_PER_SECOND, fields[2]))
    words = [row for row in rows if row[2] not in _PAUSES]
    if not words or words[0][0] >= words[-1][1]:
        return None
    return Alignment(" ".join(word for _, _, word in words), words[0][0], words[-1][1], rows[-1][1])
