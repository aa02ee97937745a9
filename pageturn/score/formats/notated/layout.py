"""What follows from the bars once all are read: their lengths and numbers, and each staff's contents in order."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from pageturn.score.formats.conventions import bar_number
from pageturn.score.formats.notated.model import ZERO, Bar, Chord, Mark, Metre, Notated, metre_quarters
from pageturn.score.formats.notated.pitches import Accidentals, key_alters
from pageturn.score.limits import MAX_MEASURE_QUARTERS, UnreadableError, check_length, check_size

_LONGEST_LONE_BAR = 4  # times its metre


def settle(music: Notated, name: str) -> Notated:
    """Give every bar its length and its number. `name` is the format's."""
    if not any(chord.heads for bar in music.bars for voice in bar.voices.values() for chord in voice):
        raise UnreadableError(f"looks like {name}, but no notes could be read from it")
    if not music.orders:
        music.bars = list(_barred(music))
    full = [metre_quarters(metre) for metre in metres(music)]
    for bar, nominal in zip(music.bars, full, strict=True):
        bar.quarters = _length(bar, nominal)
    check_length(float(sum(bar.quarters for bar in music.bars)))
    _number(music.bars, full)
    return music


def metres(music: Notated) -> Iterator[Metre]:
    """The metre in force in each bar. Music without one is counted in quarters."""
    metre = (4, 4)
    for bar in music.bars:
        metre = bar.metre or ((4, 4) if bar.new_movement else metre)
        yield metre


def in_reading_order(bar: Bar, staves: dict[int, Accidentals]) -> Iterator[tuple[int, Chord, Accidentals]]:
    """Each staff's chords from left to right, with its key. The caller enters the accidentals that it meets."""
    contents: dict[int, list[Chord | Mark]] = defaultdict(list)
    for mark in bar.marks:
        if mark.kind == "key":
            contents[mark.staff].append(mark)
    for (staff, _), chords in bar.voices.items():
        contents[staff] += chords
    for staff, items in contents.items():
        state = staves.setdefault(staff, Accidentals())
        state.written = {}
        for item in sorted(items, key=lambda item: (item.offset, isinstance(item, Chord) and item.quarters > 0)):
            if isinstance(item, Mark):
                state.set_key(key_alters(int(item.text)))
            else:
                yield staff, item, state


def _barred(music: Notated) -> Iterator[Bar]:
    """The bars; but a movement without bar lines, as early music often is, is divided so that it can have pages."""
    for bar, following, metre in zip(music.bars, [*music.bars[1:], None], metres(music), strict=True):
        is_whole = (bar.new_movement or bar is music.bars[0]) and (following is None or following.new_movement)
        cuts = _cuts(bar, metre_quarters(metre)) if is_whole else []
        if len(cuts) <= _LONGEST_LONE_BAR:
            yield bar
            continue
        check_size(len(music.staves), len(music.bars) + len(cuts))
        pieces = [replace(bar, voices=defaultdict(list), marks=[]), *(Bar() for _ in cuts[1:])]
        for name in ("repeat_times", "closes_ending", "barline", "pause"):
            setattr(pieces[-1], name, getattr(bar, name))
            setattr(pieces[0], name, getattr(Bar, name))
        for key, chords in bar.voices.items():
            for chord in chords:
                index = bisect_right(cuts, chord.offset) - 1
                pieces[index].voices[key].append(replace(chord, offset=chord.offset - cuts[index]))
        for mark in bar.marks:
            index = bisect_right(cuts, mark.offset) - 1
            pieces[index].marks.append(replace(mark, offset=mark.offset - cuts[index]))
        yield from pieces


def _cuts(bar: Bar, nominal: Fraction) -> list[Fraction]:
    """Where bars may begin: on each of the metre's bar lines, or as soon after it as no note is being held."""
    cuts, held_until = [ZERO], ZERO
    for chord in sorted((chord for chords in bar.voices.values() for chord in chords), key=lambda chord: chord.offset):
        if chord.offset >= held_until and chord.offset // nominal > cuts[-1] // nominal:
            cuts.append(chord.offset)
        held_until = max(held_until, chord.end)
    return cuts


def _length(bar: Bar, nominal: Fraction) -> Fraction:
    """As long as what is in it; but a whole rest fills a bar of any length, and what is unseen overfills none."""
    if bar.rest_bars > 1 and not bar.voices:
        return min(bar.rest_bars * nominal, Fraction(MAX_MEASURE_QUARTERS))
    bar.rest_bars = 1
    for key, chords in list(bar.voices.items()):
        if len(chords) == 1 and not chords[0].heads and chords[0].quarters == 4 and not chords[0].offset:
            del bar.voices[key]
    everything = [chord for chords in bar.voices.values() for chord in chords]
    seen = max((chord.end for chord in everything if not chord.hidden), default=ZERO)
    return max(seen, min(max((chord.end for chord in everything), default=ZERO), nominal)) or nominal


def _number(bars: list[Bar], full: list[Fraction]) -> None:
    """A pickup is bar 0. A bar with no number is counted, unless the next one's shows it to be half of a split bar.

    Scripts name bars by these labels, so the way of counting must not change.
    """
    coming = 1
    for index, bar in enumerate(bars):
        following = bars[index + 1] if index + 1 < len(bars) and not bars[index + 1].new_movement else None
        given = bar_number(following.label) if following else None
        if not bar.label and (bar.new_movement or not index):
            bar.label = "0" if bar.quarters < full[index] or given == 1 else "1"
        elif not bar.label:
            bar.label = bars[index - 1].label if given is not None and given <= coming else str(coming)
        number = bar_number(bar.label)
        coming = coming if number is None else number + bar.rest_bars
