"""From read pages to an ordinary score."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, groupby
from statistics import median

from pageturn.errors import PageturnError
from pageturn.score.model import Measure, Note, Part, Place, Score
from pageturn.sheet.bars import Bar, find_bars
from pageturn.sheet.corrections import AT_END, Correction, measure_at
from pageturn.sheet.page import PageReading, Symbol
from pageturn.sheet.pitches import Head, find_heads
from pageturn.sheet.rhythm import Column, bar_length, bars_of_rest, find_columns, length, read_metre, settle_metres
from pageturn.sheet.signs import Written, read_signs, to_signs
from pageturn.sheet.symbols import SPACE_PIXELS
from pageturn.support.garbage import few_collections

# No tempo mark is read. The guess lies between a moderate tempo and the one at which notes come at a usual rate.
_MODERATE_TEMPO, _USUAL_NOTE_SECONDS, _BY_NOTES = 100.0, 0.2, 0.65
_REFUSALS = {
    "unclear": "its notes can't be read: they are handwritten, or too faint or blurred",
    "tablature": "holds tablature, which can't be read; it needs notes on five-line staves",
    "damaged": "its pages are damaged",
    "no music": "no printed music was found in it",
}
_REMARKS = {"unclear": "read badly", "tablature": "tablature, and not read", "damaged": "damaged, and not read"}


@dataclass
class _Played:
    """A measure of the score. A long rest is one bar and several of these."""

    bar: Bar
    place: Place
    columns: list[Column]
    written: Written
    metre: tuple[int, int] | None


@few_collections()
def to_score(pages: Sequence[PageReading], corrections: Iterable[Correction] = ()) -> Score:
    """Raises PageturnError, which gives the cause, if there is nothing to follow."""
    played = list(_played(find_bars(pages)))
    if not any(page.systems and not page.trouble for page in pages) or not any(each.columns for each in played):
        troubles = {page.trouble for page in pages}
        raise PageturnError(next((_REFUSALS[each] for each in _REFUSALS if each in troubles), _REFUSALS["no music"]))
    places = tuple(each.place for each in played)
    for correction in corrections:
        if measure := measure_at(places, correction):
            played[measure - 1].written[correction.sign] = correction.value
    measures = _measures(played)
    first_measures = [next(group)[0] for _, group in groupby(enumerate(places, 1), key=lambda pair: pair[1].page)]
    return Score(
        title="",
        parts=(Part("Music", staves=Counter(len(each.bar.staves) for each in played).most_common(1)[0][0]),),
        measures=tuple(measures),
        notes=tuple(sorted(_notes(played, measures), key=lambda note: (note.measure, note.offset, note.pitch))),
        page_starts=tuple(first_measures),
        paged=True,
        remarks=tuple(_remarks(pages)),
        places=places,
        picture_count=len(pages),
    )


def _remarks(pages: Sequence[PageReading]) -> Iterator[str]:
    for trouble, words in _REMARKS.items():
        if numbers := [str(number) for number, page in enumerate(pages, 1) if page.trouble == trouble]:
            which = f"page {numbers[0]} was" if len(numbers) == 1 else f"pages {', '.join(numbers)} were"
            yield f"{which} {words}; be ready to turn by hand there, or learn the piece from a rehearsal"


def _played(bars: list[Bar]) -> Iterator[_Played]:
    columns: list[Column] = []
    for bar, heads, written in zip(bars, find_heads(bars), read_signs(bars), strict=True):
        if heads or all(rest.kind != "simile" for rest in bar.all("rest")):
            columns = find_columns(bar, heads)
        count = bars_of_rest(bar)
        for index in range(count):
            own = {sign: value for sign, value in written.items() if index == (count - 1 if sign in AT_END else 0)}
            place = bar.place(index / count, (index + 1) / count)
            yield _Played(bar, place, columns, own, None if index else read_metre(bar))


def _measures(played: list[_Played]) -> list[Measure]:
    movements = list(
        accumulate(int(index > 0 and each.written.get("movement", 0)) for index, each in enumerate(played))
    )
    sums = [sum(column.quarters for column in each.columns) for each in played]
    metres = settle_metres([each.metre for each in played], sums, movements)
    doubled = [each.bar.is_closed for each in played]
    measures, number = list[Measure](), 0
    for index, signs in enumerate(to_signs([each.written for each in played])):
        metre, opens = metres[index], not index or movements[index] != movements[index - 1]
        quarters = bar_length(sums[index], metre, opens or doubled[index] or doubled[index - 1] or bool(signs.ending))
        full = 4 * metre[0] / metre[1]
        completes = not opens and measures[-1].quarters + quarters <= full  # a bar that a repeat sign divides
        number = int(quarters >= full) if opens else number + (not completes)
        beat = 4 / metre[1] * (3 if metre[0] % 3 == 0 and (metre[0] > 3 or metre[1] > 4) else 1)
        measures.append(Measure(str(number), quarters, beat, None, movements[index], metre, signs))
    for _, group in groupby(range(len(played)), key=lambda index: (movements[index], metres[index])):
        indices = list(group)
        gaps = [each.quarters * measures[at].quarters / sums[at] for at in indices for each in played[at].columns]
        if len(gaps) > 40 or (gaps and measures[indices[0] - 1].tempo is None):
            by_notes = 60 * (median(gaps) * sum(gaps) / len(gaps)) ** 0.5 / _USUAL_NOTE_SECONDS
            tempo = round(by_notes**_BY_NOTES * _MODERATE_TEMPO ** (1 - _BY_NOTES), 1)
        else:
            tempo = measures[indices[0] - 1].tempo
        for index in indices:
            measures[index] = replace(measures[index], tempo=tempo)
    return measures


def _notes(played: list[_Played], measures: list[Measure]) -> list[Note]:
    notes, struck = list[Note](), dict[int, int]()  # by a head's id: the index of the note that it is part of
    for number, (each, measure) in enumerate(zip(played, measures, strict=True), 1):
        scale, offset = measure.quarters / (sum(column.quarters for column in each.columns) or 1), 0.0
        ornaments, alternating = _ornaments(each), _alternating(each)
        for column in each.columns:
            at, here = round(offset, 4), set[int]()
            for rank, chord in enumerate(column.graces):
                notes += [
                    Note(number, at, head.pitch, 0.0, 0, head.staff, grace=True, grace_rank=rank) for head in chord
                ]
            for head in column.heads:
                quarters = round(min(length(head.symbol) * scale, measure.quarters - offset), 4)
                if (index := struck.get(id(head.tied_from))) is not None:
                    struck[id(head)], notes[index] = (
                        index,
                        replace(notes[index], quarters=notes[index].quarters + quarters),
                    )
                elif head.pitch not in here:
                    struck[id(head)] = len(notes)
                    note = _note(head, number, at, quarters, ornaments.get(id(head), ()))
                    others = alternating.get(id(head))
                    notes.append(replace(note, ornament=others, restruck=True) if others else note)
                    here.add(head.pitch)
            offset += column.quarters * scale
    return [note for note in notes if 0 <= note.pitch < 128]


def _note(head: Head, measure: int, offset: float, quarters: float, ornaments: Sequence[str]) -> Note:
    around = (
        head.neighbours[1:] if "trill" in ornaments else head.neighbours if {"mordent", "turn"} & {*ornaments} else ()
    )
    restruck = "trill" in ornaments or head.symbol.flag("tremolo") > 0.6
    return Note(
        measure, offset, head.pitch, quarters, 0, head.staff, False, around, restruck, fermata="fermata" in ornaments
    )


def _ornaments(played: _Played) -> dict[int, list[str]]:
    """By a head's id, the ornaments that stand over it. A turn may stand after its note."""
    found: dict[int, list[str]] = {}
    for staff, symbols in enumerate(played.bar.staves):
        heads = [head for column in played.columns for head in column.heads if head.staff == staff]
        for sign in (each for each in symbols if each.family == "ornament" and heads):
            head = min(heads, key=lambda head, sign=sign: _away(sign, head.symbol))  # type: ignore[misc]
            if abs(head.symbol.x - sign.x) < (6 if sign.kind == "turn" else 2.5) * SPACE_PIXELS:
                found.setdefault(id(head), []).append(sign.kind)
    return found


def _alternating(played: _Played) -> dict[int, tuple[int, ...]]:
    """By a head's id, the pitches of the other chord in its tremolo."""
    found: dict[int, tuple[int, ...]] = {}
    for index, staff in enumerate(played.bar.system.staves):
        for start, stop in staff.tremolos:
            heads = [head for column in played.columns for head in column.heads if head.staff == index]
            first = [head for head in heads if start < head.symbol.x < (start + stop) / 2]
            second = [head for head in heads if (start + stop) / 2 <= head.symbol.x < stop]
            for own, others in ((first, second), (second, first)):
                found |= {id(head): tuple(sorted(other.pitch for other in others)) for head in own}
    return found


def _away(sign: Symbol, head: Symbol) -> float:
    after = sign.kind == "turn" and head.x < sign.x
    return abs(head.x - sign.x) * (0.3 if after else 1) + 0.15 * abs(head.y - sign.y)
