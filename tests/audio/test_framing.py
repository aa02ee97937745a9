from itertools import pairwise

import numpy as np
import pytest

from pageturn.audio import mixing, resampling
from pageturn.audio.blocks import Block
from pageturn.audio.framing import Framer
from pageturn.audio.resampling import Resampler

RATE, FRAME, HOP = 44100, 4096, 882


def framed(samples, rate, cuts=()):
    framer = Framer(rate=RATE, frame_length=FRAME, hop_length=HOP)
    edges = [0, *cuts, len(samples)]
    return np.concatenate([framer.push(Block(samples[a:b], rate)) for a, b in pairwise(edges)])


def tone(rate, seconds=1.0, hz=440, delay=0.0):
    time = np.arange(round(seconds * rate)) / rate
    return (0.2 * np.sin(2 * np.pi * hz * time) * (time >= delay)).astype(np.float32)


def purity_db(frame, hz=440):
    """The tone's power against everything else's."""
    power = np.abs(np.fft.rfft(frame * np.blackman(FRAME))) ** 2
    near = np.abs(np.fft.rfftfreq(FRAME, 1 / RATE) - hz) < 60
    return 10 * np.log10(power[near].sum() / power[~near].sum())


@pytest.mark.parametrize("rate", [8000, 11025, 22050, 44100, 44101, 48000, 96000, 192000])
def test_any_rate_gives_the_same_clean_tone_and_every_frame_on_time(rate):
    frames = framed(tone(rate), rate)
    assert len(frames) == RATE // HOP
    assert purity_db(frames[-1]) > 55
    assert frames[-1].max() == pytest.approx(0.2, rel=0.01)


def test_ultrasound_is_not_folded_down():
    assert np.abs(framed(tone(192000, hz=43660), 192000)[-1]).max() < 2e-4


@pytest.mark.parametrize(("rate", "channels"), [(44100, 1), (44100, 2), (48000, 2), (8000, 1), (96000, 5)])
def test_not_a_bit_depends_on_the_cuts_or_on_what_comes_later(rate, channels):
    random = np.random.default_rng(rate + channels)
    samples = (0.01 * random.standard_normal((2 * rate, channels)) + 0.1).astype(np.float32)
    samples[:, -1] += tone(rate, 2, delay=0.5)
    samples[rate:, 0] -= 1.5 * tone(rate)
    samples[random.integers(0, len(samples), 9)] = np.nan
    whole = framed(samples, rate)
    cuts = np.sort([*random.integers(0, len(samples), 400), *range(rate, rate + 60)])
    assert np.array_equal(framed(samples, rate, cuts), whole)
    assert np.array_equal(framed(samples[:rate], rate), whole[: RATE // HOP])


def test_clean_mono_passes_untouched():
    samples = tone(RATE, hz=27.5)
    assert np.array_equal(framed(samples, RATE)[-1], samples[-FRAME:])


@pytest.mark.parametrize("noise", ["none", "hiss", "hum"])
def test_the_one_channel_with_music_is_found_among_many(noise):
    samples = np.zeros((48000, 8), np.float32)
    if noise == "hiss":
        samples += 0.1 * np.random.default_rng(1).standard_normal(samples.shape)
    elif noise == "hum":
        samples += tone(48000, hz=100)[:, None]
    samples[:, 5] = tone(48000, delay=0.5)
    assert purity_db(frame := framed(samples, 48000)[-1]) > 50
    assert frame.max() == pytest.approx(0.2, rel=0.01)


def test_opposed_channels_do_not_cancel():
    samples = tone(RATE, delay=0.3)[:, None] * np.float32([1, -1])
    assert framed(samples, RATE)[22].max() == pytest.approx(0.2, rel=0.01)


def test_both_sides_of_a_stereo_take_are_heard():
    left, right = tone(RATE, delay=0.1), 0.6 * tone(RATE, hz=660, delay=0.5)
    assert np.allclose(framed(np.stack([left, right], axis=1), RATE)[-1], (left + right)[-FRAME:] / 2, atol=1e-6)


@pytest.mark.parametrize("delay", [0, 0.5])
def test_a_dc_offset_is_taken_off(delay):
    assert abs(framed(tone(RATE, delay=delay) + np.float32(0.3), RATE)[-1].mean()) < 0.01


def test_damaged_samples_spoil_nothing():
    samples = tone(48000)
    samples[[100, 5000, 9000, 9001]] = np.nan, np.inf, -np.inf, 3e38
    frames = framed(samples, 48000)
    assert np.abs(frames).max() < 0.3
    assert purity_db(frames[-1]) > 55


def test_a_change_of_device_goes_on_from_the_same_frame():
    framer = Framer(rate=RATE, frame_length=FRAME, hop_length=HOP)
    for rate, channels in ((48000, 2), (44100, 1), (16000, 3)):
        frames = framer.push(Block(np.tile(tone(rate)[:, None], channels), rate))
        assert len(frames) == RATE // HOP
        assert purity_db(frames[-1]) > 55


def test_every_kind_of_array_gives_the_same_frames_and_none_a_late_compile():
    frozen = tone(48000)
    frozen.flags.writeable = False
    expected = framed(frozen.copy(), 48000)
    others = frozen.astype(float), frozen.astype(">f4"), np.stack([frozen, frozen]).T, frozen.repeat(2)[::2]
    for samples in (frozen, *others):
        assert np.allclose(framed(samples, 48000), expected, atol=1e-6)
    assert len(mixing._mix.signatures) == len(resampling._filter.signatures) == 1


def test_the_resampler_matches_its_plain_twin():
    samples, resampler = np.random.default_rng(2).standard_normal(500).astype(np.float32), Resampler(48000, RATE)
    out = np.empty(resampler.output_length(500), np.float32)
    resampler.push(samples, out)
    taps = resampler.filters.shape[1]
    padded = np.concatenate([np.zeros(taps), samples])
    times = [divmod((n + 1) * 160, 147) for n in range(500 * 147 // 160)]
    assert np.allclose(out, [resampler.filters[phase] @ padded[at : at + taps] for at, phase in times], atol=1e-5)
