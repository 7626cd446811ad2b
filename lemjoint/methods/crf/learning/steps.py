"""Which epochs a config asks for, and one gradient step of an epoch."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import torch
from torch import Tensor

from lemjoint.base.errors import LemjointError
from lemjoint.methods.crf.learning.batches import Batch
from lemjoint.methods.crf.learning.optimizers import Optimizer, RowGradient, row_gradient
from lemjoint.methods.crf.settings import Settings

# The plan lists each one.
_MOST_EPOCHS = 10**7


class Epoch(NamedTuple):
    number: int
    # How many epochs the tagger has had before, counting a trained one's as `tagger_epochs`.
    age: int
    lemmas: bool
    joint: bool


def plan(settings: Settings, has_parent: bool = False) -> list[Epoch]:
    """The tagger alone, then tagger and lemmatizer. With no head start, they begin apart."""
    first = 0 if settings.tagger else settings.tagger_epochs
    if settings.lemma_optimizer != "same" and settings.tags and not settings.tagger:
        # No later epoch would train the tagger.
        first = first or settings.epochs
    if first + settings.epochs * (settings.lemma_optimizer == "same") > _MOST_EPOCHS:
        raise LemjointError(f"epochs and tagger_epochs come to over {_MOST_EPOCHS:,}; lower them")
    epochs = [Epoch(index + 1, index, False, False) for index in range(first)]
    if settings.lemma_optimizer == "same":
        for index in range(settings.epochs):
            age = settings.tagger_epochs + index
            joint = settings.joint and bool(first + index or settings.tagger or has_parent)
            epochs.append(Epoch(first + index + 1, age, settings.lemmas, joint))
    return epochs


class _Gradients(NamedTuple):
    """By the names of their weights."""

    loss: Tensor
    of_parameters: dict[str, Tensor]
    of_rows: dict[str, RowGradient]


def _gradients_of(optimizer: Optimizer, batch: Batch, epoch: Epoch) -> _Gradients:
    """It changes no weight. A network that reads the batch is left with its own gradients."""
    model = optimizer.model
    sums = model.sums(batch)
    bags = {"tag_rows": batch.tag_features, "lemma_rows": batch.lemma_features}
    inputs: dict[str, Tensor] = {**optimizer.parameters, "tag_rows": sums.tags}
    inputs |= {"lemma_rows": sums.lemmas} if epoch.lemmas else {}
    if model.network is not None and batch.pretrained is not None:
        inputs["encoded"] = model.network(model.network_input(batch), batch.lengths)
        sums = sums._replace(encoded=inputs["encoded"])
    wanted = {name: tensor.requires_grad_() for name, tensor in inputs.items() if tensor.numel()}
    loss = model.loss(sums, batch, epoch.joint)
    found = torch.autograd.grad(
        loss.likelihood + loss.auxiliary, [*wanted.values()], allow_unused=True
    )
    gradients = _Gradients(loss.likelihood.detach(), {}, {})
    for name, values in zip(wanted, found, strict=True):
        if name == "encoded":
            wanted[name].backward(values)
        elif name in bags:
            gradients.of_rows[name] = row_gradient(values, bags[name])
        elif values is not None:
            gradients.of_parameters[name] = values
    return gradients


def take_step(
    optimizer: Optimizer,
    batches: Sequence[Batch],
    epoch: Epoch,
    span: tuple[float, float],
    each: Callable[..., Iterable[Any]] = map,
) -> list[Tensor]:
    """Returns the batches' losses. `span` is where in the epoch, from 0 to 1, they start and end.

    All gradients are taken before any is followed, and each weight follows its own in order. So
    `each` may map on any number of threads, with one result.
    """
    found = list(each(lambda batch: _gradients_of(optimizer, batch, epoch), batches))
    optimizer.advance(epoch.age + span[0], span[1] - span[0])

    def follow(of_tag_rows: bool) -> None:
        for gradients in found:
            for name, gradient in gradients.of_rows.items():
                if (name == "tag_rows") == of_tag_rows:
                    optimizer.step_rows(name, gradient)
            if not of_tag_rows:
                optimizer.step(gradients.of_parameters)

    # That table takes about as long as all the rest.
    list(each(follow, (True, False)))
    return [gradients.loss for gradients in found]
