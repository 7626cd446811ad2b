"""Stochastic gradient steps that touch only the feature rows of the batch."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import torch
from torch import Tensor

from lemjoint.methods.crf.learning.model import JointCRF
from lemjoint.methods.crf.settings import Settings


class RowGradient(NamedTuple):
    rows: Tensor  # (distinct,)
    values: Tensor  # (distinct, width)


class Optimizer(ABC):
    """`state` holds all that a checkpoint must keep, under the name of each weight."""

    def __init__(self, model: JointCRF, settings: Settings) -> None:
        self.model, self.settings = model, settings
        self.state: dict[str, Tensor] = {}

    @abstractmethod
    def step(self, row_gradients: dict[str, RowGradient], epochs: float, share: float) -> None:
        """Also follow and clear the dense gradients.

        `epochs` is how far training has come, and `share` the batch's share of an epoch.
        """

    @abstractmethod
    def importance(self, name: str) -> Tensor:
        """(rows,): how much the model would miss each row of a table."""


# How fast each dense weight learns, beside the feature rows.
_RATES = {"tag_bias": 2, "hint_weights": 2, "agreement": 2, "ngrams": 1.5, "part_pairs": 1}
_OTHER_RATE = 0.5
# Holds back the first steps of a rare feature, which would learn its few words by heart.
_FIRST_SQUARE = 1.0
# About how many of a row's columns one word's gradient moves.
_ACTIVE_COLUMNS = 4
# SGD leaves a weight alone under a smaller gradient; its penalty waits for the next step.
_NEGLIGIBLE = 3e-3
# The paper steps after each sentence. A batch's sum would throw the commonest features about.
_STEEPEST = 1.0


class AdaGrad(Optimizer):
    """One rate for a whole feature row, which needs half the memory of one for each weight."""

    def __init__(self, model: JointCRF, settings: Settings) -> None:
        super().__init__(model, settings)
        for name, weights in model.named_parameters():
            self.state[name] = torch.full_like(weights, _FIRST_SQUARE, requires_grad=False)
        for name, table in model.row_tables():
            self.state[name] = table.new_full((len(table),), _FIRST_SQUARE)

    @torch.no_grad()
    def step(self, row_gradients: dict[str, RowGradient], epochs: float, share: float) -> None:
        rate = self.settings.learning_rate
        for name, weights in self.model.named_parameters():
            if weights.grad is not None:
                squares = self.state[name].addcmul_(weights.grad, weights.grad)
                own_rate = rate * _RATES.get(name.rpartition(".")[2], _OTHER_RATE)
                weights.addcmul_(weights.grad, squares.rsqrt(), value=-own_rate)
                weights.grad = None
        for name, (rows, values) in row_gradients.items():
            norms = torch.linalg.vector_norm(values, dim=1)
            squares = self.state[name].index_select(0, rows) + norms.square() / _ACTIVE_COLUMNS
            self.state[name].index_copy_(0, rows, squares)
            values *= (-rate * squares.rsqrt())[:, None]
            self.model.get_buffer(name).index_add_(0, rows, values)

    def importance(self, name: str) -> Tensor:
        norms = torch.linalg.vector_norm(self.model.get_buffer(name), dim=1)
        return norms * (self.state[name] - _FIRST_SQUARE + 1e-4).sqrt()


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

    @torch.no_grad()
    def step(self, row_gradients: dict[str, RowGradient], epochs: float, share: float) -> None:
        rate, owed = self.settings.learning_rate / (1 + epochs), self.state["owed"]
        owed += rate * self.settings.l1_penalty * share
        for name, weights in self.model.named_parameters():
            if weights.grad is not None:
                weights.sub_(weights.grad.clamp_(-_STEEPEST, _STEEPEST), alpha=rate)
                apply_cumulative_penalty(weights, self.state[name], owed)
                weights.grad = None
        for name, (rows, values) in row_gradients.items():
            cells, gradients = _moved_cells(rows, values)
            table, state = self.model.get_buffer(name).view(-1), self.state[name].view(-1)
            touched, received = table.index_select(0, cells), state.index_select(0, cells)
            gradients.clamp_(-_STEEPEST, _STEEPEST)
            apply_cumulative_penalty(touched.sub_(gradients, alpha=rate), received, owed)
            table.index_copy_(0, cells, touched)
            state.index_copy_(0, cells, received)

    def importance(self, name: str) -> Tensor:
        return torch.linalg.vector_norm(self.model.get_buffer(name), dim=1)


OPTIMIZERS: dict[str, type[Optimizer]] = {"adagrad": AdaGrad, "sgd": CumulativeL1}
