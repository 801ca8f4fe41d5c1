"""The recogniser against answers that it did not make."""

import itertools

import numpy as np
import pytest

import stimuli
from listening_app.errors import ListenlabError
from listening_app.prediction.alignment import align
from listening_app.prediction.features import band_powers, cepstra, features
from listening_app.prediction.folds import SILENCE_FRAMES, deal, guide, keywords_right, make_fold
from listening_app.prediction.grammar import Grammar, find_grammar
from listening_app.prediction.recogniser import train
from listening_app.prediction.search import Network
from stimuli.materials.grid import GRID
from stimuli.materials.material import Slot
from stimuli.materials.own import OwnSentences

BANDS = 6


def every_path(lengths, frames):
    """Each sentence of a grammar, with each way to share out the frames among its states."""
    numbers = itertools.count()
    parts = [[[next(numbers) for _ in range(length)] for length in part] for part in lengths]
    for words in itertools.product(*(range(len(part)) for part in parts)):
        states = [state for part, word in zip(parts, words, strict=True) for state in part[word]]
        for cuts in itertools.combinations(range(1, frames), len(states) - 1):
            yield words, np.repeat(states, np.diff([0, *cuts, frames]))


def test_the_search_finds_what_trying_every_path_finds():
    lengths, frames = [[1], [2, 1, 3], [1, 2], [1]], 9
    network, candidates = Network.of(lengths), list(every_path(lengths, frames))
    paths = np.array([path for _, path in candidates])
    for scores in np.random.default_rng(0).standard_normal((40, frames, 11), np.float32):
        words, path = candidates[scores[np.arange(frames), paths].sum(axis=1).argmax()]
        found = network.best_path(scores)
        assert found.tolist() == path.tolist()
        assert tuple(network.words_on(found)) == words
    with pytest.raises(ValueError, match="No sentence fits"):
        network.best_path(scores[:3])


def test_the_states_scores_are_those_of_linear_discriminant_analysis():
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

    rng, states = np.random.default_rng(1), np.repeat(np.arange(3), 100)
    frames = (rng.standard_normal((300, 4)) @ rng.uniform(-1, 1, (4, 4)) + 2 * np.eye(4)[states] + 5).astype("f")
    recogniser = train(Network.of([[3]]), [frames], [states])
    ours = frames @ recogniser.weights + recogniser.offsets
    theirs = LinearDiscriminantAnalysis(solver="lsqr").fit(frames, states).decision_function(frames)
    assert np.diff(ours) == pytest.approx(np.diff(theirs), abs=0.02 * np.diff(theirs).std())


def toy_speech(count, seed=0):
    """A grammar of three slots of four words, the band powers of its sentences, and the frames in each part."""
    rng = np.random.default_rng(seed)
    shapes = rng.uniform(-2, 2, (3, 4, 2, BANDS))  # each word glides from one spectrum to another
    spoken, lengths = rng.integers(4, size=(count, 3)), rng.integers(10, 17, (count, 3))
    clean = []
    for words, own in zip(spoken, lengths, strict=True):
        levels = np.vstack([np.linspace(*shapes[part, word], own[part]) for part, word in enumerate(words)])
        powers = np.exp(levels + 0.2 * rng.standard_normal(levels.shape))
        clean.append(np.pad(powers, [(SILENCE_FRAMES, SILENCE_FRAMES), (0, 0)]).astype("f"))
    grammar = Grammar([[""], *[list("abcd")] * 3, [""]], np.pad(spoken, [(0, 0), (1, 1)]), [1, 2, 3])
    return grammar, clean, lengths


@pytest.fixture(scope="module")
def toy():
    grammar, clean, _ = toy_speech(80)
    folds = [make_fold(grammar, clean, tested) for tested in np.array_split(np.arange(80), 4)]
    return grammar, clean, folds, [guide(powers, np.ones(BANDS, "f")) for powers in clean]


def in_noise(clean, speech_gain, seed=0):
    rng = np.random.default_rng(seed)
    return [features(speech_gain * powers + rng.exponential(size=powers.shape).astype("f")) for powers in clean]


def test_clear_speech_is_recognised_and_noise_gives_chance(toy):
    grammar, clean, folds, guides = toy
    assert keywords_right(grammar, folds, in_noise(clean, 30), guides).mean() > 0.98
    on_noise = [keywords_right(grammar, folds, in_noise(clean, 0, seed), guides) for seed in range(4)]
    assert np.mean(on_noise) == pytest.approx(0.25, abs=0.045)  # three standard errors
    silence = [0 * frames for frames in in_noise(clean, 0)]
    assert keywords_right(grammar, folds, silence, guides).mean() < 0.35


def test_a_method_that_the_guides_do_not_describe_is_still_learnt(toy):
    grammar, clean, folds, guides = toy
    useless = [np.random.default_rng(k).standard_normal(one.shape, "f") for k, one in enumerate(guides)]
    assert keywords_right(grammar, folds, in_noise(clean, 30), useless).mean() > 0.95


def test_nothing_of_a_sentence_trains_the_recogniser_that_answers_it(toy, monkeypatch):
    grammar, clean, folds, guides = toy
    tested, trained = folds[0].tested, []

    def remember(*arguments):
        trained.append(train(*arguments))
        return trained[-1]

    def spoilt(sentences):
        return [7 * one[::-1] if number in tested else one for number, one in enumerate(sentences)]

    monkeypatch.setattr("listening_app.prediction.folds.train", remember)
    heard = in_noise(clean, 1)
    keywords_right(grammar, folds[:1], heard, guides)
    other = Grammar(grammar.words, grammar.spoken.copy(), grammar.slot_parts)
    other.spoken[tested] = 0
    keywords_right(other, [make_fold(other, spoilt(clean), tested)], spoilt(heard), spoilt(guides))
    assert np.array_equal(trained[0].weights, trained[1].weights)
    assert np.array_equal(trained[0].offsets, trained[1].offsets)


def test_each_sentence_is_in_one_fold_and_words_are_spread_evenly(toy):
    grammar = toy[0]
    dealt = deal(grammar, 3)
    assert sorted(np.concatenate(dealt)) == list(range(80))
    assert np.ptp([np.bincount(grammar.spoken[fold, 1], minlength=4) for fold in dealt], axis=0).max() <= 1


def test_words_are_found_without_being_told_where_they_are():
    grammar, clean, lengths = toy_speech(60, seed=2)
    found = align([cepstra(powers + 0.001) for powers in clean], grammar.spoken, [1, 4, 4, 4, 1], SILENCE_FRAMES)
    errors = found.part_lengths()[:, :3].cumsum(axis=1)[:, 1:] - SILENCE_FRAMES - lengths.cumsum(axis=1)[:, :2]
    assert np.abs(errors).mean() < 1.5  # equal shares would miss by 1.9 frames


@pytest.mark.parametrize("rate", [8000, 22050, 48000])
def test_a_tone_lands_in_one_band_at_any_rate_and_in_its_own_ear(rate):
    tone = np.sin(2 * np.pi * 1000 * np.arange(rate) / rate)
    left, right = np.split(band_powers(np.column_stack([0 * tone, tone]), rate), 2, axis=1)
    assert len(left) == 98
    assert not left.any()
    assert right.mean(axis=0).argmax() == 11  # 1000 mel is the twelfth step of 76 above the lowest corner, at 99


def parts_of(grammar, sentence):
    return [words[word] for words, word in zip(grammar.words, grammar.spoken[sentence], strict=True)][1:-1]


def test_grids_grammar_follows_from_its_texts():
    names = ["bbaa2n", "swwzzs", *np.random.default_rng(0).choice(stimuli.all_sentences(), 12)]
    grammar = find_grammar(GRID, names)
    assert parts_of(grammar, 0) == ["bin", "blue", "at", "a", "2", "now"]
    assert parts_of(grammar, 1) == ["set", "white", "with", "z", "0", "soon"]
    assert grammar.slot_parts == [2, 4, 5]


def own(sentences):
    slots = [Slot(f"s{k}", tuple(set(words))) for k, words in enumerate(zip(*sentences.values(), strict=True))]
    return OwnSentences(tuple(slots), {text: tuple((word,) for word in words) for text, words in sentences.items()})


@pytest.mark.parametrize(
    ("sentences", "parts", "slot_parts"),
    [
        ({"383": "383", "118": "118"}, ["3", "8", "3"], [1, 2, 3]),
        ({"The digits one, two": "12", "The digits two, two": "22"}, ["the digits", "1", "2"], [2, 3]),
        ({"Oh, New York won!": ["New York", "won"], "Rome lost": ["Rome", "lost"]}, ["oh", "New York", "won"], [2, 3]),
        ({"张伟买了花。": ["张伟", "花"], "李娜买了书。": ["李娜", "书"]}, ["张伟", "买 了", "花"], [1, 3]),
        ({"Große Tür": ["Tür", "große"], "Alte Uhr": ["Uhr", "alte"]}, ["große", "Tür"], [2, 1]),
    ],
)
def test_the_grammar_of_own_sentences(sentences, parts, slot_parts):
    grammar = find_grammar(own(sentences), list(sentences))
    assert parts_of(grammar, 0) == parts
    assert grammar.slot_parts == slot_parts


def test_sentences_without_one_grammar_are_refused():
    with pytest.raises(ListenlabError, match="open set"):
        find_grammar(OwnSentences((), {"A cat": (("cat",),)}), ["A cat"])
    sentences = {"red cat": ["red", "cat"], "cat red": ["red", "cat"], "red dog": ["red", "dog"]}
    with pytest.raises(ListenlabError, match="one order"):
        find_grammar(own(sentences), list(sentences))
