"""The report's two charts, as inline SVG that takes its colours from the page."""

from collections.abc import Iterable
from html import escape

import numpy as np

from pageturn.offline.check.result import Check
from pageturn.support.notenames import clock

_WIDTH, _LEFT, _RIGHT, _TOP, _BOTTOM = 900, 52, 60, 12, 28
_TIME_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600, 36000)


class _Chart:
    """Time runs along it, and a value from `low` to `high` up it."""

    def __init__(self, seconds: float, low: float, high: float, height: int) -> None:
        self._seconds, self._low, self._high, self._height = max(seconds, 1.0), low, high, height
        self.parts: list[str] = []
        step = next(step for step in _TIME_STEPS if seconds / step <= 10)
        for time in range(0, int(seconds) + 1, step):
            self.parts.append(f'<text x="{self.x(time):.1f}" y="{height - 8}" class="middle">{clock(time)[:-2]}</text>')

    def x(self, seconds: float) -> float:
        return _LEFT + seconds / self._seconds * (_WIDTH - _LEFT - _RIGHT)

    def y(self, value: float) -> float:
        return _TOP + (self._high - value) / (self._high - self._low) * (self._height - _TOP - _BOTTOM)

    def rule(self, value: float, left: str, right: str = "") -> None:
        y, end = self.y(value), _WIDTH - _RIGHT
        self.parts.append(
            f'<path d="M{_LEFT} {y:.1f}H{end}" class="rule"/><text x="{_LEFT - 6}" y="{y + 4:.1f}" class="end">'
            f'{escape(left)}</text><text x="{end + 6}" y="{y + 4:.1f}">{escape(right)}</text>'
        )

    def line(self, points: Iterable[tuple[float, float]], kind: str = "path") -> None:
        drawn = " ".join(f"{self.x(time):.1f},{self.y(value):.1f}" for time, value in points)
        self.parts.append(f'<polyline points="{drawn}" class="{kind}"/>')

    def dot(self, time: float, value: float, kind: str, title: str) -> None:
        centre = f'cx="{self.x(time):.1f}" cy="{self.y(value):.1f}"'
        self.parts.append(f'<circle {centre} r="4.5" class="{kind}"><title>{escape(title)}</title></circle>')

    def svg(self, name: str) -> str:
        return f'<svg viewBox="0 0 {_WIDTH} {self._height}" role="img" aria-label="{name}">{"".join(self.parts)}</svg>'


def alignment_chart(check: Check) -> str:
    """The bar against time, with the pages, the live turns and the bars that disagree."""
    alignment, score = check.alignment, check.alignment.score
    chart = _Chart(alignment.hearing.seconds, 1, len(score.measures) + 1, 340)
    for start in score.page_starts[:: len(score.page_starts) // 20 + 1]:
        chart.rule(start, "" if score.places else score.measures[start - 1].label, f"page {score.page_of(start)}")
    doubted = {found.measure for found in check.doubted}
    for bar in sorted(alignment.bars, key=lambda bar: bar.measure in doubted):
        chart.line(
            [(bar.start, bar.measure), (bar.end, bar.measure + 1)], "doubted" if bar.measure in doubted else "path"
        )
    first_measures = {score.page_of(start): start for start in reversed(score.page_starts)}
    for turn in check.turns:
        if turn.turned is not None:
            kind, title = "bad" if turn.needs_care else "good", f"Turn to page {turn.page} at {clock(turn.turned)}"
            chart.dot(turn.turned, turn.measure or first_measures[turn.page], kind, title)
    return chart.svg("The bar being played, against time")


def tempo_chart(check: Check) -> str:
    """Quarter notes a minute against time."""
    curves = check.alignment.tempo_curves()
    values = [tempo for curve in curves for _, tempo in curve] or [60.0]
    step = 20 * int(np.percentile(values, 99) // 120 + 1)
    high = step * (int(np.percentile(values, 99) / step + 0.3) + 1)
    chart = _Chart(check.alignment.hearing.seconds, 0, high, 200)
    for tempo in range(0, high + 1, step):
        chart.rule(tempo, str(tempo))
    for curve in curves:
        chart.line((time, min(tempo, high)) for time, tempo in curve)
    return chart.svg("The tempo, against time")
