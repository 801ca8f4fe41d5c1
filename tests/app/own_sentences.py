"""Small sentence lists, with gliding vowels for speech."""

import csv

import numpy as np
import soundfile

from listening_app.study import Study
from tests.app.material import vowel

MATRIX = [
    "Britta Doris Kerstin Nina Peter Stefan Tanja Thomas Ulrich Wolfgang",
    "bekommt gewann gibt hat kauft malt nahm schenkt sieht verleiht",
    "zwei drei vier fünf sieben acht neun elf zwölf achtzehn",
    "alte große grüne kleine nasse rote schöne schwere teure weiße",
    "Autos Bilder Blumen Dosen Messer Ringe Schuhe Sessel Steine Tassen",
]
MATRIX = [slot.split() for slot in MATRIX]
EVERYDAY = [
    f"The {adjective} {rest}."
    for adjective in ("grey", "old", "small", "hungry")
    for rest in ("cat sleeps", "dog didn't bark", "horse ate two apples", "bird sang")
]


def matrix_texts(count):
    """Each ten in a row use every word once."""
    rng = np.random.default_rng(0)
    tens = [zip(*(rng.permutation(slot) for slot in MATRIX), strict=True) for _ in range(-(-count // 10))]
    return [" ".join(words) + "." for ten in tens for words in ten][:count]


def write_list(folder, texts, **columns):
    (folder / "wav").mkdir(parents=True, exist_ok=True)
    with (folder / "list.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["file", "text", *columns])
        for number, cells in enumerate(zip(texts, *columns.values(), strict=True)):
            soundfile.write(folder / "wav" / f"{number}.wav", vowel(number, 8000, 0.3), 8000)
            writer.writerow([f"wav/{number}.wav", *cells])
    return folder / "list.csv"


def write_study(folder, texts, toml, speech="", **columns):
    """`speech` goes under [speech]. The condition `same` is the mixture again, which costs nothing to make."""
    write_list(folder, texts, **columns)
    soundfile.write(folder / "noise.wav", 0.05 * np.random.default_rng(1).standard_normal(8 * 8000), 8000)
    opening = f'[speech]\nsentence_list = "list.csv"\ntraining_sentences = 0\n{speech}\n[conditions.same]\n'
    (folder / "study.toml").write_text(opening + toml, encoding="utf-8")
    return Study.open(folder)


def fixed_test(**changes):
    settings = {"conditions": ["unp", "same"], "snrs_db": [0], "sentences_per_cell": 2}
    settings |= {"practice_sentences": 0, "spare_sentences": 1} | changes
    return "[intelligibility]\n" + "".join(f"{key} = {value!r}\n" for key, value in settings.items())


NOISE = '[noise]\nfile = "noise.wav"\n'
TWO_NOISES = '[noises.hiss]\nfile = "noise.wav"\n[noises.steady]\nkind = "speech-shaped"\n'


def reach(listener, content_type):
    for _ in range(8):
        if listener.content.type == content_type:
            return
        listener.enter()
    raise AssertionError(listener.text)
