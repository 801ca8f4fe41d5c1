"""Sounds as WAV files that all look alike from outside."""

import io
import math
import os
import struct
from tempfile import SpooledTemporaryFile
from typing import IO

import numpy as np
import soundfile

from listening_app.session.procedure import Sound
from listening_app.study.design.sitting import Ears
from listening_app.study.manifest import StimulusSet

_SAMPLE_BYTES = 3
_SPARE_BYTES = 256  # for the header, and some random bytes
_IN_MEMORY_BYTES = 500_000


def common_size(stimuli: StimulusSet) -> int:
    """A size in bytes that holds any of a test's stimuli."""
    one_ear = stimuli.study.design.playback.ears != "both"
    headers = (soundfile.info(stimuli.study.stimuli_folder / stimulus.file) for stimulus in stimuli.all)
    samples = max(header.frames * (2 if one_ear else header.channels) for header in headers)
    return 2 * math.ceil((samples * _SAMPLE_BYTES + _SPARE_BYTES) / 2)


def disguised_wav(sound: Sound, ears: Ears, size: int) -> tuple[IO[bytes], int]:
    """An open file with the sound in 24 bits, as the stimuli have it, and the file's length.

    Random bytes fill it up to `size`, if it is shorter. So neither its length nor its checksum tells which sound it is.
    A large file waits on the disk, so that slow connections cost no memory.
    """
    audio, rate = sound
    if ears != "both":
        audio = audio.reshape(len(audio), -1) * [ears == "left", ears == "right"]
    whole_numbers = np.clip(np.round(audio * 2**23), -(2**23), 2**23 - 1).astype(np.int32) << 8
    plain = io.BytesIO()
    soundfile.write(plain, whole_numbers, rate, "PCM_24", format="WAV")
    chunks = plain.getvalue()[12:]
    chunks += bytes(len(chunks) % 2)
    length = max(size, len(chunks) + _SPARE_BYTES // 2)
    filling = length - 12 - 8 - len(chunks)
    file = SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115 (whoever sends it closes it)
    file.write(b"RIFF" + struct.pack("<I", length - 8) + b"WAVE" + chunks)
    file.write(b"JUNK" + struct.pack("<I", filling) + os.urandom(filling))
    file.seek(0)
    return file, length
