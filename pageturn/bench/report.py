"""All the measurements, and their tables."""

import os
import platform
from collections.abc import Iterator
from dataclasses import dataclass

from rich.box import SIMPLE_HEAD
from rich.table import Table

from pageturn.app.sound_check import real_time_factor
from pageturn.bench.algorithms import ChordResult, compare_algorithms
from pageturn.bench.delays import note_set_delays, position_delays
from pageturn.bench.real_time import SLACK_SECONDS, LoopbackResult, PacedResult
from pageturn.bench.spread import Spread, spread
from pageturn.bench.stages import frame_seconds
from pageturn.pipeline import Pipeline
from pageturn.pitch.spectrum import HOP_SECONDS
from pageturn.synth.take import Take

HOP_MS = 1000 * HOP_SECONDS


@dataclass
class Report:
    """A real-time factor is processor time over playing time: `live` frame by frame, `replay` a second at a time."""

    machine: str
    piece: str
    audio_seconds: float
    hop_ms: float
    stages: dict[str, Spread]
    real_time_factor: dict[str, float]
    algorithms: list[ChordResult]
    notes: int
    onset_to_note_set: Spread
    onsets: int
    onset_to_position: Spread
    paced: PacedResult | None = None
    loopback: LoopbackResult | None = None
    version: int = 1


def measure(take: Take) -> Report:
    """Everything that needs neither a device nor waiting."""
    stages = {name: spread(seconds) for name, seconds in frame_seconds(take).items()}
    factors = {
        name: round(real_time_factor(Pipeline(take.score), take.blocks(block_seconds)), 6)
        for name, block_seconds in (("live", HOP_SECONDS), ("replay", 1.0))
    }
    to_note_set, notes = note_set_delays(take)
    return Report(
        f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}",
        take.score.title,
        round(take.seconds, 1),
        HOP_MS,
        stages,
        factors,
        compare_algorithms(),
        notes,
        spread(to_note_set),
        len(take.performance.onsets),
        spread(position_delays(take)),
    )


def sections(report: Report) -> Iterator[Table | str]:
    """The report for people."""
    yield f"{report.piece}, {report.audio_seconds:g} s, synthesized. {report.machine}."
    stages = [
        (name, *_cells(times, 3), f"{(times.p99_ms or 0) / report.hop_ms:.2%}") for name, times in report.stages.items()
    ]
    title = f"One frame, in ms, against a hop of {report.hop_ms:g} ms"
    yield _table(title, ("Stage", "Median", "99%", "Worst", "99% / hop"), stages)
    live, replay = report.real_time_factor["live"], report.real_time_factor["replay"]
    yield f"Real-time factor (processor time over playing time): {live:.4f} live, {replay:.4f} from a file."
    chords = [
        (
            *(f"{value:g}" for value in (each.notes, each.algorithm, each.evaluations)),
            "-" if each.evaluations_when_right is None else f"{each.evaluations_when_right:g}",
            f"{each.microseconds:.2f}",
            *(f"{share:.0%}" for share in (each.count_right, each.precision, each.recall)),
        )
        for each in report.algorithms
    ]
    columns = ("Notes", "Alg.", "D(mu)\ntried", "if count\nright", "us a\nframe", "Count\nright", "Precision", "Recall")
    yield _table("Note sets of piano chords", columns, chords)
    delays = [
        ("note set", report.onset_to_note_set, report.notes),
        ("position", report.onset_to_position, report.onsets),
    ]
    if loop := report.loopback:
        delays.append(("MIDI message, over the loopback", loop.sound_to_midi, loop.onsets))
        delays.append(("the same, with the loudspeaker's delay", loop.handover_to_midi, loop.onsets))
    rows = [(name, *_cells(times, 0), f"{times.count} of {sought}") for name, times, sought in delays]
    yield _table("Delay from an onset, in ms", ("To its", "Median", "99%", "Worst", "Found"), rows)
    if loop:
        yield f"Loopback on '{loop.microphone}': {loop.dropped_blocks} blocks dropped."
    if run := report.paced:
        yield (
            f"Paced run of {run.seconds:g} s: {run.dropped_blocks} of {run.blocks} blocks dropped (over "
            f"{SLACK_SECONDS:g} s late). The latest was {run.lateness.worst_ms or 0:.1f} ms late."
        )


def _cells(times: Spread, decimals: int) -> list[str]:
    return ["-" if ms is None else f"{ms:.{decimals}f}" for ms in (times.median_ms, times.p99_ms, times.worst_ms)]


def _table(title: str, columns: tuple[str, ...], rows: list[tuple[str, ...]]) -> Table:
    table = Table(title=f"\n{title}", title_justify="left", title_style="bold", box=SIMPLE_HEAD, show_edge=False)
    for index, column in enumerate(columns):
        table.add_column(column, justify="right" if index else "left")
    for row in rows:
        table.add_row(*row)
    return table
