"""What Chromium renders, against the desktop's mixer and against plain arithmetic."""

import numpy as np
import pytest
import soxr

from listening_app.playback.mixer import Cue, Mixer
from listening_app.web.sounds import disguised_wav
from tests.web.browsing import Tab
from tests.web.serving import serving

RATE = 48000
LEAD = 1440  # the player acts 30 ms ahead
BLOCK = 128
RENDER = """
const [files, script, frames, rate, done] = arguments;
import("../static/player.js").then(async ({ Player }) => {
  const context = new OfflineAudioContext(2, frames, rate);
  const player = new Player(context);
  for (const file of files) player.buffers.push(await context.decodeAudioData(new Uint8Array(file).buffer));
  for (const [frame, playing] of script) {
    context.suspend(frame / rate).then(() => { player.follow(playing); context.resume(); });
  }
  const rendered = await context.startRendering();
  done([0, 1].map((channel) => Array.from(rendered.getChannelData(channel))));
}).catch((error) => done(String(error)));
"""


@pytest.fixture
def render(chromium, study):
    def run(sounds, script, frames):
        files = [list(disguised_wav(sound, "both", 1000)[0].read()) for sound in sounds]
        return np.array(chromium.execute_async_script(RENDER, files, script, frames, RATE)).T

    with serving(study, real_time=True) as served:
        Tab(chromium).load(served.open_link)
        yield run


def playing(number, sound, region_s=None, looping=False, gain_db=0):
    return {"number": number, "sound": sound, "region_s": region_s, "looping": looping, "gain_db": gain_db}


def test_switches_loops_and_stops_sound_as_on_the_desktop(render):
    rng = np.random.default_rng(0)
    sounds = [rng.uniform(-0.5, 0.5, (RATE // 5, 2)) for _ in range(2)]
    script = [
        (10 * BLOCK, playing(1, 0, (0, 0.2), looping=True)),
        (30 * BLOCK, playing(2, 1, (0, 0.2), looping=True)),
        (100 * BLOCK, playing(3, 1, (0.1, 0.15), looping=True, gain_db=-4)),
        (150 * BLOCK, playing(4, 0, (0.1, 0.15))),
        (190 * BLOCK, playing(5, 1)),
        (220 * BLOCK, None),
    ]
    frames = 240 * BLOCK
    expected, mixer, done = np.zeros((frames, 2), np.float32), Mixer(RATE), 0
    for frame, asked in script:
        mixer.fill(expected[done : frame + LEAD])
        done, cue = frame + LEAD, None
        if asked:
            region = asked["region_s"] and tuple(round(moment * RATE) for moment in asked["region_s"])
            cue = Cue(
                sounds[asked["sound"]].astype(np.float32), region, asked["looping"], 10 ** (asked["gain_db"] / 20)
            )
        mixer.play(cue)
    mixer.fill(expected[done:])
    rendered = render([(sound, RATE) for sound in sounds], script, frames)
    np.testing.assert_allclose(rendered, expected, atol=0.005)  # one step of a fade

    switch, position = 30 * BLOCK + LEAD, 20 * BLOCK
    rise = np.sin(np.pi / 2 * np.arange(240) / 240)[:, None] ** 2
    both = np.concatenate([sounds[0][position:][:240] * (1 - rise), sounds[1][position + 240 :][:240] * rise])
    np.testing.assert_allclose(rendered[switch : switch + 480], both, atol=1e-3)


def test_a_sound_at_8_khz_reaches_both_ears_at_its_level_and_without_images(render):
    tone = 0.1 * np.sin(2 * np.pi * 3000 * np.arange(2400) / 8000) * np.hanning(2400)
    rendered = render([(tone, 8000)], [(BLOCK, playing(1, 0))], 18000)
    np.testing.assert_array_equal(rendered[:, 0], rendered[:, 1])
    assert np.sum(rendered[:, 0] ** 2) == pytest.approx(np.sum(soxr.resample(tone, 8000, RATE) ** 2), rel=0.02)
    power = np.abs(np.fft.rfft(rendered[:, 0])) ** 2
    assert power[np.fft.rfftfreq(len(rendered), 1 / RATE) > 4000].sum() < 1e-6 * power.sum()
