"""Fits the two networks that read pages, and writes reader.onnx and signs.onnx in pageturn/sheet.

    apt-get install lilypond-fonts fonts-{urw-base35,oldstandard,lmodern,noto-core,symbola,freefont-ttf,dejavu-core}
    npm pack vexflow-fonts && tar xzf vexflow-fonts-*.tgz      # the SMuFL fonts, into package/
    pip install torch onnx opencv-python-headless fonttools
    python -m tools.sheet.fit reader --fonts package
    python -m tools.sheet.fit signs --fonts package

Each goes on from its checkpoint if there is one. Every page is invented from a seed; nothing else is learned from.
"""

import argparse
from collections.abc import Iterator
from itertools import count, islice
from pathlib import Path

import cv2
import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from pageturn.sheet.symbols import CELL_PIXELS, FLAGS
from tools.sheet import cuttings, fonts
from tools.sheet.descent import descend
from tools.sheet.examples import SHAPE, Example, invent
from tools.sheet.losses import losses
from tools.sheet.network import Network, SignNetwork, export, export_signs

_STEPS = {"reader": 19000, "signs": 3500}
_BATCH, _CROP = 5, (56, 80)  # cells
_POOL, _STEPS_A_PAGE = 160, 3  # the latest pages, from which crops are drawn
_SOUGHT = [[*FLAGS].index(flag) for flag in ("dots before", "dots after", "tremolo")]
_SIGN_BATCH, _SIGN_POOL, _STEPS_A_SHEET = 64, 20_000, 3


def fit_reader(steps: int, checkpoint: Path, output: Path) -> None:
    network = Network().to(memory_format=torch.channels_last)

    def terms(first_step: int) -> Iterator[dict[str, Tensor]]:
        rng, pages = np.random.default_rng(first_step), map(invent, count(first_step * 1000 + 1))
        pool = list(islice(pages, _POOL // 5))
        while True:
            pool = [*pool[1 - _POOL :], next(pages)]
            for _ in range(_STEPS_A_PAGE):
                yield losses(network, [_crop(pool[index], rng) for index in rng.integers(len(pool), size=_BATCH)], rng)

    descend(network, [network.entry[0], network.maps, network.answers], terms, steps, checkpoint)
    export(network, output)


def _crop(page: Example, rng: np.random.Generator) -> Example:
    """The edges of a page, where clefs and final bars stand, are drawn as often as its middle, and rare signs more."""
    room = np.array(SHAPE) // CELL_PIXELS - _CROP
    corner = rng.integers(-12, room + 13)
    rare = page.symbols[page.symbols["flags"][:, _SOUGHT].any(axis=1)]
    if len(rare) and rng.random() < 0.25:
        symbol = rng.choice(rare)
        corner = (np.array([symbol["y"], symbol["x"]]) - rng.uniform(0.15, 0.85, 2) * _CROP).astype(int)
    return page.crop(*np.clip(corner, 0, room), *_CROP)


def fit_signs(steps: int, checkpoint: Path, output: Path) -> None:
    network = SignNetwork().to(memory_format=torch.channels_last)

    def terms(first_step: int) -> Iterator[dict[str, Tensor]]:
        rng, pages = np.random.default_rng(first_step), map(cuttings.invent, count(first_step * 1000 + 1))
        pool = [each for page in islice(pages, 30) for each in page]
        while True:
            pool = [*pool[-_SIGN_POOL:], *next(pages)]
            for _ in range(_STEPS_A_SHEET):
                batch = [pool[index] for index in rng.integers(len(pool), size=_SIGN_BATCH)]
                pictures = torch.from_numpy(np.stack([each.shifted(rng) for each in batch]))[:, None].float() / 255
                answers = network(pictures.contiguous(memory_format=torch.channels_last))
                yield {"signs": functional.cross_entropy(answers, torch.tensor([each.answer for each in batch]))}

    descend(network, [network[0], network[-1]], terms, steps, checkpoint)
    export_signs(network, output)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("network", choices=_STEPS)
    parser.add_argument("--fonts", type=Path, required=True, help="the folder of SMuFL fonts")
    parser.add_argument("--checkpoints", type=Path, default=Path("build"), help="a folder for them")
    parser.add_argument("--output", type=Path, default=Path(__file__).parents[2] / "pageturn/sheet", help="a folder")
    parser.add_argument("--steps", type=int, help="0 only writes out the checkpoint's weights")
    arguments = parser.parse_args()
    fonts.folders.append(arguments.fonts)
    cv2.setNumThreads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(0)
    arguments.checkpoints.mkdir(parents=True, exist_ok=True)
    name = arguments.network
    steps = _STEPS[name] if arguments.steps is None else arguments.steps
    fit = fit_reader if name == "reader" else fit_signs
    fit(steps, arguments.checkpoints / f"{name}.pt", arguments.output / f"{name}.onnx")


if __name__ == "__main__":
    main()
