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
    first: float  # where its notes begin, after any clef, key and metre


@dataclass(frozen=True)
class Drawing:
    """One page's picture. `cuts` are the heights between its lines of music, where a half-page turn may divide it."""

    image: bytes
    media_type: str
    aspect: float  # width over height
    cuts: list[float]
    crop: tuple[float, float, float, float]  # the left, top, right and bottom of all but its margins
    bars: list[Bar] = field(default_factory=list)
    font: bool = False  # the picture brings a font of its own
