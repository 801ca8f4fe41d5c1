"""Telling from its container whether an audio file was cut short. libsndfile reads such a file without complaint."""

import os
from pathlib import Path
from typing import BinaryIO, Literal

_BYTE_ORDERS: dict[bytes, Literal["little", "big"]] = {b"RIFF": "little", b"RIFX": "big", b"FORM": "big"}
_SOX_UNKNOWN_AIFF = 0x7F000000
_NEAR = 1 << 16


def is_cut_short(path: Path) -> bool:
    """Tell whether a WAV, AIFF or OGG file ends before its audio does. Other formats show it when decoded."""
    size = path.stat().st_size
    with path.open("rb") as file:
        header = file.read(40)
        kind = header[:4]
        if kind == b"OggS":
            return not _ogg_is_closed(file, size)
        if kind == b"riff":  # Wave64 states the length of the whole file, padded to eight bytes.
            return size + 7 < int.from_bytes(header[16:24], "little")
        if kind not in (*_BYTE_ORDERS, b"RF64", b"BW64"):
            return False
        start, stated = _audio_chunk(file, _BYTE_ORDERS.get(kind, "little"))
    if kind not in _BYTE_ORDERS:
        stated = int.from_bytes(header[28:36], "little")
    elif _means_unknown(stated):
        return False
    # Some programs count a padding byte that they do not write.
    return size + 1 < start + stated


def states_length(mp3: Path) -> bool:
    """Tell whether the encoder wrote an MP3 file's length in its first frame. Otherwise the length is an estimate."""
    with mp3.open("rb") as file:
        head = file.read(10)
        tag_size = sum(byte << shift for byte, shift in zip(head[6:], (21, 14, 7, 0), strict=False))
        file.seek(10 + tag_size if head.startswith(b"ID3") else 0)
        frame = file.read(64)
    return b"Xing" in frame or b"Info" in frame


def _audio_chunk(file: BinaryIO, byte_order: Literal["little", "big"]) -> tuple[int, int]:
    """Where the chunk of samples starts and how long it claims to be, in bytes; zeros if it is not found."""
    file.seek(12)
    while len(header := file.read(8)) == 8:
        length = int.from_bytes(header[4:], byte_order)
        if header[:4] in (b"data", b"SSND"):
            return file.tell(), length
        file.seek(length + length % 2, os.SEEK_CUR)
    return 0, 0


def _means_unknown(length: int) -> bool:
    """Programs that write to a pipe cannot know the length, and put a number near the largest that they can."""
    return any(abs(length - largest) <= _NEAR for largest in (_SOX_UNKNOWN_AIFF, 2**31, 2**32))


def _ogg_is_closed(file: BinaryIO, size: int) -> bool:
    """Tell whether the file ends with a whole page that carries the end-of-stream flag."""
    file.seek(max(0, size - (1 << 17)))
    tail = file.read()
    page = tail[tail.rfind(b"OggS\0") :]
    if len(page) < 27:
        return False
    table_end = 27 + page[26]
    return bool(page[5] & 4) and len(page) >= table_end + sum(page[27:table_end])
