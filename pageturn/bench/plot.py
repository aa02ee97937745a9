"""A report as a picture."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pageturn.bench.report import Report
from pageturn.bench.spread import Spread
from pageturn.support.files import atomic_output


def plot_report(report: Report, path: Path) -> None:
    """Write it as PNG, SVG or PDF, as the name says."""
    figure = Figure(figsize=(12, 7), layout="constrained")
    figure.suptitle(f"pageturn bench: {report.machine}")
    (frames, delays), (work, accuracy) = figure.subplots(2, 2)
    _spreads(frames, report.stages, "Time for one frame")
    frames.axvline(report.hop_ms, color="tab:red", label="the hop")
    frames.set_xscale("log")
    to = {"note set": report.onset_to_note_set, "position": report.onset_to_position}
    _spreads(delays, to | ({"MIDI": report.loopback.sound_to_midi} if report.loopback else {}), "Delay from an onset")
    delays.set_xlim(left=0)
    for algorithm, colour in ((2, "tab:orange"), (3, "tab:blue")):
        rows = [row for row in report.algorithms if row.algorithm == algorithm]
        notes, name = [row.notes for row in rows], f"Algorithm {algorithm}"
        work.plot(notes, [row.evaluations for row in rows], "o-", color=colour, label=name)
        accuracy.plot(notes, [100 * row.precision for row in rows], "o-", color=colour, label=f"{name}, precision")
        accuracy.plot(notes, [100 * row.recall for row in rows], "s--", color=colour, label=f"{name}, recall")
    work.set(title="Evaluations of D(μ) a frame", xlabel="notes sounding", ylim=(0, None))
    accuracy.set(title="Notes found in piano chords", xlabel="notes sounding", ylabel="%", ylim=(0, 105))
    for axes in figure.axes:
        axes.legend(fontsize="small")
        axes.grid(alpha=0.3)
    with atomic_output(path) as draft:
        figure.savefig(draft, dpi=110)


def _spreads(axes: Axes, spreads: dict[str, Spread], title: str) -> None:
    for field, label, marker in (("median_ms", "median", "o"), ("p99_ms", "99%", "D"), ("worst_ms", "worst", "x")):
        values = [getattr(times, field) if times.count else float("nan") for times in spreads.values()]
        axes.plot(values, list(spreads), marker, label=label)
    axes.set(title=title, xlabel="ms", ylim=(len(spreads) - 0.5, -0.5))
