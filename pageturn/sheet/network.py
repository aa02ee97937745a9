"""Running the networks that mark a straightened page. tools/sheet fits them."""

import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.special import expit

from pageturn.sheet.page import Symbol
from pageturn.sheet.symbols import (
    CELL_PIXELS,
    CLEF_8_SPACES,
    CUTTING_PIXELS,
    CUTTINGS,
    FAMILIES,
    FIRST_FLAG,
    FLAGS,
    KIND_COLUMNS,
    KINDS,
    MAPS,
    SPACE_PIXELS,
)

WEIGHTS, SIGN_WEIGHTS = Path(__file__).with_name("reader.onnx"), Path(__file__).with_name("signs.onnx")
_BAND_PIXELS = 2_600_000  # a larger page is taken in bands, to bound the memory
_OVERLAP = 128  # rows: as far as the network sees
_AMOUNT_MAPS = ("staff offset", "staff space")
_MOST_SUSPECTS = 300
_SHORTEST_DASHES = 12  # cells


class Marks(NamedTuple):
    maps: dict[str, NDArray[np.float32]]  # by the names in MAPS, a value for each cell
    symbols: list[Symbol]  # their `step` is the network's own guess, and their `column` is in their own staff


@cache
def _session(weights: Path) -> Any:
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # or it reports to its maker; it must be set before the import
    import onnxruntime

    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = max(1, min(4, (os.cpu_count() or 1) // 2))  # leave room for listening
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    options.enable_mem_pattern = False  # it would keep a plan, and its memory, for every size of page
    options.log_severity_level = 3
    return onnxruntime.InferenceSession(weights.read_bytes(), options, providers=["CPUExecutionProvider"])


def find_marks(darkness: NDArray[np.float32]) -> Marks:
    """Everything that the network sees on a straightened page."""
    height, width = darkness.shape
    rows = height if darkness.size <= _BAND_PIXELS else max(256, _BAND_PIXELS // width // 16 * 16 - 2 * _OVERLAP)
    bands, symbols = [], []
    for top in range(0, height, rows):
        start = max(0, top - _OVERLAP)
        band = darkness[None, None, start : top + rows + _OVERLAP]
        maps, *found = _session(WEIGHTS).run(None, {"picture": band})
        bands.append(maps[:, (top - start) // CELL_PIXELS :][:, : rows // CELL_PIXELS])
        symbols += [symbol for symbol in _symbols(start, *found) if top <= symbol.y < top + rows]
    layers = zip(MAPS, np.concatenate(bands, axis=1), strict=True)
    return Marks({name: layer if name in _AMOUNT_MAPS else expit(layer) for name, layer in layers}, symbols)


def _symbols(
    top: int, cells: NDArray[np.int64], chances: NDArray[np.float32], answers: NDArray[np.float32]
) -> list[Symbol]:
    amounts = answers[:, :FIRST_FLAG].astype(float)
    x = (cells[:, 2] + 0.5 + amounts[:, 0]) * CELL_PIXELS
    y = (cells[:, 1] + 0.5 + amounts[:, 1]) * CELL_PIXELS + top
    column = x + amounts[:, 3] * SPACE_PIXELS * (cells[:, 0] == FAMILIES.index("head"))
    numbers = np.stack([x, y, chances, 4 * amounts[:, 2], column], axis=1).round(2).tolist()
    flags = expit(answers[:, FIRST_FLAG : FIRST_FLAG + len(FLAGS)]).astype(float).round(2).tolist()
    kinds = {family: answers[:, columns].argmax(axis=1).tolist() for family, columns in KIND_COLUMNS.items()}
    symbols = []
    for index, family in enumerate(FAMILIES[each] for each in cells[:, 0].tolist()):
        at_x, at_y, chance, step, in_column = numbers[index]
        kind = KINDS[family][kinds[family][index]]
        symbols.append(Symbol(family, kind, at_x, at_y, chance, tuple(flags[index]), step, in_column))
    return symbols


def look_closely(marks: Marks, darkness: NDArray[np.float32]) -> Marks:
    """`marks` with a second opinion on what each sign says, and on whether a treble clef has an 8 under it."""
    suspects = [each for each in marks.symbols if each.family == "sign" or each.kind in ("G", "G8")]
    symbols = [each for each in marks.symbols if each.family != "sign" and each.kind not in ("G", "G8")]
    suspects = sorted((*suspects, *_before_dashes(marks)), key=lambda each: -each.chance)[:_MOST_SUSPECTS]
    if not suspects:
        return Marks(marks.maps, symbols)
    height, width = CUTTING_PIXELS
    padded = np.pad(darkness, ((height // 2, 2 * height), (width // 2, width)))
    corners = [
        (max(0, round(each.y + (each.family == "clef") * CLEF_8_SPACES * SPACE_PIXELS)), max(0, round(each.x)))
        for each in suspects
    ]
    cuttings = np.stack([padded[None, top : top + height, left : left + width] for top, left in corners])
    for each, chances in zip(suspects, _session(SIGN_WEIGHTS).run(None, {"cuttings": cuttings})[0], strict=True):
        kind = CUTTINGS[chances.argmax()]
        if each.family == "clef":
            symbols.append(each._replace(kind="G8" if kind == "clef's 8" else "G"))
        elif kind in KINDS["sign"]:  # the first network must agree that there is some sign
            chance = chances[[CUTTINGS.index(sign) for sign in KINDS["sign"]]].sum() * min(
                1.0, 0.45 + 1.2 * each.chance
            )
            symbols.append(each._replace(kind=kind, chance=round(float(chance), 2)))
    return Marks(marks.maps, symbols)


def _before_dashes(marks: Marks) -> Iterator[Symbol]:
    """The places where an 8 or an 8va may stand, since a dashed line begins after them."""
    labels, _ = ndimage.label(marks.maps["dashes"] > 0.45, np.ones((3, 3)))
    for rows, columns in ndimage.find_objects(labels):
        if columns.stop - columns.start >= _SHORTEST_DASHES:
            y = (rows.start + rows.stop) / 2 * CELL_PIXELS + 0.2 * SPACE_PIXELS
            for spaces in (1, 2, 3):
                x = columns.start * CELL_PIXELS - spaces * SPACE_PIXELS
                yield Symbol.sign("8va", x, y, 0.2)
