"""Fits the network that reads pages, and writes pageturn/sheet/reader.onnx.

    apt-get install lilypond-fonts fonts-{urw-base35,oldstandard,lmodern,noto-core,symbola,freefont-ttf,dejavu-core}
    npm pack vexflow-fonts && tar xzf vexflow-fonts-*.tgz      # the SMuFL fonts, into package/
    pip install torch onnx opencv-python-headless fonttools
    python -m tools.sheet.fit --fonts package --checkpoint build/reader.pt

It goes on from the checkpoint if there is one. Every page is invented afresh from a seed; nothing else is learned from.
"""

import argparse
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np
import torch

from pageturn.sheet.symbols import CELL_PIXELS
from tools.sheet import fonts
from tools.sheet.examples import SHAPE, Example, invent
from tools.sheet.losses import losses
from tools.sheet.network import Network, export

WEIGHTS = Path(__file__).parents[2] / "pageturn/sheet/reader.onnx"
_BATCH, _CROP = 5, (56, 80)  # cells
_POOL, _STEPS_A_PAGE = 160, 3  # the latest pages, from which crops are drawn
_SAVE_STEPS = 100


class Muon(torch.optim.Optimizer):
    """Momentum made orthogonal by Newton-Schulz steps (Jordan et al. 2024).

    PyTorch's own takes no convolutions, and works in bfloat16, which most processors only emulate.
    """

    def __init__(self, weights: list[torch.Tensor], lr: float, decay: float) -> None:
        super().__init__(weights, {"lr": lr, "decay": decay})

    @torch.no_grad()
    def step(self) -> None:
        for group in self.param_groups:
            for weight in group["params"]:
                momentum = self.state[weight].setdefault("momentum", torch.zeros_like(weight))
                momentum.lerp_(weight.grad, 0.08)
                x = weight.grad.lerp(momentum, 0.92).flatten(1)
                x = x / (x.norm() + 1e-7)
                for _ in range(5):
                    gram = x @ x.T
                    x = torch.addmm(x, torch.addmm(gram, gram, gram, beta=-4.775, alpha=2.0315), x, beta=3.4445)
                weight.mul_(1 - group["lr"] * group["decay"]).sub_(x.view(weight.shape), alpha=group["lr"])


def _batches(first_step: int, rng: np.random.Generator) -> Iterator[list[Example]]:
    seed = first_step * 1000
    pool = [invent(seed := seed + 1) for _ in range(_POOL // 5)]
    while True:
        pool = [*pool[1 - _POOL :], invent(seed := seed + 1)]
        for _ in range(_STEPS_A_PAGE):
            yield [_crop(pool[index], rng) for index in rng.integers(len(pool), size=_BATCH)]


def _crop(page: Example, rng: np.random.Generator) -> Example:
    """The edges of a page, where clefs and final bars stand, are drawn as often as its middle."""
    room = np.array(SHAPE) // CELL_PIXELS - _CROP
    top, left = np.clip(rng.integers(-12, room + 13), 0, room)
    return page.crop(top, left, *_CROP)


def fit(checkpoint: Path, steps: int, output: Path) -> None:
    torch.manual_seed(0)
    network = Network().to(memory_format=torch.channels_last)
    plain = {id(each) for layer in (network.entry[0], network.maps, network.answers) for each in layer.parameters()}
    inner = {id(each): each for each in network.parameters() if each.ndim > 1 and id(each) not in plain}
    rest = [each for each in network.parameters() if id(each) not in inner]
    optimizers = Muon([*inner.values()], 0.012, 0.04), torch.optim.AdamW(rest, 0.004, (0.9, 0.98), weight_decay=0.0)
    rates, step = [optimizer.defaults["lr"] for optimizer in optimizers], 0
    if checkpoint.exists():
        step, *states = torch.load(checkpoint)
        for part, state in zip((network, *optimizers), states, strict=True):
            part.load_state_dict(state)
    rng, sums, began = np.random.default_rng(step), Counter[str](), time.process_time()
    batches = _batches(step, rng)
    while step < steps:
        step += 1
        for optimizer, rate in zip(optimizers, rates, strict=True):
            optimizer.param_groups[0]["lr"] = rate * min(1.0, step / 60, 0.01 + (1 - step / steps) / 0.7)
        terms = losses(network.train(), next(batches), rng)
        network.zero_grad()
        torch.stack([*terms.values()]).sum().backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 5.0)
        for optimizer in optimizers:
            optimizer.step()
        sums.update({name: term.item() / _SAVE_STEPS for name, term in terms.items()})
        if step % _SAVE_STEPS == 0:
            figures = " ".join(f"{name} {total:.3f}" for name, total in sums.items())
            print(f"step {step}, {time.process_time() - began:.0f} s: {figures}", flush=True)
            sums.clear()
            draft = checkpoint.with_suffix(".part")
            torch.save([step, *(part.state_dict() for part in (network, *optimizers))], draft)
            draft.replace(checkpoint)
    export(network, output)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--fonts", type=Path, required=True, help="the folder of SMuFL fonts")
    parser.add_argument("--checkpoint", type=Path, required=True)
    parser.add_argument("--steps", type=int, default=18000, help="0 only writes out the checkpoint's weights")
    parser.add_argument("--output", type=Path, default=WEIGHTS)
    arguments = parser.parse_args()
    fonts.folders.append(arguments.fonts)
    cv2.setNumThreads(1)
    torch.set_flush_denormal(True)
    arguments.checkpoint.parent.mkdir(parents=True, exist_ok=True)
    fit(arguments.checkpoint, arguments.steps, arguments.output)


if __name__ == "__main__":
    main()
