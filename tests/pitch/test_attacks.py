import numpy as np

from pageturn import Block
from pageturn.pitch.attack_layout import ATTACK_LAGS, LAYERS
from pageturn.pitch.attacks import WEIGHTS_PATH, AttackNetwork
from pageturn.pitch.bands import BANDS, CHANNELS
from pageturn.pitch.keyboard import KeyListener
from pageturn.pitch.listener import listen
from pageturn.pitch.spectrum import KEYS, LOWEST_KEY, RATE, frame_time
from pageturn.score.model import Part
from pageturn.synth.performance import PlayedNote
from pageturn.synth.synthesizer import synthesize


def test_the_network_matches_a_plain_reference():
    x = bands = np.random.default_rng(0).uniform(0, 2, (12, CHANNELS, BANDS)).astype(np.float32)
    with np.load(WEIGHTS_PATH) as weights:
        for index, layer in enumerate(LAYERS):
            x = np.maximum(x, 0)
            padded = np.pad(x, ((8, 0), (0, 0), (40, 40)))
            taps = [padded[8 - lag : 20 - lag, :, 40 + shift : 40 + shift + BANDS] for lag, shift in layer.taps]
            pooled = weights[f"pooled{index}"] @ x.mean(axis=2, keepdims=True)
            x = weights[f"local{index}"] @ np.concatenate(taps, axis=1) + pooled + weights[f"bias{index}"]
    expected = (1 + np.tanh(x[..., :KEYS] / 2)) / 2
    attacks, held = AttackNetwork().process(bands)
    assert expected.max() > 0.1
    assert np.allclose(attacks, expected[:, :-1], atol=1e-4)
    assert np.allclose(held, expected[:, -1], atol=1e-4)


def test_each_note_is_heard_on_its_key_and_in_time_at_any_gain():
    notes = [PlayedNote(0.5 + 0.3 * i, 0.78 + 0.3 * i, pitch, 80) for i, pitch in enumerate((45, 60, 60, 71, 84))]
    sound = synthesize(notes, [Part("Piano")])
    for gain in (1, 0.01):
        attacks = listen([Block(sound * np.float32(gain), RATE)]).attacks[:, -1]
        for note in notes:
            first = round(note.start * 50) - 2
            frame, key = np.unravel_index(attacks[first : first + 14].argmax(), (14, KEYS))
            assert key + LOWEST_KEY == note.pitch
            assert abs(frame_time(first + frame - ATTACK_LAGS[-1]) - note.start) < 0.03


def test_key_presses_give_the_same_evidence_however_they_are_grouped():
    presses = [(0.013, 60, 80), (0.1, 64, 80), (0.105, 60, 0), (0.31, 5, 80), (0.33, 64, 0)]
    whole, listener = KeyListener().process(0.5, presses), KeyListener()
    ends = np.arange(1, 72) * 0.007 + 0.003
    parts = [listener.process(end, [press for press in presses if end - 0.007 <= press[0] < end]) for end in ends]
    assert whole.attacks[:, 0].nonzero()[1].tolist() == [60 - LOWEST_KEY, 64 - LOWEST_KEY]
    for together, apart in zip(whole, zip(*parts, strict=True), strict=True):
        assert np.array_equal(together, np.concatenate(apart))
