"""Writing out the notes that MEI's signs for a repeated beat or measure stand for."""

from copy import deepcopy
from dataclasses import replace
from fractions import Fraction

from pageturn.score.formats.notated.model import ZERO, Chord, Notated


def _again(chord: Chord, offset: Fraction) -> Chord:
    return replace(deepcopy(chord), offset=offset, lyrics=[], slurs=[])


def repeat_bars(music: Notated, bar: int, staff: int, voice: int, back: int) -> None:
    """The sign fills its own measure, and those after it that are empty on its staff. A lone one is for all voices."""
    if back > bar:
        music.omissions.add("a repeat sign with nothing before it is left out", f"bar {music.bars[bar].label}")
        return

    def own(index: int) -> dict[int, list[Chord]]:
        voices = music.bars[index].voices.items()
        return {key[1]: chords for key, chords in voices if key[0] == staff and any(each.heads for each in chords)}

    if voice in own(bar):  # the sign is given in each of its measures
        return
    targets = [bar]
    while len(targets) < back and targets[-1] + 1 < len(music.bars) and not own(targets[-1] + 1):
        targets.append(targets[-1] + 1)
    alone = not own(bar)
    for rank in range(back):  # where the sign has only the one measure, that holds them all
        target = targets[rank] if len(targets) == back else bar
        before = (chords[-1].end for chords in own(bar).values())
        start = max(before, default=ZERO) if rank and target == bar else ZERO
        for layer, chords in own(bar - back + rank).items():
            if (layer == voice or alone) and (start or layer not in own(target)):
                for chord in chords:
                    music.add(target, staff, layer, _again(chord, start + chord.offset))


def repeat_span(music: Notated, bar: int, key: tuple[int, int], now: Fraction, length: Fraction) -> None:
    """Play the `length` before `now` again, in the staff and voice `key`."""
    model = music.bars[bar - (not now and bar > 0)].voices.get(key, [])
    end = now or (model[-1].end if model and bar else ZERO)
    for chord in [chord for chord in model if end - length <= chord.offset < end]:
        music.add(bar, *key, _again(chord, chord.offset + now + length - end))
    music.bars[bar].voices.get(key, []).sort(key=lambda chord: chord.offset)
