import numpy as np
import pytest

import stimuli
from listening_app.errors import ListenlabError
from listening_app.playback.calibrations import Calibration, save_calibration
from listening_app.playback.output import Output
from listening_app.session.actions import Confirm, Press
from listening_app.study import load_results
from listening_app.study.design.sitting import Playback
from listening_app.study.manifest import StimulusSet
from tests.app.desk import at_desk
from tests.app.fake_sound import FakeStream
from tests.app.material import sit


def level_db(frames):
    return 10 * np.log10(np.mean(frames[:, 0].astype(float) ** 2))


def test_a_mixture_is_as_far_from_the_calibration_noise_as_the_study_from_the_reading(built):
    save_calibration(Calibration("fake", "A", 80.0))
    output = Output(Playback(level_db_spl=62), headphones="A", open_stream=FakeStream)
    output.play_calibration_noise("left")
    noise = output.stream.pump(10)
    material = StimulusSet.open(built, "mushra")
    speech = output.frames(*material.audio(material.versions("item01")["reference"]))[:, 0]
    mixture_db = stimuli.active_level_db(speech, 16000) + 10 * np.log10(1.1)  # the noise is 10 dB weaker
    assert mixture_db - level_db(noise) == pytest.approx(62 - 80, abs=0.2)


def test_calibrations_are_kept_per_device_and_headphones():
    for entry in (("one", "A", 70.0), ("one", "B", 75.0), ("two", "A", 80.0), ("one", "A", 72.0)):
        save_calibration(Calibration(*entry))
    readings = Output(Playback(), device="one", open_stream=FakeStream).readings
    assert {c.headphones: c.db_spl for c in readings.certain} == {"A": 72, "B": 75}
    other = Output(Playback(), device="two", headphones="B", open_stream=FakeStream)
    assert (other.record().calibrated, other.record().level_db_spl) == (False, None)
    with pytest.raises(ListenlabError, match="not a likely reading"):
        save_calibration(Calibration("one", "A", 7.0))


def test_nothing_over_the_ceiling_or_full_scale_is_loaded(built):
    material = StimulusSet.open(built, "mushra")
    stimulus = material.versions("item01")["unp"]
    with pytest.raises(ListenlabError, match="over the ceiling of 85"):
        Output(Playback(level_db_spl=84), open_stream=FakeStream).check([stimulus], trim_db=4)
    save_calibration(Calibration("fake", "A", 35.0))
    with pytest.raises(ListenlabError, match="Turn the amplifier up"):
        Output(Playback(), headphones="A", open_stream=FakeStream).check([stimulus])


def test_the_report_tells_of_changes_of_volume_without_a_calibration_too(study):
    def tells():
        return any("own changes of volume" in sentence for sentence in load_results(study.folder)[1].methods)

    sit(study, "L1", "mushra")
    assert not tells()
    with at_desk(study, "mushra", "L2") as desk:
        desk.act(Confirm(), Confirm(), Press("louder"))
    sit(study, "L2", "mushra")
    assert tells()
