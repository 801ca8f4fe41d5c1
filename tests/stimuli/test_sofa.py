import numpy as np
import pytest
import sofar

import stimuli

RATE = 8000
AROUND = [[0, 0, 2], [90, 0, 2], [270, 0, 2]]
LEVELS = np.array([[1, 1], [2, 0.5], [0.5, 2]])
RIGHT_FIRST = [[0, -0.09, 0], [0, 0.09, 0]]

pytestmark = pytest.mark.filterwarnings("error:.*sofa. ")


def from_the_right(folder, levels=LEVELS, **entries):
    """The response to a talker on the right, from a file of single impulses at these levels."""
    head = sofar.Sofa("SimpleFreeFieldHRIR")
    head.Data_SamplingRate = RATE
    head.Data_IR = np.array(levels)[:, :, None] * np.eye(16)[0]
    for name, value in {"SourcePosition": AROUND, **entries}.items():
        setattr(head, name, value)
    sofar.write_sofa(str(folder / "head.sofa"), head)
    return stimuli.scene_response("anechoic", RATE, azimuth_deg=90, sofa=folder / "head.sofa")


@pytest.mark.parametrize("order", [1, -1])
def test_of_several_distances_the_farthest_is_used_and_named(tmp_path, order):
    positions = [[0, 0, 0.2], [90, 0, 0.2], [270, 0, 0.2], [0, 0, 2], [85, 0, 2], [275, 0, 2]]
    levels = [[3, 3], [9, 0.1], [0.1, 9], *LEVELS]
    with pytest.warns(UserWarning, match="from 0.2 to 2 m.*2 m ahead"):
        response = from_the_right(tmp_path, levels[::order], SourcePosition=positions[::order])
    assert response.max(axis=0) == pytest.approx([0.5, 2])


@pytest.mark.parametrize(
    "entries",
    [
        {"levels": LEVELS[:, ::-1], "ReceiverPosition": RIGHT_FIRST},
        {
            "levels": LEVELS[:, ::-1],
            "ReceiverPosition": [[270, 0, 0.09], [90, 0, 0.09]],
            "ReceiverPosition_Type": "spherical",
            "ReceiverPosition_Units": "degree, degree, metre",
        },
        {"ListenerView": [0, 1, 0], "SourcePosition": [[90, 0, 2], [180, 0, 2], [0, 0, 2]]},
        {"ListenerView": [[1, 0, 0], [0, -1, 0], [0, 1, 0]], "SourcePosition": [0, 0, 2]},
        {
            "ListenerPosition": [3, 3, 1],
            "SourcePosition": [[5, 3, 1], [3, 5, 1], [3, 1, 1]],
            "SourcePosition_Type": "cartesian",
            "SourcePosition_Units": "metre",
        },
        {"SourcePosition": [[0, 0, 1.98], [90, 0, 2.03], [270, 0, 2]]},
    ],
)
def test_every_geometry_gives_the_same_head(tmp_path, entries):
    assert from_the_right(tmp_path, **entries).max(axis=0) == pytest.approx([0.5, 2])


@pytest.mark.parametrize("entries", [{"levels": LEVELS[:, ::-1]}, {"ReceiverPosition": RIGHT_FIRST}])
def test_the_shadow_overrules_wrong_receiver_positions(tmp_path, entries):
    with pytest.warns(UserWarning, match="The responses are followed"):
        assert from_the_right(tmp_path, **entries).max(axis=0) == pytest.approx([0.5, 2])


def test_without_a_shadow_the_receiver_positions_decide(tmp_path):
    delays = [[0, 0], [5, 0], [0, 5]]
    response = from_the_right(tmp_path, np.ones((3, 2)), Data_Delay=delays, ReceiverPosition=RIGHT_FIRST)
    assert np.subtract(*response.argmax(axis=0)) == 5
