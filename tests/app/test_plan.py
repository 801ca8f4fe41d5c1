from collections import Counter

import numpy as np
import pytest
from scipy.stats import chisquare
from srt_accuracy import errors_db

import stimuli
from listening_app.errors import ListenlabError
from listening_app.kinds.sentences.adaptive import AdaptiveSettings, next_snr_db
from listening_app.study import build, create_study
from listening_app.study.building.sentences import allocate
from listening_app.study.design.evaluation import Simulation
from listening_app.study.manifest import StimulusSet
from listening_app.study.results.plan import make_plan
from tests.app.material import edited, write_audio_folder


def scored(material, listener, slot):
    return [step for step in make_plan(material, listener, slot, consent=False, questionnaire=False) if step.scored]


def spread(sentences, field, choices):
    counts = Counter(getattr(stimuli.parse_sentence(utterance.name), field) for utterance in sentences)
    return max(counts.values()) - min(counts[choice] for choice in choices)


@pytest.mark.parametrize(("preset", "per_cell"), [("quick", 6), ("paper", 44)])
@pytest.mark.parametrize("voice", ["built-in", "s1"])
def test_presets_have_balanced_cells_and_use_no_sentence_twice(tmp_path, request, preset, per_cell, voice):
    corpus = request.getfixturevalue("data") / "grid" / "s1" if voice == "s1" else None
    allocation = allocate(create_study(tmp_path, preset=preset, corpus=corpus), {})
    lists = allocation.shares["intelligibility"].lists
    assert [len(sentences) for sentences in lists] == [per_cell] * 15
    for field, choices in (("colour", stimuli.COLOURS), ("letter", stimuli.LETTERS), ("digit", stimuli.DIGITS)):
        assert max(spread(sentences, field, choices) for sentences in lists) <= 1
    groups = [allocation.training, *(share.all for share in allocation.shares.values())]
    names = [utterance.name for group in groups for utterance in group] + allocation.babble * (voice != "s1")
    assert len(set(names)) == len(names)


def test_too_few_sentences_are_told_with_the_number_needed(study):
    with pytest.raises(ListenlabError, match=r"needs 628 different sentences .* has 60"):
        build(edited(study, intelligibility__sentences_per_cell=100))


def test_sentences_rotate_through_every_cell_and_conditions_come_first(built):
    material = StimulusSet.open(built, "intelligibility")
    plans = [scored(material, f"L{slot}", slot) for slot in range(6)]
    assert set(Counter((s.item, s.condition, s.snr_db) for plan in plans for s in plan).values()) == {1}
    assert set(Counter((s.item, s.snr_db) for plan in plans[:3] for s in plan).values()) == {3}
    for plan in plans:
        assert set(Counter((step.condition, step.snr_db) for step in plan).values()) == {2}
        assert len({step.item for step in plan}) == 12


def test_breaks_come_between_blocks(built):
    plan = make_plan(StimulusSet.open(built, "intelligibility"), "L", 0, consent=False, questionnaire=False)
    assert [step.kind for step in plan[3:]] == ["trial"] * 6 + ["break"] + ["trial"] * 6


def test_orders_are_seeded_and_unbiased(built):
    material = StimulusSet.open(built, "mushra")
    assert scored(material, "L1", 0) == scored(material, "L1", 0)
    orders = Counter(tuple(step.signals) for number in range(600) for step in scored(material, f"L{number}", 0))
    assert len(orders) == 24
    assert chisquare(list(orders.values())).pvalue > 0.001


def test_subsets_of_items_are_dealt_evenly(tmp_path):
    audio = write_audio_folder(tmp_path / "audio", items="abcde", rate=16000, seconds=0.2)
    build(study := edited(create_study(tmp_path / "s", audio=audio), mushra__items_per_listener=3))
    material, counts = StimulusSet.open(study, "mushra"), Counter(dict.fromkeys("abcde", 0))
    for slot in range(7):
        items = {step.item for step in scored(material, f"L{slot}", slot)}
        counts.update(items)
        assert len(items) == 3
        assert max(counts.values()) - min(counts.values()) <= 1


def test_a_track_follows_the_scores_and_stays_on_the_rendered_snrs():
    srt = AdaptiveSettings()
    assert next_snr_db([1], srt) < next_snr_db([], srt) < next_snr_db([0], srt)
    assert (next_snr_db([1] * 30, srt), next_snr_db([0] * 30, srt)) == (-16, 4)
    scores = np.random.default_rng(0).integers(0, 4, 30) / 3
    assert {next_snr_db(scores[:k], srt) for k in range(30)} <= set(srt.snrs_db)


def test_thresholds_of_simulated_listeners_are_recovered():
    errors = errors_db(Simulation(), AdaptiveSettings(), tracks=120, seed=0)
    assert abs(errors.mean()) < 0.3
    assert errors.std() < 1
