"""Fit the network: ``python -m tools.attacks.fit FOLDER pageturn/pitch/attacks.npz``. Needs PyTorch."""

import argparse
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from pageturn.pitch.attack_layout import ATTACK_LAGS, HELD_LAG, LAYERS, WEIGHTS_VERSION, Layer
from pageturn.pitch.bands import BANDS, CHANNELS
from pageturn.pitch.spectrum import KEYS
from pageturn.support.files import atomic_output
from tools.attacks.material import BYTE_SCALE, FRAMES

BATCH, SPAN, WARM_UP = 10, 24, 4  # excerpts a step, their frames, and those that only fill the network's memory
HELD_WEIGHT = 0.3  # held keys outnumber attacks many times over


class Taps(torch.nn.Module):
    """One layer, on tensors shaped (excerpts, frames, bands, channels)."""

    def __init__(self, layer: Layer, inputs: int) -> None:
        super().__init__()
        self.taps = layer.taps
        self.local = torch.nn.Linear(len(layer.taps) * inputs, layer.outputs)
        self.pooled = torch.nn.Linear(inputs, layer.outputs, bias=False)
        self.register = torch.nn.Parameter(torch.zeros(7, layer.outputs))  # a smooth bias: no key is special

    def bias(self) -> torch.Tensor:
        smooth = functional.interpolate(self.register.T[None], BANDS, mode="linear", align_corners=True)
        return smooth[0].T + self.local.bias

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        gathered = x if len(self.taps) == 1 else Gather.apply(x, self.taps)
        return functional.linear(gathered, self.local.weight) + (self.bias() + self.pooled(x.mean(2, keepdim=True)))


class Gather(torch.autograd.Function):
    """Shifted copies side by side. Autograd's own slicing takes several times longer."""

    @staticmethod
    def spans(frames: int, lag: int, shift: int) -> tuple[tuple[slice, ...], tuple[slice, ...]]:
        target = slice(None), slice(lag, None), slice(max(0, -shift), BANDS - max(0, shift))
        return target, (slice(None), slice(frames - lag), slice(max(0, shift), BANDS - max(0, -shift)))

    @staticmethod
    def forward(context, x: torch.Tensor, taps: tuple[tuple[int, int], ...]) -> torch.Tensor:
        context.taps = taps
        out = x.new_zeros(*x.shape[:3], len(taps), x.shape[3])
        for index, tap in enumerate(taps):
            target, source = Gather.spans(x.shape[1], *tap)
            out[(*target, index)] = x[source]
        return out.flatten(3)

    @staticmethod
    def backward(context, gradient: torch.Tensor) -> tuple[torch.Tensor, None]:
        gradient = gradient.unflatten(3, (len(context.taps), -1))
        out = torch.zeros_like(gradient[:, :, :, 0])
        for index, tap in enumerate(context.taps):
            target, source = Gather.spans(out.shape[1], *tap)
            out[source] += gradient[(*target, index)]
        return out, None


def build() -> torch.nn.Sequential:
    modules: list[torch.nn.Module] = []
    for layer, inputs in zip(LAYERS, [CHANNELS, *(layer.outputs for layer in LAYERS)], strict=False):
        modules += [Taps(layer, inputs), torch.nn.ReLU(inplace=True)]
    modules[-2].local.bias.data[:] = torch.tensor([-6.0] * len(ATTACK_LAGS) + [-3.0])
    return torch.nn.Sequential(*modules[:-1])


def whitening(bands: np.ndarray) -> tuple[torch.Tensor, torch.Tensor]:
    """The channels are nearly copies of each other, and what matters is their differences."""
    rows = torch.from_numpy(bands[::7, ::23]).transpose(2, 3).reshape(-1, CHANNELS) / BYTE_SCALE
    values, vectors = torch.linalg.eigh(torch.cov(rows.T))
    return rows.mean(0), vectors / values.sqrt() @ vectors.T


def save(network: torch.nn.Sequential, mean: torch.Tensor, white: torch.Tensor, path: Path) -> None:
    arrays = {"version": np.array(WEIGHTS_VERSION)}
    with torch.no_grad():
        for index, layer in enumerate(network[::2]):
            local, pooled, bias = layer.local.weight, layer.pooled.weight, layer.bias()
            if index == 0:
                local, pooled = local @ white, pooled @ white
                bias = bias - (local + pooled) @ mean
            for name, tensor in (("local", local), ("pooled", pooled), ("bias", bias.T)):
                arrays[f"{name}{index}"] = tensor.detach().contiguous().numpy()
    with atomic_output(path) as draft:
        np.savez(draft, **arrays)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--steps", type=int, default=16000)
    args = parser.parse_args()
    files = [np.load(path) for path in sorted(args.folder.glob("*.npz"))]
    bands, truth = (np.concatenate([file[name] for file in files]) for name in ("bands", "truth"))
    torch.manual_seed(0)
    torch.set_flush_denormal(True)
    rng, network, (mean, white) = np.random.default_rng(0), build(), whitening(bands)
    optimizer = torch.optim.AdamW(network.parameters(), betas=(0.9, 0.98), weight_decay=0.01)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, 1e-2, total_steps=args.steps, pct_start=0.05)
    heads, recent = [*((lag, 0) for lag in ATTACK_LAGS), (HELD_LAG, 1)], []
    for step in range(1, args.steps + 1):
        clips = rng.integers(len(bands), size=(BATCH, 1))
        frames = rng.integers(FRAMES - SPAN, size=(BATCH, 1)) + np.arange(SPAN)
        x = (torch.from_numpy(bands[clips, frames]).transpose(2, 3) / BYTE_SCALE - mean) @ white
        wanted = np.stack([truth[clips, frames[:, WARM_UP:] - lag, kind] for lag, kind in heads], axis=-1)
        logits = network(x)[:, WARM_UP:, :KEYS]
        losses = functional.binary_cross_entropy_with_logits(logits, torch.from_numpy(wanted) / 100, reduction="none")
        losses = 100 * losses.flatten(0, 2).mean(0)
        optimizer.zero_grad()
        (losses[:-1].mean() + HELD_WEIGHT * losses[-1] / len(ATTACK_LAGS)).backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        optimizer.step()
        schedule.step()
        recent.append(losses.detach().numpy())
        if step % 500 == 0 or step == args.steps:
            print(step, np.mean(recent, axis=0).round(3), flush=True)
            recent.clear()
            save(network, mean, white, args.output)


if __name__ == "__main__":
    main()
