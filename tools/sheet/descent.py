"""Gradient descent that can be stopped and taken up again."""

import time
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

import torch
from torch import Tensor, nn

Losses = Callable[[int], Iterator[dict[str, Tensor]]]  # from a step on, the terms of each step's loss by their names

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


def descend(network: nn.Module, outer: list[nn.Module], losses: Losses, steps: int, checkpoint: Path) -> None:
    """Fit `network` in place. Its `outer` layers, the first and the last, go by Adam, as Muon's authors advise."""
    plain = {id(each) for layer in outer for each in layer.parameters()}
    inner = {id(each): each for each in network.parameters() if each.ndim > 1 and id(each) not in plain}
    rest = [each for each in network.parameters() if id(each) not in inner]
    optimizers = Muon([*inner.values()], 0.012, 0.04), torch.optim.AdamW(rest, 0.004, (0.9, 0.98), weight_decay=0.0)
    rates, done = [optimizer.defaults["lr"] for optimizer in optimizers], 0
    if checkpoint.exists():
        done, *states = torch.load(checkpoint)
        for part, state in zip((network, *optimizers), states, strict=True):
            part.load_state_dict(state)
    sums, began = Counter[str](), time.process_time()
    network.train()
    for step, terms in zip(range(done + 1, steps + 1), losses(done), strict=False):
        for optimizer, rate in zip(optimizers, rates, strict=True):
            optimizer.param_groups[0]["lr"] = rate * min(1.0, step / 60, 0.01 + (1 - step / steps) / 0.7)
        network.zero_grad()
        torch.stack([*terms.values()]).sum().backward()
        nn.utils.clip_grad_norm_(network.parameters(), 5.0)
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
