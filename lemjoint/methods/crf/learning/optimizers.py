"""Stochastic gradient steps that touch only the feature rows of the batch."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import kernel, prefetch
from lemjoint.methods.crf.inference.shortlist import dot
from lemjoint.methods.crf.learning.model import OF_TAGS, JointCRF
from lemjoint.methods.crf.learning.pruned import add_scaled
from lemjoint.methods.crf.settings import Settings
from lemjoint.methods.crf.tensors import as_array, has_kernels


class Gradient(NamedTuple):
    rows: Tensor | None  # (distinct,), or None for all
    values: Tensor  # (distinct, ...)


class Optimizer(ABC):
    """`state` holds all that a checkpoint must keep, under the name of each weight."""

    def __init__(self, model: JointCRF, settings: Settings) -> None:
        self.model, self.settings = model, settings
        self.state: dict[str, Tensor] = {}
        self.rate, self._parameters = settings.learning_rate, dict(model.named_parameters())

    def advance(self, epochs: float, share: float) -> None:
        """Before a step: how far training has come, and the step's share of an epoch."""
        self.rate = self.settings.learning_rate

    @torch.no_grad()
    def follow(self, name: str, gradient: Gradient) -> None:
        """Different weights may be moved by different threads."""
        (rows, values), state = gradient, self.state[name]
        if name not in self._parameters:
            assert rows is not None, "a table is too large to move whole"
            self._move_rows(self.model.get_buffer(name), state, rows, values)
        elif rows is None:
            self._move(name, self._parameters[name], state, values)
        else:
            weights = self._parameters[name]
            moved, kept = weights.index_select(0, rows), state.index_select(0, rows)
            self._move(name, moved, kept, values)
            weights.index_copy_(0, rows, moved)
            state.index_copy_(0, rows, kept)

    @abstractmethod
    def _move(self, name: str, weights: Tensor, state: Tensor, gradient: Tensor) -> None:
        """A parameter, or some of its rows."""

    @abstractmethod
    def _move_rows(self, table: Tensor, state: Tensor, rows: Tensor, values: Tensor) -> None:
        """A table of features."""

    @abstractmethod
    def importance(self, name: str, rows: Tensor) -> Tensor:
        """(rows,): how much the model would miss each of these values of a table's first rows."""


# How fast each dense weight learns, beside the feature rows.
_RATES = {"tag_bias": 2, "hint_weights": 2, "agreement": 2, "ngrams": 1.5, "part_pairs": 1}
_OTHER_RATE = 0.5
# Holds back the first steps of a rare feature, which would learn its few words by heart.
_FIRST_SQUARE = 1.0
# The sums of squares that a parent's weights start with, if the new data is next to none.
_FIRM_ROWS, _FIRM_DENSE = 500.0, 2000.0
# About how many of a row's columns one word's gradient moves.
_ACTIVE_COLUMNS = 4
# SGD leaves a weight alone under a smaller gradient; its penalty waits for the next step.
_NEGLIGIBLE = 3e-3
# The paper steps after each sentence. A batch's sum would throw the commonest features about.
_STEEPEST = 1.0
# For prefetching: rows, and the columns of a cache line.
_AHEAD, _LINE = 4, 16


class AdaGrad(Optimizer):
    """One rate for a whole feature row, which needs half the memory of one for each weight."""

    def __init__(self, model: JointCRF, settings: Settings) -> None:
        super().__init__(model, settings)
        for name, weights in model.named_parameters():
            self.state[name] = torch.full_like(weights, _FIRST_SQUARE, requires_grad=False)
        for name, table in model.row_tables():
            self.state[name] = table.new_full((len(table),), _FIRST_SQUARE)

    def settle(self, rows: Sequence[Array], tags: int, words: int, new_words: int) -> None:
        """The dense weights, the first `tags` and these rows of each table were trained on `words`.

        A saved model has no sums of squares. Without these in their place, a few sentences would
        overwrite what the model knows. Many sentences may, so the sums fall as `new_words` rise.
        """
        firmness = words / (words + new_words)
        for name in self._parameters:
            # A new tag that learned slowly would leave its errors to the weights of all tags.
            self.state[name][: tags if name in OF_TAGS else None] += _FIRM_DENSE * firmness
        for (name, table), settled in zip(self.model.row_tables(), rows, strict=True):
            self.state[name][torch.as_tensor(settled, device=table.device)] += _FIRM_ROWS * firmness

    def _move(self, name: str, weights: Tensor, state: Tensor, gradient: Tensor) -> None:
        rate = self.rate * _RATES.get(name.rpartition(".")[2], _OTHER_RATE)
        weights.addcmul_(gradient, state.addcmul_(gradient, gradient).rsqrt(), value=-rate)

    def _move_rows(self, table: Tensor, state: Tensor, rows: Tensor, values: Tensor) -> None:
        if has_kernels(table):
            return _move_each(
                as_array(table), as_array(state), as_array(rows), as_array(values), self.rate
            )
        norms = torch.linalg.vector_norm(values, dim=1)
        squares = state.index_select(0, rows).addcmul_(norms, norms, value=1 / _ACTIVE_COLUMNS)
        state.index_copy_(0, rows, squares)
        table.index_add_(0, rows, values.mul_(squares.rsqrt_().mul_(-self.rate)[:, None]))

    def importance(self, name: str, rows: Tensor) -> Tensor:
        norms = torch.linalg.vector_norm(rows, dim=1)
        return norms * (self.state[name][: len(rows)] - _FIRST_SQUARE + 1e-4).sqrt()


@kernel
def _move_each(table: Array, squares: Array, rows: Array, values: Array, rate: float) -> None:
    for at, row in enumerate(rows):
        coming = rows[min(at + _AHEAD, len(rows) - 1)]
        prefetch(squares, coming)
        for column in range(0, table.shape[1], _LINE):
            prefetch(table[coming], column)
        squares[row] += dot(values[at], values[at]) / _ACTIVE_COLUMNS
        add_scaled(table[row], np.float32(-rate / np.sqrt(squares[row])), values[at])


def apply_cumulative_penalty(weights: Tensor, received: Tensor, owed: Tensor) -> None:
    """Tsuruoka et al. (2009), in place: `owed` is their u, and `received` their q."""
    sign = weights.sign()
    clipped = (weights.abs() - owed).addcmul_(sign, received, value=-1).clamp_(min=0).mul_(sign)
    received += clipped - weights
    weights.copy_(clipped)


def _moved_cells(rows: Tensor, values: Tensor) -> tuple[Tensor, Tensor]:
    """The flat indices and gradients of the weights worth a step: a few in a hundred."""
    moved = (torch.linalg.vector_norm(values, dim=1) > _NEGLIGIBLE).nonzero()[:, 0]
    values = values.index_select(0, moved)
    row, column = (values.abs() > _NEGLIGIBLE).nonzero().unbind(1)
    return rows[moved][row] * values.shape[1] + column, values[row, column]


class CumulativeL1(Optimizer):
    """SGD at a rate that falls as 1 / (1 + epochs), with the cumulative L1 penalty."""

    def __init__(self, model: JointCRF, settings: Settings) -> None:
        super().__init__(model, settings)
        for name, weights in (*model.named_parameters(), *model.row_tables()):
            self.state[name] = torch.zeros_like(weights, requires_grad=False)
        self.state["owed"] = model.tag_rows.new_zeros(())

    def advance(self, epochs: float, share: float) -> None:
        self.rate = self.settings.learning_rate / (1 + epochs)
        self.state["owed"] += self.rate * self.settings.l1_penalty * share

    def _move(self, name: str, weights: Tensor, state: Tensor, gradient: Tensor) -> None:
        weights.sub_(gradient.clamp(-_STEEPEST, _STEEPEST), alpha=self.rate)
        apply_cumulative_penalty(weights, state, self.state["owed"])

    def _move_rows(self, table: Tensor, state: Tensor, rows: Tensor, values: Tensor) -> None:
        cells, gradients = _moved_cells(rows, values)
        table, state = table.view(-1), state.view(-1)
        touched, received = table.index_select(0, cells), state.index_select(0, cells)
        self._move("", touched, received, gradients)
        table.index_copy_(0, cells, touched)
        state.index_copy_(0, cells, received)

    def importance(self, name: str, rows: Tensor) -> Tensor:
        return torch.linalg.vector_norm(rows, dim=1)


OPTIMIZERS: dict[str, type[Optimizer]] = {"adagrad": AdaGrad, "sgd": CumulativeL1}
