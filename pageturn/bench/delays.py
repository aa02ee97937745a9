"""How much sound must arrive after an onset before the pipeline says so."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from pageturn.events import Position
from pageturn.pipeline import follow
from pageturn.pitch.frames import batches
from pageturn.pitch.spectrum import FRAME_LENGTH, HOP_SECONDS, RATE, frame_time
from pageturn.pitch.tracker import PitchTracker
from pageturn.synth.take import Take

_EARLIEST_SECONDS = -0.1  # a chord's first note can come before its nominal time
_LATEST_SECONDS = 1.0  # anything later is a miss, not a delay


def note_set_delays(take: Take) -> tuple[list[float], int]:
    """The delays of the notes that reach a note set while they sound, and how many notes were looked for.

    A note that is already in the set when it is struck again tells nothing, and is left out.
    """
    tracker, sets = PitchTracker(), list[tuple[int, ...]]()
    for batch in batches(take.blocks(1.0)):
        tracked = tracker.process(batch)
        sets += map(tracked.notes, range(len(batch)))
    delays, sought = [], 0
    for note in take.performance.notes:
        first = int(note.start / HOP_SECONDS)  # the first frame that ends after the onset
        if not 0 < first < len(sets) or note.pitch in sets[first - 1]:
            continue
        sought += 1
        end = int(min(note.end + FRAME_LENGTH / RATE, note.start + _LATEST_SECONDS) / HOP_SECONDS)
        found = [frame for frame in range(first, min(end, len(sets))) if note.pitch in sets[frame]]
        delays += [frame_time(frame) - note.start for frame in found[:1]]
    return delays, sought


def position_delays(take: Take) -> list[float]:
    """The delay of each written onset whose own position is reported."""
    positions = [event for event in follow(take.score, take.blocks(1.0)) if isinstance(event, Position)]
    return match_onsets(take.performance.onsets, ((position.time, position) for position in positions))


def match_onsets(onsets: Sequence[tuple[float, int, float]], told: Iterable[tuple[float, Position]]) -> list[float]:
    """For each (time, measure, offset), how much later that position was first told, if it was."""
    times = defaultdict(list)
    for time, position in told:
        times[position.measure, round(position.offset, 3)].append(time)
    delays = []
    for onset, measure, offset in onsets:
        near = [time - onset for time in times[measure, round(offset, 3)]]
        delays += [delay for delay in near if _EARLIEST_SECONDS < delay < _LATEST_SECONDS][:1]
    return delays
