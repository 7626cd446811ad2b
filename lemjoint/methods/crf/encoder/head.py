"""From an encoder's word vectors to a vector that adds to each word's feature sum."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from lemjoint.base.types import Array
from lemjoint.methods.crf.tensors import on_device

_HIDDEN, _DROPOUT = 256, 0.35


class Head(nn.Module):
    """A projection, and a BiLSTM beside it."""

    def __init__(self, inputs: int, outputs: int, device: torch.device) -> None:
        super().__init__()
        # A few of an encoder's dimensions are a hundred times larger than the rest.
        self.register_buffer("mean", torch.zeros(inputs, device=device))
        self.register_buffer("spread", torch.ones(inputs, device=device))
        self.project = nn.Linear(inputs, _HIDDEN, device=device)
        self.onward = nn.LSTM(_HIDDEN, _HIDDEN // 2, batch_first=True, device=device)
        self.backward = nn.LSTM(_HIDDEN, _HIDDEN // 2, batch_first=True, device=device)
        self.output = nn.Linear(2 * _HIDDEN, outputs, bias=False, device=device)

    def forward(self, encoded: Tensor, lengths: Array) -> Tensor:
        """(words, inputs), of sentences of these lengths -> (words, outputs)."""
        standard = (encoded - self.get_buffer("mean")) / self.get_buffer("spread")
        words = functional.gelu(self.project(self._drop(standard)))
        present = np.arange(lengths.max()) < lengths[:, None]
        steps = np.minimum(np.arange(lengths.max()), lengths[:, None] - 1)
        ends = np.cumsum(lengths)[:, None]
        dropped, read = self._drop(words), [words]
        # Each direction has its padding last, where it changes nothing.
        grids = [ends - lengths[:, None] + steps, ends - 1 - steps]
        places = [np.flatnonzero(present)[np.argsort(grid[present])] for grid in grids]
        indices = on_device([*grids, *places], words.device)
        for lstm, grid, own in zip(
            (self.onward, self.backward), indices, indices[2:], strict=False
        ):
            read.append(lstm(dropped[grid])[0].flatten(0, 1)[own])
        return self.output(self._drop(torch.cat(read, 1)))

    def _drop(self, values: Tensor) -> Tensor:
        if not self.training:
            return values
        # Half the time of `functional.dropout` on a CPU.
        return values * (torch.rand_like(values) > _DROPOUT) / (1 - _DROPOUT)


@torch.no_grad()
def read_sentences(head: Head, encoded: Tensor, starts: Array) -> Array:
    """(words, outputs) for any number of sentences, a few of like length at a time."""
    lengths = np.diff(starts)
    out = np.empty((starts[-1], head.output.out_features), np.float32)
    order = np.argsort(lengths, kind="stable")
    for group in np.split(order, range(32, len(order), 32)):
        words = np.concatenate([np.arange(starts[one], starts[one + 1]) for one in group])
        chosen = encoded[torch.as_tensor(words, device=encoded.device)]
        out[words] = head(chosen.to(head.output.weight), lengths[group]).cpu().numpy()
    return out
