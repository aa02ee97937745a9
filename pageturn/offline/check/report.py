"""A check as one HTML file, with no script and nothing fetched."""

from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path

from pageturn.offline.check.charts import alignment_chart, tempo_chart
from pageturn.offline.check.result import Check
from pageturn.offline.check.turns import JudgedTurn
from pageturn.offline.check.wording import HEADLINES, OUTCOMES, bar_name, describe_disagreement, describe_way, findings
from pageturn.score.model import Score
from pageturn.support.notenames import clock


def report_html(check: Check, take_name: str) -> str:
    """The whole report. `take_name` is how the recording is to be called."""
    score, headline = check.alignment.score, HEADLINES[check.verdict]
    style = Path(__file__).with_name("report.css").read_text(encoding="utf-8")
    points = "".join(f"<li>{escape(line)}</li>" for line in findings(check))
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{escape(score.title)}: check</title><style>{style}</style></head><body>
<h1>{escape(score.title)}</h1>
<p class="about">Checked against {escape(take_name)} ({clock(check.alignment.hearing.seconds)[:-2]}).
<a href="#verdict" class="{check.verdict}">{headline}</a></p>
{"" if check.verdict == "other" else _details(check)}
<section id="verdict" class="{check.verdict}"><h2>{headline}</h2><ul>{points}</ul></section>
</body></html>
"""


def _details(check: Check) -> str:
    score = check.alignment.score
    turns = [(turn.needs_care, _turn_cells(score, turn)) for turn in check.turns]
    bars = [
        (found in check.doubted, [*_bar_cells(score, found.measure), describe_disagreement(score, found)])
        for found in check.disagreements
    ]
    ways = [(way in check.unread_ways, [clock(way.time), describe_way(score, way)]) for way in check.ways]
    turn_headings = ["To page", "Bar", "First note", "Turned", "Margin", "Confidence", ""]
    bar_headings = ["Bar", ""] if score.places else ["Bar", "Page", ""]
    bars_title = "Bars that seem misread" if score.places else "Bars where sound and score disagree"
    roughly = ", roughly: lengths are not read exactly" if score.places else ""
    return f"""<h2>Alignment</h2>
<p class="about">The bar being played. Dots are the live follower's turns; red marks what needs care.</p>
{alignment_chart(check)}
<h2>Tempo</h2><p class="about">Quarter notes a minute{roughly}.</p>{tempo_chart(check)}
<h2>Page turns</h2>{_table(turn_headings, turns, "The take stays on one page.")}
<h2>Repeats and restarts</h2>{_table(["Time", ""], ways, "The take goes straight through.")}
<h2>{bars_title}</h2>{_table(bar_headings, bars, "None.")}"""


def _bar_cells(score: Score, measure: int) -> list[str]:
    name = bar_name(score, measure)
    return [name] if score.places else [name.removeprefix("bar "), str(score.page_of(measure))]


def _turn_cells(score: Score, turn: JudgedTurn) -> list[str]:
    return [
        str(turn.page),
        _bar_cells(score, turn.measure)[0] if turn.measure else "",
        "" if turn.due is None else clock(turn.due),
        "" if turn.turned is None else clock(turn.turned),
        "" if turn.margin is None else f"{turn.margin:z.1f} s",
        "" if turn.confidence is None else f"{turn.confidence:.0%}",
        OUTCOMES[turn.outcome],
    ]


def _table(headings: Iterable[str], rows: Sequence[tuple[bool, list[str]]], empty: str) -> str:
    """Each row comes with whether it needs care."""
    if not rows:
        return f"<p>{empty}</p>"
    lines = ["<tr>" + "".join(f"<th>{heading}</th>" for heading in headings) + "</tr>"]
    for flagged, cells in rows:
        start = '<tr class="flagged">' if flagged else "<tr>"
        lines.append(start + "".join(f"<td>{escape(cell)}</td>" for cell in cells) + "</tr>")
    return "<table>" + "\n".join(lines) + "</table>"
