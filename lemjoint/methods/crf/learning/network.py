"""The context network, which reads a whole sentence and gives each word a vector to score tags by.

    xᵢ = inputs(word i)
    vectorᵢ = output([xᵢ, LSTM(x₁ … xᵢ), LSTM(xₙ … xᵢ)])

`large` gives it a pretrained encoder's reading of each word, and `medium` the word's features and
subwords. `inference/network.py` is `medium`'s network in compiled code.
"""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from lemjoint.base.types import Array
from lemjoint.methods.crf.learning.tag_vectors import TagVectors
from lemjoint.methods.crf.tensors import on_device, pick

# Of `large`'s inputs, and the shares of values that dropout hides.
_ENCODER_WIDTH, _ENCODER_DROPOUT = 256, 0.35
_FORM_DROPOUT, _FIRST_ROW_SPREAD = 0.3, 0.03
# So many words lose all their features in a step, or the subwords would be left with nothing to do.
_FEATURELESS = 0.15
_APART_WEIGHT = 0.8


class NetworkInput(NamedTuple):
    """What the network is given of a batch's words."""

    # The encoder's vectors, or the embeddings of the first and the last subword.
    pretrained: Tensor  # (words, any width)
    feature_sums: Tensor | None = None  # (words, width): of `FormInputs.rows`
    corpus: int = 0


class Dropout(nn.Dropout):
    def forward(self, values: Tensor) -> Tensor:
        if not self.training:
            return values
        # Half the time of `functional.dropout` on a CPU.
        return values * (torch.rand_like(values) > self.p) / (1 - self.p)


class EncoderInputs(nn.Module):
    mean: Tensor
    spread: Tensor

    def __init__(self, encoder_width: int, device: torch.device) -> None:
        super().__init__()
        self.width, self.dropout = _ENCODER_WIDTH, Dropout(_ENCODER_DROPOUT)
        # A few of an encoder's dimensions are a hundred times larger than the rest.
        self.register_buffer("mean", torch.zeros(encoder_width, device=device))
        self.register_buffer("spread", torch.ones(encoder_width, device=device))
        self.project = nn.Linear(encoder_width, self.width, device=device)

    def forward(self, given: NetworkInput) -> Tensor:
        standard = (given.pretrained - self.mean) / self.spread
        return functional.gelu(self.project(self.dropout(standard)))

    def exported(self) -> dict[str, Tensor]:
        return {"mean": self.mean, "spread": self.spread} | _parameters_of(self, "project")


class FormInputs(nn.Module):
    """All of it depends on the form alone, so that tagging can cache it."""

    rows: Tensor  # (features, width)

    def __init__(
        self, features: int, subword_width: int, corpora: int, width: int, device: torch.device
    ) -> None:
        super().__init__()
        self.width, self.dropout = width, Dropout(_FORM_DROPOUT)
        self.register_buffer("rows", _FIRST_ROW_SPREAD * _noise(features, width, device))
        self.from_subwords = nn.Parameter(
            _noise(width, subword_width, device) / max(3 * subword_width, 1) ** 0.5
        )
        # It tells the network whose conventions to answer in.
        self.of_corpus = nn.Parameter(torch.zeros(corpora, width, device=device))

    def forward(self, given: NetworkInput) -> Tensor:
        assert given.feature_sums is not None, "a batch for this network has its features"
        subwords = functional.linear(
            self.dropout(given.pretrained), self.from_subwords, self.of_corpus[given.corpus]
        )
        sums = given.feature_sums
        if self.training and self.from_subwords.numel():
            sums = sums * (torch.rand_like(sums[:, :1]) > _FEATURELESS)
        return functional.layer_norm(sums + subwords, [self.width])

    def exported(self) -> dict[str, Tensor]:
        """As it is for the main corpus."""
        main = self.of_corpus[0]
        return {"rows": self.rows, "from_subwords": self.from_subwords, "of_corpus": main}


class ContextNetwork(nn.Module):
    """With `tag_vectors` of its own it is a tagger by itself, and its output layer is gated.

    Without them, its vectors are multiplied by the CRF's vectors of the tags.
    """

    def __init__(
        self,
        inputs: EncoderInputs | FormInputs,
        hidden: int,
        outputs: int,
        device: torch.device,
        tag_vectors: TagVectors | None = None,
    ) -> None:
        super().__init__()
        self.inputs, self.tag_vectors, self.width = inputs, tag_vectors, outputs
        self.dropout, is_gated = inputs.dropout, tag_vectors is not None
        # Of its scores beside the CRF's. Trained apart, the two repeat much of each other.
        self.weight = _APART_WEIGHT if is_gated else 1.0
        self.onward = nn.LSTM(inputs.width, hidden, batch_first=True, device=device)
        self.backward = nn.LSTM(inputs.width, hidden, batch_first=True, device=device)
        self.output = nn.Linear(
            inputs.width + 2 * hidden, outputs * (1 + is_gated), bias=is_gated, device=device
        )

    def forward(self, given: NetworkInput, lengths: Array) -> Tensor:
        """(words, outputs), of sentences of these lengths."""
        words = self.inputs(given)
        dropped, read = self.dropout(words), [words]
        *grids, onward_places, backward_places = on_device(_reading_orders(lengths), words.device)
        for lstm, grid, places in zip(
            (self.onward, self.backward), grids, (onward_places, backward_places), strict=True
        ):
            states = lstm(pick(dropped, grid))[0]  # (sentences, length, hidden)
            read.append(pick(states.flatten(0, 1), places))
        vectors = self.output(self.dropout(torch.cat(read, 1)))
        return vectors if self.tag_vectors is None else self.dropout(functional.glu(vectors))

    def exported(self) -> dict[str, Tensor]:
        """By their names in a model file."""
        own = {} if self.tag_vectors is None else {"tag_vectors": self.tag_vectors()}
        return self.inputs.exported() | _parameters_of(self, "onward", "backward", "output") | own


def encoder_network(encoder_width: int, outputs: int, device: torch.device) -> ContextNetwork:
    inputs = EncoderInputs(encoder_width, device)
    return ContextNetwork(inputs, inputs.width // 2, outputs, device)


def form_network(
    features: int, dimensions: int, width: int, parts: Array, corpora: int, device: torch.device
) -> ContextNetwork:
    """`dimensions` are those of a subword's embedding. `parts` is (tags, parts)."""
    inputs = FormInputs(features, 2 * dimensions, corpora, width, device)
    of_tags = torch.tensor(parts, device=device)
    tag_vectors = TagVectors(of_tags[:, :0], of_tags, width, None, spread=0.03)
    nn.init.zeros_(tag_vectors.of_tag)
    return ContextNetwork(inputs, 3 * width // 4, width, device, tag_vectors)


def _reading_orders(lengths: Array) -> list[Array]:
    """For each direction, the (sentences, length) words that it reads; then each word's cell there.

    Both directions have their padding last, where it changes nothing.
    """
    present = np.arange(lengths.max()) < lengths[:, None]
    steps = np.minimum(np.arange(lengths.max()), lengths[:, None] - 1)
    ends = np.cumsum(lengths)[:, None]
    grids = [ends - lengths[:, None] + steps, ends - 1 - steps]
    return [*grids, *(np.flatnonzero(present)[np.argsort(grid[present])] for grid in grids)]


def _noise(rows: int, columns: int, device: torch.device) -> Tensor:
    return torch.randn(rows, columns, device="cpu").to(device)


def _parameters_of(module: nn.Module, *layers: str) -> dict[str, Tensor]:
    return {
        name: weights
        for layer in layers
        for name, weights in module.get_submodule(layer).named_parameters(layer, recurse=False)
    }
