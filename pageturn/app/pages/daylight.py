"""Making a dim photo or a browned scan look like white paper, without the table that it lay on."""

import numpy as np
from PIL import Image, ImageFilter

_CELLS = 150  # along the page: the light is judged at this coarseness, so that no beam or stroke passes for a shadow
_WHITE_ENOUGH = 235
_DARKEST_PAPER = 90  # anything darker is a cover
_SURROUND = 0.5  # of the paper's brightness: less is not paper
_LEAST_PAPER = 0.45  # of the picture
_GRAIN = 0.94  # of the paper's brightness: what is lighter becomes white


def in_daylight(picture: Image.Image) -> Image.Image:
    """An RGB page with its paper evenly white. One that is white already, or is not paper, comes back as it is."""
    small = picture.reduce(max(1, max(picture.size) // (4 * _CELLS)))
    cells = small.convert("L").filter(ImageFilter.MaxFilter(3)).reduce(4)
    light = np.asarray(cells.filter(ImageFilter.MaxFilter(5)).filter(ImageFilter.MinFilter(5)), np.float32)
    paper = float(np.percentile(light, 70))
    is_paper = light > _SURROUND * paper
    if not _DARKEST_PAPER < paper < _WHITE_ENOUGH or is_paper.mean() < _LEAST_PAPER:
        return picture
    colours = np.asarray(small, np.float32).reshape(-1, 3)
    tint = np.median(colours[colours.mean(axis=1) >= np.median(colours.mean(axis=1))], axis=0)
    tint = np.maximum(tint / (tint @ (0.299, 0.587, 0.114)), 0.1)
    gain = Image.fromarray(255 / _GRAIN / np.maximum(light, _SURROUND * paper))
    lit = np.asarray(gain.resize(picture.size, Image.Resampling.BILINEAR))[..., None] / tint.astype(np.float32)
    lit *= np.asarray(picture)
    result = Image.fromarray(lit.clip(0, 255, out=lit).astype(np.uint8))
    result.paste("white", mask=_surround(is_paper).resize(picture.size, Image.Resampling.BILINEAR))
    return result


def _surround(is_paper: np.ndarray) -> Image.Image:
    """A mask of what is dark all the way from the picture's edge, and of the paper's own rim."""
    outside = np.zeros_like(is_paper)
    for turns in range(4):
        np.rot90(outside, turns)[:] |= np.logical_and.accumulate(~np.rot90(is_paper, turns))
    return Image.fromarray(outside.astype(np.uint8) * 255).filter(ImageFilter.MaxFilter(5))
