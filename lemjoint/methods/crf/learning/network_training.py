"""Training the context network: what `medium` and `large` share, and `medium`'s own passes."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np
import torch
from torch import Tensor
from tqdm import tqdm

from lemjoint.base.model_data import ModelData
from lemjoint.methods.crf.features.subwords import load_subwords
from lemjoint.methods.crf.inference.decoder import Read
from lemjoint.methods.crf.learning.batches import Batch, Batcher
from lemjoint.methods.crf.learning.model import JointCRF
from lemjoint.methods.crf.learning.network import ContextNetwork, form_network
from lemjoint.methods.crf.learning.optimizers import first_squares, move_rows, row_gradient
from lemjoint.methods.crf.learning.preparation import Prepared
from lemjoint.methods.crf.learning.schedule import Schedule
from lemjoint.methods.crf.tensors import save_tensors
from lemjoint.methods.protocol import Job

# Of `medium`'s dense weights and of its feature rows.
_RATE, _ROW_RATE, _WEIGHT_DECAY = 6e-3, 0.15, 0.1
_BATCH_WORDS = 200
# On more words than these, the passes are fewer by the square root, down to so many.
_FEW_WORDS, _FEWEST_PASSES = 30_000, 6
# A parent's network is moved so much more slowly.
_CHILD_PACE = 0.25


class NetworkTraining(ABC):
    """The network and its optimiser. It learns in the CRF's steps, or in passes of its own."""

    # Its name in a model file and in a checkpoint.
    part: str

    def __init__(
        self,
        network: ContextNetwork,
        rate: float,
        weight_decay: float,
        *others: tuple[Mapping[str, Tensor], float],
    ) -> None:
        """`others` are further weights to train, by name, each group with its rate."""
        self.network = network
        groups = [(_flattened(dict(network.named_parameters())), rate), *others]
        self._optimizer = torch.optim.AdamW(
            [{"params": [*group.values()], "top_lr": top} for group, top in groups if group],
            betas=(0.9, 0.99),
            weight_decay=weight_decay,
            fused=True,
        )
        # AdamW would make these at its first step, too late for a checkpoint to be read into them.
        self._moments: dict[str, Tensor] = {}
        for name, weights in (item for group, _ in groups for item in group.items()):
            state = self._optimizer.state[weights.requires_grad_()]
            state["exp_avg"] = self._moments[f"mean.{name}"] = torch.zeros_like(weights)
            state["exp_avg_sq"] = self._moments[f"square.{name}"] = torch.zeros_like(weights)
            state["step"] = self._moments[f"steps.{name}"] = weights.new_zeros(())

    def state(self) -> dict[str, Tensor]:
        """All that a checkpoint must keep."""
        return _flattened(self.network.state_dict()) | self._moments

    def step(self, progress: float) -> None:
        for group in self._optimizer.param_groups:
            group["lr"] = group["top_lr"] * _pace(progress)
        self._optimizer.step()
        self._optimizer.zero_grad()

    @contextmanager
    def joining(self, batches: list[Batch], progress: float) -> Iterator[list[Batch]]:
        """Around a step of the CRF. It gives the batches, with the network's input if it joins."""
        yield batches

    def passes_in(self, epoch: int) -> int:
        """How many passes of its own follow this epoch of the CRF."""
        return 0

    def train_apart(self, model: JointCRF, epoch: int, bar: tqdm) -> None:
        """Make those passes."""
        return None

    def reader_of_dev(self) -> Read | None:
        """For the runtime, if that cannot run the network itself."""
        return None

    @abstractmethod
    def snapshot(self) -> ModelData:
        """Its part of the model file, as it is now."""


class FormTraining(NetworkTraining):
    """`medium`'s network learns to tag by itself, and its scores are then added to the CRF's.

    Trained together, each would leave to the other what the other already knows.
    """

    part = "network"

    def __init__(
        self,
        job: Job,
        prepared: Prepared,
        batcher: Batcher,
        schedule: Schedule,
        subwords: ModelData,
    ) -> None:
        assert prepared.network_keys is not None, "the model has a network"
        self._keys, self._stored_subwords = prepared.network_keys, subwords
        self._subwords, self._seed = load_subwords(subwords), job.seed
        self._batcher, self._schedule = batcher, schedule
        words = np.mean([schedule.words(epoch + 1) for epoch in range(schedule.epochs)])
        most = job.settings.network_epochs
        self._passes = min(most, max(round(most * (_FEW_WORDS / words) ** 0.5), _FEWEST_PASSES))
        network = form_network(
            len(self._keys),
            self._subwords.vectors.shape[1],
            job.settings.network_width,
            prepared.extractor.tags.every_part(),
            1 + len(job.others),
            torch.device(job.device),
        )
        pace = _CHILD_PACE if job.parent else 1
        super().__init__(network, _RATE * pace, _WEIGHT_DECAY)
        self._rows, self._row_rate = network.inputs.get_buffer("rows"), _ROW_RATE * pace
        self._squares = first_squares(self._rows)

    def state(self) -> dict[str, Tensor]:
        return super().state() | {"square.rows": self._squares}

    def _passes_by(self, epoch: int) -> int:
        return -(-self._passes * epoch // self._schedule.epochs)

    def passes_in(self, epoch: int) -> int:
        return self._passes_by(epoch) - self._passes_by(epoch - 1)

    def train_apart(self, model: JointCRF, epoch: int, bar: tqdm) -> None:
        self.network.train()
        for done in range(self._passes_by(epoch - 1), self._passes_by(epoch)):
            random = np.random.default_rng([self._seed, epoch, done + 1])
            groups = self._schedule.batches(epoch, random, _BATCH_WORDS)
            for at, sentences in enumerate(groups):
                batch = self._batcher.batch(sentences, random, lemmas=False)
                batch = self._batcher.with_forms(batch, self._subwords, random)
                self._learn(model, batch, (done + at / len(groups)) / self._passes)
                bar.update(len(batch.words))

    def _learn(self, model: JointCRF, batch: Batch, progress: float) -> None:
        given = model.network_input(batch)
        assert given.feature_sums is not None and batch.network_features is not None
        sums = given.feature_sums.requires_grad_()
        model.network_loss(self.network(given, batch.lengths), batch).backward()
        assert sums.grad is not None
        gradient = row_gradient(sums.grad, batch.network_features)
        move_rows(self._rows, self._squares, gradient, self._row_rate * _pace(progress))
        self.step(progress)

    def snapshot(self) -> ModelData:
        data = save_tensors({name: one.clone() for name, one in self.network.exported().items()})
        data.arrays["rows.keys"], data.meta["weight"] = self._keys, self.network.weight
        data.put_part("subwords", self._stored_subwords)
        return data


def _pace(progress: float) -> float:
    """The share of the top rate: it warms up, and slows to a stop as `progress` reaches 1."""
    return min(0.05 + progress * 30, 1 - progress)


def _flattened(named: Mapping[str, Tensor]) -> dict[str, Tensor]:
    """Checkpoints name the weights of the network's inputs as they name its own."""
    return {name.removeprefix("inputs."): weights for name, weights in named.items()}
