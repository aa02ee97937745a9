"""A MusicXML tree to a plain score."""

import re
from collections.abc import Sequence
from dataclasses import replace
from xml.etree.ElementTree import Element

from pageturn.score.formats.conventions import (
    Omissions,
    bar_number,
    is_placeholder,
    program_for,
    restarts,
    untaken_jumps,
)
from pageturn.score.formats.document import number, plain_text
from pageturn.score.formats.musicxml.marks import MarkReader
from pageturn.score.formats.musicxml.part import PartReader
from pageturn.score.formats.musicxml.styles import Bar
from pageturn.score.formats.ties import attacks
from pageturn.score.limits import MAX_MEASURE_QUARTERS, MAX_NOTES, UnreadableError, check_length
from pageturn.score.model import Measure, Note, Part, Score

_MOST_BLANK_PAGES = 20


def read_musicxml(root: Element) -> Score:
    """The score in a tree from `parse_musicxml`. Its title is empty if the file gives none."""
    parts = root.findall("part")
    entries = root.findall("part-list/score-part")
    columns = list(zip(*(part.findall("measure") for part in parts), strict=True))
    labels = printed_labels([column[0] for column in columns])
    signs = MarkReader(len(columns))
    # MuseScore marked every small note as a cue until version 3.6.
    careless = any(re.match(r"MuseScore ([012]\.|3\.[0-5])", each.text or "") for each in root.iter("software"))
    omissions = Omissions()
    players = [_part(entry, index) for index, entry in enumerate(entries)]
    readers = [
        PartReader(index, part, player.program, _drums(entry), signs, omissions, small_notes_are_cues=careless)
        for index, (part, player, entry) in enumerate(zip(parts, players, entries, strict=True))
    ]
    noteheads = 0
    for label, column in zip(labels, columns, strict=True):
        for reader, measure in zip(readers, column, strict=True):
            omissions.bar = label
            try:
                reader.read(measure)
            except UnreadableError as error:
                raise UnreadableError(f"bar {label}: {error}") from None
            noteheads += len(reader.bars[-1].notes)
        if noteheads > MAX_NOTES:
            raise UnreadableError(f"has more than {MAX_NOTES:,} notes, the limit for a score")
    measures = _measures(list(zip(*(reader.bars for reader in readers), strict=True)), labels, signs)
    check_length(sum(measure.quarters for measure in measures))
    notes: list[Note] = []
    for index, reader in enumerate(readers):
        drums = reader.unpitched > reader.pitched
        players[index] = replace(players[index], staves=reader.staves, unpitched=drums)
        written = [entry for bar in reader.bars for entry in bar.notes]
        notes += attacks([entry for entry in written if entry.drum == drums], measures)
        for entry in (entry for entry in written if entry.drum != drums and not entry.hidden):
            what = "a drum part's pitched notes" if drums else "a pitched part's unpitched notes"
            omissions.add(f"{what} are not listened for", f"bar {labels[entry.note.measure - 1]}")
    breaks = [at for at, column in enumerate(columns, 1) for _ in range(_pages_turned(column, first=at == 1))]
    return Score(
        title=_title(root),
        parts=tuple(players),
        measures=measures,
        notes=tuple(sorted(notes, key=lambda note: (note.measure, note.offset, note.pitch))),
        page_starts=(1, *breaks),
        paged=any(at > 1 for at in breaks),
        remarks=(*untaken_jumps(measures), *omissions.remarks()),
    )


def _pages_turned(column: Sequence[Element], *, first: bool) -> int:
    """How many pages begin with a measure: its own, and the blank ones before that."""
    marks = (mark for measure in column for mark in measure.findall("print"))
    blanks = [number(mark.get("blank-page"), 0) for mark in marks if mark.get("new-page", "").strip().lower() == "yes"]
    return int(min(max(*blanks, 0), _MOST_BLANK_PAGES)) + (not first) if blanks else 0


def printed_labels(measures: Sequence[Element]) -> list[str]:
    """Printed bar numbers. The second half of a split bar, which programs call "X1", shares the first half's."""
    labels: list[str] = []
    for index, measure in enumerate(measures, 1):
        label = plain_text(measure.get("text") or measure.get("number"))[:20]
        if re.fullmatch(r"X\d+", label):
            label = labels[-1] if labels else "0"
        labels.append(label or str(index))
    for index in range(1, len(labels) - 1):
        if labels[index] == "0" and labels[index + 1] not in ("0", "1"):  # left uncounted
            labels[index] = labels[index - 1]
    if len(labels) > 2 and len(set(labels)) == 1:
        return [str(index) for index in range(1, len(labels) + 1)]
    return labels


def _measures(columns: list[tuple[Bar, ...]], labels: list[str], signs: MarkReader) -> tuple[Measure, ...]:
    numbers = [bar_number(label) for label in labels]
    new_metres = {index for index, column in enumerate(columns, 1) if column[0].new_metre}
    all_signs, movements = signs.finish(restarts(labels), new_metres)
    measures: list[Measure] = []
    for index, column in enumerate(columns):
        metre, quarters = column[0].metre, _length(column)
        here, following = numbers[index], numbers[min(index + 1, len(numbers) - 1)]
        rest = column[0].rest_measures
        if rest > 1 and here is not None and following == here + rest:  # one measure stands for the whole rest
            quarters = min(rest * metre.quarters, MAX_MEASURE_QUARTERS)
        tempo = measures[-1].tempo if measures and measures[-1].movement == movements[index] else None
        tempo = next((bar.tempo for bar in column if bar.tempo), tempo)
        signature = (metre.numerator, metre.denominator)
        measures.append(
            Measure(labels[index], quarters, metre.beat, tempo, movements[index], signature, all_signs[index])
        )
    return tuple(measures)


def _length(column: Sequence[Bar]) -> float:
    """A measure is as long as what is in it, but what is not printed doesn't make it overfull."""
    nominal = column[0].metre.quarters
    playing = [bar for bar in column if bar.notes] or column
    filled, seen = max(bar.filled for bar in playing), max(bar.seen for bar in playing)
    if not any(bar.notes for bar in column) and (filled == 4 or (filled < 1e-6 and any(b.resting for b in column))):
        return nominal  # a whole rest fills a measure of any length
    if filled < nominal:
        filled = max(filled, *(min(bar.seen, nominal) for bar in column))
    if filled > nominal:
        filled = max(seen, nominal)
    return nominal if filled < 1e-6 or abs(filled - nominal) < 0.02 else round(filled, 6)


def _drums(entry: Element) -> dict[str, int]:
    keys = {each.get("id", ""): number(each.findtext("midi-unpitched"), 0) for each in entry.findall("midi-instrument")}
    return {name: int(key) - 1 for name, key in keys.items() if 1 <= key <= 128}


def _part(entry: Element, index: int) -> Part:
    names = [plain_text(entry.findtext(path)) for path in ("part-name", "score-instrument/instrument-name")]
    name = next((name for name in names if not is_placeholder(name)), "")
    program = int(number(entry.findtext("midi-instrument/midi-program"), 0)) - 1
    if not 0 <= program <= 127:
        program = program_for(name) if name else 0
    return Part(name or f"Part {index + 1}", program)


def _title(root: Element) -> str:
    titles = [plain_text(root.findtext(path)) for path in ("work/work-title", "movement-title")]
    titles = [title for title in dict.fromkeys(titles) if not is_placeholder(title)]
    titles = [title for title in titles if not re.search(r"\.(mxl|xml|musicxml|mscz|mid)$", title, re.IGNORECASE)]
    if titles:
        return ": ".join(titles)
    credits = [credit for credit in root.findall("credit") if credit.findtext("credit-type") == "title"]
    words = [each for credit in credits or root.findall("credit") for each in credit.findall("credit-words")]
    sized = [each for each in words if credits or number(each.get("font-size"), 0) >= 16]
    title = plain_text(max(sized, key=lambda each: number(each.get("font-size"), 0)).text) if sized else ""
    return "" if is_placeholder(title) else title
