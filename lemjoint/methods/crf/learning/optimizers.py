"""Stochastic gradient steps: `torch.optim`'s for parameters, and ours for the batch's few rows."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import kernel, prefetch
from lemjoint.methods.crf.inference.shortlist import dot
from lemjoint.methods.crf.learning.batches import BagBatch
from lemjoint.methods.crf.learning.model import JointCRF, row_gradients
from lemjoint.methods.crf.learning.pruned import add_scaled
from lemjoint.methods.crf.settings import Settings
from lemjoint.methods.crf.tensors import as_array, has_kernels


class RowGradient(NamedTuple):
    rows: Tensor  # (distinct,)
    values: Tensor  # (distinct, width)


def row_gradient(of_sums: Tensor, bags: BagBatch) -> RowGradient:
    return RowGradient(bags.distinct_rows, row_gradients(of_sums, bags))


class Optimizer(ABC):
    """It moves the feature rows itself, and the CRF's parameters by the `torch.optim` one, `dense`.

    `state` holds all that a checkpoint must keep, under the name of each weight.
    """

    dense: torch.optim.Optimizer

    def __init__(self, model: JointCRF, settings: Settings) -> None:
        self.model, self.settings, self.rate = model, settings, settings.learning_rate
        self.state: dict[str, Tensor] = {}
        self.parameters = model.crf_parameters()

    def advance(self, epochs: float, share: float) -> None:
        """Before a step: how far training has come, and the step's share of an epoch."""
        self.rate = self.settings.learning_rate

    def step(self, gradients: Mapping[str, Tensor]) -> None:
        """Move these parameters. Meanwhile, other threads may move the rows."""
        for name, gradient in gradients.items():
            self.parameters[name].grad = gradient.contiguous()
        self.dense.step()
        for name in gradients:
            self.parameters[name].grad = None

    def cherish(self, name: str, rows: Tensor) -> None:  # noqa: B027
        """These rows of a table are important, although no step moves them."""

    @abstractmethod
    def step_rows(self, name: str, gradient: RowGradient) -> None:
        """Move some rows of a table of features."""

    @abstractmethod
    def importance(self, name: str, rows: Tensor) -> Tensor:
        """(rows,): how much the model would miss each of these values of a table's first rows."""


# For a parameter that `JointCRF.rates` leaves out.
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
        groups, rates = defaultdict(list), model.rates()
        for weights in self.parameters.values():
            groups[self.rate * rates.get(weights, _OTHER_RATE)].append(weights)
        self.dense = torch.optim.Adagrad(
            [{"params": group, "lr": rate} for rate, group in groups.items()],
            initial_accumulator_value=_FIRST_SQUARE,
            fused=model.tag_rows.is_cpu or None,
        )
        for name, weights in self.parameters.items():
            self.state[name] = self.dense.state[weights]["sum"]
        for name, table in model.row_tables():
            self.state[name] = first_squares(table)

    def settle(self, rows: Sequence[Array], tags: int, words: int, new_words: int) -> None:
        """The dense weights, the first `tags` and these rows of each table were trained on `words`.

        A saved model has no sums of squares. Without these in their place, a few sentences would
        overwrite what the model knows. Many sentences may, so the sums fall as `new_words` rise.
        """
        firmness = words / (words + new_words)
        model = self.model
        of_tags = {model.tag_vectors.of_tag, model.lemma_vectors.of_tag, model.tag_bias}
        for name, weights in self.parameters.items():
            # A new tag that learned slowly would leave its errors to the weights of all tags.
            self.state[name][: tags if weights in of_tags else None] += _FIRM_DENSE * firmness
        for (name, table), settled in zip(self.model.row_tables(), rows, strict=True):
            self.state[name][torch.as_tensor(settled, device=table.device)] += _FIRM_ROWS * firmness

    def cherish(self, name: str, rows: Tensor) -> None:
        self.state[name][rows] += _FIRM_ROWS

    def step_rows(self, name: str, gradient: RowGradient) -> None:
        move_rows(self.model.get_buffer(name), self.state[name], gradient, self.rate)

    def importance(self, name: str, rows: Tensor) -> Tensor:
        norms = torch.linalg.vector_norm(rows, dim=1)
        return norms * (self.state[name][: len(rows)] - _FIRST_SQUARE + 1e-4).sqrt()


def first_squares(table: Tensor) -> Tensor:
    return table.new_full((len(table),), _FIRST_SQUARE)


@torch.no_grad()
def move_rows(table: Tensor, squares: Tensor, gradient: RowGradient, rate: float) -> None:
    """AdaGrad, with one sum of squares for each row."""
    rows, values = gradient
    if has_kernels(table):
        return _move_each(
            as_array(table), as_array(squares), as_array(rows), as_array(values), rate
        )
    norms = torch.linalg.vector_norm(values, dim=1)
    own = squares.index_select(0, rows).addcmul_(norms, norms, value=1 / _ACTIVE_COLUMNS)
    squares.index_copy_(0, rows, own)
    table.index_add_(0, rows, values.mul_(own.rsqrt_().mul_(-rate)[:, None]))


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
        self.dense = torch.optim.SGD(self.parameters.values(), self.rate)
        for name, weights in (*self.parameters.items(), *model.row_tables()):
            self.state[name] = torch.zeros_like(weights, requires_grad=False)
        self.state["owed"] = model.tag_rows.new_zeros(())

    def advance(self, epochs: float, share: float) -> None:
        self.rate = self.dense.param_groups[0]["lr"] = self.settings.learning_rate / (1 + epochs)
        self.state["owed"] += self.rate * self.settings.l1_penalty * share

    @torch.no_grad()
    def step(self, gradients: Mapping[str, Tensor]) -> None:
        super().step({name: one.clamp(-_STEEPEST, _STEEPEST) for name, one in gradients.items()})
        for name in gradients:
            apply_cumulative_penalty(self.parameters[name], self.state[name], self.state["owed"])

    @torch.no_grad()
    def step_rows(self, name: str, gradient: RowGradient) -> None:
        cells, gradients = _moved_cells(*gradient)
        table, state = self.model.get_buffer(name).view(-1), self.state[name].view(-1)
        touched, received = table.index_select(0, cells), state.index_select(0, cells)
        touched.sub_(gradients.clamp(-_STEEPEST, _STEEPEST), alpha=self.rate)
        apply_cumulative_penalty(touched, received, self.state["owed"])
        table.index_copy_(0, cells, touched)
        state.index_copy_(0, cells, received)

    def importance(self, name: str, rows: Tensor) -> Tensor:
        return torch.linalg.vector_norm(rows, dim=1)


OPTIMIZERS: dict[str, type[Optimizer]] = {"adagrad": AdaGrad, "sgd": CumulativeL1}
