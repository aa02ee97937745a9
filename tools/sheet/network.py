"""The networks. A small U-Net marks symbols and lines, and a perceptron says what each symbol is.

Words take more telling apart than it has room for, so a second network looks closely at each sign that it suspects.
"""

from pathlib import Path

import torch
from torch import Tensor, nn
from torch.nn import functional

from pageturn.sheet.symbols import ANSWERS, CUTTING_PIXELS, CUTTINGS, FAMILIES, MAPS

_FINE, _MIDDLE, _COARSE = 48, 80, 112  # channels at a quarter, an eighth and a sixteenth of the picture's size
_LEAST_CHANCE = 0.12  # of a symbol that is reported


def _layer(inputs: int, outputs: int, *, size: int = 3, stride: int = 1, dilation: int = 1) -> nn.Sequential:
    padding = (dilation * (size - 1) + 1 - stride + 1) // 2
    convolution = nn.Conv2d(inputs, outputs, size, stride, padding, dilation, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs, momentum=0.03), nn.ReLU(inplace=True))


class Network(nn.Module):
    """Pictures have the shape (count, 1, height, width), sides that 16 divides, and darkness from 0 to 1."""

    def __init__(self) -> None:
        super().__init__()
        self.entry = nn.Sequential(_layer(1, 16, size=4, stride=2), _layer(16, _FINE, size=4, stride=2))
        self.fine = _layer(_FINE, _FINE)
        self.to_middle, self.middle = _layer(_FINE, _MIDDLE, stride=2), _layer(_MIDDLE, _MIDDLE)
        self.to_coarse = _layer(_MIDDLE, _COARSE, stride=2)
        self.coarse = nn.ModuleList(_layer(_COARSE, _COARSE, dilation=dilation) for dilation in (1, 2, 1))
        self.from_coarse, self.middle_again = _layer(_COARSE, _MIDDLE, size=1), _layer(_MIDDLE, _MIDDLE)
        self.from_middle, self.fine_again = _layer(_MIDDLE, _FINE, size=1), _layer(_FINE, 64)
        self.maps = nn.Conv2d(64, len(FAMILIES) + len(MAPS), 1)
        self.describe = nn.Sequential(
            nn.Linear(64 + 3 * _FINE + _MIDDLE + _COARSE, 256), nn.ReLU(), nn.Linear(256, 192), nn.ReLU()
        )
        self.answers = nn.Linear(192, ANSWERS)
        with torch.no_grad():
            self.maps.bias.fill_(-4.0)
            self.maps.bias[[len(FAMILIES) + MAPS.index(name) for name in ("staff offset", "staff space")]] = 0.0

    def forward(self, pictures: Tensor) -> tuple[Tensor, tuple[Tensor, ...]]:
        """The maps of FAMILIES and MAPS, chances as logits; and the features that `answer` reads."""
        fine = self.entry(pictures)
        fine = fine + self.fine(fine)
        middle = self.to_middle(fine)
        middle = middle + self.middle(middle)
        coarse = self.to_coarse(middle)
        for layer in self.coarse:
            coarse = coarse + layer(coarse)
        middle = middle + self.middle_again(middle + functional.interpolate(self.from_coarse(coarse), scale_factor=2.0))
        last = self.fine_again(fine + functional.interpolate(self.from_middle(middle), scale_factor=2.0))
        return self.maps(last), (last, fine, middle, coarse)

    def answer(self, features: tuple[Tensor, ...], picture: Tensor, row: Tensor, column: Tensor) -> Tensor:
        """A row of answers for each of some cells."""
        last, fine, middle, coarse = features
        above, below = (row - 1).clamp(min=0), torch.minimum(row + 1, torch.zeros_like(row) + fine.shape[2] - 1)
        found = [
            _cells(last, picture, row[None], column),
            _cells(fine, picture, torch.stack([above, row, below]), column),
            _cells(middle, picture, row[None] // 2, column // 2),
            _cells(coarse, picture, row[None] // 4, column // 4),
        ]
        return self.answers(self.describe(torch.cat(found, dim=1)))


def _cells(features: Tensor, picture: Tensor, rows: Tensor, column: Tensor) -> Tensor:
    """For each place, the features of its several `rows`, side by side."""
    _, channels, height, width = features.shape
    index = ((picture * height + rows) * width + column).T.reshape(-1)
    flat = features.permute(0, 2, 3, 1).reshape(-1, channels)
    return flat.index_select(0, index).reshape(-1, rows.shape[0] * channels)


class _Whole(nn.Module):
    """What `pageturn.sheet.network` runs: from one picture to its maps and its symbols."""

    def __init__(self, network: Network) -> None:
        super().__init__()
        self.network = network

    def forward(self, picture: Tensor) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        maps, features = self.network(picture)
        chances = maps[:, : len(FAMILIES)].sigmoid()
        peaks = (chances >= functional.max_pool2d(chances, 3, 1, 1)) & (chances > _LEAST_CHANCE)
        cells = peaks.nonzero()
        answers = self.network.answer(features, cells[:, 0], cells[:, 2], cells[:, 3])
        return maps[0, len(FAMILIES) :], cells[:, 1:], chances[peaks], answers


def export(network: Network, path: Path) -> None:
    """Write the network as ONNX."""
    outputs = {"maps": {1: "rows", 2: "columns"}, **{name: {0: "symbols"} for name in ("cells", "chances", "answers")}}
    torch.onnx.export(
        _Whole(network).eval(),
        (torch.rand(1, 1, 64, 96),),
        str(path),
        input_names=["picture"],
        output_names=list(outputs),
        dynamic_axes={"picture": {2: "height", 3: "width"}, **outputs},
        opset_version=17,
        dynamo=False,
    )


class SignNetwork(nn.Sequential):
    """From cuttings of the shape (count, 1, *CUTTING_PIXELS) to the logits of CUTTINGS."""

    def __init__(self) -> None:
        super().__init__(
            *(_layer(1, 24, size=4, stride=2), _layer(24, 24)),
            *(_layer(24, 48, stride=2), _layer(48, 48)),
            *(_layer(48, 64, stride=2), _layer(64, 64), _layer(64, 80, stride=2)),
            *(nn.Flatten(), nn.Linear(80 * CUTTING_PIXELS[0] * CUTTING_PIXELS[1] // 256, 128), nn.ReLU()),
            nn.Linear(128, len(CUTTINGS)),
        )


def export_signs(network: SignNetwork, path: Path) -> None:
    """Write it as ONNX, giving chances."""
    torch.onnx.export(
        nn.Sequential(network, nn.Softmax(dim=1)).eval(),
        (torch.rand(2, 1, *CUTTING_PIXELS),),
        str(path),
        input_names=["cuttings"],
        output_names=["chances"],
        dynamic_axes={name: {0: "count"} for name in ("cuttings", "chances")},
        opset_version=17,
        dynamo=False,
    )
