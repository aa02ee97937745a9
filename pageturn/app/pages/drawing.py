"""A drawn page, and where things are on it. Places are fractions of the page's width and height."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Bar:
    """A measure's box, from its top staff to its bottom one. A rest of several bars has the number of its first."""

    measure: int
    left: float
    top: float
    right: float
    bottom: float


@dataclass(frozen=True)
class Drawing:
    """One page's picture. `cuts` are the heights between its lines of music, where a half-page turn may divide it."""

    image: bytes
    media_type: str
    aspect: float  # width over height
    cuts: list[float]
    bars: list[Bar] = field(default_factory=list)
