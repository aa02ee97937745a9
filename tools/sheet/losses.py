"""How far the network's answers are from the truth."""

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from pageturn.sheet.symbols import FAMILIES, FIRST_FLAG, FLAGS, KIND_COLUMNS, MAPS
from tools.sheet.examples import Example
from tools.sheet.network import Network

_RARE_FLAGS = {"dots before": 4.0, "dots after": 3.0, "tremolo": 2.0, "tied from": 2.0, "tied on": 2.0}
_ASKED = torch.tensor([[(family in FLAGS[flag]) * _RARE_FLAGS.get(flag, 1.0) for flag in FLAGS] for family in FAMILIES])
_WORTH = torch.tensor(
    [{"head": 1.0, "accidental": 1.3, "sign": 3.5}.get(family, 2.0) for family in FAMILIES]
)  # the rest are rarer
_STAFF, _OFFSET, _SPACE = (len(FAMILIES) + MAPS.index(name) for name in ("staff", "staff offset", "staff space"))
_CHANCES = [index for index in range(len(FAMILIES) + len(MAPS)) if index not in (_OFFSET, _SPACE)]
_MAP_WORTH = torch.cat([_WORTH, torch.tensor([0.25, 0.4, 0.5, 0.2])])[:, None, None]
_USUAL_SYMBOLS = 55  # in a picture


def losses(network: Network, batch: list[Example], rng: np.random.Generator) -> dict[str, Tensor]:
    """Each term, by its name."""
    pictures = torch.from_numpy(np.stack([each.picture for each in batch]))[:, None].float() / 255
    truth = torch.from_numpy(np.stack([each.maps for each in batch])).float()
    maps, features = network(pictures.contiguous(memory_format=torch.channels_last))
    maps = maps.contiguous()
    logits, wanted = maps[:, _CHANCES], truth[:, _CHANCES]
    # The quality focal loss of Li et al. (2020), which passes over the many cells that are already right
    missed = functional.binary_cross_entropy_with_logits(logits, wanted, reduction="none")
    near = truth[:, _STAFF]
    terms = {
        "maps": 2 * (missed * (logits.sigmoid() - wanted).square() * _MAP_WORTH).sum(),
        "staff": 0.1 * (near * (maps[:, _OFFSET] - truth[:, _OFFSET]).abs()).sum()
        + 0.3 * (near * (maps[:, _SPACE] - truth[:, _SPACE]).abs()).sum(),
        **_symbol_losses(network, features, batch, rng),
    }
    return {name: term / (_USUAL_SYMBOLS * len(batch)) for name, term in terms.items()}


def _symbol_losses(
    network: Network, features: tuple[Tensor, ...], batch: list[Example], rng: np.random.Generator
) -> dict[str, Tensor]:
    """Each symbol is asked about in its own cell, and again nearby, where its peak may fall instead."""
    symbols = np.tile(np.concatenate([each.symbols for each in batch]), 2)
    picture = np.tile(np.repeat(np.arange(len(batch)), [len(each.symbols) for each in batch]), 2)
    stray = rng.uniform(-0.7, 0.7, (2, len(symbols))) * (np.arange(len(symbols)) >= len(symbols) // 2)
    height, width = features[0].shape[2:]
    row = np.clip(symbols["y"] + stray[0], 0, height - 1).astype(np.int64)
    column = np.clip(symbols["x"] + stray[1], 0, width - 1).astype(np.int64)
    answers = network.answer(features, *map(torch.from_numpy, (picture, row, column)))
    family, kind, flags = (torch.from_numpy(symbols[name].copy()) for name in ("family", "kind", "flags"))
    amounts = np.stack([symbols["x"] - column - 0.5, symbols["y"] - row - 0.5, symbols["step"], symbols["column"]], 1)
    errors = functional.smooth_l1_loss(
        answers[:, :FIRST_FLAG], torch.from_numpy(amounts).float(), reduction="none", beta=0.1
    )
    wrong = functional.binary_cross_entropy_with_logits(
        answers[:, FIRST_FLAG : FIRST_FLAG + len(FLAGS)], flags, reduction="none"
    )
    kinds = [
        functional.cross_entropy(answers[family == index, KIND_COLUMNS[name]], kind[family == index], reduction="sum")
        * (0.7 if name == "head" else _WORTH[index])
        for index, name in enumerate(FAMILIES)
    ]
    return {
        "place": (0.2 * errors[:, 0] + 0.5 * errors[:, 1]).sum() / 2,
        "step": 0.35 * errors[family == 0, 2:].sum() / 2,
        "flags": 0.4 * (wrong * _ASKED[family] * _WORTH[family, None]).sum() / 2,
        "kinds": torch.stack(kinds).sum() / 2,
    }
