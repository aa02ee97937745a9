"""Outlines from the fonts that pages are engraved in. Lengths are in staff spaces, and y grows downwards."""

from functools import cache
from pathlib import Path

import numpy as np
from fontTools.pens.basePen import BasePen
from fontTools.ttLib import TTFont
from numpy.typing import NDArray

Outline = list[NDArray[np.float64]]  # closed contours, each of shape (points, 2)

# Each shape's SMuFL code, its name in LilyPond's Emmentaler, and its place in Unicode's musical symbols.
SHAPES: dict[str, tuple[int, str, int]] = {
    "G": (0xE050, "clefs.G", 0x1D11E),
    "F": (0xE062, "clefs.F", 0x1D122),
    "C": (0xE05C, "clefs.C", 0x1D121),
    "old C": (0xE060, "clefs.varC", 0),
    "percussion": (0xE069, "clefs.percussion", 0),
    "tab": (0xE06D, "clefs.tab", 0),
    "sharp": (0xE262, "accidentals.sharp", 0x266F),
    "flat": (0xE260, "accidentals.flat", 0x266D),
    "natural": (0xE261, "accidentals.natural", 0x266E),
    "double sharp": (0xE263, "accidentals.doublesharp", 0x1D12A),
    "double flat": (0xE264, "accidentals.flatflat", 0x1D12B),
    "breve head": (0xE0A0, "noteheads.sM1", 0),
    "whole head": (0xE0A2, "noteheads.s0", 0x1D15D),
    "half head": (0xE0A3, "noteheads.s1", 0x1D157),
    "black head": (0xE0A4, "noteheads.s2", 0x1D158),
    "quarter rest": (0xE4E5, "rests.2", 0x1D13D),
    "z rest": (0xE4F6, "rests.2z", 0),
    "8th rest": (0xE4E6, "rests.3", 0x1D13E),
    "16th rest": (0xE4E7, "rests.4", 0x1D13F),
    "32nd rest": (0xE4E8, "rests.5", 0x1D140),
    "64th rest": (0xE4E9, "rests.6", 0x1D141),
    **{f"flag {n} up": (0xE23E + 2 * n, f"flags.u{n + 2}", 0) for n in range(1, 5)},
    **{f"flag {n} down": (0xE23F + 2 * n, f"flags.d{n + 2}", 0) for n in range(1, 5)},
    **{
        str(n): (0xE080 + n, name, 0)
        for n, name in enumerate(("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine"))
    },
    "common": (0xE08A, "timesig.C44", 0x1D134),
    "cut": (0xE08B, "timesig.C22", 0x1D135),
    "trill": (0xE566, "scripts.trill", 0),
    "mordent": (0xE56C, "scripts.prall", 0),
    "crossed mordent": (0xE56D, "scripts.mordent", 0),
    "turn": (0xE567, "scripts.turn", 0x1D197),
    "fermata": (0xE4C0, "scripts.ufermata", 0x1D110),
    "segno": (0xE047, "scripts.segno", 0x1D10B),
    "coda": (0xE048, "scripts.coda", 0x1D10C),
    "simile": (0xE500, "", 0x1D10E),
    "8": (0xE088, "eight", 0),
    "ottava": (0xE510, "", 0),
    "8va": (0xE511, "", 0x1D136),
    "8vb": (0xE51C, "", 0x1D137),
    "accent": (0xE4A0, "scripts.sforzato", 0),
    "marcato": (0xE4AC, "scripts.umarcato", 0),
    "wedge": (0xE4A6, "scripts.ustaccatissimo", 0),
    "up bow": (0xE612, "scripts.upbow", 0),
    "down bow": (0xE610, "scripts.downbow", 0),
    "open": (0xE614, "scripts.flageolet", 0),
    "pedal": (0xE650, "pedal.Ped", 0x1D1AE),
    "release": (0xE655, "pedal.*", 0x1D1AF),
    "brace": (0xE000, "", 0x1D114),
    **{letter: (0xE520 + index, letter, 0) for index, letter in enumerate("pmfrsz")},
}
_SMUFL = (
    *("Bravura_", "Leland_", "Gootville_", "GonvilleSmufl_", "FinaleMaestro_", "FinaleEngraver_", "FinaleLegacy_"),
    *("Petaluma_1.065", "MuseJazz_", "FinaleJazz_", "FinaleBroadway_", "FinaleAsh_"),
)
_EMMENTALER = ("emmentaler-11", "emmentaler-16", "emmentaler-20", "emmentaler-26")
_UNICODE = ("NotoMusic-Regular", "Symbola", "FreeSerif.")
MUSIC = (*_SMUFL[:7] * 2, *_SMUFL[7:], *_EMMENTALER, *_UNICODE)  # the engraved ones are the likelier
ROMAN = ("OldStandard-Regular", "C059-Roman", "NimbusRoman-Regular", "lmroman10-regular", "P052-Roman", "Academico_")
BOLD = ("OldStandard-Bold", "C059-Bold", "NimbusRoman-Bold.", "lmroman10-bold.", "URWBookman-Demi.", "P052-Bold.")
ITALIC = (
    *("OldStandard-Italic", "C059-Italic", "C059-BdIta", "NimbusRoman-Italic", "NimbusRoman-BoldItalic"),
    *("lmroman10-italic", "lmroman10-bolditalic", "P052-Italic", "FreeSerifBoldItalic"),
)
OTHER = ("NimbusSans-Regular", "NimbusSans-Bold.", "MuseJazzText_", "PetalumaScript_", "Z003-Medium", "DejaVuSans.")

folders = [Path("/usr/share/fonts"), Path("/usr/share/lilypond"), Path("/usr/share/texmf/fonts/opentype")]


class _Flattener(BasePen):
    """Collects a glyph's curves as polygons."""

    _ALONG = np.linspace(0, 1, 6)[1:, None]

    def __init__(self, glyphs: object) -> None:
        super().__init__(glyphs)
        self.contours: list[list[tuple[float, float]]] = []

    def _moveTo(self, point: tuple[float, float]) -> None:
        self.contours.append([point])

    def _lineTo(self, point: tuple[float, float]) -> None:
        self.contours[-1].append(point)

    def _curveToOne(self, *points: tuple[float, float]) -> None:
        t, (a, b, c, d) = self._ALONG, np.array([self.contours[-1][-1], *points])
        self.contours[-1] += list((1 - t) ** 3 * a + 3 * t * (1 - t) ** 2 * b + 3 * t**2 * (1 - t) * c + t**3 * d)


@cache
def _open(font: str) -> TTFont:
    for folder in folders:
        for path in sorted(folder.rglob("*.[ot]tf")):
            if path.name.startswith(font):
                return TTFont(path, lazy=True)
    raise SystemExit(f"The font {font} is missing; tools/sheet/fit.py says how to install it.")


@cache
def _glyph(font: str, code: int | str) -> tuple[Outline, float]:
    """An outline and its advance, at four spaces to the em. Both are empty where the font lacks it."""
    face = _open(font)
    glyphs, name = face.getGlyphSet(), code if isinstance(code, str) else face.getBestCmap().get(code)
    if name not in glyphs:
        return [], 0.0
    pen, scale = _Flattener(glyphs), 4 / face["head"].unitsPerEm
    glyphs[name].draw(pen)
    return [np.array(contour) * (scale, -scale) for contour in pen.contours], glyphs[name].width * scale


def bounds(outline: Outline) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The corners with the least and the greatest coordinates."""
    points = np.concatenate(outline)
    return points.min(axis=0), points.max(axis=0)


@cache
def shape(font: str, name: str) -> Outline:
    """One of SHAPES, placed as SMuFL places it. Bravura supplies what a font lacks."""
    smufl, emmentaler, unicode = SHAPES[name]
    usual = _glyph(_SMUFL[0], smufl)[0]
    found = _glyph(font, emmentaler if font in _EMMENTALER else unicode if font in _UNICODE else smufl)[0]
    if not found:
        return usual
    (low, high), (usual_low, usual_high) = bounds(found), bounds(usual)
    scale = (usual_high - usual_low)[1] / (high - low)[1]
    if font in _UNICODE or not 0.7 < scale < 1.4:  # drawn for running text
        return [(contour - low) * scale + usual_low for contour in found]
    return found


@cache
def lettering(font: str, text: str) -> Outline:
    """A line of text with its baseline at 0, whose capitals are about one space high."""
    contours, x = [], 0.0
    for letter in text:
        outline, advance = _glyph(font, ord(letter))
        contours += [(contour + np.array([x, 0])) * 0.36 for contour in outline]
        x += advance
    return contours or _glyph(ROMAN[0], ord("."))[0]
