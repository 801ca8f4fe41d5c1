from pathlib import Path

import numpy as np
import pytest
from scipy.signal import butter, lfilter, welch

from stimuli import StimulusError
from stimuli.maskers import competing_talker, speech_shaped_noise
from stimuli.materials.material import Slot
from stimuli.materials.own import ListedRecording, closed_set, open_set
from stimuli.prescription import FREQUENCIES_HZ, nal_r_gains_db


def rows(*texts, keywords=""):
    return [ListedRecording(Path(), "t", text, keywords, f"line {k}") for k, text in enumerate(texts, 2)]


@pytest.mark.parametrize(
    ("text", "keywords", "typed", "right"),
    [
        ("The dog didn't bark.", "", "  THE dog, didn’t BARK!", "1111"),
        ("The dog didn't bark.", "dog bark", "barked dog", "10"),
        ("The dog saw the cat", "", "the cat", "10001"),
        ("Die Straße ist schön", "Straße; schön", "strasse schon", "10"),
        ("Le café", "café", "cafe\u0301", "1"),
        ("Two grey cats", "two/2, grey|gray", "2 gray", "11"),
        ("Two grey cats", "two|grey|cats", "grey", "010"),
        ("An ice cream van", "ice cream, van", "ice-cream", "10"),
        ("Мама мыла раму", "", "мама раму", "101"),
        ("लड़की किताब पढ़ती है", "किताब", "कताब", "0"),
        ("他喜欢苹果。", "", "他欢果", "10101"),
        ("私は学校へ行く", "学校、行く", "学校に行った", "10"),
        ("3 8 2", "", "３８5", "110"),
        ("a b", "", "", "00"),
    ],
)
def test_typed_answers_are_scored_in_any_script(text, keywords, typed, right):
    material, problems = open_set(rows(text, keywords=keywords))
    assert not problems
    assert material.score_typed(text, typed) == [mark == "1" for mark in right]


def test_an_alternative_takes_no_word_from_another_keyword():
    material, _ = open_set(rows("to two"))
    assert material.score_typed("to two", "Two", [["to", "two", "too"]]) == [False, True]
    assert material.score_typed("to two", "too too", [["to", "two", "too"]]) == [True, True]


def test_slots_leave_out_carriers_and_join_spellings():
    material, problems = closed_set(rows("Say Öl now.", "say zug now", "Say Zug, later!", "Say Zug soon", "Say it"))
    assert material.slots == (Slot("word1", ("Öl", "Zug")), Slot("word2", ("later", "now", "soon")))
    assert material.keywords("say zug now") == {"word1": "Zug", "word2": "now"}
    assert [problem[:36] for problem in problems] == ["line 6: “Say it” has 2 words to scor"]


def test_digits_share_one_keypad():
    material, _ = closed_set(rows("012", "4-5-6", "9, 1, 0"))
    assert [slot.choices for slot in material.slots] == [tuple("0124569")] * 3


def test_stated_slots_are_found_in_a_text_without_spaces():
    slots = [Slot("who", ("小明", "小红", "老师")), Slot("what", ("苹果", "书"))]
    material, problems = closed_set(rows("小红买了苹果", "小明有猫"), slots)
    assert material.keywords("小红买了苹果") == {"who": "小红", "what": "苹果"}
    assert len(problems) == 1 and "slot what" in problems[0]


def test_nal_r_is_that_of_pyclarity():
    """The expected gains are the response of pyclarity 0.9's filter of 1001 taps, which rounds the low corners."""
    gains = nal_r_gains_db(dict(zip(FREQUENCIES_HZ, [40, 40, 50, 60, 70, 80], strict=True)))
    assert gains == pytest.approx([3.43, 12.18, 23.96, 25.11, 27.2, 30.29], abs=0.6)
    assert nal_r_gains_db(dict.fromkeys(FREQUENCIES_HZ, 0)) == [0, 0, 1, 0, 0, 0]
    with pytest.raises(StimulusError, match=r"61\.7 dB HL"):
        nal_r_gains_db(dict.fromkeys(FREQUENCIES_HZ, 60) | {1000: 65})
    with pytest.raises(StimulusError, match="250, 6000 Hz"):
        nal_r_gains_db(dict.fromkeys([500, 1000, 2000, 4000], 30))


def test_speech_shaped_noise_has_the_spectrum_of_the_speech():
    speech = lfilter(*butter(1, 0.2), np.random.default_rng(0).standard_normal((4, 40000)))
    noise = speech_shaped_noise(list(speech), 20, 8000, seed=1)
    ratio_db = 10 * np.log10(welch(noise, nperseg=64)[1] / welch(speech.ravel(), nperseg=64)[1])[2:-4]
    assert np.ptp(ratio_db) < 1


def test_a_competing_talker_has_no_long_pause():
    burst = np.pad(np.sin(np.arange(4000) * 0.4), 12000)
    talker = competing_talker([np.tile(burst, 3)], 8000)
    assert 1.5 < len(talker) / 8000 < 2.1
