import numpy as np
import pytest
from scipy.signal import welch

import stimuli
from stimuli import StimulusError
from stimuli.materials import grid_voice as voice
from tests.stimuli.sounds import db, utterance

RATE = 8000


def median_pitch_hz(audio):
    frames = audio[: len(audio) // 320 * 320].reshape(-1, 320)
    loud = frames[frames.std(axis=1) > audio.std()]
    return np.median([RATE / (30 + np.correlate(frame, frame, "full")[349:450].argmax()) for frame in loud])


def test_the_voice_repeats_exactly_and_follows_pitch_and_pace():
    plain, again, higher, faster = (
        stimuli.synthesise("lgin9a", sample_rate=RATE, **options) for options in ({}, {}, {"pitch": 1.3}, {"pace": 1.4})
    )
    np.testing.assert_array_equal(plain, again)
    assert 1.2 < len(plain) / RATE < 2.5
    assert db(plain[:400]) < db(plain) - 30
    assert median_pitch_hz(higher) / median_pitch_hz(plain) == pytest.approx(1.3, rel=0.1)
    assert len(higher) / len(plain) == pytest.approx(1, abs=0.12)
    assert (len(plain) - 1600) / (len(faster) - 1600) == pytest.approx(1.4, rel=0.12)


def test_every_word_has_its_own_spelling_in_the_voices_alphabet():
    words = {word for name in stimuli.all_sentences()[::37] for word in stimuli.parse_sentence(name).text.split()}
    assert words == set(voice._IPA)
    assert len(set(voice._IPA.values())) == 51
    assert set("".join(voice._IPA.values())) <= set(voice._load_voice()[1]["phoneme_id_map"])


def test_an_impossible_pace_is_refused():
    with pytest.raises(StimulusError, match="pace"):
        stimuli.synthesise("bbaf2n", sample_rate=RATE, pace=0)


def test_babble_is_seeded_steady_from_end_to_end_and_blurs_the_harmonics():
    pool = [np.pad(utterance(RATE, seed=seed), 800) * 3**seed for seed in range(4)]
    babble = stimuli.make_babble(pool, 6, RATE, seed=1)
    assert babble.shape == (6 * RATE,)
    np.testing.assert_array_equal(babble, stimuli.make_babble(pool, 6, RATE, seed=1))
    assert abs(np.corrcoef(babble, stimuli.make_babble(pool, 6, RATE, seed=2))[0, 1]) < 0.1
    assert [db(part) for part in np.split(babble, 24)] == pytest.approx([-26] * 24, abs=2.5)

    def valley_db(audio):
        return 10 * np.log10(welch(audio, nperseg=800)[1][12:40].min() / audio.var())

    assert valley_db(babble) > valley_db(pool[0]) + 10
